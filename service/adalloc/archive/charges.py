"""`charges/`: a row for each change to a buyer's spend."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

import pyarrow as pa

from adalloc.allocation import to_micros
from adalloc.archive.entries import MONEY, TIME, Entry, times

SCHEMA = pa.schema(
    {
        "position": pa.int64(),
        "time": TIME,
        "type": pa.string(),
        "item": pa.string(),
        "buyer": pa.string(),
        "ad": pa.string(),
        "spent": MONEY,
    }
)


class Charge(NamedTuple):
    position: int
    time: str
    type: str
    item: str
    buyer: str
    ad: str | None
    spent: Decimal


def charges_by_day(entries: Iterable[Entry]) -> dict[str, pa.Table]:
    days: dict[str, list[Charge]] = {}
    for entry in entries:
        for item, buyer, ad, amount in _spending(entry):
            if amount:
                spent = Decimal(to_micros(amount)).scaleb(-6)
                shared = entry["position"], entry["time"], entry["type"]
                days.setdefault(_day(entry), []).append(Charge(*shared, item, buyer, ad, spent))
    return {day: _table(charges) for day, charges in days.items()}


def _spending(entry: Entry) -> Iterator[tuple[str, str, str | None, float]]:
    """The item, the buyer, the ad and the amount of each charge."""
    kind = entry["type"]
    if kind == "item" and "hold_expires_at" not in entry:
        for share in entry["allocation"]:
            yield entry["id"], share["buyer"], share.get("ad"), share["charge"]
    elif kind == "settlement" and entry["state"] == "confirmed":
        for buyer, charge in entry["charges"].items():
            yield entry["item"], buyer, entry.get("ads", {}).get(buyer), charge
    elif kind == "click":
        yield entry["item"], entry["buyer"], entry.get("ad"), entry["charge"]


def _day(entry: Entry) -> str:
    """The day of the item. A campaign without a period has its days in UTC."""
    day: str = entry.get("day") or str(entry.get("item_time", entry["time"])).partition("T")[0]
    return day


def _table(charges: list[Charge]) -> pa.Table:
    columns = dict(zip(Charge._fields, zip(*charges, strict=True), strict=True))
    return pa.table(columns | {"time": times(columns["time"])}, SCHEMA)
