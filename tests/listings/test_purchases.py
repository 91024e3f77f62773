"""Each line of a purchase is credited to its user's last click on the product."""

import asyncio
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from adalloc.billing.audit import audit_export
from adalloc.problems import InvalidToken
from adalloc.redis_link.link import open_link
from adalloc.settings import Settings
from adalloc.store.campaigns.events import pack_event, pack_purchase
from adalloc.store.keys import CAMPAIGN
from adalloc.store.store import Store
from tests.support.campaigns import daily, ok, problem
from tests.support.reports import report

START = datetime(2026, 3, 10, 12, tzinfo=UTC)
ADS = {
    "a1": {"buyer": "acme", "product": "p1", "bid": 0.5, "categories": ["a1"]},
    "b1": {"buyer": "bolt", "product": "p1", "bid": 0.25, "categories": ["b1"]},
    "b2": {"buyer": "bolt", "product": "p2", "bid": 0.25, "categories": ["b2"]},
    "b3": {"buyer": "bolt", "bid": 0.25, "categories": ["b3"]},
}


@pytest.fixture
def open_shop(create):
    def open_shop(**settings):
        budgets = {"acme": 1e6, "bolt": 1e6}
        campaign = create(budgets, billing="click", clock=START.isoformat(), **settings)
        ok(campaign.send("PATCH", "/ads", {"ads": ADS}))
        return campaign

    return open_shop


@pytest.fixture
def shop(open_shop):
    return open_shop()


def click_on(shop, ad, user="u-7"):
    (share,) = ok(shop.send("POST", "/items", {"categories": [ad]}))["allocation"]
    return {"type": "click", "token": share["token"], "user": user}


def purchase(purchase_id, user="u-7", **amounts):
    lines = [{"product": product, "amount": amount} for product, amount in amounts.items()]
    return {"type": "purchase", "id": purchase_id, "user": user, "items": lines}


def send(shop, *events):
    return ok(shop.send("POST", "/events", {"events": events}))["results"]


def outcomes(shop, *events):
    return [result["outcome"] for result in send(shop, *events)]


def move(shop, **since_the_start):
    shop.move_to((START + timedelta(**since_the_start)).isoformat())


def credited_ads(shop):
    purchases = [entry for entry in shop.ledger() if entry["type"] == "purchase"]
    return [[line.get("ad") for line in entry["items"]] for entry in purchases]


def test_each_line_goes_to_the_last_click_on_its_product(shop):
    send(shop, *(click_on(shop, ad) for ad in ("b1", "a1", "b2", "b3")), click_on(shop, "b1", "v"))
    assert send(shop, purchase("o-1", p1=59.9, p2=10, p3=5), purchase("o-2", "w", p1=1)) == [
        {"outcome": "attributed", "buyer": None, "charge": 0, "replayed": False},
        {"outcome": "organic", "buyer": None, "charge": 0, "replayed": False},
    ]
    assert credited_ads(shop) == [["a1", "b2", None], [None]]
    shop.audit()


def test_a_batch_is_taken_in_order(shop):
    events = purchase("o-1", p1=1), click_on(shop, "a1"), *[purchase("o-2", p1=1)] * 2
    results = send(shop, *events)
    assert [each["outcome"] for each in results] == ["organic", "charged", *["attributed"] * 2]
    assert [each["replayed"] for each in results] == [False, False, False, True]
    shop.audit()


def test_a_repeat_is_a_last_click_but_a_late_or_replayed_click_is_not(open_shop):
    shop = open_shop(click_window=60)
    other, late = click_on(shop, "b1"), click_on(shop, "b1")
    clicks = click_on(shop, "a1"), other, click_on(shop, "a1"), other
    assert outcomes(shop, *clicks) == ["charged", "charged", "repeat", "charged"]
    move(shop, minutes=40)
    assert outcomes(shop, late, purchase("o-1", p1=1)) == ["late", "attributed"]
    assert credited_ads(shop) == [["a1"]]
    shop.audit()


@pytest.mark.parametrize(("settings", "days"), [({}, 7), ({"attribution_days": 2}, 2)])
def test_a_click_earns_orders_to_the_end_of_the_window(open_shop, settings, days):
    shop = open_shop(period=daily(), **settings)
    assert shop.get()["attribution_days"] == days
    send(shop, click_on(shop, "a1"))
    ok(shop.send("PATCH", "/ads", {"ads": {"a1": {"removed": True}}}))
    move(shop, days=days)
    assert outcomes(shop, purchase("o-1", p1=1)) == ["attributed"]
    move(shop, days=days, milliseconds=1)
    assert outcomes(shop, purchase("o-2", p1=1)) == ["organic"]
    shop.audit()


