"""Edits reach the service, and its refusals stand beside their fields."""

from playwright.sync_api import expect

from tests.console.markets import BY_CLICK, PARIS, ads_of, at_least, percent, put_ads, shoe_ads
from tests.support.campaigns import ok
from tests.support.packings import Packing


def terms(campaign, buyer, *names):
    return tuple(campaign.buyers()[buyer][name] for name in names)


def test_buyers_are_paused_edited_and_added_by_keyboard(tab, create):
    campaign = create({"acme": 10, "bolt": 10})
    tab.view(campaign, "buyers").keys_to(tab.button("Pause acme"))
    expect(tab.button("Resume acme")).to_be_focused()
    tab.page.keyboard.press("Shift+Tab")
    tab.page.keyboard.type("\n25.5\n")
    expect(tab.rows("Buyers").first).to_contain_text("Paused0.00 of 25.50")
    expect(tab.button("Edit acme")).to_be_focused()

    tab.keys_to(tab.button("Add buyer"), "\nbolt")
    tab.keys_to(tab.field("Budget"), "7\n")
    tab.expect_complaint("Name", "This buyer exists")
    tab.page.keyboard.type("on\n")
    expect(tab.rows("Buyers")).to_have_count(3)
    stored = {name: (each["budget"], each["paused"]) for name, each in campaign.buyers().items()}
    assert stored == {"acme": (25.5, True), "bolt": (10, False), "bolton": (7, False)}


def test_budgets_and_flights(tab, create):
    campaign = create({"acme": 10}, **PARIS)
    before = campaign.everything()
    tab.view(campaign, "buyers", "acme").button("Edit buyer").click()
    tab.submit("Save", {"Daily budget": "1,5", "Lifetime budget": -2})
    refusal = campaign.send("PATCH", "/buyers", {"buyers": {"acme": {"budget": "1,5"}}}).json()
    tab.expect_complaint("Daily budget", refusal["detail"].removeprefix("buyers.acme.budget: ")[1:])
    tab.expect_complaint("Lifetime budget", "greater than or equal to 0")
    tab.fill({"Daily budget": 10, "Lifetime budget": 90})
    tab.submit("Save", {"First day": "2026-04-09", "Last day": "2026-04-02"})
    tab.expect_complaint("Last day", "after")
    assert campaign.everything() == before

    campaign.edit(acme={"budget": 12})  # a colleague's edit, which the open form must not undo
    tab.field("Pacing").select_option("even")
    tab.save("Save", {"Last day": "2026-04-30"})
    expect(tab.card("Buyer")).to_contain_text("Its flight starts on Apr 9, 2026")
    assert terms(campaign, "acme", "budget", "lifetime_budget", "pacing") == (12, 90, "even")
    assert terms(campaign, "acme", "ends_at") == ("2026-04-30T22:00:00.000Z",)

    tab.button("Edit buyer").click()
    expect(tab.field("Last day")).to_have_value("2026-04-30")
    tab.save("Save", {"First day": "", "Lifetime budget": ""})
    assert terms(campaign, "acme", "starts_at", "lifetime_budget") == (None, None)
    tab.button("Edit buyer").click()
    tab.save("Save", {})


def test_ads(tab, create):
    campaign = create({"acme": 10, "bolt": 10}, **PARIS, **BY_CLICK)
    put_ads(campaign, shoe_ads({"bolt": 1}))
    tab.view(campaign, "ads").keys_to(tab.button("Add ad"))
    tab.submit("Add", {"Ad id": "bolt-ad", "Bid for a click": 0.5, "Buyer": "nobody"})
    tab.expect_complaint("Ad id", "has this id already")
    tab.submit("Add", {"Ad id": "bid", "Keywords": "tent\n!!"})
    tab.expect_complaint("Keywords", "word")
    tab.submit("Add", {"Keywords": "tent\nsleeping bag"})
    tab.expect_complaint("Buyer", "nobody")
    tab.save("Add", {"Buyer": "acme", "Product": "p1"})
    assert ads_of(campaign)["bid"]["keywords"] == ["tent", "sleeping bag"]

    tab.keys_to(tab.button("Edit bid"))
    tab.submit("Save", {"Product": "", "Keywords": ""})
    expect(tab.dialog().get_by_role("alert")).to_contain_text("product")
    tab.save("Save", {"Categories": "camping", "Bid for a click": 0.05})
    expect(tab.rows("Ads").first).to_contain_text("Under the floor")
    tab.keys_to(tab.button("Pause bid"))
    expect(tab.button("Resume bid")).to_be_focused()
    tab.keys_to(tab.button("Remove bolt-ad"))
    tab.keys_to(tab.button("Remove"))
    expect(tab.rows("Ads")).to_have_count(1)
    [ad] = ads_of(campaign).values()
    edited = {
        "bid": 0.05,
        "product": None,
        "keywords": [],
        "categories": ["camping"],
        "paused": True,
    }
    assert {name: ad[name] for name in edited} == edited
    tab.page.get_by_role("searchbox").fill("bolt-ad")
    expect(tab.card("Ads")).to_contain_text("No ad has that id")


