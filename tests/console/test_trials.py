"""Trying a search or an item."""

from playwright.sync_api import expect

from adalloc.allocation.explain import REASONS
from tests.console.markets import BY_CLICK, PARIS, percent, put_ads, search, shoe_ads

WORKED_ITEM = {"bids": {"acme": 2, "bolt": 1.5}, "predicted_buyer": "acme"}


def worked_example(create, **terms):
    campaign = create({"acme": 10, "bolt": 10}, eta=0.5, r_max=0.2, **terms)
    campaign.post(**WORKED_ITEM)
    return campaign


def test_a_search_shows_each_slots_winner_and_price_and_why_the_others_lost(tab, create):
    bids = {"acme": 0.9, "bolt": 0.7, "cord": 0.4, "dune": 2, "echo": 0.05, "twin": 0.8}
    campaign = create(dict.fromkeys(bids, 100), **PARIS, **BY_CLICK)
    put_ads(campaign, shoe_ads(bids))
    put_ads(campaign, {"twin-ad": {"product": "acme-shoe"}})
    campaign.edit(dune={"paused": True})
    before = campaign.everything()

    tab.view(campaign, "try").keys_to(tab.button("Try it"))
    tab.expect_complaint("Search words", "Give some words")
    tab.page.keyboard.type("red shoes")
    tab.keys_to(tab.field("Slots"), "41\n")
    tab.expect_complaint("Slots", "40")
    tab.submit("Try it", {"Slots": 2})
    expect(tab.card("Try a search")).to_contain_text("Would fill 2 slots")
    rows = tab.table("Try a search")
    decided = search(campaign, "red shoes", dry_run=True, explain=True)
    standings = {each["buyer"]: each for each in decided["explanation"]["bidders"]}
    for row, won in zip(rows[:2], decided["allocation"], strict=True):
        assert (row["Slot"], row["Bidder"]) == (str(won["slot"]), f"{won['buyer']} {won['ad']}")
        assert float(row["Price of a click"].removeprefix("€")) == won["price"]
        assert row["Click rate"] == percent(standings[won["buyer"]]["rate"])
        assert row["Score"] == f"{standings[won['buyer']]['score']:.4g}"
    assert {row["Bidder"].split()[0]: row["Why"] for row in rows[2:]} == {
        "cord": "Has a lower score",
        "dune": "Is paused",
        "echo": "Bids under the floor",
        "twin": "Its product is on the page already",
    }
    tab.page.reload()  # as a colleague would, who is sent the address
    assert tab.table("Try a search") == rows
    tab.submit("Try it", {"Search words": "hats"})
    expect(tab.card("Try a search")).to_contain_text("No ad matches")
    assert campaign.everything() == before


def test_every_reason_has_words(http):
    source = http.get("/console/trial/explanation.js").text
    assert [reason for reason in REASONS if f'["{reason}", ' not in source] == []


def test_an_item_is_a_dry_run_until_it_is_charged_and_is_charged_once(tab, create):
    campaign = worked_example(create)
    before = campaign.everything()
    tab.view(campaign, "try").button("Try it").click()
    expect(tab.card("Try an item")).to_contain_text("Would earn 1.75")
    assert [(row["Why"], row["Wins"], row["Pays"]) for row in tab.table("Try an item")] == [
        ("Is the predicted buyer", "50%", "1.00"),
        ("Has the best score", "50%", "0.75"),
    ]
    expect(tab.card("Try an item")).not_to_contain_text("lift the markdown")
    tab.field("Floor").fill("1.6")
    expect(tab.button("Charge this item")).to_be_hidden()
    tab.field("Floor").press("Enter")
    expect(tab.rows("Try an item").last).to_contain_text("Bids under the floor")
    assert campaign.everything() == before

    def lose_the_answer(route):
        route.fetch()
        route.abort()

    tab.page.route("**/items?explain=true", lose_the_answer, times=1)
    tab.button("Charge this item").click()
    expect(tab.alert()).to_have_text("The service is not answering.")
    tab.button("Charge this item").click()
    expect(tab.card("Try an item")).to_contain_text("Charged 2.00")
    assert campaign.get()["items"] == 2

    for buyer, words in [("acme", "Two rows have the same name"), ("stranger", "'stranger'")]:
        tab.field("Buyer").last.fill(buyer)
        tab.button("Try it").click()
        tab.expect_complaint("Bids", words)


def test_under_balance_it_says_that_trust_lifts_the_markdown(tab, create):
    tab.view(worked_example(create, policy="balance"), "try").button("Try it").click()
    expect(tab.card("Try an item")).to_contain_text("The prediction was within budget")
    expect(tab.card("Try an item")).to_contain_text("Trusted predictions lift the markdown")