def test_an_id_keeps_its_first_outcome_for_the_window(shop):
    send(shop, purchase("o-1", p1=1))
    move(shop, days=7)
    _, again = send(shop, click_on(shop, "a1"), purchase("o-1", p1=2))
    assert (again["outcome"], again["replayed"]) == ("organic", True)
    move(shop, days=7, milliseconds=1)
    assert outcomes(shop, purchase("o-1", p1=1)) == ["attributed"]
    assert credited_ads(shop) == [[None], ["a1"]]
    shop.audit()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"type": "order"}, "type: should be 'click' or 'purchase'"),
        ({"user": None}, "user:"),
        ({"items": []}, "items:"),
        ({"items": [{"product": "p1", "amount": 1}] * 1001}, "items: at most 1,000"),
        ({"items": [{"product": "p1", "amount": -1}]}, "amount:"),
        ({"items": [{"product": "p1", "amount": 1, "quantity": 2}]}, "quantity: this field is"),
    ],
)
def test_a_wrong_purchase_fails_alone(shop, change, words):
    good = purchase("o-1", p1="1.5")
    refused, taken = send(shop, good | change, good)
    assert refused["id"] == "o-1"
    assert words in refused["error"]["detail"]
    assert (taken["outcome"], taken["replayed"]) == ("organic", False)


def test_purchases_need_click_billing(create, shop):
    events = {"events": [purchase("o-1", p1=1)]}
    problem(create({"acme": 1}).send("POST", "/events", events), 422, "invalid-request", "billing")
    for wrong in ({"attribution_days": 7}, {"attribution_days": 91, "billing": "click"}):
        refusal = shop.http.put(f"{shop.path}-2", json={"buyers": {}, **wrong})
        problem(refusal, 422, "invalid-request", "attribution_days")


def test_orders_reach_every_report_on_the_day_of_the_purchase(open_shop, adalloc):
    shop = open_shop(period=daily("Asia/Tokyo"), currency="EUR")
    send(shop, click_on(shop, "a1"), click_on(shop, "b2"))
    move(shop, hours=4)  # past midnight there
    send(shop, *[purchase("o-1", p1=59.9, p2=10, p3=5)] * 2, purchase("o-2", p1=0.1))

    def sold(by):
        rows = report(shop, "2026-03-10", "2026-03-11", by=by)
        return [(row[by], row["orders"], row["sales"], row["return_on_spend"]) for row in rows]

    assert sold("buyer") == [("acme", 2, 60, 120), ("bolt", 1, 10, 40)]
    assert sold("ad") == [("a1", 2, 60, 120), ("b2", 1, 10, 40)]
    assert sold("day") == [("2026-03-10", 0, 0, 0), ("2026-03-11", 3, 70, None)]
    assert sold("hour")[1:] == [("2026-03-11T01:00:00+09:00", 3, 70, None)]

    month = "--campaign", shop.name, "--month", "2026-03"
    assert "acme 1 1 0.50 2 60.00 120.00" in " ".join(adalloc("report", *month).out.split())
    assert ",2,60.000000,120.0," in adalloc("report", *month, "-o", "-").out
    adalloc("statements", *month, "-o", "march")
    assert ",2,60.000000,120.0," in Path("march/summary.csv").read_text()
    total = "<td>Total</td><td>2</td><td>60.00</td><td>120.00</td>"
    assert total in Path("march/2026-03-acme.html").read_text()


def test_the_audit_finds_a_line_credited_wrongly_and_an_id_counted_twice(shop):
    send(shop, click_on(shop, "a1"), purchase("o-1", p1=1))
    *earlier, bought = shop.ledger()
    moved = bought | {"items": [bought["items"][0] | {"buyer": "bolt"}]}
    twice = bought | {"position": bought["position"] + 1}
    wrong, doubled = audit_export([*earlier, moved, twice]).first_disagreements
    assert wrong.endswith("purchase 'o-1' should credit 'p1' to 'acme', the ad 'a1'")
    assert doubled.endswith("purchase 'o-1' is counted a second time")


