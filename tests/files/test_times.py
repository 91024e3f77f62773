"""A log's times, and the flights, pacing and lifetime budgets in a table of budgets."""

import io
import json
from datetime import date, datetime

import openpyxl
import pytest

from adalloc.files import FileError, read_items
from adalloc.files.options import FileOptions
from adalloc_loadtest.replay.files import TrafficReader, by_day

HALF_PAST_NINE = datetime.fromisoformat("2026-03-21T09:30:00Z")


@pytest.fixture
def read_log(save):
    def read(items, timezone=None, budgets="buyer,budget\nacme,1\n"):
        reader = TrafficReader(save(budgets, "budgets"), FileOptions(), False, timezone)
        return reader.read(save(items))

    return read


def log_at(*times):
    return "item;buyer;bid;Time\n" + "".join(f"{n};acme;1;{t}\n" for n, t in enumerate(times))


@pytest.mark.parametrize(
    "text",
    [
        *("2026-03-21T09:30:00Z", "2026-03-21 10:30:00.000+01:00", "2026-03-21 09:30:00 UTC"),
        *("2026/3/21 9:30", "21.03.2026 09:30", "3/21/2026 9:30 AM", "Mar 21, 2026, 9:30 am"),
        *("1774085400", "1774085400.0", "1774085400000", "1774085400000000000"),
        *("20260321093000", "20260321093000000"),
    ],
)
def test_a_time_is_read_as_logs_write_it(read_log, text):
    assert read_log(log_at(text)).times == [HALF_PAST_NINE]
    assert read_log(json.dumps({"bids": {"acme": 1}, "time": text})).times == [HALF_PAST_NINE]


def test_times_without_dates_start_on_one_day(read_log):
    times = read_log(log_at(0, "12:00 AM", "9:30 PM", 86_400)).times
    assert [f"{time:%d %H:%M}" for time in times] == ["01 00:00"] * 2 + ["01 21:30", "02 00:00"]


def test_a_spreadsheets_numbers_of_days_are_not_taken_for_seconds(read_log, caplog):
    times = read_log(log_at("46084.1191319444", "46085")).times
    assert [f"{time:%F %T}" for time in times] == ["2026-03-03 02:51:33", "2026-03-04 00:00:00"]
    assert "'46084.1191319444' is 2026-03-03 02:51:33" in caplog.text
    assert not read_log(log_at(46084, 46085)).times  # like any other dates without hours
    for seconds in ((0.5, 46084.5), (43_200.5, 50_400)):
        assert {time.date().isoformat() for time in read_log(log_at(*seconds)).times} == {
            "2026-01-01"
        }


def test_items_are_sorted_and_days_end_at_the_zones_midnight(read_log, caplog):
    log = log_at("2026-10-25T01:10Z", "2026-10-25T00:50Z", "2026-10-24 23:59", "2026-10-24T22:00Z")
    days = by_day(read_log(log, "Europe/Paris"))  # where 02:10 comes after 02:50 on that day
    assert [[item.id for item in day.items] for day in days] == [["2"], ["3", "1", "0"]]
    assert "were sorted" in caplog.text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("soon", "line 3: the time 'soon' is not a date"),
        ("3/4/2026 9:30", "its day or its month first"),
        ("2026-02-30 09:30", "not a date"),
        ("2026-03-21", "no hour"),
        ("0001-01-01T00:00+01:00", "the year 1"),
        ("", "'1' has no time"),
    ],
)
def test_a_bad_time_stops_only_a_caller_that_uses_times(read_log, save, text, cause):
    with pytest.raises(FileError, match=cause):
        read_log(log_at(HALF_PAST_NINE, text))
    assert len(list(read_items(save(log_at(HALF_PAST_NINE, text))))) == 2


def test_no_times_are_taken_from_durations_or_for_budgets_that_do_not_renew(read_log, caplog):
    assert not read_log(log_at("12ms", "9ms")).times
    assert "no times were read" in caplog.text
    assert not read_log(log_at(HALF_PAST_NINE), budgets="buyer,total budget\nacme,1\n").times


def test_a_table_gives_pacing_flights_and_lifetime_budgets(read_campaign, caplog):
    text = (
        "buyer;budget;Pacing;starts_at;End date;Lifetime budget (k€)\n"
        "a;10;Even;2026-03-01 09:00;Mar 31, 2026;1,5\nb;10;;--;Ongoing;\n"
    )
    assert read_campaign(text, timezone="Europe/Paris").buyers() == {
        "a": {"budget": 10, "pacing": "even", "lifetime_budget": 1500}
        | {"starts_at": "2026-03-01T09:00:00+01:00", "ends_at": "2026-03-31"},
        "b": {"budget": 10},
    }
    assert "without an offset were read in Europe/Paris" in caplog.text
    assert read_campaign("buyer,lifetime budget\na,9\n").buyers() == {"a": {"budget": 9}}


def test_a_sheets_end_date_is_a_whole_day(read_campaign):
    workbook, content = openpyxl.Workbook(), io.BytesIO()
    workbook.active.append(["buyer", "budget", "ends_at"])
    workbook.active.append(["a", 1, date(2026, 3, 31)])
    workbook.save(content)
    assert read_campaign(content.getvalue()).fields == {"a": {"ends_at": "2026-03-31"}}


def test_a_bad_limit_is_refused_unless_its_column_has_a_platforms_name(read_campaign, caplog):
    rows = "\na,1,3/31/2026\nb,1,3/4/2026\n"
    with pytest.raises(FileError, match=r"line 3.*day or its month"):
        read_campaign("buyer,budget,ends_at" + rows)
    with pytest.raises(FileError, match=r"line 2.*even or asap"):
        read_campaign("buyer,budget,pacing" + rows)
    assert read_campaign("buyer,budget,End date" + rows).buyers()["a"] == {"budget": 1}
    assert "'End date' was not read: on line 3" in caplog.text


def test_an_export_gives_the_limits_and_settings_as_they_last_stood(read_campaign):
    period, curve = {"every": "day", "timezone": "UTC"}, {"traffic": [1] * 24}
    entries = [
        {"type": "campaign", "period": period, "buyers": {"a": {"budget": 1, "pacing": "even"}}},
        {"type": "edit", "buyers": {"a": {"clear": ["pacing"], "lifetime_budget": 5}}},
        {"type": "settings", "floor": 0.5, "period": curve},
    ]
    campaign = read_campaign("\n".join(json.dumps(entry | {"position": 1}) for entry in entries))
    assert campaign.buyers() == {"a": {"budget": 1, "lifetime_budget": 5}}
    assert campaign.settings == {"period": period | curve, "floor": 0.5}