def test_settings_and_the_test_clock(tab, create):
    campaign = create({"acme": 10}, **PARIS | {"currency": None}, hold_seconds=60, floor=0.5)
    tab.view(campaign, "settings").keys_to(tab.button("Edit settings"))
    tab.submit("Save", {"Currency": "euros", "eta": 2, "Traffic by hour": "1 2 3"})
    tab.expect_complaint("Currency", "4217")
    tab.expect_complaint("eta", "less than or equal to 1")
    tab.submit("Save", {"Currency": "EUR", "eta": 0.5})
    tab.expect_complaint("Traffic by hour", "24 weights")
    tab.fill({"Traffic by hour": "1 2 " * 12, "Floor": ""})
    tab.field("Policy").select_option("paced")
    tab.save("Save", {"Holds last (s)": 120})
    expect(tab.card("Settings")).to_contain_text("guardedpaced from midnight")
    stated = campaign.get()
    assert (stated["floor"], stated["currency"], stated["hold_seconds"]) == (None, "EUR", 120)
    assert stated["period"]["traffic"] == [1, 2] * 12

    tab.keys_to(tab.button("Forward a day"))
    expect(tab.card("Test clock")).to_contain_text("Mar 29, 2026, 10:00")
    assert (tab.facts("Settings")["Policy"], tab.facts("Settings")["eta"]) == ("paced", "0.5")
    tab.button("Edit settings").click()
    tab.save("Save", {"Traffic by hour": ""})
    assert "traffic" not in campaign.get()["period"]
    tab.button("Edit settings").click()
    tab.save("Save", {})


def test_a_setting_that_clashes_with_a_fixed_term_gets_the_blame(tab, create):
    tab.view(create({"acme": 10}, **PARIS, **BY_CLICK), "settings").button("Edit settings").click()
    tab.submit("Save", {"Floor": ""})
    tab.expect_complaint("Floor", "floor")
    tab.field("Policy").select_option("guarded")
    tab.submit("Save", {"Floor": 1})
    tab.expect_complaint("Policy", "paced or balance")


def test_a_packing_is_created_offered_an_element_and_deleted(tab, http, name):
    tab.visit("packings").keys_to(tab.button("New packing"), f"\n{name}")
    tab.keys_to(tab.field("Resource"), "home")
    tab.keys_to(tab.field("Capacity"), "-1\n")
    tab.expect_complaint("Resources", "home: ")
    tab.fill({"Capacity": 100})
    tab.keys_to(tab.button("Add a row"), "\nnews")
    tab.keys_to(tab.field("Capacity").nth(1), "50\n")
    tab.keys_to(tab.button("Offer an element"), "\nnowhere")
    tab.submit("Offer", {"Demand": 5, "Value": 12})
    tab.expect_complaint("Demands", "nowhere")
    tab.field("The prediction says").select_option("take")
    tab.save("Offer", {"Resource": "home"})
    expect(tab.page.get_by_role("status")).to_have_text(
        "Element 1 is decided: 90.9% of it was admitted."
    )
    expect(tab.figure("Elements, all time")).to_have_text("1")

    packing = Packing(http, name)
    stated = packing.get()
    assert tab.tiles() == {
        "Value, all time": f"{stated['value']:.6g}",
        "Elements, all time": "1",
        "Consistency": at_least(stated["guarantees"]["consistency"]),
        "Robustness": at_least(stated["guarantees"]["robustness"]),
    }
    assert [row["Used of capacity"] for row in tab.table("Resources")] == [
        f"{each['used']:.6g} of {each['capacity']:g} {percent(each['used'] / each['capacity'])}"
        for each in stated["resources"].values()
    ]
    tab.keys_to(tab.button("Delete"), f"\n{name}\n")
    expect(tab.page.get_by_role("heading", name="Packings")).to_be_focused()
    ok(packing.send("GET"), 404)
