import csv
import errno
import json
from decimal import Decimal
from pathlib import Path

import pytest

from adalloc.allocation import Item
from adalloc.billing import ledger
from adalloc.planning import FileError, read_budgets, read_items, read_traffic
from adalloc.store.keys import CAMPAIGN

NAMES = ["=1+1", " @sum", "-2", "'quoted", 'a;=1,"b"\n', "é\u2028\x85"]


@pytest.fixture
def campaign(create):
    campaign = create(dict.fromkeys(NAMES, 100), hold_seconds=600)
    campaign.batch([{"id": buyer, "bids": {buyer: 0.000001}} for buyer in NAMES])
    campaign.edit(late={"budget": 5})
    campaign.post({"late": 0.3, "-2": 0.2}, id="both", predicted_buyer=None, floor=0.1)
    campaign.post({}, id="empty")
    campaign.send("PUT", "/plan", {"prices": {"late": 0.5}})
    campaign.settle("=1+1", "confirm")
    campaign.settle("-2", "cancel")
    return campaign


def test_json_lines_are_the_ledger_and_can_be_read_as_traffic(adalloc, campaign):
    printed = adalloc("export", "--campaign", campaign.name).out
    assert [json.loads(line) for line in printed.split("\n")[:-1]] == campaign.ledger()

    adalloc("export", "--campaign", campaign.name, "--output", "out.jsonl.gz")
    assert Path("out.jsonl.gz").read_bytes().startswith(b"\x1f\x8b")
    traffic = read_traffic("out.jsonl.gz", "out.jsonl.gz")
    assert traffic.budgets == dict.fromkeys(NAMES, 100_000_000) | {"late": 5_000_000}
    assert traffic.items == [
        *(Item(buyer, {buyer: 1}) for buyer in NAMES),
        Item("both", {"late": 300_000, "-2": 200_000}, None, 100_000),
        Item("empty", {}),
    ]


