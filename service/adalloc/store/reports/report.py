"""A page of a report. Its position is the first field of the row that it goes on after."""

from collections.abc import AsyncIterator, Sequence
from datetime import date, datetime
from typing import Any
from zoneinfo import ZoneInfo

from adalloc.allocation import from_micros
from adalloc.allocation.listings.purchases import return_on_spend
from adalloc.contract.reports import Grouping, Report, ReportRow
from adalloc.problems import NotKept
from adalloc.store.campaigns.campaigns import Campaigns
from adalloc.store.codec import cells
from adalloc.store.codec.cells import CAMPAIGN, Cell
from adalloc.store.collection import in_parts
from adalloc.store.reports.days import Days, read_days, require_detail, why_uncounted
from adalloc.store.reports.reader import Reader

_MOST_LOOKED_AT = 20_000  # so that a page among idle buyers ends soon, even if it is short
_DAYS_OF_HOURS_AT_ONCE = 31
_LOST = "A worker of the first release erased counts that a buyer's record held."

# A position, and its row unless nothing happened there.
Rows = AsyncIterator[tuple[str, ReportRow | None]]


def position(by: Grouping, text: str) -> str:
    """Raises `ValueError` unless a row of such a report could have it."""
    if by == "ad":
        return bytes.fromhex(text).hex()
    return text if by == "buyer" else str(int(text))


async def read_report(
    campaigns: Campaigns,
    name: str,
    asked: range,
    *,
    by: Grouping,
    buyer: str | None,
    after: str | None,
    limit: int,
) -> Report:
    """`next_cursor` is a position. `after` is one that `position` has checked."""
    reader = await Reader.open(campaigns, name)
    if buyer is not None:
        await reader.require_buyer(buyer)
    days = await read_days(reader, asked)
    rows: list[ReportRow] = []
    reached, following, looked_at = None, None, 0
    async for at, row in _GROUPINGS[by](reader, days, buyer, after):
        if (row and len(rows) == limit) or looked_at == _MOST_LOOKED_AT:
            following = reached
            break
        reached, looked_at = at, looked_at + 1
        rows += [row] if row else []
    note = _LOST if any(row.impressions is None for row in rows) else None
    note = why_uncounted(days.uncounted) if days.uncounted and by != "ad" else note
    return Report(rows, days.final, following, note)


def _row(
    reader: Reader, cell: Cell, spend: int | None, *, is_whole: bool, **key: Any
) -> ReportRow | None:
    """`spend` replaces the cell's, which like its impressions may not be whole."""
    if spend == 0 and not any(cell._replace(open_holds=0)):
        return None
    sees_clicks = bool(reader.settings.billing)
    return ReportRow(
        **key,
        impressions=cell.impressions if is_whole else None,
        clicks=cell.clicks if sees_clicks else None,
        spend=None if spend is None else from_micros(spend),
        credits=None if "ad" in key else from_micros(cell.credits),
        unbilled=from_micros(cell.unbilled),
        orders=cell.orders if sees_clicks else None,
        sales=from_micros(cell.sales) if sees_clicks else None,
        return_on_spend=return_on_spend(cell.sales, spend or 0) if sees_clicks else None,
    )


async def _sums(reader: Reader, owners: Sequence[str], spans: Sequence[bytes]) -> list[Cell]:
    fields = [cells.field(span, owner) for owner in owners for span in spans]
    packed = await reader.fields(fields, owners)
    return [cells.total(owned) for owned in in_parts(packed, len(spans))]


async def _spend(reader: Reader, owners: list[str], days: Sequence[int]) -> dict[str, int]:
    """From the history, if the campaign has one."""
    history = await reader.history(owners, days) if reader.settings.timezone else {}
    return {owner: sum(money.spent for money in found) for owner, found in history.items()}


