"""A ledger as lines of JSON or of CSV, and whether one such file has all of another."""

import csv
import gzip
import io
import zlib
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from decimal import Decimal
from pathlib import Path
from typing import Any

from msgspec import DecodeError, json

from adalloc.allocation import to_micros
from adalloc.billing.ledger import Entry, LedgerError

_COLUMNS = (
    *("position", "time", "day", "type", "item", "sequence", "state", "buyer"),
    *("bid", "floor", "fraction", "charge", "held", "spent"),
)
_GZIP_START = b"\x1f\x8b"
_MOST_LINE_BYTES = 2**26  # read at once; a longer line is compared in pieces
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def json_lines(entries: Iterable[Entry]) -> Iterator[str]:
    return (json.encode(entry).decode() + "\n" for entry in entries)


def csv_lines(entries: Iterable[Entry]) -> Iterator[str]:
    """A row for each bid, settled charge, click and credit. `held` and `spent` sum to balances."""
    yield ",".join(_COLUMNS) + "\r\n"
    line = io.StringIO()
    # Quotes keep a name in one cell where a spreadsheet also splits at semicolons.
    writer = csv.DictWriter(line, _COLUMNS, quoting=csv.QUOTE_NONNUMERIC)
    for entry in entries:
        if has_rows(entry):
            shared = {column: entry.get(column) for column in ("position", "time", "day", "type")}
            if "item_time" in entry and not shared["day"]:  # without a period, days are UTC's
                shared["day"] = entry["item_time"].partition("T")[0]
            for row in _ROWS[entry["type"]](entry):
                writer.writerow(shared | row)
                yield line.getvalue()
                line.seek(0)
                line.truncate()


def has_rows(entry: Entry) -> bool:
    return entry["type"] in _ROWS and (entry["type"] != "settlement" or bool(entry["charges"]))


def without_gaps(entries: Iterable[Entry]) -> Iterator[Entry]:
    reached = None
    for entry in entries:
        if reached and entry["position"] != reached + 1:
            raise LedgerError(
                f"The ledger has a gap: entry {entry['position']:,} follows entry {reached:,}. "
                "Without --complete, the rest is exported."
            )
        reached = entry["position"]
        yield entry


def supersedes(new: Path, earlier: Path) -> bool:
    """Whether the new export has every line of the earlier file, in order.

    A line holds its entry's position and time, so another campaign's lines do not match, nor do
    those from before a restore. A file that cannot be read may hold anything.
    """
    try:
        with closing(_lines(new)) as unread, closing(_lines(earlier)) as wanted:
            return all(any(_repeats(line, old) for line in unread) for old in wanted)
    except (OSError, EOFError, zlib.error):
        return False


def _lines(path: Path) -> Generator[bytes, None, None]:
    with path.open("rb") as file:
        reader = gzip.GzipFile(fileobj=file) if file.peek().startswith(_GZIP_START) else file
        while line := reader.readline(_MOST_LINE_BYTES):
            yield line


def _repeats(line: bytes, old: bytes) -> bool:
    """An entry may have gained fields since an earlier release exported it."""
    if line == old:
        return True
    try:
        entry, old_entry = (json.decode(each, type=Entry) for each in (line, old))
    except (DecodeError, UnicodeError, RecursionError):
        return False
    return old_entry.items() <= entry.items()


def _item_rows(entry: Entry) -> Iterator[dict[str, Any]]:
    item = {"item": as_text(entry["id"]), "sequence": entry["sequence"]}
    if "floor" in entry:
        item["floor"] = exact(entry["floor"])
    shares = {share["buyer"]: share for share in entry["allocation"]}
    bids = entry["bids"] or dict.fromkeys(shares)  # stored ads' bids are not in the entry
    if not bids:
        yield item
    holding = "hold_expires_at" in entry
    for buyer, bid in bids.items():
        share = shares.get(buyer, {"fraction": 0, "charge": 0})
        yield item | {
            "buyer": as_text(buyer),
            "bid": None if bid is None else exact(bid),
            "fraction": share["fraction"],
            "charge": exact(share["charge"]),
            "held": exact(share["charge"] if holding else 0),
            "spent": exact(0 if holding else share["charge"]),
        }


def _settlement_rows(entry: Entry) -> Iterator[dict[str, Any]]:
    for buyer, charge in entry["charges"].items():
        yield {
            "item": as_text(entry["item"]),
            "state": entry["state"],
            "buyer": as_text(buyer),
            "held": exact(-charge),
            "spent": exact(charge if entry["state"] == "confirmed" else 0),
        }


def _click_rows(entry: Entry) -> Iterator[dict[str, Any]]:
    yield {
        "item": as_text(entry["item"]),
        "sequence": entry["sequence"],
        "state": entry["outcome"],
        "buyer": as_text(entry["buyer"]),
        "charge": exact(entry["charge"]),
        "held": exact(0),
        "spent": exact(entry["charge"]),
    }


def _credit_rows(entry: Entry) -> Iterator[dict[str, Any]]:
    """A credit refills no budget, so it leaves `spent` alone."""
    yield {
        "item": as_text(entry["id"]),
        "buyer": as_text(entry["buyer"]),
        "charge": exact(-entry["amount"]),
        "held": exact(0),
        "spent": exact(0),
    }


_ROWS = {
    "item": _item_rows,
    "settlement": _settlement_rows,
    "click": _click_rows,
    "credit": _credit_rows,
}


def exact(amount: float) -> Decimal:
    return Decimal(to_micros(amount)).scaleb(-6)


def as_text(name: str) -> str:
    """An apostrophe stops a formula. One that is there gets another, so the first can be cut."""
    risky = name.startswith(("'", "\t", "\r", "\n")) or name.lstrip().startswith(_FORMULA_STARTS)
    return f"'{name}" if risky else name
