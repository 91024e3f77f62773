"""A campaign's cells and history, read in calls that never keep the store for long."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple, Self

from msgspec import msgpack

from adalloc.allocation.progress import Calendar, calendar_at, calendar_of
from adalloc.problems import UnknownBuyer, quoted
from adalloc.store.campaigns.campaigns import Campaigns
from adalloc.store.codec.head import StoredCampaign
from adalloc.store.collection import in_parts
from adalloc.store.keys import CAMPAIGN

_FIELDS_A_CALL = 1_000
_OWNERS_A_CALL = 50  # each may have an hour to close
_HISTORY_DAYS_A_CALL = 200


class Coverage(NamedTuple):
    uncounted: list[int]  # the first and last day of each run that the first release wrote on
    freed_day: int  # the latest whose hours and ads are gone
    format_1_hold_ms: int
    has_had_ads: bool


class Money(NamedTuple):
    spent: int
    held: int


class Reader:
    """Days are ordinals. An owner is a buyer's id, or `cells.CAMPAIGN`."""

    def __init__(self, campaigns: Campaigns, name: str, stored: StoredCampaign) -> None:
        self._campaigns, self._name, self._incarnation = campaigns, name, stored.incarnation
        self.settings, self.now_ms = stored.state.settings, stored.state.now_ms
        self.timezone = self.settings.timezone or "UTC"
        self.first_day = calendar_at(stored.state.created_ms, self.timezone).day
        self.today = calendar_at(self.now_ms, self.timezone).day
        self.fields_a_call = campaigns.step(_FIELDS_A_CALL)
        self.coverage = Coverage([], 0, 0, has_had_ads=False)  # as of the latest call

    @classmethod
    async def open(cls, campaigns: Campaigns, name: str) -> Self:
        return cls(campaigns, name, await campaigns.get(name))

    def calendar(self, day: int) -> Calendar:
        return calendar_of(date.fromordinal(day), self.timezone)

    def owners_with(self, fields_each: int) -> int:
        """How many owners one call takes."""
        return max(1, min(_OWNERS_A_CALL, self.fields_a_call // fields_each))

    async def fields(
        self, fields: Sequence[bytes], owners: Sequence[str] = (), ads: Sequence[str] = ()
    ) -> list[bytes]:
        """The fields' values, once what these owners and ads have counted is in their cells."""
        values = []
        for part in list(in_parts(fields, self.fields_a_call)) or [[]]:
            arguments = [msgpack.encode(owners), msgpack.encode(ads), *part]
            owners = ads = ()
            _, (found, coverage), *_ = await self._campaigns.open(
                "reports/read_cells", self._name, arguments, incarnation=self._incarnation
            )
            self.coverage = Coverage(*msgpack.decode(coverage))
            values += found
        return values

    async def history(self, owners: Sequence[str], days: Sequence[int]) -> dict[str, list[Money]]:
        """Each owner's money on each of these days. Only a daily campaign has a history."""
        found: dict[str, list[Money]] = {owner: [] for owner in owners}
        for some_days in in_parts(days, _HISTORY_DAYS_A_CALL):
            for some in in_parts(owners, self.owners_with(len(some_days))):
                arguments = msgpack.encode(some), msgpack.encode(some_days)
                packed = await self._campaigns.read("reports/read_history", self._name, *arguments)
                parts = in_parts(msgpack.decode(packed), len(some_days))
                for owner, amounts in zip(some, parts, strict=True):
                    found[owner] += (Money(int(spent), int(held)) for spent, held in amounts)
        return found

    async def members(self, part: str, start: bytes, end: bytes, most: int) -> list[bytes]:
        """Of one of the campaign's sorted sets, in a lexical range."""
        key = CAMPAIGN.key(self._name, part)
        found: list[bytes] = await self._campaigns.link.command(
            "ZRANGE", key, start, end, "BYLEX", "LIMIT", 0, most
        )
        return found

    async def require_buyer(self, buyer: str) -> None:
        only = b"[" + buyer.encode()
        if not await self.members("roster", only, only, 1):
            raise unknown_buyer(buyer)


def unknown_buyer(buyer: str) -> UnknownBuyer:
    return UnknownBuyer(f"buyer: {quoted(buyer)} is not in the campaign.")
