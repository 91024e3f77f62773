from datetime import date, timedelta

import pytest

from adalloc.billing.audit import audit_export
from adalloc.limits import DETAIL_DAYS
from tests.support.campaigns import ok, problem
from tests.support.reports import PARIS, ask, audited, column, move, report

EVENING = "2026-03-31T21:30:00Z"
ADS = {
    "a1": {"buyer": "acme", "bid": 0.6, "keywords": ["shoes"]},
    "a2": {"buyer": "acme", "bid": 0.3, "keywords": ["hats"]},
    "b1": {"buyer": "bolt", "bid": 0.4, "keywords": ["shoes"]},
}


def edit_ads(campaign, ads):
    ok(campaign.send("PATCH", "/ads", {"ads": ads}))


def search(campaign, query, **fields):
    answer = ok(campaign.send("POST", "/items", {"query": query, "slots": 2, **fields}))
    return {share["ad"]: share.get("token") for share in answer["allocation"]}


def click(campaign, token, **fields):
    events = {"events": [{"type": "click", "token": token, **fields}]}
    return ok(campaign.send("POST", "/events", events))["results"][0]["outcome"]


def figures(campaign, by, *names, **query):
    rows = report(campaign, "2026-03-01", "2026-03-31", by=by, limit=1, **query)
    return {row[by]: tuple(row[name] for name in names) for row in rows}


@pytest.mark.parametrize(("terms", "closes"), [(PARIS, "04-01T22"), ({}, "04-02T00")])
def test_a_click_counts_for_its_items_hour_until_its_window_closes(create, adalloc, terms, closes):
    shop = create({"acme": 1, "bolt": 5}, clock=EVENING, billing="click", **terms)
    edit_ads(shop, ADS)
    pages = [search(shop, query) for query in ("shoes", "shoes", "shoes", "hats")]
    assert click(shop, pages[0]["a1"], user="u") == "charged"
    assert click(shop, pages[0]["a1"], user="u") == "charged"  # replayed
    assert click(shop, pages[1]["a1"], user="u") == "repeat"
    move(shop, "2026-04-01T09:00:00Z")
    edit_ads(shop, {"a1": {"removed": True}})
    assert [click(shop, token) for token in pages[2].values()] == ["charged"] * 2

    move(shop, "2026-04-01T21:59:59Z")
    assert not ok(ask(shop, "2026-03-31"))["final"]
    move(shop, f"2026-{closes}:00:00Z")
    assert ok(ask(shop, "2026-03-31"))["final"]
    assert click(shop, pages[3]["a2"]) == "late"

    names = "impressions", "clicks", "spend", "unbilled", "orders", "sales"
    a1, a2, b1 = (3, 2, 1, 0.2, 0, 0), (1, 0, 0, 0, 0, 0), (3, 1, 0.4, 0, 0, 0)
    assert figures(shop, "ad", *names) == {"a1": a1, "a2": a2, "b1": b1}
    assert figures(shop, "ad", *names, buyer="acme") == {"a1": a1, "a2": a2}
    assert figures(shop, "buyer", *names) == {"acme": (4, *a1[1:]), "bolt": b1}
    for by in "day", "hour":
        assert list(figures(shop, by, *names).values()) == [(7, 3, 1.4, 0.2, 0, 0)]
    assert report(shop, "2026-04-01", "2026-04-30") == []
    audited(adalloc, shop)


@pytest.mark.parametrize("terms", [{}, {"hold_seconds": 86_400}])
def test_ads_are_counted_under_impression_billing(create, adalloc, terms):
    shop = create({"acme": 9, "bolt": 9}, clock=EVENING, delivery="whole", **PARIS, **terms)
    edit_ads(shop, ADS)
    for item in "soon", "later":
        search(shop, "shoes", id=item)
    if terms:
        search(shop, "hats", id="never")
        ok(shop.settle("soon", "confirm"))
        move(shop, "2026-04-01T09:00:00Z")
        ok(shop.settle("later", "confirm"))
    found = figures(shop, "ad", "buyer", "impressions", "spend", "clicks", "credits")
    assert found == {"a1": ("acme", 2, 1.2, None, None), "b1": ("bolt", 2, 0.8, None, None)}
    audited(adalloc, shop)


