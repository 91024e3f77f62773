"""The console as a whole: its files, a first visit, keys and outages."""

import json

import httpx
import pytest
from playwright.sync_api import expect

from adalloc_loadtest.processes import ServiceProcess
from tests.console.markets import BY_CLICK, PARIS, euros, put_ads, shoe_ads
from tests.support.campaigns import Campaign, daily, ok, problem
from tests.support.packings import Packing
from tests.support.servers import new_store

KEYS = [{"key": f"{role}-key", "role": role} for role in ("admin", "read", "post")]


@pytest.fixture(scope="module")
def own_store(tmp_path_factory):
    with new_store(tmp_path_factory.mktemp("store")) as process:
        yield process


@pytest.fixture(scope="module")
def own_service(own_store, tmp_path_factory):
    """One that wants a key, has no other test's campaigns, and may be stopped."""
    folder, env = tmp_path_factory.mktemp("service"), {"ADALLOC_KEYS": json.dumps(KEYS)}
    with ServiceProcess(folder, "--redis-url", own_store.url, env=env) as process:
        yield process


@pytest.fixture
def admin(own_service):
    headers = {"Authorization": "Bearer admin-key"}
    with httpx.Client(base_url=own_service.url, headers=headers, trust_env=False) as client:
        yield client
        for campaign in ok(client.get("/v1/campaigns"))["campaigns"]:
            client.delete(f"/v1/campaigns/{campaign['id']}")


@pytest.fixture
def tab(open_tab, own_service, admin):
    return open_tab(own_service.url)


def enter_key(tab, key="admin-key"):
    tab.field("API key").fill(key)
    tab.field("API key").press("Enter")
    return tab


def signed_in(tab, key="admin-key"):
    enter_key(tab.open(), key).page.get_by_role("heading", name="Campaigns", exact=True).wait_for()
    return tab


def test_files_carry_a_strict_policy(http):
    for path in ("/", "/console/index.html", "/console/main.js"):
        policy = http.get(path).raise_for_status().headers["content-security-policy"]
        assert {"default-src 'none'", "frame-ancestors 'none'"} < set(policy.split("; "))
        assert "unsafe" not in policy
    problem(http.get("/console/missing.js"), 404, "not-found")


def test_the_api_docs_need_no_internet(tab):
    tab.open().link("API").click()
    expect(tab.page.get_by_text("/v1/campaigns/{campaign}/items/batch")).to_be_visible()


def play_to_the_end(tab, button, name):
    tab.keys_to(tab.button(button))
    expect(tab.card("Sample")).to_contain_text(f"Playing {name}")
    # Only the date jumps. Timers that jumped too would time out a request on its way.
    tab.page.clock.set_system_time(tab.page.evaluate("Date.now()") / 1000 + 60)
    expect(tab.card("Sample")).to_contain_text("Finished", timeout=120_000)


def test_the_sample_shop_plays_a_week_in_a_minute(tab, admin):
    tab.page.clock.install()
    expect(signed_in(tab).page.get_by_text("There are no campaigns yet")).to_be_visible()
    play_to_the_end(tab, "Play a sample shop", "sample-shop")
    shop = Campaign(admin, "sample-shop")
    days = shop.get("/periods")["periods"]
    assert len(days) == 7
    assert all(day["revenue"] > 50 for day in days)
    expect(tab.figure("Revenue today")).to_have_text(euros(days[0]["revenue"]))
    expect(tab.card("Return on spend, last 14 days")).to_contain_text("orders")
    assert {"serving", "paused", "ended"} <= {buyer["state"] for buyer in shop.buyers().values()}


def test_a_sample_can_be_stopped_and_takes_no_existing_campaign(tab, admin):
    tab.page.clock.install()
    signed_in(tab).button("Stream sample traffic").click()
    expect(tab.rows("Latest decisions")).to_have_count(10)
    tab.button("Stop").click()
    expect(tab.card("Sample")).to_contain_text("Stopped")
    stopped = Campaign(admin, "demo").get()

    play_to_the_end(tab.visit(), "Stream sample traffic", "demo-2")
    expect(tab.figure("Items, all time")).to_have_text("6,000")
    assert Campaign(admin, "demo").get() == stopped
    demo = Campaign(admin, "demo-2")
    assert demo.get()["certified_ratio"] > 0.9
    assert sum(buyer["remaining"] == 0 for buyer in demo.buyers().values()) >= 3


