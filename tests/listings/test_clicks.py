"""Tokens, and what each click is charged."""

import base64
import json
import re
import struct

import pytest

from adalloc.store.keys import CAMPAIGN
from tests.listings.shop import NOON, SECOND_PRICE, Shop, ad, click_on, column
from tests.support.campaigns import daily, ok, problem

BUDGETS = {"acme": 50, "bolt": 30}
ADS = {"a": ad("acme", 0.6)}
DAY = 24 * 3600


def assert_invalid(results):
    assert {result["error"]["type"] for result in results} == {"urn:adalloc:problem:invalid-token"}


def tokens_at_once(shop, count):
    """Their reserves are too small to cut a bid of 0.6 in a budget of 1."""
    answers = shop.batch([{"query": "shoes"}] * count)
    assert [column(answer, "price") for answer in answers] == [[0.6]] * count
    return [answer["allocation"][0]["token"] for answer in answers]


def test_from_ads_to_a_billed_click(open_shop):
    ads = {
        "a1": ad("acme", 0.6, "running shoes", product="p1", categories=["shoes"]),
        "b1": ad("bolt", 0.4, "shoes", product="p2"),
    }
    shop = open_shop(BUDGETS, ads, period=daily("Europe/Paris"), currency="EUR", **SECOND_PRICE)
    answer = shop.page(id="s-1", query="Red Running Shoes", slots=3)
    token, _ = (share.pop("token") for share in answer["allocation"])
    free = {"fraction": 1, "charge": 0}
    assert answer == {
        **{"id": "s-1", "sequence": 1, "revenue": 0, "replayed": False},
        "allocation": [
            {"slot": 1, "buyer": "acme", "ad": "a1", "product": "p1", "price": 0.4, **free},
            {"slot": 2, "buyer": "bolt", "ad": "b1", "product": "p2", "price": 0.05, **free},
        ],
    }
    result = {"outcome": "charged", "buyer": "acme", "charge": 0.4, "replayed": False}
    assert shop.report(click_on(token, "u-7")) == [result]
    assert shop.report(click_on(token, "u-8")) == [result | {"replayed": True}]
    expected = {"policy": "paced", "delivery": "whole", "click_delay": 60, "click_window": DAY}
    assert (expected | {"revenue": 0.4, "clicks": 1, "ad_count": 2}).items() <= shop.get().items()
    shop.audit()


def test_a_token_that_is_altered_or_cut_short_fails_alone(open_shop):
    shop = open_shop(BUDGETS, ADS)
    token = shop.token()
    places = range(len(token))
    bad = [token[:at] + "AB"[token[at] == "A"] + token[at + 1 :] for at in places]
    bad += [token[:at] for at in places] + [token[1:], token.swapcase(), token * 2]
    bad += [token + extra for extra in ("=", "A", " ", "\n", "é", "\0")]
    bad += [token[:-1] + last for last in "ABCDQRSTghijwxyz" if last != token[-1]]
    *refused, wrong_type, good = shop.report(*map(click_on, bad), {"type": "view"}, click_on(token))
    assert_invalid(refused)
    assert wrong_type["error"]["type"].endswith("invalid-request")
    assert (good["charge"], good["replayed"], shop.get()["revenue"]) == (0.6, False, 0.6)


def test_a_token_belongs_to_one_campaign_and_not_to_its_name(open_shop, http):
    shop, other = open_shop(BUDGETS, ADS), open_shop(BUDGETS, ADS)
    token = shop.token(id="i", query="shoes")
    other.token(id="i", query="shoes")
    assert_invalid(other.report(click_on(token)))
    shop.click(token)

    ok(shop.send("DELETE", ""), 204)
    problem(shop.send("POST", "/events", {"events": [click_on(token)]}), 404, "not-found")
    Shop.create(http, shop.name, BUDGETS, billing="click", clock=NOON).edit_ads(ADS)
    old, new = shop.report(click_on(token), click_on(shop.token(id="i", query="shoes")))
    assert_invalid([old])
    assert (new["charge"], new["replayed"]) == (0.6, False)

    ok(shop.send("DELETE", ""), 204)
    Shop.create(http, shop.name, BUDGETS)
    refusal = shop.send("POST", "/events", {"events": [click_on(token)]})
    problem(refusal, 422, "invalid-request", "impression")


