"""What the console shows is what the API says, under a label that names its period."""

from datetime import date

import pytest
from playwright.sync_api import expect

from tests.console.markets import (
    BY_CLICK,
    NOON,
    TODAY,
    YESTERDAY,
    ads_of,
    at_least,
    euros,
    percent,
    times,
    two_days,
)
from tests.support.campaigns import ok
from tests.support.reports import column, report

KINDS = {
    "lasting": {"period": None},
    "daily": {},
    "holds": {"hold_seconds": 600},
    "paced": {"policy": "paced"},
    "by click": BY_CLICK,
    "lasting, with holds": {"period": None, "hold_seconds": 600},
}
FIGURES = {
    "impressions": str,
    "clicks": str,
    "orders": str,
    "spend": euros,
    "sales": euros,
    "return_on_spend": times,
}


def total(rows, name):
    return round(sum(row[name] or 0 for row in rows), 6)


def short(day):
    return f"Mar {date.fromisoformat(day).day}"


def spending(chart):
    return {step: amount for step, amount in chart.items() if amount != euros(0)}


def check_charts(tab, campaign, stated, budget, spent, buyer=None):
    days = column(campaign, "spend", YESTERDAY, TODAY, by="day", buyer=buyer)
    hours = column(campaign, "spend", TODAY, by="hour", buyer=buyer)
    assert spending(tab.chart("Spend by day")) == {short(d): euros(days[d]) for d in days}
    assert spending(tab.chart("Spend by hour")) == {h[11:16]: euros(hours[h]) for h in hours}
    assert len(tab.chart("Spend by hour")) == (23 if stated["period"] else 24)
    if stated["period"]:
        passed = (
            f"{percent(spent / budget)} of {euros(budget)} spent, {percent(stated['progress'])}"
        )
        expect(tab.card("Pace today")).to_contain_text(passed)
        pace = tab.chart("Pace today")
        assert pace["By 13:00"] == f"spent {euros(spent)}, even pace {euros(budget * 12 / 23)}"
        assert pace["By 00:00"] == f"even pace {euros(budget)}"


def check_overview(tab, campaign, stated, covering):
    revenue, held = stated["revenue"], stated["held"]
    days = report(campaign, YESTERDAY, TODAY, by="day")
    tiles = {f"Revenue{covering}": euros(revenue), f"Items{covering}": str(stated["items"])}
    if stated["billing"] == "click":
        tiles["Clicks today"] = str(stated["clicks"])
        tiles["Return on spend, last 14 days"] = times(total(days, "sales") / total(days, "spend"))
    else:
        tiles["Revenue, last 14 days"] = euros(total(days, "spend"))
    if held:
        tiles["Held for today’s items" if stated["period"] else "Held now"] = euros(held)
    assert tab.view(campaign).tiles() == tiles
    budgets = stated["total_budget"]
    expect(tab.card(f"Revenue{covering}")).to_contain_text(
        f"{percent(revenue / budgets)} of {euros(budgets)}"
    )
    check_charts(tab, campaign, stated, budgets, revenue)

    ratio = f"Certified ratio{covering}"
    assert tab.facts(ratio)["Bound on the best revenue"] == euros(stated["upper_bound"])
    assert tab.gauges(ratio)["Proven on this traffic"] == at_least(stated["certified_ratio"])
    if stated["billing"] != "click":
        promised, value = stated["guarantees"], stated["predictions"]["followed_value"]
        assert tab.gauges(ratio)["Worst-case guarantee"] == at_least(promised["robustness"])
        assert list(tab.gauges(f"Predictions{covering}").values()) == [
            "100%",
            at_least((revenue + held) / value),
            at_least(promised["consistency"]),
        ]
    if stated["period"]:
        assert [(row["Day"], row["Items"], row["Revenue"]) for row in tab.table("Latest days")] == [
            (short(day["day"]), str(day["items"]), euros(day["revenue"]))
            for day in campaign.get("/periods")["periods"]
        ]


def check_buyers(tab, campaign, stated, covering):
    buyers = campaign.buyers()
    rows = tab.view(campaign, "buyers").table("Buyers")
    for row, buyer in zip(rows, buyers.values(), strict=True):
        held = f" {euros(buyer['held'])} held" if buyer["held"] else ""
        assert (
            row[f"Spent{covering}"] == f"{euros(buyer['spent'])} of {euros(buyer['budget'])}{held}"
        )
        assert row["Spent, all time"].startswith(euros(buyer["lifetime_spent"]))
        assert (row["Buyer"], row["Dual"]) == (buyer["id"], f"{buyer['alpha']:.3f}")

    acme, days = buyers["acme"], report(campaign, YESTERDAY, TODAY, by="day", buyer="acme")
    tiles = {
        f"Spent{covering}": euros(acme["spent"]),
        "Spent, all time": euros(acme["lifetime_spent"]),
        "Impressions, last 14 days": str(total(days, "impressions")),
    }
    tab.view(campaign, "buyers", "acme")
    if stated["billing"] == "click":
        tiles["Return on spend, last 14 days"] = times(total(days, "sales") / total(days, "spend"))
        [row], ad = tab.table("Ads"), ads_of(campaign)["acme-ad"]
        assert (row["Bid"], row["Learned click rate"]) == (euros(ad["bid"]), percent(ad["rate"]))
        assert row["Shown, all time"] == str(ad["impressions"])
        assert row["Clicks, all time"] == str(ad["clicks"])
    assert tab.tiles() == tiles
    expect(tab.card(f"Spent{covering}")).to_contain_text(f"{euros(acme['remaining'])} left")
    check_charts(tab, campaign, stated, acme["budget"], acme["spent"], buyer="acme")


