import io
import json
from pathlib import Path
from unittest.mock import ANY

import pytest

from adalloc.cli import upload


def test_create_list_and_show(adalloc, client, name):
    Path("budgets.csv").write_text("Buyer;Budget\nCafé;1.234,50\nbolt;0,000001\n", "utf-16")
    terms = "--policy paper --eta 0.5 --r-max 0.2 --delivery whole --seed 7 --hold-seconds 30"
    command = ("campaigns", "create", name, "--budgets", "budgets.csv", *terms.split())
    made = adalloc(*command, "--daily", "Asia/Tokyo", "--json").json()
    fields = ("policy", "eta", "r_max", "delivery", "seed", "hold_seconds")
    assert [made[field] for field in fields] == ["paper", 0.5, 0.2, "whole", 7, 30]
    assert made["period"] == {"every": "day", "timezone": "Asia/Tokyo"}
    assert "2 buyers, with 1,234.500001" in adalloc(*command, "--daily", "Asia/Tokyo").out
    adalloc(*command).refused("another definition")

    listed = adalloc("campaigns", "list", "--json").json()["campaigns"]
    assert made | {"progress": ANY} in listed  # which the real clock moves
    rows = [line.split() for line in adalloc("campaigns", "list").out.splitlines()]
    assert [name, "paper", "2", "1,234.500001", "0", "0.00", "1.000", "today"] in rows
    shown = adalloc("campaigns", "show", name, "--json").json()
    assert [(each["id"], each["budget"]) for each in shown["buyers"]] == [
        ("Café", 1234.5),
        ("bolt", 0.000001),
    ]
    table = adalloc("campaigns", "show", name, "--limit", 1).out
    assert ("Café" in table, "bolt" in table, "more buyers" in table) == (True, False, True)
    client.delete_campaign(name)


def test_totals_say_which_period_they_cover(adalloc, client, create):
    daily = create({"acme": 10}, period={"every": "day", "timezone": "UTC"}).name
    lasting = create({"acme": 10}).name
    for name, label, period in ((daily, ["today"], "today"), (lasting, [], "all time")):
        client.allocate(name, {"acme": 2})
        rows = [line.split() for line in adalloc("campaigns", "show", name).out.splitlines()]
        assert ["items", "1", *label] in rows
        assert ["revenue", "2.00", *label] in rows
        listed = adalloc("campaigns", "list").out.splitlines()
        assert next(line for line in listed if line.startswith(f"{name} ")).endswith(period)


def test_names_stay_text(adalloc, create):
    name = create({"[red]x[/]": 1, "\x1b[2J\n\x9b\u202e": 1}).name
    table = adalloc("campaigns", "show", name).out
    assert "[red]x[/]" in table
    assert r"\x1b[2J\n\x9b\u202e" in table
    for output in (table, adalloc("campaigns", "show", name, "--json").out):
        assert output.replace("\n", "").isprintable()


def test_a_file_too_large_for_one_request(adalloc, client, name, monkeypatch):
    monkeypatch.setattr(upload, "_UPLOAD_BYTES", 100)
    monkeypatch.setattr(upload, "_BUYERS_AN_EDIT", 3)
    Path("budgets.csv").write_text("buyer,budget\n" + "".join(f"b{n},{n}\n" for n in range(10)))
    command = ("campaigns", "create", name, "--budgets", "budgets.csv", "--json")
    assert adalloc(*command).json()["total_budget"] == 45
    assert [len(entry["buyers"]) for entry in client.ledger(name)] == [3, 3, 3, 1]
    client.edit_buyers(name, {"b9": 10})
    assert adalloc(*command).json()["total_budget"] == 46
    client.delete_campaign(name)