def test_csv_keeps_names_as_text_and_adds_up_to_the_balances(adalloc, campaign):
    adalloc("export", "--campaign", campaign.name, "--output", "out.csv")
    with Path("out.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    cells = ["'=1+1", "' @sum", "'-2", "''quoted", *NAMES[4:]]
    assert [(row["item"], row["buyer"], row["bid"]) for row in rows[:6]] == [
        (cell, cell, "0.000001") for cell in cells
    ]
    assert [row["item"] for row in rows[6:]] == ["both", "both", "empty", "'=1+1", "'-2"]
    for buyer, state in campaign.buyers().items():
        own = [row for row in rows if row["buyer"].removeprefix("'") == buyer]
        for column in ("spent", "held"):
            assert sum(Decimal(row[column]) for row in own) == Decimal(str(state[column]))


@pytest.mark.parametrize("billing", ["impression", "click"])
def test_csv_has_what_stored_ads_and_clicks_spent(adalloc, client, create, billing):
    shop = create({"=acme": 10}, billing=billing, delivery="whole").name
    client.edit_ads(shop, {"a1": {"buyer": "=acme", "bid": 0.25, "keywords": ["shoes"]}})
    (winner,) = client.allocate(shop, query="shoes").allocation
    if winner.token:
        client.click(shop, winner.token)
    lines = adalloc("export", "--campaign", shop, "--format", "csv").out.splitlines()
    rows = [(r["type"], r["state"], r["buyer"], Decimal(r["spent"])) for r in csv.DictReader(lines)]
    assert (
        rows
        == {
            "impression": [("item", "", "'=acme", 0.25)],
            "click": [("item", "", "'=acme", 0), ("click", "charged", "'=acme", 0.25)],
        }[billing]
    )


@pytest.mark.parametrize("terms", [{"billing": "click"}, {"hold_seconds": 600}])
def test_csv_gives_a_late_charge_its_items_day_without_a_period(adalloc, client, create, terms):
    shop = create({"acme": 10}, clock="2026-03-31T23:59:00Z", **terms)
    (winner,) = client.allocate(shop.name, {"acme": 1}, id="i").allocation
    shop.move_to("2026-04-01T00:01:00Z")
    if winner.token:
        client.click(shop.name, winner.token)
    else:
        client.settle(shop.name, "i", "confirm")
    lines = adalloc("export", "--campaign", shop.name, "--format", "csv").out.splitlines()
    assert [row["day"] for row in csv.DictReader(lines) if Decimal(row["spent"])] == ["2026-03-31"]


def test_csv_has_a_credit_once_as_a_negative_charge(adalloc, client, create):
    name = create({"=acme": 10}).name
    for _ in range(2):
        client.credit(name, "=acme", 0.75, "Invalid clicks", id="=c-1")
    lines = adalloc("export", "--campaign", name, "--format", "csv").out.splitlines()
    (row,) = csv.DictReader(lines)
    assert (row["type"], row["item"], row["buyer"]) == ("credit", "'=c-1", "'=acme")
    assert [Decimal(row[column]) for column in ("charge", "held", "spent")] == [-0.75, 0, 0]


def test_a_cursor_goes_on_where_the_last_export_ended(adalloc, campaign):
    command = ("export", "--campaign", campaign.name)
    first = adalloc(*command)
    assert adalloc(*command, "--cursor", first.err.split()[-1]).out == ""
    campaign.post({"late": 1})
    second = adalloc(*command, "--cursor", first.err.split()[-1])
    assert first.out + second.out == adalloc(*command).out != first.out


def test_a_folder_that_is_not_there(adalloc, campaign):
    ending = adalloc("export", "--campaign", campaign.name, "-o", "no/out.csv")
    ending.refused("no/out.csv cannot be written")


def test_it_says_that_the_start_was_dropped(adalloc, strict_client, name):
    strict_client.create_campaign(name, {"acme": 100})
    strict_client.allocate_batch(name, [{"bids": {"acme": 1}}] * 12)
    ending = adalloc("export", "--campaign", name)
    assert (ending.status, ending.out.count("\n")) == (0, 10)
    assert "3 entries had been dropped" in ending.err


def test_a_reader_that_falls_behind_writes_no_file(adalloc, strict_client, name, monkeypatch):
    strict_client.create_campaign(name, {"acme": 100})
    end = ledger.LiveLedger.end

    def overtaken(reader):
        strict_client.allocate_batch(name, [{"bids": {"acme": 1}}] * 20)
        return end(reader)

    monkeypatch.setattr(ledger.LiveLedger, "end", overtaken)
    adalloc("export", "--campaign", name, "-o", "out.jsonl").refused("fallen behind")
    assert not list(Path().iterdir())


def test_a_cursor_never_replaces_a_file(adalloc, campaign):
    command = ("export", "--campaign", campaign.name)
    first = adalloc(*command, "-o", "a.jsonl")
    kept = Path("a.jsonl").read_bytes()
    assert f"Exported {len(kept.splitlines())} entries," in first.err
    command += ("--cursor", first.err.split()[-1])
    campaign.post({"late": 1})
    adalloc(*command, "-o", "a.jsonl").refused("a.jsonl exists", "Name a new file")
    assert Path("a.jsonl").read_bytes() == kept
    assert "Exported 1 entry," in adalloc(*command, "-o", "b.jsonl").err


@pytest.mark.parametrize("file", ["out.xlsx", "out.XLSX.gz"])
def test_an_unknown_ending_needs_a_format(adalloc, campaign, file):
    command = ("export", "--campaign", campaign.name, "-o", file)
    adalloc(*command).refused(".xlsx is not a format", "--format", status=2)
    assert not Path(file).exists()
    assert "Exported 10 entries," in adalloc(*command, "--format", "csv").err
    assert Path(file).exists()


def test_the_readers_refuse_a_csv_export(adalloc, campaign):
    adalloc("export", "--campaign", campaign.name, "-o", "out.csv")
    for read in (read_items, read_budgets):
        with pytest.raises(FileError, match=r"line 1: this is a CSV export.*JSON Lines"):
            list(read("out.csv"))
    adalloc("plan", "--campaign", campaign.name, "--items", "out.csv").refused("--format jsonl")


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize("ending", ["", ".jsonl", ".jsonl.gz", ".csv", ".CSV.GZ"])
def test_the_only_copy_of_dropped_entries_is_kept(adalloc, strict_client, name, ending):
    strict_client.create_campaign(name, {"acme": 100})
    file, expected = f"out{ending}", {}

    def export_after(items):
        strict_client.allocate_batch(name, [{"bids": {"acme": 1}}] * items)
        done = adalloc("export", "--campaign", name, "-o", file)
        assert (done.status, done.err.split()[-2]) == (0, "--cursor")
        return done.err

    export_after(4)
    assert "kept" not in export_after(4)
    for kept in f"out.earlier-1{ending}", f"out.earlier-2{ending}":
        expected[kept] = files()[file]
        assert f"kept as {Path(kept).resolve()}\n" in export_after(3)
    assert files() == expected | {file: Path(file).read_bytes()}


@pytest.mark.parametrize("file", ["out.jsonl", "out.csv.gz"])
def test_another_campaigns_export_is_kept(adalloc, create, clock, file):
    """Even one with the same positions, times and ids."""
    first, second = create({"acme": 5}), create({"acme": 5})
    first.post({"acme": 1}, id="a")
    second.post({"acme": 2}, id="a")
    adalloc("export", "--campaign", first.name, "-o", file)
    earlier = files()[file]
    adalloc("export", "--campaign", second.name, "-o", file)
    assert files()[file.replace("out", "out.earlier-1")] == earlier != files()[file]


@pytest.mark.parametrize(
    ("change", "is_kept"),
    [
        (lambda export: b"", False),
        (lambda export: export.replace(b'"followed_buyer":null,', b""), False),
        (lambda export: export + b'{"position": 99}\n', True),
        (lambda export: b"\x1f\x8b damaged", True),
        (lambda export: b'{"id": "\xff"}', True),
    ],
    ids=["empty", "fewer fields", "past the end", "damaged", "not text"],
)
def test_a_file_is_replaced_only_if_nothing_is_lost(adalloc, campaign, change, is_kept):
    command = ("export", "--campaign", campaign.name, "-o", "out")
    adalloc(*command)
    export = files()["out"]
    earlier = change(export)
    assert earlier != export
    Path("out").write_bytes(earlier)
    assert adalloc(*command).status == 0
    assert files() == {"out": export} | ({"out.earlier-1": earlier} if is_kept else {})


def test_csv_over_json_lines_keeps_them_even_without_links(adalloc, campaign, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EPERM, "no links here")

    monkeypatch.setattr(Path, "hardlink_to", refuse)
    Path("out.earlier-1").write_text("taken")
    command = ("export", "--campaign", campaign.name, "-o", "out")
    adalloc(*command)
    earlier = files()["out"]
    adalloc(*command, "--format", "csv")
    assert (files()["out.earlier-1"], files()["out.earlier-2"]) == (b"taken", earlier)


def test_complete_fails_if_the_start_was_dropped(adalloc, strict_client, name):
    strict_client.create_campaign(name, {"acme": 100})
    strict_client.allocate_batch(name, [{"bids": {"acme": 1}}] * 6)
    command = ("export", "--campaign", name, "--complete")
    cursor = adalloc(*command, "-o", "out.jsonl").err.split()[-1]
    before = files()
    strict_client.allocate_batch(name, [{"bids": {"acme": 1}}] * 6)
    adalloc(*command, "-o", "out.jsonl").refused("3 entries had been dropped", "--complete")
    assert files() == before
    assert "Exported 6 entries" in adalloc(*command, "--cursor", cursor).err


def test_complete_fails_on_a_gap_in_the_middle(adalloc, create, store):
    campaign = create({"acme": 5})
    for _ in range(3):
        campaign.post({"acme": 1})
    with store.client() as redis:
        key = CAMPAIGN.key(campaign.name, "ledger")
        redis.xdel(key, redis.xrange(key)[2][0])
    ending = adalloc("export", "--campaign", campaign.name, "--complete", "-o", "out.csv")
    ending.refused("entry 4 follows entry 2")
    assert not files()