def test_the_list_keeps_todays_totals_apart_from_those_of_all_time(tab, admin):
    for name, period in [("daily", daily()), ("lasting", None)]:
        campaign = Campaign.create(admin, name, {"acme": 50}, **PARIS | {"period": period})
        campaign.post({"acme": 4})
        campaign.move_to("2026-03-30T10:00:00Z")
        campaign.post({"acme": 1})
    Campaign.create(admin, "held", {"acme": 50}, **PARIS, hold_seconds=60).post({"acme": 0.5})
    today, held = signed_in(tab).table("Daily budgets")
    [ever] = tab.table("Budgets that do not renew")
    labels = ("Items", "Revenue", "Budgets spent")
    assert [today[f"{label} today"] for label in labels] == ["1", "€1.00", "2%"]
    assert [ever[f"{label}, all time"] for label in labels] == ["2", "€5.00", "10%"]
    assert held["Revenue today"] == "€0.00 €0.50 held"
    assert held["Certified ratio today"] == "0% 100% with open holds"


def test_a_campaign_is_created_listed_and_deleted(tab, admin):
    signed_in(tab).button("New campaign").click()
    tab.field("Name").fill("spring:1")
    buyers = tab.field("Buyers and budgets")
    for text, complaint in [
        ("acme, 1,000", "Line 1: write a name, a comma and a budget"),
        ("acme\t1.000", "Line 1: the budget '1.000' could be 1 or 1000. Write it with no mark"),
        ("acme, 9999999999", "Line 1: the budget is above 1,000,000,000"),
    ]:
        buyers.fill(text)
        tab.button("Create").click()
        tab.expect_complaint("Buyers and budgets", complaint)
    buyers.fill('buyer,budget\n"Bolt, Inc", 2.5\n\n__proto__\t30\n"a;1",1.0000\nb 2, 0.125')
    tab.page.get_by_role("combobox", name="Policy").select_option("balance")
    tab.submit("Create", {"Time zone": "Mars/Olympus"})
    tab.expect_complaint("Time zone", "Mars/Olympus")
    tab.save("Create", {"Time zone": ""})
    expect(tab.link("Overview")).to_be_focused()
    campaign = Campaign(admin, "spring:1")
    assert campaign.get()["policy"] == "balance"
    budgets = {name: buyer["budget"] for name, buyer in campaign.buyers().items()}
    assert budgets == {"Bolt, Inc": 2.5, "__proto__": 30, "a;1": 1, "b 2": 0.125}

    campaign.post({"__proto__": 3.25})
    tab.page.go_back()
    expect(tab.page.locator("tbody td")).to_contain_text(["spring:1balance", "3.25", "9.7%"])
    tab.page.get_by_role("link", name="spring:1").click()
    tab.link("Settings").click()
    tab.button("Delete campaign").click()
    tab.page.keyboard.type("spring:\n")
    expect(tab.alert()).to_contain_text("not this campaign’s name")
    tab.page.keyboard.type("1\n")
    expect(tab.page.get_by_text("There are no campaigns yet")).to_be_visible()


def test_the_key_is_asked_for_and_kept_for_the_tab_only(tab, admin):
    campaign = Campaign.create(admin, "spring", {"acme": 10})
    expect(tab.open().field("API key")).to_be_focused()
    enter_key(tab, "wrong").expect_complaint("API key", "does not accept that key")
    expect(enter_key(tab, "post-key").alert()).to_contain_text("Choose “Change key”")
    tab.button("Change key").click()
    enter_key(tab, "read-key").link("spring").wait_for()
    tab.view(campaign, "buyers").page.reload()
    expect(tab.rows("Buyers")).to_have_count(1)
    tab.button("Change key").click()
    enter_key(tab).button("Pause acme").click()
    expect(tab.button("Resume acme")).to_be_visible()
    assert campaign.buyers()["acme"]["paused"]
    assert tab.page.context.storage_state() == {"cookies": [], "origins": []}

    tab.button("Change key").click()
    tab.button("Forget the key").click()
    expect(tab.card("Buyers")).to_be_hidden()
    expect(tab.field("API key")).to_be_focused()


