"""Finding a buyer, why it is not serving, and its statement."""

import csv
import re
from pathlib import Path

from playwright.sync_api import expect

from tests.console.markets import (
    BY_CLICK,
    NOON,
    PARIS,
    TODAY,
    YESTERDAY,
    euros,
    percent,
    put_ads,
    search,
    shoe_ads,
    two_days,
)
from tests.support.reports import report


def test_one_of_100_000_is_found_by_keyboard_and_no_answer_is_large(tab, create):
    campaign = create({f"buyer-{number:06}": 1000 for number in range(100_000)})
    campaign.batch([{"bids": {"buyer-099999": 0.5}}] * 3)
    sizes = []
    tab.page.on("response", lambda reply: sizes.append(reply.headers.get("content-length", 0)))
    expect(tab.view(campaign).rows("Latest decisions")).to_have_count(3)
    tab.keys_to(tab.link("Buyers"))
    expect(tab.card("Buyers")).to_contain_text("100,000 buyers in all")
    tab.keys_to(tab.page.get_by_role("searchbox"), "buyer-0999")
    expect(tab.rows("Buyers").first).to_contain_text("buyer-099900")
    for button, first in [("Next", "buyer-099925"), ("Previous", "buyer-099900")]:
        tab.button(button).press("Enter")
        expect(tab.rows("Buyers").first).to_contain_text(first)
    tab.page.get_by_role("searchbox").press("End")
    tab.page.keyboard.type("99")
    expect(tab.rows("Buyers")).to_have_text([re.compile("buyer-099999")])
    tab.keys_to(tab.link("buyer-099999"))
    expect(tab.figure("Spent, all time")).to_have_text("1.50")
    tab.page.go_back()
    expect(tab.page.get_by_role("searchbox")).to_have_value("buyer-099999")
    assert [row["Buyer"] for row in tab.view(campaign, "report", by="buyer").table("Report")] == [
        "buyer-099999"  # past several empty pages of the service's
    ]
    assert max(map(int, sizes)) < 20_000


def test_its_page_says_why_it_is_not_serving(tab, create):
    cases = {
        "serving": ({}, "Serving", None),
        "paused": ({"paused": True}, "Paused", "until it is resumed"),
        "early": ({"starts_at": "2026-04-02"}, "Not started", "starts on Apr 2, 2026, 00:00"),
        "over": ({"ends_at": YESTERDAY}, "Ended", "ended on Mar 29, 2026, 00:00, Europe/Paris"),
        "spent": ({"budget": 8}, "Out of budget", "€8.00 is used. It renews at midnight"),
        "drained": ({"lifetime_budget": 8}, "Out of lifetime budget", "budget of €8.00 is used"),
        "hasty": ({"pacing": "even"}, "Ahead of pace", "used 80% of today’s budget, and 50% of"),
        "nearly": ({"budget": 8.05}, "Too little left", "€0.05 left, under the floor of €0.10"),
        "adless": ({}, "No usable ad", "It has no ads"),
        "cheap": ({}, "No usable ad", "All its ads bid under the floor of €0.10"),
    }
    buyers = {name: {"budget": 10, **terms} for name, (terms, *_) in cases.items()}
    campaign = create(buyers, **PARIS | {"clock": NOON}, floor=0.1, delivery="whole")
    put_ads(campaign, shoe_ads({"serving": 1, "cheap": 0.05}))
    for name in ("spent", "drained", "hasty", "nearly"):
        assert campaign.post({name: 8})["revenue"] == 8
    for name, (_, state, why) in cases.items():
        card = tab.view(campaign, "buyers", name).card("Buyer")
        expect(card.locator(".tag")).to_have_text(state)
        expect(card.locator(".reason")).to_contain_text([why] if why else [])
        assert bool(tab.chart("Pace today")) == (name not in ("paused", "early", "over"))
    tab.view(campaign, "buyers", "nobody")
    expect(tab.page.get_by_text("This campaign has no buyer named nobody")).to_be_visible()


def test_a_reserve_for_clicks_can_put_it_ahead_of_pace(tab, create):
    midnight = {"clock": f"{TODAY}T00:00:00+01:00", "billing": "click"}
    campaign = create({"acme": {"budget": 10, "pacing": "even"}}, **PARIS | midnight)
    put_ads(campaign, shoe_ads({"acme": 5}))
    campaign.batch([{"query": "shoes"}] * 100)
    [bidder] = search(campaign, dry_run=True, explain=True)["explanation"]["bidders"]
    assert bidder["reason"] == "ahead_of_pace"
    card = tab.view(campaign, "buyers", "acme").card("Buyer")
    expect(card.locator(".tag")).to_have_text("Ahead of pace")
    expect(card).to_contain_text(f"reserved for clicks {percent(bidder['reserved'] / 10)} of")


def test_its_statement_is_the_one_that_the_command_writes(tab, create, adalloc):
    campaign = two_days(create, **BY_CLICK)
    tab.view(campaign, "buyers", "acme").keys_to(tab.link("Statement"))
    tab.keys_to(tab.button("Give a credit"))
    tab.submit("Book the credit", {"Amount": -1, "Reason": "Invalid traffic"})
    tab.expect_complaint("Amount", "greater than")
    tab.save("Book the credit", {"Amount": 0.255})
    expect(tab.card("Statement")).to_contain_text("Invalid traffic")
    expect(tab.card("Statement")).to_contain_text("Not final")

    campaign.move_to("2026-04-03T00:00:00Z")
    tab.view(campaign, "buyers", "acme", "statement", month="2026-03")
    expect(tab.card("Statement").locator(".tag")).to_have_text("Final")
    adalloc("statements", "--campaign", campaign.name, "--month", "2026-03", "--output", "march")
    written = next(csv.DictReader(Path("march/summary.csv").read_text("utf-8-sig").splitlines()))
    shown = [float(amount.removeprefix("€")) for amount in tab.facts("Statement").values()]
    assert shown == [float(written[name]) for name in ("spend", "credits", "due")]
    assert [(float(row["Spend"][1:]), row["Sales"]) for row in tab.table("Statement")] == [
        (row["spend"], euros(row["sales"]))
        for row in report(campaign, YESTERDAY, TODAY, by="day", buyer="acme")
    ]
    tab.field("Month").select_option(label="April 2026")
    expect(tab.card("Statement")).to_contain_text("Nothing was spent in this month")
