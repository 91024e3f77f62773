"""Every view and form, at phone width, with markup and worse in every name."""

import pytest
from playwright.sync_api import expect

from tests.console.chromium import PHONE
from tests.console.markets import BY_CLICK, PARIS, ads_of, click_and_buy, put_ads
from tests.support.campaigns import ok
from tests.support.packings import Packing

MARKUP = "<img src=x>\"'&amp;/?#%. budget: "
SHOWN = {
    MARKUP: MARKUP,
    "W" * 256: "W" * 256,
    "__proto__": "__proto__",
    "two\nlines": r"two\u{a}lines",
    "שלום 12": "שלום 12",
    "\u202eoverride": r"\u{202e}override",
}


@pytest.fixture
def tab(open_tab):
    return open_tab(viewport=PHONE, color_scheme="dark")


def check(tab, *names):
    """These names show as text, none became an element, and nothing is too wide."""
    assert {SHOWN[name] for name in names} <= set(tab.page.locator("bdi").all_text_contents())
    assert tab.page.locator("main img, dialog img").count() == 0
    assert not tab.overflows(), tab.page.url


def check_dialog(tab, button):
    tab.button(button).click()
    expect(tab.dialog()).to_be_visible()
    check(tab)
    tab.page.keyboard.press("Escape")


def test_a_shop(tab, create):
    campaign = create(dict.fromkeys(SHOWN, 123_456), **PARIS, **BY_CLICK)
    ads = {
        name: {"buyer": name, "bid": 1.234567, "product": name, "categories": [name, MARKUP]}
        for name in SHOWN
    }
    put_ads(campaign, ads | {MARKUP: ads[MARKUP] | {"keywords": [MARKUP]}})
    page = ok(
        campaign.send("POST", "/items", {"query": MARKUP, "categories": [MARKUP], "slots": 6})
    )
    for won in page["allocation"]:
        click_and_buy(campaign, won, str(won["slot"]), 98_765)
    credit = {"id": MARKUP, "buyer": MARKUP, "amount": 0.5, "reason": "W" * 256}
    ok(campaign.send("POST", "/credits", credit))

    check(tab.view(campaign), *SHOWN)
    check(tab.view(campaign, "try", categories="two", query=MARKUP), MARKUP)
    tab.field("Search words").press("Enter")
    expect(tab.rows("Try a search").first).to_be_in_viewport()
    for by in ("buyer", "ad"):
        check(tab.view(campaign, "report", by=by), *SHOWN)
    expect(tab.rows("Report").first.locator("td:visible")).to_have_count(9)  # no figure is left out
    check(tab.view(campaign, "report", by="hour", buyer=MARKUP), MARKUP)
    check(tab.view(campaign, "buyers", MARKUP, "statement"), MARKUP, "W" * 256)
    check_dialog(tab, "Give a credit")
    check(tab.view(campaign, "buyers", "W" * 256), "W" * 256)
    check_dialog(tab, "Edit buyer")
    check_dialog(tab.view(campaign, "settings"), "Edit settings")
    check_dialog(tab.visit(), "New campaign")

    check(tab.view(campaign, "ads"), *SHOWN)
    tab.button("Edit two\nlines").click()
    tab.save("Save", {"Bid for a click": 2})
    ad = ads_of(campaign)["two\nlines"]
    assert (ad["bid"], ad["buyer"], ad["product"]) == (2, "two\nlines", "two\nlines")

    check(tab.view(campaign, "buyers"), *SHOWN)
    tab.button("Pause __proto__").click()
    expect(tab.button("Resume __proto__")).to_be_visible()
    tab.link(MARKUP).click()
    tab.button("Edit buyer").click()
    tab.submit("Save", {"Lifetime budget": -1})
    tab.expect_complaint("Lifetime budget", "Should be greater")
    check(tab, MARKUP)


def test_held_items_with_their_own_bids(tab, create):
    campaign = create(dict.fromkeys(SHOWN, 100_000), **PARIS, hold_seconds=600)
    for name in SHOWN:
        campaign.post(dict.fromkeys(SHOWN, 123.45), id=name, predicted_buyer=name)
    check(tab.view(campaign), *SHOWN)
    tab.view(campaign, "try").button("Try it").click()
    expect(tab.rows("Try an item")).to_have_count(4)
    check(tab, *list(SHOWN)[:4])


def test_a_packing(tab, http):
    packing = Packing.create(http, "W" * 128, dict.fromkeys(SHOWN, 1_000_000), {MARKUP: 1})
    try:
        packing.post({"demands": dict.fromkeys(SHOWN, 1234), "covers": [MARKUP], "predicted": True})
        check(tab.visit("packings", packing.name), *SHOWN)
        check_dialog(tab, "Offer an element")
        check_dialog(tab, "Delete")
        check_dialog(tab.visit("packings"), "New packing")
    finally:
        packing.send("DELETE")
