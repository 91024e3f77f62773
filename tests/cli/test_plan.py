import json
from pathlib import Path

import pytest

DAILY = {"every": "day", "timezone": "UTC"}
BUDGETS = {"scarce": 10, "rich": 1000}
ITEM = {"bids": {"scarce": 1, "rich": 0.6}}


def scarce_price(learned):
    """0.4 evens the two bids, once the scarce buyer's money cannot pay for every item."""
    return round(learned["prices"]["scarce"], 1)


def test_it_learns_from_a_file_and_uploads(adalloc, create):
    campaign = create(BUDGETS | {"paused": 5})
    campaign.edit(paused={"paused": True})
    rows = "".join(f"{n};scarce;2.000\n{n};rich;1.200\n{n};ушёл;2.000\n" for n in range(10))
    Path("log.csv").write_text("item;buyer;bid\n" + rows, "cp1251")
    command = ("plan", "--campaign", campaign.name, "--items", "log.csv", "--encoding", "cp1251")
    adalloc(*command).refused("log.csv, line 2", "--decimal")
    command += ("--decimal", ".")

    assert scarce_price(adalloc(*command, "--span", 5, "--dry-run", "--json").json()) == 0
    assert not campaign.get()["has_plan"]
    ending = adalloc(*command)
    assert "Learned 2 prices from 10 items" in ending.out
    assert "Ignored 10 bids from 1 buyer not in the campaign, such as 'ушёл'" in ending.err
    assert campaign.get("/plan")["prices"] == pytest.approx({"scarce": 0.4, "rich": 0}, abs=0.01)


def test_the_ledger_and_its_export_teach_the_same(adalloc, create):
    campaign = create(BUDGETS)
    command = ("plan", "--campaign", campaign.name, "--json")
    adalloc(*command).refused("no items", "--items")
    campaign.batch([ITEM] * 20)
    adalloc("export", "--campaign", campaign.name, "-o", "out.jsonl")
    learned = adalloc(*command).json()
    assert scarce_price(learned) == 0.4
    assert learned == adalloc(*command, "--items", "out.jsonl").json()


def test_daily_budgets_are_held_against_whole_days(adalloc, clock, create):
    campaign = create(BUDGETS, period=DAILY)
    command = ("plan", "--campaign", campaign.name, "--json")
    campaign.batch([ITEM] * 3)
    clock.advance(86_400)
    campaign.batch([ITEM] * 8)
    early = adalloc(*command)
    assert (early.json()["items"], early.json()["span"]) == (8, 1)
    assert "no whole day" in early.err

    for count in (8, 8, 2):
        clock.advance(86_400)
        campaign.batch([ITEM] * count)
    learned = adalloc(*command).json()
    assert (learned["items"], learned["span"], scarce_price(learned)) == (24, 3, 0)
    assert scarce_price(adalloc(*command, "--span", 1).json()) == 0.4

    Path("undated.jsonl").write_text(json.dumps(ITEM))
    assert "counts as one day" in adalloc(*command, "--items", "undated.jsonl").err


def test_a_log_with_its_own_column_names_and_cpm_bids(adalloc, create):
    campaign = create(BUDGETS)
    rows = "".join(f"{n},scarce,1000\n{n},rich,600\n" for n in range(20))
    Path("log.csv").write_text("Slot,Bidder,eCPM\n" + rows + "Total,,32000\n")
    command = ("plan", "--campaign", campaign.name, "--items", "log.csv", "--json")
    learned = adalloc(*command, "--column", "item=Slot").json()
    assert (learned["items"], scarce_price(learned)) == (20, 0.4)


def test_a_time_column_gives_the_days_of_a_log(adalloc, create):
    campaign = create(BUDGETS, period=DAILY | {"timezone": "Asia/Tokyo"})

    def learn(*times):
        """Eight items at each time."""
        bids = [f"{time},{buyer},{bid}" for time in times for buyer, bid in ITEM["bids"].items()]
        rows = [f"{n}-{place // 2},{bid}\n" for n in range(8) for place, bid in enumerate(bids)]
        Path("log.csv").write_text("item,time,buyer,bid\n" + "".join(rows))
        ending = adalloc("plan", "--campaign", campaign.name, "--items", "log.csv", "--json")
        learned = ending.json()
        return (learned["items"], learned["span"], scarce_price(learned)), ending.err

    assert learn(*(f"2026-03-0{day} 12:00" for day in range(1, 6)))[0] == (24, 3, 0)
    # The second and the third are on one day in UTC, and on two in Tokyo.
    in_utc = ["2026-03-01T01:00Z", "2026-03-02T14:00Z", "2026-03-02T16:00Z", "2026-03-04T01:00Z"]
    assert learn(*in_utc)[0] == (16, 2, 0)
    learned, warnings = learn("2026-03-02T01:00Z", "2026-03-02T23:00Z")
    assert learned == (16, 1, 0.4)
    assert "--span" not in warnings
    learned, warnings = learn("2026-03-01 12:00", "soon")
    assert learned == (16, 1, 0.4)
    assert "line 4" in warnings
    assert "counts as one day" in warnings


def test_it_says_that_stored_ads_leave_no_bids_to_learn_from(adalloc, create):
    campaign = create(BUDGETS, delivery="whole")
    Path("ads.csv").write_text("buyer,bid,keywords\nrich,1,shoes\n")
    adalloc("ads", "import", "ads.csv", "--campaign", campaign.name)
    campaign.batch([{"query": "shoes"}])
    adalloc("plan", "--campaign", campaign.name).refused("stored ads", "--items")
