"""Second price, and a page's explanation."""

import random
from math import exp

import pytest

from tests.listings.shop import SECOND_PRICE, ad, column
from tests.support.campaigns import daily, ok

BUDGETS = dict.fromkeys(["acme", "bolt", "cord"], 1000)
BY_IMPRESSION = {"billing": "impression", "delivery": "whole", "policy": "balance"}


def test_each_slot_pays_the_next_bid_and_a_lone_bidder_the_floor(open_shop):
    shop = open_shop(BUDGETS, **BY_IMPRESSION, **SECOND_PRICE)
    answer = shop.post({"acme": 1, "bolt": 5, "cord": 3}, slots=3)
    assert column(answer, "charge") == column(answer, "price") == [3, 1, 0.05]
    assert answer["revenue"] == 4.05
    answer = shop.post({"acme": 1, "bolt": 0.2}, floor=0.3)
    assert answer["allocation"] == [{"buyer": "acme", "fraction": 1, "charge": 0.3, "price": 0.3}]
    shop.audit()


@pytest.mark.parametrize(
    ("bids", "rates", "price"),
    [
        ({"acme": 1, "bolt": 2}, {"acme": 0.4, "bolt": 0.1}, 0.5),
        ({"acme": 1, "bolt": 1}, {}, 1),
        ({"acme": 1, "bolt": 0.1}, {"acme": 0.4, "bolt": 0.1}, 0.05),
        ({"acme": 1}, {"acme": 0}, 0.05),
    ],
    ids=["by rates", "a tie", "held at the floor", "alone, and never clicked"],
)
def test_a_clicks_price(open_shop, bids, rates, price):
    shop = open_shop(BUDGETS, **SECOND_PRICE)
    (share,) = shop.post(bids, rates=rates)["allocation"]
    assert (share["buyer"], share["price"]) == ("acme", price)
    assert shop.click(share["token"]) == ("charged", price)
    shop.audit()


def test_the_markdown_is_taken_out_of_the_price(open_shop):
    shop = open_shop(BUDGETS, **BY_IMPRESSION, **SECOND_PRICE)
    shop.batch([{"bids": {"acme": 5}, "floor": 5}] * 100)
    acme, bolt = shop.standings(bids={"acme": 2, "bolt": 1}).values()
    assert acme["score"] == pytest.approx(2 * (1 - exp(-0.5)))
    assert acme["next_score"] == bolt["score"] == pytest.approx(1 - exp(-1))
    assert column(shop.post({"acme": 2, "bolt": 1}), "charge") == [acme["price"]] == [1.606531]


@pytest.mark.parametrize("billing", ["impression", "click"])
@pytest.mark.parametrize("policy", ["balance", "paced"])
def test_the_price_is_the_least_bid_that_keeps_the_slot(open_shop, policy, billing):
    rng, terms = random.Random(1), {"policy": policy, "billing": billing, "period": daily()}
    shop = open_shop(
        {"acme": 60, "bolt": 120, "cord": 400}, **BY_IMPRESSION | terms, **SECOND_PRICE
    )

    def new_bids():
        return {buyer: rng.randint(30, 99) / 100 for buyer in BUDGETS}

    for _ in range(5):
        answers = shop.batch([{"bids": new_bids()} for _ in range(20)])
        for token in filter(None, (column(answer, "token")[0] for answer in answers[:4])):
            shop.click(token)
        bids = new_bids()
        ((winner, price),) = [
            (b, s["price"]) for b, s in shop.standings(bids=bids).items() if s["share"]
        ]
        assert 0.05 < price <= bids[winner]
        for factor, share in (1.002, 1), (0.998, 0):
            assert shop.standings(bids=bids | {winner: price * factor})[winner]["share"] == share


def test_an_explanation_has_every_reason(open_shop):
    budgets = {
        **dict.fromkeys(["best_score", "outscored", "product_shown", "below_floor", "second"], 100),
        "paused": {"budget": 100, "paused": True},
        "not_started": {"budget": 100, "starts_at": "2027-01-01T00:00:00Z"},
        "ended": {"budget": 100, "ends_at": "2026-01-01T00:00:00Z"},
        "no_budget": 0,
        "no_lifetime_budget": {"budget": 100, "lifetime_budget": 0},
        "cannot_pay_in_full": 0.04,
        "ahead_of_pace": {"budget": 1, "pacing": "even"},
    }
    ads = {buyer: ad(buyer, 1) for buyer in budgets} | {
        "best_score": ad("best_score", 5, product="p"),
        "product_shown": ad("product_shown", 4, product="p"),
        "second": ad("second", 2),
        "below_floor": ad("below_floor", 0.04),
    }
    shop = open_shop(budgets, ads, period=daily(), **SECOND_PRICE)
    shop.click(shop.token(bids={"ahead_of_pace": 0.7}, floor=0.7))

    answer = ok(shop.send("POST", "/items", {"query": "shoes", "slots": 2}, explain=1))
    standings = {each["buyer"]: each for each in answer["explanation"]["bidders"]}
    assert all(each["ad"] == buyer for buyer, each in standings.items())
    reasons = {buyer: standing["reason"] for buyer, standing in standings.items()}
    assert reasons == {buyer: buyer for buyer in budgets} | {"second": "best_score"}
    placed = {buyer: (s["slot"], s["price"]) for buyer, s in standings.items() if "slot" in s}
    assert placed == {"best_score": (1, 4), "second": (2, 1)}
    assert (column(answer, "price"), answer["explanation"]["floor"]) == ([4, 1], 0.05)


def test_an_explanation_names_zero_bids_and_strangers(open_shop):
    shop = open_shop(BUDGETS, unknown_buyers="drop")
    item = {"bids": {"acme": 1, "bolt": 0, "who": 9}, "rates": {"who": 0.5}, "slots": 2}
    assert shop.reasons(**item) == {
        "acme": "best_score",
        "bolt": "zero_bid",
        "who": "unknown_buyer",
    }
    assert column(shop.page(**item), "buyer") == ["acme"]
    shop.audit()