@pytest.mark.parametrize(("delivery", "proof"), [("fractional", "proved"), ("whole", "not proved")])
def test_show_has_the_guarantees(adalloc, client, create, delivery, proof):
    name = create({"acme": 10}, delivery=delivery, r_max=0.1).name
    client.allocate(name, {"acme": 2}, predicted_buyer="acme")
    promised = client.campaign(name).guarantees
    shown = adalloc("campaigns", "show", name).out
    assert f"consistency {promised.consistency:.3f}, robustness {promised.robustness:.3f}" in shown
    assert f"; {proof}\n" in shown
    assert "1 bid above r_max; the largest bid-to-budget ratio is 0.2\n" in shown
    assert "1 within their buyer's budget, 0 dropped" in shown


@pytest.mark.parametrize(
    ("options", "typed", "deleted"),
    [(["--yes"], "", True), ([], "Y\n", True), ([], "n\n", False), ([], "", False)],
)
def test_delete_asks_first(adalloc, client, name, monkeypatch, options, typed, deleted):
    client.create_campaign(name, {"acme": 1})
    monkeypatch.setattr("sys.stdin", io.StringIO(typed))
    ending = adalloc("campaigns", "delete", name, *options)
    assert (ending.status == 0, "[y/N]" in ending.err) == (deleted, not options)
    assert (name not in [each.id for each in client.campaigns()]) == deleted
    if not deleted:
        assert "Nothing was deleted" in ending.err
        client.delete_campaign(name)


@pytest.mark.parametrize(
    "command",
    ["campaigns show", "campaigns delete", "campaigns delete --yes", "export --campaign"],
)
def test_a_mistyped_name_points_to_the_list(adalloc, command):
    ending = adalloc(*command.split(), "sprnig")
    ending.refused("no campaign 'sprnig'", "`adalloc campaigns list`")
    assert "PUT" not in ending.err


def test_a_second_run_sends_only_the_missing_buyers(adalloc, client, name, monkeypatch):
    monkeypatch.setattr(upload, "_UPLOAD_BYTES", 100)
    rows = "buyer,budget,paused\n" + "".join(f"b{n},1,no\n" for n in range(6))
    Path("budgets.csv").write_text(rows)
    command = ("campaigns", "create", name, "--budgets", "budgets.csv", "--json")
    adalloc(*command).json()
    client.edit_buyers(name, {"b5": 0, "stranger": 0})
    Path("budgets.csv").write_text(rows + "late,7,yes\n")
    assert adalloc(*command).json()["total_budget"] == 12
    assert list(client.ledger(name))[-1]["buyers"] == {"late": {"budget": 7, "paused": True}}
    client.delete_campaign(name)


def test_a_test_clock_that_comes_with_an_export_is_named(adalloc, client, name, caplog):
    Path("budgets.csv").write_text("buyer,budget\nacme,1\n")
    clock = "2026-03-01T00:00:00Z"
    adalloc("campaigns", "create", name, "--budgets", "budgets.csv", "--clock", clock)
    adalloc("export", "--campaign", name, "-o", "export.jsonl")
    assert "test clock" not in caplog.text
    adalloc("campaigns", "create", f"{name}-copy", "--budgets", "export.jsonl")
    assert "export.jsonl: it sets a test clock" in caplog.text
    for each in (name, f"{name}-copy"):
        client.delete_campaign(each)


def test_a_json_files_pauses_and_settings_reach_the_campaign(adalloc, client, name):
    buyers = {"acme": {"budget": 10, "paused": True}, "bolt": {"budget": 5}}
    body = {"buyers": buyers, "policy": "balance", "eta": 0.5, "hold_seconds": 30}
    Path("body.json").write_text(json.dumps(body, indent=2))
    ending = adalloc("campaigns", "create", name, "--budgets", "body.json", "--eta", 0.2)
    assert "pauses 1 buyer, such as 'acme'" in ending.out
    adalloc("export", "--campaign", name, "-o", "export.jsonl")
    adalloc("campaigns", "create", f"{name}-copy", "--budgets", "export.jsonl")
    for each in (name, f"{name}-copy"):
        made = client.campaign(each)
        assert (made.policy, made.eta, made.hold_seconds) == ("balance", 0.2, 30)
        assert [buyer.paused for buyer in client.buyers(each)] == [True, False]
        client.delete_campaign(each)