def test_a_token_is_safe_in_a_url_hides_its_price_and_comes_again_in_a_retry(open_shop):
    shop = open_shop({"é/😀?": 10**9})
    items = [{"id": f"i{bid:09}", "bids": {"é/😀?": bid}} for bid in (1, 777, 10**8)]
    tokens = [shop.token(**item) for item in items]
    assert len(set(map(len, tokens))) == 1
    assert all(re.fullmatch(r"[A-Za-z0-9_-]+", token) for token in tokens)
    content = base64.urlsafe_b64decode(tokens[1] + "==")
    for telltale in b"777", struct.pack("<I", 777 * 10**6), struct.pack(">I", 777 * 10**6):
        assert telltale not in content

    shop.change(floor=0.01)
    assert [column(answer, "token")[0] for answer in shop.batch(items)] == tokens
    assert column(ok(shop.send("POST", "/items", items[0], explain=1)), "token") == tokens[:1]


@pytest.mark.parametrize("explain", [False, True])
def test_a_dry_run_has_no_token_and_stores_nothing(open_shop, store, explain):
    shop = open_shop(BUDGETS, ADS)
    before = shop.stored(store)
    answer = ok(shop.send("POST", "/items", {"query": "shoes"}, dry_run=1, explain=explain))
    assert (column(answer, "price"), column(answer, "token")) == ([0.6], [None])
    assert shop.stored(store) == before


def test_a_users_second_click_within_half_an_hour_is_free_and_teaches_nothing(open_shop):
    shop = open_shop(BUDGETS, ADS | {"b": ad("acme", 1, "boots")})
    tokens = tokens_at_once(shop, 6)
    results = shop.report(*(click_on(token, "u") for token in (*tokens[:2], *tokens[:2])))
    assert [(each["outcome"], each["charge"], each["replayed"]) for each in results] == [
        *(("charged", 0.6, False), ("repeat", 0, False)),
        *(("charged", 0.6, True), ("repeat", 0, True)),
    ]
    shop.wait(1799.999)
    before = shop.ads()
    assert shop.click(tokens[2], "u") == ("repeat", 0)
    assert shop.ads() == before
    assert shop.click(tokens[3], "another user") == shop.click(tokens[4]) == ("charged", 0.6)
    assert shop.click(shop.token(query="boots"), "u") == ("charged", 1)
    shop.wait(0.001)
    assert shop.click(tokens[5], "u") == ("charged", 0.6)
    shop.audit()


def test_the_windows_edge_and_what_is_forgotten_after_it(open_shop, store):
    shop = open_shop(BUDGETS, ADS, click_window=3600)
    at_once, just_in_time, late = tokens_at_once(shop, 3)
    shop.click(at_once, "u")
    shop.wait(3600)
    assert shop.click(just_in_time) == ("charged", 0.6)
    assert shop.report(click_on(at_once))[0]["replayed"]
    shop.wait(0.001)
    assert shop.click(late) == ("late", 0)

    shop.wait(3601)
    assert shop.click(at_once) == ("late", 0)
    with store.client() as client:  # that token, and the user's last click for purchases
        assert client.hlen(CAMPAIGN.key(shop.name, "clicks")) <= 2
    assert shop.click(just_in_time) == ("late", 0)
    assert (shop.get()["revenue"], shop.ads()["a"]["clicks"]) == (1.2, 2)
    shop.audit()


@pytest.mark.parametrize("period", [None, daily()])
def test_a_token_that_a_wrong_clock_forgot_is_not_charged_again(open_shop, clock, period):
    shop = open_shop(BUDGETS, ADS, clock=None, period=period)
    shop.click(token := shop.token())
    clock.advance(3 * DAY)
    shop.click(shop.token())
    clock.advance(-3 * DAY)
    if period:
        ok(shop.send("POST", "/rewind"))
    again, new = shop.report(click_on(token), click_on(shop.token()))
    assert new["charge"] == 0.6
    assert_invalid([again])
    shop.audit()


@pytest.mark.parametrize("is_swept", [False, True])
def test_a_token_from_a_clock_that_was_ahead_is_charged_once(open_shop, clock, is_swept):
    shop = open_shop(BUDGETS, ADS, clock=None, click_window=3600)
    clock.advance(600)
    token = shop.token()
    clock.advance(-600)
    assert shop.click(token) == ("charged", 0.6)
    clock.advance(3601)  # a window after the click, and less than one after its item
    if is_swept:
        shop.click(shop.token())
    assert_invalid(shop.report(click_on(token)))
    shop.audit()


def test_a_retry_gets_its_first_result_though_the_window_is_short(open_shop):
    shop = open_shop(BUDGETS, ADS, click_window=5)
    first = shop.click(token := shop.token())
    shop.wait(60)
    assert shop.click(token) == first == ("charged", 0.6)


