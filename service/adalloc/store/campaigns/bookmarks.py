"""An archive's bookmark in a campaign's ledger, and deleting a campaign that has one."""

import asyncio
import contextlib
import hashlib
import time
from typing import Any, Literal

from msgspec import convert, msgpack

from adalloc.contract.bookmarks import Bookmark, Chunk
from adalloc.problems import ArchiveBehind, Conflict, InvalidRequest, NewerFormat, NotFound
from adalloc.store.campaigns.campaigns import Campaigns
from adalloc.store.campaigns.ledger import parse_cursor, read_ledger
from adalloc.store.collection import in_parts
from adalloc.store.keys import ARCHIVED_INDEX

Step = Literal["read", "begin", "claim", "acknowledge", "let_go"]

_DELETION_WAIT_SECONDS = 4  # under the five after which many HTTP clients give up
_DELETION_POLL_SECONDS = 0.1
_READ_AT_ONCE = 100


async def read_bookmark(campaigns: Campaigns, name: str) -> Bookmark:
    bookmark, _ = await _run(campaigns, name, "read")
    return bookmark


async def move_bookmark(
    campaigns: Campaigns, name: str, step: Step, chunk: Chunk | None
) -> Bookmark:
    """A step that is out of turn changes nothing, and the bookmark shows how things stand."""
    before, incarnation = await _run(campaigns, name, "read")
    if chunk and chunk.ledger != before.ledger:
        raise Conflict("ledger: the chunk is of another campaign, or one that was deleted.")
    if chunk and step != "acknowledge" and chunk.last >= before.dropped:
        await _check_cursor(campaigns, name, chunk)
    if step == "begin":
        await campaigns.link.command("SADD", ARCHIVED_INDEX, name)
    bookmark, _ = await _run(campaigns, name, step, chunk, incarnation=incarnation)
    return bookmark


async def let_go(campaigns: Campaigns, name: str) -> None:
    await _run(campaigns, name, "let_go")
    await campaigns.link.command("SREM", ARCHIVED_INDEX, name)


async def delete_once_archived(campaigns: Campaigns, name: str) -> None:
    """The first attempt asks the archiver to write what is left at once."""
    deadline = time.monotonic() + _DELETION_WAIT_SECONDS
    with contextlib.suppress(NotFound):
        if (await read_bookmark(campaigns, name)).awaited:
            deadline = 0  # no archiver has answered an earlier deletion, so none seems to run
    while True:
        try:
            await campaigns.delete(name)
            break
        except ArchiveBehind:
            if time.monotonic() > deadline:
                raise
            await asyncio.sleep(_DELETION_POLL_SECONDS)
    await campaigns.link.command("SREM", ARCHIVED_INDEX, name)


async def largest_backlog(campaigns: Campaigns) -> int:
    async def backlog(name: bytes) -> int:
        with contextlib.suppress(NotFound, NewerFormat):
            return (await read_bookmark(campaigns, name.decode())).backlog
        return 0

    largest = 0
    for names in in_parts(await campaigns.link.command("SMEMBERS", ARCHIVED_INDEX), _READ_AT_ONCE):
        largest = max(largest, *await asyncio.gather(*map(backlog, names)))
    return largest


async def _check_cursor(campaigns: Campaigns, name: str, chunk: Chunk) -> None:
    """The cursor ties the chunk to the entries that were read, which a restore may have undone."""
    if not chunk.first <= chunk.last == parse_cursor(chunk.cursor).position:
        raise InvalidRequest("last: a chunk runs from `first` to the entry of its cursor.")
    await read_ledger(campaigns, name, cursor=chunk.cursor, limit=1, latest=False)


async def _run(
    campaigns: Campaigns, name: str, step: Step, chunk: Chunk | None = None, **options: Any
) -> tuple[Bookmark, str | int]:
    arguments = (step, msgpack.encode(chunk))
    reply = await campaigns.open("campaigns/bookmark", name, arguments, **options)
    incarnation, state, chunks, is_awaited, store_run = msgpack.decode(reply[1])
    chunks = convert(dict(chunks), dict[str, Chunk])  # Lua packs an empty map as an empty list
    return Bookmark(
        campaign=name,
        ledger=hashlib.sha256(str(incarnation).encode()).hexdigest()[:8],
        dropped=state["ledger_first"] - 1,
        last=state["ledger_last"],
        position=state.get("archived"),
        archived=chunks.get("archived"),
        claimed=chunks.get("claimed"),
        awaited=is_awaited,
        store_run=store_run,
    ), incarnation