@pytest.mark.parametrize(
    ("settings", "fields", "named"), [({"tax": 1}, {}, "tax"), ({}, {"cap": 1}, "buyers.last.cap")]
)
def test_an_unknown_key_creates_nothing(
    adalloc, client, name, monkeypatch, settings, fields, named
):
    monkeypatch.setattr(upload, "_UPLOAD_BYTES", 100)
    buyers = dict.fromkeys("abcdef", 1) | {"last": {"budget": 1, **fields}}
    Path("body.json").write_text(json.dumps({"buyers": buyers, **settings}))
    adalloc("campaigns", "create", name, "--budgets", "body.json").refused(named, "unknown")
    assert name not in [each.id for each in client.campaigns()]


def test_a_report_with_a_named_column(adalloc, client, name, caplog):
    Path("plan.csv").write_text("Firm,Daily budget (k€),paused\nacme,10,yes\nbolt,2.5,no\n")
    command = ("campaigns", "create", name, "--budgets", "plan.csv")
    adalloc(*command).refused("no column 'buyer'", "--column buyer=NAME")
    adalloc(*command, "--column", "Firm").refused("FIELD=NAME", status=2)
    assert "with 12,500.00" in adalloc(*command, "--column", "buyer=Firm").out
    assert [buyer.paused for buyer in client.buyers(name)] == [True, False]
    assert "--daily ZONE" in caplog.text
    client.delete_campaign(name)


def test_a_rehearsal_with_limits_and_edited_settings(adalloc, client, name):
    rows = "buyer,budget,pacing,starts_at,lifetime_budget\nacme,5,even,2026-03-01 09:00,40\nb,1\n"
    Path("budgets.csv").write_text(rows)
    options = "--daily Europe/Paris --clock 2026-03-01T00:00:00+01:00 --floor 0.1 --currency EUR"
    options += f" --unknown-buyers drop --traffic {','.join('1' * 24)}"
    adalloc("campaigns", "create", name, "--budgets", "budgets.csv", *options.split())
    shown = " ".join(adalloc("campaigns", "show", name).out.split())
    assert "strangers 0 bids dropped currency EUR floor 0.10" in shown
    assert "acme not_started 5.00" in shown
    assert "even 2026-03-01T08:00:00Z 0.00 of 40.00" in shown

    moved = adalloc("campaigns", "clock", name, "2026-03-01T11:00:00Z").out
    assert "50.0% of the day's traffic, by the given curve" in moved
    adalloc("campaigns", "clock", name, "2026-03-01T10:00:00Z").refused("only moves forward")
    edit = ("campaigns", "edit", name)
    assert "at midnight  policy paced" in adalloc(*edit, "--policy", "paced").out
    edited = adalloc(*edit, "--clear", "floor", "--clear", "traffic", "--json").json()
    assert (edited["floor"], "traffic" in edited["period"]) == (None, False)
    adalloc(*edit).refused("name a setting", status=2)
    adalloc(*edit, "--traffic", "1,x").refused("24 numbers", status=2)
    assert adalloc("campaigns", "rewind", name, "--json").json()["day"] == "2026-03-01"
    client.delete_campaign(name)


def test_options_that_do_not_fit_the_file_create_nothing(adalloc, name):
    Path("budgets.csv").write_text("buyer,budget,ends_at\nacme,$5,2026-03-01 09:00\n")
    command = ("campaigns", "create", name, "--budgets", "budgets.csv")
    adalloc(*command, "--currency", "EUR").refused("'$'", "EUR")
    adalloc(*command, "--daily", "Paris").refused("not a time zone")
    adalloc(*command, "--traffic", "1").refused("needs --daily", status=2)
