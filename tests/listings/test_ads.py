"""Storing, editing and listing ads."""

import asyncio
import itertools
from unittest import mock

import pytest

from adalloc import problems
from adalloc.redis_link.link import Link
from adalloc.store.campaigns import ads
from adalloc.store.campaigns.campaigns import Campaigns
from adalloc.store.keys import CAMPAIGN
from tests.listings.shop import Shop, ad, column
from tests.support.campaigns import Campaign, ok, problem
from tests.support.edits import Died

BUDGETS = {"acme": 50, "bolt": 30}


def many(numbers, buyer="acme", bid=1):
    return {f"a{number:05}": ad(buyer, bid) for number in numbers}


def removal(ids):
    return {ad_id: {"removed": True} for ad_id in ids}


def test_an_edit_changes_only_what_it_names(open_shop):
    shop = open_shop(BUDGETS)
    stated = ad("acme", 0.6, "Running Shoes", product="p1", categories=["sport"])
    expected = {"id": "a", **stated, "paused": False, "impressions": 0, "clicks": 0, "rate": 0.02}
    assert shop.edit_ads({"a": stated}) == [expected]
    assert shop.edit_ads({"a": {"bid": 0.7}}) == [expected | {"bid": 0.7}]
    assert shop.shown(query="running shoes") == shop.shown(products=["p1"]) == ["a"]

    shop.edit_ads({"a": {"keywords": ["boots"], "clear": ["product"]}})
    assert shop.ads() == {"a": expected | {"bid": 0.7, "keywords": ["boots"], "product": None}}
    assert shop.shown(query="running shoes", products=["p1"]) == []
    assert shop.shown(query="boots") == shop.shown(categories=["sport"]) == ["a"]
    shop.audit()


def test_pausing_removing_and_adding_again(open_shop):
    shop = open_shop(BUDGETS, {"a": ad("acme", 1)})
    shop.click(shop.token())
    for off, on in (({"paused": True}, {"paused": False}), ({"bid": 0}, {"bid": 1})):
        shop.edit_ads({"a": off})
        assert (shop.shown(query="shoes"), list(shop.ads(buyer="acme"))) == ([], ["a"])
        assert shop.edit_ads({"a": on})[0]["clicks"] == 1
        assert shop.shown(query="shoes") == ["a"]

    assert shop.edit_ads(removal(["a", "never there"])) == []
    assert (shop.shown(query="shoes"), shop.ads(), shop.get()["ad_count"]) == ([], {}, 0)
    (again,) = shop.edit_ads({"a": ad("bolt", 2)})
    assert (again["impressions"], again["clicks"], shop.get()["ad_count"]) == (0, 0, 1)
    shop.audit()


def test_an_ad_that_changes_its_buyer_leaves_its_earlier_clicks_to_the_old_one(open_shop):
    shop = open_shop(BUDGETS, {"a": ad("acme", 1)})
    earlier = shop.token()
    shop.edit_ads({"a": {"buyer": "bolt", "bid": 2}})
    assert (list(shop.ads(buyer="acme")), list(shop.ads(buyer="bolt"))) == ([], ["a"])
    shop.click(earlier)
    shop.click(shop.token())
    assert [buyer["spent"] for buyer in shop.buyers().values()] == [1, 2]
    shop.audit()


@pytest.mark.parametrize("limit", [1, 3, 4, 10_000])
def test_pages_are_in_the_order_of_code_points(open_shop, limit):
    ids = ["(", "+", "-", "10", "9", "[a", "é", "😀"]
    owners = dict(zip(ids, itertools.cycle(BUDGETS)))
    shop = open_shop(BUDGETS, {each: ad(owners[each], 1) for each in reversed(ids)})
    assert list(shop.ads(limit=limit)) == ids
    assert list(shop.ads(limit=limit, buyer="bolt")) == ids[1::2]
    assert shop.get("/ads", limit=8)["next_cursor"] is None
    assert shop.get("/ads", limit=4, buyer="bolt")["next_cursor"] is None
    assert shop.ads(buyer="nobody") == {}
    assert list(shop.ads(id=ids[1])) == list(shop.ads(id=ids[1], buyer="bolt")) == [ids[1]]
    assert shop.ads(id="missing") == shop.ads(id="") == shop.ads(id=ids[1], buyer="acme") == {}


@pytest.mark.parametrize("others", [1, 250], ids=["small", "large"])
@pytest.mark.parametrize(
    ("change", "kind", "words"),
    [
        (ad("nobody", 1), "unknown-buyer", ["'nobody'", "'z'"]),
        ({"buyer": "acme", "product": "p"}, "invalid-request", ["'z'", "bid"]),
        ({"paused": True}, "invalid-request", ["'z'", "not in the campaign"]),
        ({"buyer": "acme", "bid": 1}, "invalid-request", ["'z'", "never match"]),
        (ad("acme", -1), "invalid-request", ["ads.z.bid"]),
        (ad("acme", 1, "?!"), "invalid-request", ["ads.z.keywords", "words"]),
        (ad("acme", 1, "a " * 17), "invalid-request", ["16 words"]),
        (ad("acme", 1, *map(str, range(101))), "limit-exceeded", ["ads.z.keywords", "100"]),
        (ad("acme", 1, product="p", clear=["product"]), "invalid-request", ["ads.z", "clear"]),
        (ad("acme", 1, keyword="x"), "invalid-request", ["keyword", "unknown"]),
    ],
)
def test_a_bad_edit_changes_nothing(open_shop, others, change, kind, words):
    shop = open_shop(BUDGETS, {"old": ad("bolt", 1)})
    before = shop.everything(), shop.ads()
    edit = removal(["old"]) | many(range(others)) | {"z": change}
    problem(shop.send("PATCH", "/ads", {"ads": edit}), 422, kind, *words)
    assert (shop.everything(), shop.ads(), shop.shown(query="shoes")) == (*before, ["old"])


