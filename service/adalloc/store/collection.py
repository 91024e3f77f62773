"""What campaigns and packings share: creating, listing, deleting, and running their scripts."""

import hashlib
import secrets
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any, TypeVar

from msgspec import msgpack

from adalloc.problems import (
    ArchiveBehind,
    CampaignNotFound,
    Conflict,
    NewerFormat,
    NotFound,
    Unavailable,
    quoted,
)
from adalloc.redis_link.link import Link
from adalloc.store.keys import CAMPAIGN, Kind
from adalloc.store.scripts import script

_FIELDS_A_CALL = 1_000
_SMALL_STEPS_IN_ONE = 8
_UPGRADE = "It was left untouched: upgrade adalloc."
_OPENING_STATE = dict.fromkeys(
    ("sequence", "sweep_at", "swept_at", "sweep_credit", "retries_until"), 0
)

T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class Table:
    """A hash to fill at creation, and optionally a sorted set of its fields to page by."""

    part: str
    records: Mapping[str, bytes]
    roster: str | None = None


class Collection:
    def __init__(self, link: Link, kind: Kind, *, small_steps: bool = False) -> None:
        self.link = link
        self.kind = kind
        self._steps_in_one = _SMALL_STEPS_IN_ONE if small_steps else 1

    def step(self, most: int) -> int:
        """How much one call takes, of the most that it could. Small steps let others in sooner."""
        return max(1, most // self._steps_in_one)

    async def run(
        self,
        script_name: str,
        name: str,
        arguments: Sequence[bytes | str | int],
        keys: Sequence[bytes | str] | None = None,
    ) -> list[Any]:
        """The script's reply, whose first element names its outcome. Common refusals are raised."""
        keys = keys or self.kind.keys(name)
        call = script(script_name)
        try:
            while (reply := await self.link.run(call, keys, arguments))[0] == b"editing":
                await self.finish_edit(name)
        except Unavailable as failure:
            if "unknown_buyer_flag" not in str(failure.__cause__):  # from `lib/codec/buyer.lua`
                raise
            reply = [b"unknown_feature", b"a buyer's flag"]
        outcome = reply[0]
        if outcome == b"ok":
            return reply
        noun = self.kind.noun
        if outcome == b"not_found":
            detail = f"There is no {noun} {quoted(name)}. Create it with PUT /v1/{noun}s/…."
            raise CampaignNotFound(detail, name) if self.kind is CAMPAIGN else NotFound(detail)
        if outcome == b"newer_format":
            raise NewerFormat(
                f"The {noun} {quoted(name)} is stored in format {reply[1].decode()}, and this "
                f"release reads format {self.kind.newest_format}. {_UPGRADE}"
            )
        if outcome == b"unknown_feature":
            raise NewerFormat(
                f"The {noun} {quoted(name)} uses {quoted(reply[1].decode())}, which this release "
                f"does not know. {_UPGRADE}"
            )
        if outcome == b"archive_behind":
            raise ArchiveBehind(
                f"The archive lacks the last {reply[1]:,} entries of {quoted(name)}, so it was not "
                "deleted. Stop its traffic, see that `adalloc archive` runs, and try again; or "
                "give those entries up with DELETE /v1/campaigns/…/archive."
            )
        if outcome == b"draft_lost":
            raise Unavailable(
                "The store lost part of the upload, so nothing changed. Send it again."
            )
        return reply

    async def finish_edit(self, name: str) -> None:
        """Take the steps of a large edit that is under way. Only campaigns have those."""
        raise NotImplementedError

    async def publish(
        self,
        name: str,
        *,
        definition: object,
        settings: Mapping[str, Any],
        state: Mapping[str, Any],
        tables: Sequence[Table],
        open_ledger: bool = False,
    ) -> bool:
        """Whether it is new. The same definition again changes nothing; another is a conflict."""
        packed = msgpack.encode(definition, order="sorted")
        head = self.kind.key(name, "head")
        keys, sizes = [head, self.kind.key(name, "ledger")], []
        if not await self.link.command("EXISTS", head):
            for table in tables:
                parts = [table.part, table.roster] if table.roster else [table.part]
                drafts = await self.stage(name, table.records, parts)
                for draft, part in zip(drafts, parts, strict=True):
                    keys += [draft, self.kind.key(name, part)]
                    sizes.append(len(table.records))
        elif tables:  # name a missing draft, or a delete just now would let it be created empty
            keys += [self.kind.key(name, "draft:none"), self.kind.key(name, tables[0].part)]
            sizes.append(-1)

        # The index is in another cluster slot. Entering it first survives a crash, and entering
        # it again survives a delete that overlaps; listing skips a name without a head.
        await self.link.command("ZADD", self.kind.index, 0, name)
        arguments: list[bytes | str | int] = [
            self.kind.newest_format,
            hashlib.sha256(packed).hexdigest(),
            msgpack.encode(settings),
            msgpack.encode({**state, **_OPENING_STATE}),
            packed if open_ledger else b"",
        ]
        (outcome,) = await self.run("create", name, [*arguments, *sizes], keys)
        await self.link.command("ZADD", self.kind.index, 0, name)
        if outcome == b"conflict":
            raise Conflict(
                f"The {self.kind.noun} {quoted(name)} exists with another definition. "
                "Delete it first, or choose another name."
            )
        return bool(outcome == b"created")

    async def stage(
        self, name: str, records: Mapping[str, bytes], parts: Sequence[str]
    ) -> list[str]:
        """Upload records in bounded calls. Returns the drafts' keys, for a script to publish."""
        token = secrets.token_hex(8)
        drafts = [self.kind.key(name, f"draft:{token}:{part}") for part in parts]
        for part in in_parts(records.items(), self.step(_FIELDS_A_CALL)):
            fields: list[str | bytes] = list(chain(*part))
            await self.run("stage", name, fields, drafts)
        return drafts

    async def delete(self, name: str) -> None:
        existed = await self.link.command("EXISTS", self.kind.key(name, "head"))
        try:
            await self.run("delete", name, [self.kind.newest_format])
        except NotFound:
            if not existed:  # otherwise the call was sent twice, or another delete came first
                await self._leave_index(name)
                raise
        await self._leave_index(name)

    async def names(self, after: str | None, limit: int) -> list[str]:
        start = "-" if after is None else f"({after}"
        names = await self.link.command(
            "ZRANGE", self.kind.index, start, "+", "BYLEX", "LIMIT", 0, limit
        )
        return [name.decode() for name in names]

    async def _leave_index(self, name: str) -> None:
        await self.link.command("ZREM", self.kind.index, name)
        if await self.link.command("EXISTS", self.kind.key(name, "head")):  # made again meanwhile
            await self.link.command("ZADD", self.kind.index, 0, name)


def in_parts(entries: Iterable[T], size: int) -> Iterator[list[T]]:
    remaining = iter(entries)
    while part := list(islice(remaining, size)):
        yield part
