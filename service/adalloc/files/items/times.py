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
_SERIAL_ZERO = datetime(1899, 12, 30)  # a spreadsheet counts days from here
_SERIALS = range(40_000, 55_000)  # the years 2009 to 2050
_WIDEST_SERIALS = 1_100  # three years of days, but only 18 minutes of seconds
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
        texts = [text for _, text in self._stated.values()]
        if dates := _from_serials(texts):
            source.warn(
                f"the times were read as a spreadsheet's dates, so {quote(texts[0])} is "
                f"{dates[0]}. If they are seconds, count them from 0."
            )
        for (item, (line, _)), text in zip(self._stated.items(), dates or texts, strict=True):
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


def _from_serials(texts: Sequence[str]) -> list[str]:
    """The dates, if a spreadsheet saved the whole column as its numbers of days."""
    if not all(_NUMBER.fullmatch(text) and int(float(text)) in _SERIALS for text in texts):
        return []
    days = list(map(float, texts))
    if max(days) - min(days) > _WIDEST_SERIALS:
        return []
    moments = [_SERIAL_ZERO + timedelta(seconds=round(each * 86_400)) for each in days]
    have_hours = any(each % 1 for each in days)
    return [str(moment if have_hours else moment.date()) for moment in moments]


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