def test_a_user_is_stored_only_as_a_hash_under_the_campaigns_key(open_shop, store):
    user, hashes = "ada@example.com", set()
    for shop in (open_shop(), open_shop()):
        send(shop, click_on(shop, "a1", user), purchase("o-1", user, p1=1))
        clicked, bought = shop.ledger()[-2:]
        assert clicked["user"] == bought["user"]
        hashes.add(bought["user"])
        with store.client() as redis:
            ledger = redis.xrange(CAMPAIGN.key(shop.name, "ledger"))  # a dump is compressed
        assert user not in f"{ledger} {shop.stored(store)}"
    assert len(hashes) == 2


def test_memory_stays_flat_as_new_users_click_and_buy(open_shop, store):
    shop, sizes = open_shop(attribution_days=2), []
    parts = "clicks", "click-queue", "repeat-queue", "attribution-queue"
    hash_key, *queues = (CAMPAIGN.key(shop.name, part) for part in parts)
    for day in range(8):
        move(shop, days=day, seconds=day)
        clicks = [
            {"type": "click", "token": page["allocation"][0]["token"], "user": f"u-{day}-{number}"}
            for number, page in enumerate(shop.batch([{"categories": ["a1"]}] * 50))
        ]
        purchases = [purchase(click["user"], click["user"], p1=1) for click in clicks]
        assert outcomes(shop, *clicks, *purchases)[50:] == ["attributed"] * 50
        with store.client() as redis:
            sizes.append([redis.hlen(hash_key), *map(redis.llen, queues)])
    assert sizes[0] < sizes[1]
    assert sizes[1:] == [sizes[1]] * 7


def test_a_token_that_a_restore_has_lost_stops_an_all_or_nothing_batch(shop, store):
    kept, head = click_on(shop, "a1"), CAMPAIGN.key(shop.name, "head")
    with store.client() as redis:
        state = redis.hget(head, "state")
        lost = click_on(shop, "b2")
        redis.hset(head, "state", state)
    before = shop.stored(store)
    events = [pack_event(kept["token"], "u"), pack_purchase("o-1", "u", [("p1", 1)])]

    async def apply():
        settings = Settings(redis_url=store.url, store_timeout=60)
        handle = Store(open_link(settings), settings)
        try:
            await handle.events.all_or_nothing(shop.name, [*events, pack_event(lost["token"], "u")])
        finally:
            await handle.link.close()

    with pytest.raises(InvalidToken, match="lost its page") as refusal:
        asyncio.run(apply())
    assert refusal.value.document()["index"] == 2
    assert shop.stored(store) == before


@pytest.mark.parametrize("meanwhile", ["retry", "click", "click without a user", "purchase"])
def test_the_audit_follows_what_a_wrong_clock_made_the_store_forget(create, clock, meanwhile):
    shop = create({"acme": 1e6, "bolt": 1e6}, billing="click", attribution_days=1)
    ok(shop.send("PATCH", "/ads", {"ads": ADS}))
    send(shop, retry := purchase("early", "w", p1=1))
    clock.advance(3600)
    send(shop, click_on(shop, "a1"), purchase("o-1", p1=5))
    clock.advance(2 * 86_400 if meanwhile != "retry" else 3600)
    events = {"retry": retry, "purchase": purchase("o-2", "w", p2=1)}
    user = "w" if meanwhile == "click" else None
    send(shop, events.get(meanwhile) or click_on(shop, "b2", user))
    clock.advance(-2 * 86_400 if meanwhile != "retry" else -3600)
    results = outcomes(shop, purchase("o-1", p1=5), purchase("o-3", p1=5), click_on(shop, "a1"))
    is_forgotten = meanwhile != "retry"
    assert results[1:] == (["organic", "charged"] if is_forgotten else ["attributed", "repeat"])
    shop.audit()


def test_the_audit_follows_what_the_store_kept_through_a_wrong_clock(create, clock):
    """One call forgets only a few hundred clicks."""
    shop = create({"acme": 1e6, "bolt": 1e6}, billing="click", attribution_days=1)
    ok(shop.send("PATCH", "/ads", {"ads": ADS}))
    pages = shop.batch([{"categories": ["a1"]}] * 240)
    tokens = [page["allocation"][0]["token"] for page in pages]
    send(shop, *({"type": "click", "token": token, "user": token[:20]} for token in tokens))
    send(shop, click_on(shop, "a1"))
    clock.advance(2 * 86_400)
    send(shop, click_on(shop, "b2", "w"))
    clock.advance(-2 * 86_400)
    assert outcomes(shop, purchase("o-1", p1=5), click_on(shop, "a1")) == ["attributed", "repeat"]
    shop.audit()