async def _by_buyer(reader: Reader, days: Days, buyer: str | None, after: str | None) -> Rows:
    spans = list(cells.spans_of(days.totals))
    uncounted_spans = list(cells.spans_of(days.uncounted))
    most = reader.owners_with(len(spans))
    start, end = b"-" if after is None else b"(" + after.encode(), b"+"
    if buyer is not None:
        start = end = b"[" + buyer.encode()
    while members := await reader.members("roster", start, end, most):
        ids, start = [member.decode() for member in members], b"(" + members[-1]
        sums = dict(zip(ids, await _sums(reader, ids, spans), strict=True))
        spend: dict[str, int | None] = {each: cell.spend for each, cell in sums.items()}
        if days.uncounted:  # there, the history replaces what was counted
            counted = await _sums(reader, ids, uncounted_spans)
            history = await _spend(reader, ids, days.uncounted)
            for each, part in zip(ids, counted, strict=True):
                spend[each] = sums[each].spend - part.spend + history[each] if history else None
        if damaged := [each for each in ids if sums[each].lost_hours]:
            spend |= dict.fromkeys(damaged) | await _spend(reader, damaged, list(days.totals))
        for each, cell in sums.items():
            is_whole = not (days.uncounted or cell.lost_hours)
            yield each, _row(reader, cell, spend[each], is_whole=is_whole, buyer=each)


async def _by_day(reader: Reader, days: Days, buyer: str | None, after: str | None) -> Rows:
    owner, found = buyer or CAMPAIGN, days.totals
    if buyer is not None:
        packed = await reader.fields(
            [cells.field(cells.day_span(day), buyer) for day in found], [buyer]
        )
        found = {day: cells.total([cell]) for day, cell in zip(found, packed, strict=True)}
    unknown = sorted({*days.uncounted, *(day for day in found if found[day].lost_hours)})
    spend: dict[int, int | None] = dict.fromkeys(unknown)
    if reader.settings.timezone:
        history = (await reader.history([owner], unknown))[owner]
        spend = {day: money.spent for day, money in zip(unknown, history, strict=True)}
    for day, cell in found.items():
        if day > int(after or 0):
            named = date.fromordinal(day)
            yield (
                str(day),
                _row(
                    reader, cell, spend.get(day, cell.spend), is_whole=day not in spend, day=named
                ),
            )


async def _by_hour(reader: Reader, days: Days, buyer: str | None, after: str | None) -> Rows:
    require_detail(reader, days, "hours")
    if days.uncounted:
        raise NotKept(f"by: {why_uncounted(days.uncounted)} Ask by day, or for other days.")
    owner, zone = buyer or CAMPAIGN, ZoneInfo(reader.timezone)
    for some_days in in_parts(days.busy(), _DAYS_OF_HOURS_AT_ONCE):
        hours = {
            start: spans
            for day in some_days
            for start, spans in cells.hours_of(reader.calendar(day)).items()
            if after is None or start > int(after)
        }
        fields = [cells.field(span, owner) for spans in hours.values() for span in spans]
        packed = iter(await reader.fields(fields, [owner]))
        for start, spans in hours.items():
            cell = cells.total([next(packed) for _ in spans])
            hour = datetime.fromtimestamp(start // 1000, zone)
            spend = None if cell.lost_hours else cell.spend
            yield str(start), _row(reader, cell, spend, is_whole=not cell.lost_hours, hour=hour)


async def _by_ad(reader: Reader, days: Days, buyer: str | None, after: str | None) -> Rows:
    if not reader.coverage.has_had_ads:
        raise NotKept("by: this campaign has no stored ads. Ask by buyer, day or hour.")
    require_detail(reader, days, "ads")
    if not (busy_days := days.busy()):
        return
    prefix = b"" if buyer is None else cells.ad_owner(buyer, "")
    start, end = b"(" + max(prefix, bytes.fromhex(after or "")), b"(" + prefix + b"\xff"
    most = max(1, reader.fields_a_call // len(busy_days))
    while owners := await reader.members("counted-ads", start, end, most):
        start = b"(" + owners[-1]
        fields = [cells.ad_field(day, owner) for owner in owners for day in busy_days]
        ads = [cells.buyer_and_ad(owner)[1] for owner in owners]
        packed = in_parts(await reader.fields(fields, ads=ads), len(busy_days))
        for owner, cell in zip(owners, map(cells.total, packed), strict=True):
            its_buyer, ad = cells.buyer_and_ad(owner)
            yield owner.hex(), _row(reader, cell, cell.spend, is_whole=True, ad=ad, buyer=its_buyer)


_GROUPINGS = {"buyer": _by_buyer, "day": _by_day, "hour": _by_hour, "ad": _by_ad}
