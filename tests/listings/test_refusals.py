"""Each combination that cannot work is refused by name, and changes nothing."""

import pytest

from tests.listings.shop import SECOND_PRICE, ad, click_on, column
from tests.support.campaigns import daily, problem

CLICKS = {"billing": "click"}
WHOLE = {"delivery": "whole", "policy": "balance"}
BIDS = {"bids": {"acme": 1}}


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        (CLICKS | {"delivery": "fractional"}, ["billing", "whole"]),
        (CLICKS | {"policy": "guarded"}, ["billing", "guarded"]),
        (CLICKS | {"policy": "paper"}, ["billing", "paper"]),
        (CLICKS | {"policy": "paced"}, ["period"]),
        (CLICKS | {"hold_seconds": 60}, ["hold_seconds", "click"]),
        (CLICKS | {"click_delay": 0}, ["click_delay"]),
        (CLICKS | {"click_window": 31 * 24 * 3600}, ["click_window"]),
        (CLICKS | {"pricing": "second"}, ["floor"]),
        (CLICKS | {"pricing": "second", "floor": 1e-7}, ["floor"]),
        (SECOND_PRICE | {"policy": "balance"}, ["pricing", "whole"]),
        (SECOND_PRICE | {"delivery": "whole"}, ["pricing", "guarded"]),
        ({"click_delay": 5}, ["click_delay", "billing"]),
        ({"click_window": 5}, ["click_window", "billing"]),
        ({"billing": "view"}, ["billing", "impression"]),
    ],
)
def test_a_campaign(http, name, terms, words):
    response = http.put(f"/v1/campaigns/{name}", json={"buyers": {}, **terms})
    problem(response, 422, "invalid-request", *words)
    assert http.get(f"/v1/campaigns/{name}").status_code == 404


@pytest.mark.parametrize(
    ("terms", "change", "word"),
    [
        (CLICKS, {"policy": "guarded"}, "guarded"),
        (CLICKS, {"hold_seconds": 5}, "hold_seconds"),
        (CLICKS, {"billing": "impression"}, "billing"),
        (CLICKS, {"click_window": 5}, "click_window"),
        (WHOLE | SECOND_PRICE, {"floor": 0}, "floor"),
        (WHOLE | SECOND_PRICE, {"policy": "paper"}, "paper"),
        (WHOLE, {"click_delay": 5}, "click_delay"),
    ],
)
def test_a_change(create, clock, terms, change, word):
    campaign = create({"acme": 10}, period=daily(), **terms)
    before = campaign.everything()
    problem(campaign.send("PATCH", "", change), 422, "invalid-request", word)
    assert campaign.everything() == before


@pytest.mark.parametrize(
    ("terms", "item", "words"),
    [
        ({}, BIDS | {"slots": 2}, ["slots", "whole"]),
        (WHOLE, BIDS | {"rates": {"acme": 0.1}}, ["rates", "click"]),
        (WHOLE | SECOND_PRICE, BIDS | {"floor": 0}, ["floor"]),
        (CLICKS, {"slots": 2}, ["bids", "query"]),
        (CLICKS, BIDS | {"query": "x"}, ["query", "bids"]),
        (CLICKS, BIDS | {"products": ["x"]}, ["products", "bids"]),
        (CLICKS, BIDS | {"categories": ["x"]}, ["categories", "bids"]),
        (CLICKS, {"query": "x", "rates": {"acme": 0.1}}, ["rates", "'acme'"]),
        (CLICKS, BIDS | {"rates": {"acme": 1.1}}, ["rates.acme"]),
        (CLICKS, {"products": {"p": 0}}, ["products.p:"]),
        (CLICKS, {"products": "p"}, ["products:"]),
        *((CLICKS, BIDS | {"slots": bad}, ["slots"]) for bad in (0, 41, 1.5, True, [], [0], [2])),
        (CLICKS, BIDS | {"slots": [0.5, 1]}, ["slots", "fall"]),
    ],
)
def test_an_item(create, terms, item, words):
    campaign = create({"acme": 10}, **terms)
    before = campaign.everything()
    problem(campaign.send("POST", "/items", item), 422, "invalid-request", *words)
    assert campaign.everything() == before
    refused, decided = campaign.batch([item, BIDS])
    assert (refused["error"]["status"], decided["sequence"]) == (422, 1)


@pytest.mark.parametrize(
    "change",
    [{"slots": 3}, {"query": "y"}, {"products": {"p": 0.5, "q": 1}}, {"categories": ["c"]}],
)
def test_another_page_under_the_same_id(create, change):
    campaign = create({"acme": 10}, **CLICKS)
    item = {"id": "i", "query": "x", "products": ["p", "q"], "slots": 2}
    _, same, other = campaign.batch([item, item | {"products": ["q", "p"]}, item | change])
    assert (same["replayed"], other["error"]["status"]) == (True, 409)


def near_the_revenue_limit(open_shop, **terms):
    """Eight buyers can spend 8,000,000,000, and then make room for two more."""
    budgets = {str(number): 10**9 for number in range(8)}
    shop = open_shop(budgets, {buyer: ad(buyer, 10**9) for buyer in budgets}, **terms)

    def make_room():
        shop.edit(**{buyer: {"budget": 0} for buyer in budgets})
        shop.edit(x={"budget": 10**9}, y={"budget": 10**9})
        shop.edit_ads({buyer: ad(buyer, 3 * 10**8, "hats") for buyer in "xy"})

    return shop, shop.page(query="shoes", slots=8), make_room


@pytest.mark.parametrize("item", [{"query": "hats"}, {"bids": dict.fromkeys("xy", 3 * 10**8)}])
def test_a_page_cannot_take_revenue_past_its_limit(open_shop, item):
    shop, _, make_room = near_the_revenue_limit(open_shop, billing=None, delivery="whole")
    make_room()
    refusal = shop.send("POST", "/items", item | {"slots": 2})
    problem(refusal, 422, "limit-exceeded", "8,500,000,000")
    shop.page(**item)
    assert shop.get()["revenue"] == 8_300_000_000
    shop.audit()


def test_clicks_cannot_take_revenue_past_its_limit(open_shop):
    shop, first, make_room = near_the_revenue_limit(open_shop)
    shop.report(*map(click_on, column(first, "token")))
    make_room()
    tokens = [shop.token(query="hats") for _ in range(3)]
    assert [shop.click(token)[1] for token in tokens] == [3 * 10**8, 2 * 10**8, 0]
    assert (shop.get()["revenue"], shop.get()["unbilled"]) == (8_500_000_000, 4 * 10**8)
    refusal = shop.send("POST", "/items", {"query": "hats"})
    problem(refusal, 422, "limit-exceeded", "8,500,000,000")
    shop.audit()
