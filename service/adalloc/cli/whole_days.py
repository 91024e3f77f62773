"""The part of a log that `adalloc plan` holds against daily budgets."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from itertools import chain, islice
from pathlib import Path
from zoneinfo import ZoneInfo

from adalloc.allocation import Item
from adalloc.billing.ledger import exported_entries
from adalloc.cli.terminal import warn
from adalloc.files.errors import FileError
from adalloc.files.items.times import Times
from adalloc.files.reader import Reader

_LONGEST_DAY_SECONDS = 25 * 3600


def whole_days(
    reader: Reader, log: Path, zone: str, encoding: str | None
) -> tuple[Iterator[Item], int]:
    """The items to learn from, and the number of days that they cover."""
    counts = _exported_items_by_day(log, encoding)
    if any(counts):
        return _without_the_ends(reader.items(log), counts)
    items, times = _with_times(reader, log, ZoneInfo(zone))
    if not times:
        warn("Budgets are daily, so the log counts as one day. If it is not, give --span.")
        return items, 1
    # A day's log that was cut in another zone has two dates in this one.
    if times[-1].timestamp() - times[0].timestamp() <= _LONGEST_DAY_SECONDS:
        return items, 1
    return _without_the_ends(items, list(Counter(time.date() for time in times).values()))


def _without_the_ends(items: Iterator[Item], counts: list[int]) -> tuple[Iterator[Item], int]:
    """The first and the last day may be only parts of days, which are not typical of them."""
    if days := sum(map(bool, counts[1:-1])):
        return islice(items, counts[0], sum(counts[:-1])), days
    warn("The log has no whole day, so its busiest counts as one. If it is less, give --span.")
    start = sum(counts[: counts.index(max(counts))])
    return islice(items, start, start + max(counts)), 1


def _with_times(reader: Reader, log: Path, zone: ZoneInfo) -> tuple[Iterator[Item], list[datetime]]:
    """Only a log with times is held in memory, to be sorted by them."""
    times = Times()
    items = reader.items(log, times)
    items = chain([next(items)], items)
    if not times.any_noted:
        return items, []
    unsorted = list(items)
    try:
        in_order, found = times.in_order(unsorted, zone)
    except FileError as error:
        warn(f"The times were not used: {error}")
        return iter(unsorted), []
    return iter(in_order), found


def _exported_items_by_day(log: Path, encoding: str | None) -> list[int]:
    """Each day's number of items. Empty if the log is no export, or a pipe, which is read once."""
    counts: Counter[str] = Counter()
    reached = 0
    try:
        for entry in exported_entries(log, encoding) if log.is_file() else ():
            repeated, reached = entry["position"] <= reached, max(reached, entry["position"])
            is_item = "bids" in entry  # these counts must match the items that the reader gives
            if (is_item or entry.get("type") == "period") and "day" in entry and not repeated:
                counts[str(entry["day"])] += is_item
    except FileError:
        return []  # the reader will read it as another format, or say what is wrong
    return list(counts.values())