@pytest.mark.parametrize("kind", KINDS)
def test_every_figure_is_the_apis(tab, create, kind):
    campaign = two_days(create, **KINDS[kind])
    stated = campaign.get()
    covering = " today" if stated["period"] else ", all time"
    check_overview(tab, campaign, stated, covering)
    check_buyers(tab, campaign, stated, covering)


def test_the_report_by_each_grouping(tab, create):
    campaign = two_days(create, **BY_CLICK)
    for by in ("ad", "buyer", "hour", "day"):
        rows = report(campaign, YESTERDAY, TODAY, by=by)
        shown = tab.view(campaign, "report", by=by).table("Report")
        for name, written in FIGURES.items():
            heading = name.replace("_", " ").capitalize()
            assert [row[heading] for row in shown] == [written(row[name]) for row in rows]
    assert tab.table("Report", "tfoot")[0]["Spend"] == euros(total(rows, "spend"))
    expect(tab.card("Report")).to_contain_text("to Sun, Mar 29, 2026, Europe/ParisNot final")

    tab.submit("Show", {"From": "2026-03-30"})
    tab.expect_complaint("To", "before")
    expect(tab.card("Report")).to_be_hidden()
    tab.submit("Show", {"From": TODAY, "Buyer": "nobody"})
    tab.expect_complaint("Buyer", "nobody")
    tab.fill({"Buyer": "bolt"})
    tab.keys_to(tab.button("Show"))
    expect(tab.rows("Report")).to_have_count(1)
    tab.page.reload()
    assert tab.table("Report")[0]["Spend"] == euros(campaign.buyers()["bolt"]["spent"])


def test_only_a_confirmed_hold_is_revenue_and_open_ones_explain_the_ratio(tab, create):
    campaign = create({"acme": 1000}, hold_seconds=600, currency="EUR", clock=NOON)
    campaign.post({"acme": 8}, id="expired")
    campaign.move_to(f"{TODAY}T13:00:00+02:00")
    for item, bid in [("kept", 1), ("cancelled", 2), ("open", 9)]:
        campaign.post({"acme": bid}, id=item)
    ok(campaign.settle("kept", "confirm"))
    ok(campaign.settle("cancelled", "cancel"))
    decisions = tab.view(campaign).table("Latest decisions")
    assert [(row["Item"], row["Hold"], row["Revenue"]) for row in decisions] == [
        ("open", "€9.00 open", "€0.00"),
        ("cancelled", "€2.00 cancelled", "€0.00"),
        ("kept", "€1.00 confirmed", "€1.00"),
        ("expired", "€8.00 expired", "€0.00"),
    ]
    stated, ratio = campaign.get(), "Certified ratio, all time"
    assert tab.gauges(ratio)["Proven on this traffic"] == at_least(1 / stated["upper_bound"])
    expect(tab.card(ratio)).to_contain_text("€9.00 in open holds counts in the bound")
    foreseen = tab.gauges(ratio)["If the open holds are confirmed"]

    ok(campaign.settle("open", "confirm"))
    tab.refresh()
    expect(tab.rows("Latest decisions").first).to_contain_text("€9.00 confirmed€9.00")
    expect(tab.card(ratio)).not_to_contain_text("open holds")
    assert foreseen == at_least(campaign.get()["certified_ratio"])


def test_a_page_billed_by_the_click_earns_its_clicks(tab, create):
    campaign = two_days(create, **BY_CLICK)
    charged = sum(entry["charge"] for entry in campaign.ledger()[-4:] if entry["type"] == "click")
    clicked, unclicked, *_ = tab.view(campaign).table("Latest decisions")
    assert (clicked["Clicks"], clicked["Revenue"]) == ("2", euros(charged))
    assert (unclicked["Clicks"], unclicked["Revenue"]) == ("0", "€0.00")


def test_new_figures_leave_the_keyboard_where_it_was(tab, create):
    campaign = create({"acme": 10})
    tab.view(campaign).keys_to(tab.link("Table by day"), "")
    campaign.post({"acme": 1})
    tab.refresh()
    expect(tab.card("Spend by day")).to_contain_text("days: 1.00")
    expect(tab.link("Table by day")).to_be_focused()


def test_a_long_report_is_paged_without_gaps(tab, create):
    names = [f"buyer-{number:02}" for number in range(60)]
    campaign = create(dict.fromkeys(names, 10))
    campaign.batch([{"bids": {name: 1}} for name in names])
    first = tab.view(campaign, "report", by="buyer").table("Report")
    tab.button("Next").press("Enter")
    expect(tab.rows("Report")).to_have_count(10)
    assert [row["Buyer"] for row in first + tab.table("Report")] == names


def test_a_campaign_that_goes_and_comes_back_starts_afresh(tab, create, http):
    campaign = create({"acme": 10})
    campaign.post({"acme": 1})
    expect(tab.view(campaign).rows("Latest decisions")).to_have_count(1)
    http.delete(campaign.path)
    tab.refresh()
    expect(tab.page.get_by_text("There is no campaign of this name")).to_be_visible()
    campaign.create(http, campaign.name, {"cord": 5})
    tab.refresh()
    expect(tab.rows("Buyers")).to_contain_text(["cord"])
    expect(tab.rows("Latest decisions")).to_have_count(0)
