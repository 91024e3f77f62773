"""The index finds the ads that the Python rules find, however its pages were split and joined."""

import random

import pytest

from adalloc.allocation.items import Item
from adalloc.allocation.listings.ads import Ads
from adalloc.contract.convert.ads import ad_edit_in_micros
from adalloc.store.keys import CAMPAIGN
from tests.listings.shop import ad, column

IDS = [f"a{number}" for number in range(1_800)]  # each ad's buyer has the same id
CATEGORIES = [f"c{number}" for number in range(4)]
SEARCHES = [
    {"categories": CATEGORIES},
    {"categories": CATEGORIES[:1]},
    {"products": [f"p{number}" for number in range(400)]},
    {"products": ["p1", "p2"], "query": "red"},
]


def test_the_best_matches_stay_right_through_edits(open_shop, store):
    rng, rules, shop = random.Random(0), Ads(), open_shop(dict.fromkeys(IDS, 10))

    def bid():
        return rng.choice([0.5, 0.5, rng.randint(1, 999) / 1000, 1e9, 0.000001])

    def new(ad_id):
        terms = {"product": f"p{rng.randrange(450)}", "categories": rng.sample(CATEGORIES, 2)}
        return ad(ad_id, bid(), rng.choice(["red", "blue"]), **terms)

    def change(ad_id):
        if ad_id not in rules.by_id:
            return new(ad_id)
        return rng.choice([new(ad_id), {"bid": bid()}, {"paused": True}, {"removed": True}])

    def check_after(edits):
        shop.edit_ads(edits)
        for ad_id, edit in edits.items():
            rules.edit(ad_id, ad_edit_in_micros(edit))
        for search in SEARCHES:
            matches, _ = rules.matching(Item("i", {}, **search))
            assert set(shop.standings(**search)) == {each.buyer for each in matches}

    check_after({ad_id: new(ad_id) for ad_id in IDS})
    check_after({ad_id: change(ad_id) for ad_id in rng.sample(IDS, 900)})
    check_after({ad_id: {"removed": True} for ad_id in rng.sample(IDS, 1_500)})
    assert list(shop.ads()) == sorted(rules.by_id)
    check_after({ad_id: {"removed": True} for ad_id in IDS})
    with store.client() as client:
        assert not client.exists(*(CAMPAIGN.key(shop.name, p) for p in ("ad-index", "ad-roster")))


def test_a_short_edit_of_ads_with_many_terms_takes_several_calls_and_is_whole(open_shop):
    terms = [f"t{number}" for number in range(100)]
    ids = [f"a{number}" for number in range(9)]
    shop = open_shop({"acme": 50}, dict.fromkeys(ids, ad("acme", 1, *terms, categories=terms)))
    edited = shop.edit_ads(
        {each: {"bid": 1 + n} for n, each in enumerate(ids)} | {"a8": {"bid": 0}}
    )
    assert [each["bid"] for each in edited] == [*range(1, 9), 0]
    assert shop.shown(query="t99") == shop.shown(categories=["t0"]) == ["a7"]
    shop.audit()


def test_a_batch_of_crowded_pages_is_decided_in_order_over_several_calls(open_shop, store):
    buyers = IDS[:300]
    shop = open_shop(dict.fromkeys(buyers, 10), {each: ad(each, 1) for each in buyers})
    items = [{"id": f"i{number}", "query": "shoes", "slots": 2} for number in range(20)]
    with store.client() as client:
        calls_before = client.xlen(CAMPAIGN.key(shop.name, "ledger"))
        results = shop.send("POST", "/items/batch", {"items": [*items, items[0]]}).json()["results"]
        assert client.xlen(CAMPAIGN.key(shop.name, "ledger")) - calls_before > 3
    assert [each["sequence"] for each in results] == [*range(1, 21), 1]
    assert [each["replayed"] for each in results] == [False] * 20 + [True]


@pytest.mark.parametrize("terms", [{}, {"billing": "impression", "delivery": "whole"}])
def test_a_shortlist_fills_many_slots_and_lets_equal_bidders_take_turns(open_shop, terms):
    buyers = IDS[:260]
    shop = open_shop(dict.fromkeys(buyers, 10), {each: ad(each, 1) for each in buyers}, **terms)
    rates = {} if terms else {"rates": dict.fromkeys(buyers, 0.5)}
    page = {"bids": dict.fromkeys(buyers, 1), "slots": 40, **rates}
    shown = [buyer for _ in range(7) for buyer in column(shop.page(**page), "buyer")]
    assert (len(shown), set(shown)) == (280, set(buyers))
    assert len(shop.shown(query="shoes", slots=40)) == 40
    shop.audit()