def send_ads(store, name, edits, dies_before=None):
    """As a worker would, which dies before that call to the store."""
    calls = itertools.count()

    class MortalLink(Link):
        async def run(self, *call):
            if next(calls) == dies_before:
                raise Died
            return await super().run(*call)

    async def edit():
        link = MortalLink(store.url, timeout=60)
        try:
            await ads.edit_ads(Campaigns(link, retry_ms=1, ledger_size=1000), name, edits, None)
        finally:
            await link.close()

    asyncio.run(edit())


@pytest.mark.parametrize("call", range(8))
def test_a_large_edit_is_whole_or_absent_when_its_worker_dies(open_shop, store, call):
    shop = open_shop(BUDGETS, {"old": ad("bolt", 1)})
    new = many(range(400), bid=2_000_000)  # three parts
    with pytest.raises(Died):
        send_ads(store, shop.name, new | removal(["old"]), dies_before=call)
    assert column(shop.page(query="shoes", slots=2), "ad") == ["a00000" if call else "old"]
    assert list(shop.ads()) == (list(new) if call else ["old"])
    shop.audit()


def test_a_campaign_has_a_most_ads(open_shop, store):
    shop = open_shop(BUDGETS, many(range(3)))
    with mock.patch.object(ads, "MAX_ADS", 3):
        with pytest.raises(problems.LimitExceeded, match="at most 3 ads"):
            send_ads(store, shop.name, many([3]))
        send_ads(store, shop.name, many([4]) | removal(["a00000"]))
    assert list(shop.ads()) == ["a00001", "a00002", "a00004"]


def test_ten_thousand_ads_in_an_edit_and_products_in_an_item(open_shop):
    shop = open_shop(BUDGETS)
    edit = {
        f"a{n}": {"buyer": "acme", "bid": 1 + n / 1e6, "product": f"p{n}"} for n in range(10**4)
    }
    too_many = {"ads": edit | {"one more": ad("bolt", 1)}}
    problem(shop.send("PATCH", "/ads", too_many), 422, "limit-exceeded", "10,000")
    assert len(shop.edit_ads(edit)) == len(shop.ads(buyer="acme", limit=6000)) == 10_000

    products = [each["product"] for each in edit.values()]
    assert shop.shown(products=products) == ["a9999"]
    too_many = {"products": [*products, "p"]}
    problem(shop.send("POST", "/items", too_many), 422, "limit-exceeded", "products", "10,000")


def test_a_repeated_edit_does_not_undo_a_later_one(open_shop):
    shop = open_shop(BUDGETS)
    request = {"json": {"ads": {"a": ad("acme", 1)}}, "headers": {"idempotency-key": "k"}}
    ok(shop.http.patch(f"{shop.path}/ads", **request))
    shop.edit_ads({"a": {"bid": 2}})
    assert ok(shop.http.patch(f"{shop.path}/ads", **request))["ads"][0]["bid"] == 2


def test_the_index_frees_the_pages_of_removed_ads(open_shop, store):
    shop, batch = open_shop(BUDGETS, many(range(320))), 320
    for turn in range(1, 6):
        newest = many(range(turn * batch, (turn + 1) * batch), bid=turn)
        shop.edit_ads(newest)
        shop.edit_ads(removal(many(range((turn - 1) * batch, turn * batch))))
        assert list(shop.ads(buyer="acme")) == list(newest)
        assert shop.shown(query="shoes") == [min(newest)]
    with store.client() as client:
        fields = client.hkeys(CAMPAIGN.key(shop.name, "ad-index"))
    assert sum(b"kshoes" in field for field in fields) <= batch / 16


def test_nothing_is_left_of_removed_ads_or_of_a_deleted_campaign(open_shop, store):
    shop = open_shop(BUDGETS, many(range(200)))
    shop.click(shop.token(), "u")
    shop.edit_ads(
        {each: {"keywords": ["Boots"], "buyer": "bolt"} for each in many(range(0, 200, 3))}
    )
    assert len([key for key in shop.stored(store) if b":ad" in key]) == 3
    shop.edit_ads(removal(many(range(1, 200, 2))))
    shop.edit_ads(removal(many(range(0, 200, 2))))
    assert [key for key in shop.stored(store) if b":ad" in key] == []

    shop.edit_ads(many(range(200)))
    ok(shop.send("DELETE", ""), 204)
    assert shop.stored(store) == {}


def test_the_first_releases_campaign_takes_ads_and_then_keeps_that_release_out(
    old_http, http, name
):
    old = Campaign.create(old_http, name, BUDGETS, period={"every": "day", "timezone": "UTC"})
    old.post({"acme": 1})
    shop = Shop(http, name)
    assert shop.page(query="")["allocation"] == shop.edit_ads({}) == []
    old.post({"acme": 1})

    shop.edit_ads(many(range(250), "bolt"))
    assert column(shop.page(query="shoes"), "charge") == [1]
    assert old.send("POST", "/items", {"bids": {"acme": 1}}).status_code == 409
    shop.audit()
    http.delete(shop.path)
