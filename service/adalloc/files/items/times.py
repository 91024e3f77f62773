"""When a log's items came. Only a caller that needs their days has the times parsed."""

import contextlib
import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

from adalloc.allocation import Item
from adalloc.files.errors import BadValue, quote
from adalloc.files.formats.source import Source
from adalloc.files.tables.dates import parse_date, time_on
from adalloc.files.tables.footers import NOTHING

UNDATED = date(2026, 1, 1)
"""The day on which a log starts if it has no dates."""

_NUMBER = re.compile(r"[0-9]{1,19}(?:\.[0-9]{1,20})?")
_YEAR_TO_SECOND = re.compile(r"(20[0-9]{6})([0-9]{6})([0-9]{3})?")  # 20260301093000
_FIRST_UNIX_TIME = 10**8  # in 1973; a smaller number counts the seconds since the log began
_LAST_UNIX_TIME = 10**11  # a larger number counts thousandths, millionths or billionths
_YEARS = range(1971, 9998)  # that a test clock reaches in any zone


class Times:
    """Collects each item's time as the file writes it. The first of an item's rows counts."""

    def __init__(self) -> None:
        self._source: Source | None = None
        self._stated: dict[str, tuple[int, str]] = {}  # by item: the line, and the text

    @property
    def any_noted(self) -> bool:
        return bool(self._stated)

    def note(self, source: Source, line: int, item: str, text: str) -> None:
        if text not in NOTHING:
            self._source = source
            self._stated.setdefault(item, (line, text))

    def in_order(self, items: list[Item], zone: ZoneInfo) -> tuple[list[Item], list[datetime]]:
        """The items in order of time, and their times in the zone, if the file has any."""
        if not self._source or not (times := self._parsed(self._source, items, zone)):
            return items, []
        order = sorted(range(len(items)), key=lambda place: times[place].timestamp())
        if order != sorted(order):
            self._source.warn("the items are not in the order of their times, and were sorted.")
        return [items[place] for place in order], [times[place] for place in order]

    def _parsed(self, source: Source, items: Sequence[Item], zone: ZoneInfo) -> list[datetime]:
        """A column without any time is about something else, such as a duration."""
        times: dict[str, datetime] = {}
        fault = None
        for item, (line, text) in self._stated.items():
            try:
                times[item] = _instant(text, zone)
            except BadValue as error:
                fault = fault or source.error(line, error)
        if fault and not times:
            source.warn(f"no times were read, since {fault.reason}")
            return []
        if fault:
            raise fault
        if untimed := next((item for item in items if item.id not in times), None):
            reason = f"the item {quote(untimed.id)} has no time, though others do. Fill it in."
            raise source.error(None, reason)
        return [times[item.id] for item in items]


def _instant(text: str, zone: ZoneInfo) -> datetime:
    found = _written(text)
    if found.year not in _YEARS:
        raise BadValue(f"the time {quote(text)} is in the year {found.year}. Check it.")
    return found.astimezone(zone) if found.tzinfo else found.replace(tzinfo=zone)


def _written(text: str) -> datetime:
    with contextlib.suppress(ValueError):
        if digits := _YEAR_TO_SECOND.fullmatch(text):
            return datetime.fromisoformat("{}T{}.{}".format(*digits.groups("0")))
        return time_on(UNDATED, text)
    if _NUMBER.fullmatch(text):
        seconds = Decimal(text)
        while seconds >= _LAST_UNIX_TIME:
            seconds /= 1000
        if seconds < _FIRST_UNIX_TIME:
            return datetime.combine(UNDATED, time()) + timedelta(seconds=float(seconds))
        return datetime.fromtimestamp(float(seconds), UTC)
    found = parse_date(text, "time")
    if not isinstance(found, datetime):
        raise BadValue(f"the time {quote(text)} has no hour. Write 2026-03-01T09:30:00Z.")
    return found