def test_the_audit_holds_a_confirmation_to_the_ads_that_were_held(create):
    shop = create({"acme": 9, "bolt": 9}, clock=EVENING, delivery="whole", hold_seconds=60)
    edit_ads(shop, ADS)
    search(shop, "shoes", id="i")
    ok(shop.settle("i", "confirm"))
    *earlier, settlement = shop.ledger()
    assert settlement["ads"] == {"acme": "a1", "bolt": "b1"}
    altered = settlement | {"ads": {"acme": "a2", "bolt": "b1"}}
    (finding,) = audit_export([*earlier, altered]).first_disagreements
    assert "other ads than it held" in finding


def test_an_order_counts_for_its_ad_on_the_day_of_the_purchase(create, adalloc):
    shop = create({"acme": 9}, clock=EVENING, billing="click", **PARIS)
    edit_ads(shop, {"a1": ADS["a1"] | {"product": "p1"}})
    click(shop, search(shop, "shoes")["a1"], user="u")
    move(shop, "2026-04-03T09:00:00Z")
    order = {
        "type": "purchase",
        "id": "o",
        "user": "u",
        "items": [{"product": "p1", "amount": 59.9}],
    }
    ok(shop.send("POST", "/events", {"events": [order]}))
    assert figures(shop, "ad", "clicks", "orders") == {"a1": (1, 0)}
    assert column(shop, "sales", "2026-04-03", by="ad") == {"a1": 59.9}
    audited(adalloc, shop)


def test_ads_are_freed_after_their_time(create, store):
    shop = create({"acme": 9, "bolt": 9}, clock="2026-03-01T12:00:00Z", delivery="whole")
    edit_ads(shop, ADS)
    search(shop, "shoes")
    move(shop, "2026-03-20T12:00:00Z")
    edit_ads(shop, {"b1": {"removed": True}})
    search(shop, "shoes")
    move(shop, f"{date(2026, 3, 2) + timedelta(days=DETAIL_DAYS)}T12:00:00Z")
    shop.post({"acme": 1})
    with store.client() as client:
        key = f"adalloc:campaign:{{{shop.name}}}:"
        assert client.zrange(key + "counted-ads", 0, -1) == [b"acme\xffa1"]
        assert [field for field in client.hkeys(key + "buyers") if field.endswith(b"b1")] == []
    problem(ask(shop, "2026-03-01", by="ad"), 422, "not-kept", "ads are kept", "2026-03-02")
    assert column(shop, "spend", "2026-03-02", "2026-03-31", by="ad") == {"a1": 0.6}


@pytest.mark.parametrize("others", [0, 3_000], ids=["small edit", "edit in steps"])
def test_an_ads_impressions_outlast_its_day_its_buyer_and_itself(create, adalloc, others):
    shop = create({"acme": 9, "bolt": 9}, clock="2026-03-30T12:00:00Z", billing="click")
    edit_ads(shop, ADS)
    for day in "2026-03-30", "2026-03-31":
        move(shop, f"{day}T13:00:00Z")
        for query in ("shoes", "hats") * 3:
            search(shop, query)
    filler = {f"x{n}": {"buyer": "bolt", "bid": 1, "keywords": ["x"]} for n in range(others)}
    edit_ads(shop, {"a1": {"removed": True}, "a2": {"buyer": "bolt"}} | filler)
    for _ in range(2):
        search(shop, "hats")

    def shown(day, buyer):
        return column(shop, "impressions", day, by="ad", buyer=buyer)

    assert shown("2026-03-30", "acme") == shown("2026-03-31", "acme") == {"a1": 3, "a2": 3}
    assert shown("2026-03-31", "bolt") == {"a2": 2, "b1": 3}
    search(shop, "hats")
    assert shown("2026-03-31", "bolt") == {"a2": 3, "b1": 3}
    audited(adalloc, shop)