@pytest.mark.parametrize("buyer", [{"budget": 1}, {"budget": 9, "lifetime_budget": 1}])
def test_a_charge_is_cut_to_what_is_left(open_shop, buyer):
    shop = open_shop({"acme": buyer}, ADS)
    results = shop.report(*map(click_on, tokens_at_once(shop, 3)))
    assert [(each["outcome"], each["charge"]) for each in results] == [
        ("charged", charge) for charge in (0.6, 0.4, 0)
    ]
    assert (shop.get()["revenue"], shop.get()["unbilled"], shop.shown(query="shoes")) == (
        1,
        0.8,
        [],
    )
    shop.audit()


def test_a_charge_stands_after_a_pause_or_removal_and_stops_at_a_cut_budget(open_shop):
    shop = open_shop(BUDGETS, ADS)
    tokens = iter(tokens_at_once(shop, 5))
    for change in {"paused": True}, {"removed": True}:
        shop.edit_ads({"a": change})
        assert shop.click(next(tokens)) == ("charged", 0.6)
    for change, charge in ({"paused": True}, 0.6), ({"budget": 2}, 0.2), ({"budget": 1}, 0):
        shop.edit(acme=change)
        assert shop.click(next(tokens)) == ("charged", charge)
    assert shop.ads() == {}
    shop.audit()


def test_a_charge_belongs_to_the_day_of_its_item(open_shop):
    shop = open_shop({"acme": 1}, ADS, period=daily(), click_window=3 * DAY)
    first, second = tokens_at_once(shop, 2)
    shop.wait(DAY)
    assert shop.click(first) == ("charged", 0.6)
    shop.edit(acme={"budget": 5})
    shop.wait(DAY)
    assert shop.click(second) == ("charged", 0.4)
    assert (shop.buyers(day="2026-03-02")["acme"]["spent"], shop.buyers()["acme"]["spent"]) == (
        1,
        0,
    )
    days = shop.pages("/periods", "periods")
    assert {day["day"]: day["revenue"] for day in days if day["revenue"]} == {"2026-03-02": 1}
    shop.audit()


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1), (1, 2, 0)])
@pytest.mark.parametrize("limited_from", ["the start", "the last day"])
def test_clicks_of_several_days_share_a_lifetime_budget(open_shop, order, limited_from):
    limit = {"lifetime_budget": 1.5}
    buyer = {"budget": 1} | (limit if limited_from == "the start" else {})
    shop, tokens = open_shop({"acme": buyer}, ADS, period=daily(), click_window=5 * DAY), []
    for wait in DAY, DAY, 0:
        tokens += tokens_at_once(shop, 1)
        shop.wait(wait)
    charges = [shop.click(tokens[order[0]])[1]]
    shop.edit(acme=limit)
    charges += [each["charge"] for each in shop.report(*(click_on(tokens[n]) for n in order[1:]))]
    assert charges == [0.6, 0.6, 0.3]
    for _ in "today", "tomorrow":
        buyer = shop.buyers()["acme"]
        assert (buyer["lifetime_spent"], buyer["state"]) == (1.5, "no_lifetime_budget")
        assert shop.shown(query="shoes") == []
        shop.wait(DAY)
    shop.audit()


def test_a_thousand_events_a_call(open_shop):
    shop = open_shop({"acme": 10**4}, ADS)
    events = [click_on(token, token[:20]) for token in tokens_at_once(shop, 1000)]
    problem(shop.send("POST", "/events", {"events": events * 2}), 422, "limit-exceeded", "1,000")
    assert {result["charge"] for result in shop.report(*events)} == {0.6}
    assert shop.get()["revenue"] == 600


def test_a_user_is_kept_only_as_a_keyed_hash_and_the_key_is_never_shown(open_shop, store, service):
    shops, user = [open_shop(BUDGETS, ADS) for _ in "12"], "alice@example.com"
    for shop in shops:
        shop.report(*(click_on(token, user) for token in tokens_at_once(shop, 2)))
    (first, again), (elsewhere, _) = ([e["user"] for e in shop.ledger()[-2:]] for shop in shops)
    assert first == again != elsewhere

    with store.client() as client:
        stored = repr((shop.stored(store), client.xrange(CAMPAIGN.key(shop.name, "ledger"))))
        settings = client.hget(CAMPAIGN.key(shop.name, "head"), "settings")
    shown = json.dumps(shop.everything()) + service.output()
    assert "alice" not in stored + shown
    assert re.search(b"[0-9a-f]{96}", settings)[0].decode() not in shown