def test_a_key_that_may_not_edit_sees_no_controls(tab, admin):
    campaign = Campaign.create(admin, "shop", {"acme": 10}, **PARIS, **BY_CLICK)
    put_ads(campaign, shoe_ads({"acme": 1}))
    Packing.create(admin, "deals", {"home": 1})
    expect(signed_in(tab, "read-key").page.get_by_text("Read only")).to_be_visible()
    views = [
        "",
        "buyers",
        "buyers/acme",
        "buyers/acme/statement",
        "ads",
        "report",
        "try",
        "settings",
    ]
    buttons = set()
    for address in ["packings", "packings/deals", "", *(f"campaigns/shop/{it}" for it in views)]:
        tab.visit(*address.split("/"))
        buttons |= set(tab.page.locator("main").get_by_role("button").all_inner_texts())
        assert tab.alert().count() == 0
    assert buttons == {"Print", "Show"}
    expect(tab.link("Try")).to_have_count(0)


def test_it_says_what_is_down_keeps_what_was_typed_and_recovers(tab, admin, own_store, own_service):
    campaign = Campaign.create(admin, "spring", {"acme": 10})
    banner = tab.page.locator("#notices > .error")
    pause = signed_in(tab).view(campaign, "buyers").button("Pause acme")
    place = pause.bounding_box()
    own_store.stop()
    try:
        pause.click()
        expect(tab.card("Buyers").get_by_role("alert")).to_contain_text("safe to try again")
        expect(banner).to_be_in_viewport()
        assert pause.bounding_box() == place  # or a second click would meet another row
        tab.button("Edit acme").click()
        tab.submit("Save", {"Budget": 25})
        expect(tab.dialog().get_by_role("alert")).to_contain_text("store")
        expect(banner).to_contain_text("The store is down")
        expect(tab.rows("Buyers")).to_contain_text(["0.00 of 10.00"])
    finally:
        own_store.start()
    expect(banner).to_be_hidden()
    tab.save("Save", {})
    expect(tab.rows("Buyers")).to_contain_text(["0.00 of 25.00"])

    own_store.stop()
    try:
        tab.page.reload()
        expect(banner).to_contain_text("The store is down")
        own_service.stop()
        expect(banner).to_contain_text("The service is not answering")
    finally:
        own_store.start()
        own_service.stop()
        own_service.start()
    expect(tab.rows("Buyers")).to_contain_text(["0.00 of 25.00"])
    expect(banner).to_be_hidden()


def test_a_pasted_report_is_created_once_its_warnings_are_seen(tab, admin):
    signed_in(tab).button("New campaign").click()
    tab.field("Name").fill("report")
    tab.field("Buyers and budgets").fill(
        "Advertiser\tBudget (k€)\tpaused\n<b>acme\t10\tyes\nbolt\t2,5\tno\nTotal\t12,5\t"
    )
    tab.button("Create").click()
    expect(tab.alert()).to_contain_text("was read as 1,000. The row 'Total' sums the others")
    problem(admin.get("/v1/campaigns/report"), 404, "not-found")
    tab.button("Create").click()
    expect(tab.page.get_by_role("heading", name="report")).to_be_visible()
    buyers = Campaign(admin, "report").buyers()
    assert {name: (each["budget"], each["paused"]) for name, each in buyers.items()} == {
        "<b>acme": (10_000, True),
        "bolt": (2_500, False),
    }


def test_only_an_admin_may_have_a_paste_read_and_only_a_bounded_one(admin):
    path = "/v1/campaigns/spring/pasted-budgets"
    for key, status in [("read-key", 403), ("wrong", 401), ("admin-key", 200)]:
        answer = admin.put(path, json={"text": "a, 1"}, headers={"Authorization": f"Bearer {key}"})
        assert answer.status_code == status
    assert "at most 1000000" in admin.put(path, json={"text": "x" * 1_000_001}).json()["detail"]
    assert admin.put(path, content=b'{"text": "\\ud800, 1"}').status_code == 422
    detail = admin.put(path, json={"text": "buyer,budget,paused\na,1,?"}).json()["detail"]
    assert detail.endswith("says neither active nor paused.")
