"""Holding a campaign's files against its bookmark."""

from collections import defaultdict
from typing import NamedTuple

from adalloc.archive import calls
from adalloc.archive.layout import ChunkFiles, files_of
from adalloc.archive.storage import Storage
from adalloc.client import Client
from adalloc.contract.bookmarks import Bookmark, Chunk
from adalloc.problems import quoted

Files = dict[Chunk, ChunkFiles]


class Survey(NamedTuple):
    """`own` chunks are of the present ledger. A claimed chunk is neither that nor `foreign`."""

    bookmark: Bookmark
    own: Files
    foreign: Files


def survey(client: Client, storage: Storage, campaign: str) -> Survey:
    """Archivers may be at work meanwhile, so the order of these steps matters.

    A listing has every chunk that was acknowledged before it, and a bookmark that is read after it
    knows of every chunk in it that is the ledger's own.
    """
    acknowledged = calls.bookmark(client, campaign)
    files = files_of(storage, campaign)
    bookmark = calls.bookmark(client, campaign)
    if bookmark.position is None:
        latest = _latest_shared(client, bookmark, files)
    else:
        latest = bookmark.archived

    strays = _strays(client, bookmark, latest, files) if latest else set()

    def is_own(chunk: Chunk) -> bool:
        is_earlier = latest and chunk.ledger == latest.ledger and chunk.last <= latest.last
        return bool(is_earlier) and chunk not in strays

    foreign = {each: files[each] for each in files if not is_own(each) and each != bookmark.claimed}
    if acknowledged.archived != bookmark.archived:
        files = files_of(storage, campaign)
    if latest and not (latest in files and files[latest].entries):
        raise storage.error(
            f"lacks entries {latest.first:,} to {latest.last:,} of {quoted(campaign)}, which were "
            "archived. A file was removed, or they went to another archive. To start again from "
            f"what the store has, run `adalloc archive --let-go {campaign}`."
        )
    return Survey(bookmark, {each: files[each] for each in files if is_own(each)}, foreign)


def _strays(client: Client, bookmark: Bookmark, latest: Chunk, files: Files) -> set[Chunk]:
    """Chunks whose claims the store has lost, and whose places later chunks have taken.

    The ledger's own chunks follow one another, so they are found from the latest backwards.
    """
    by_end: defaultdict[int, list[Chunk]] = defaultdict(list)
    for chunk in files:
        if chunk.ledger == latest.ledger and chunk.last <= latest.last and chunk != latest:
            by_end[chunk.last].append(chunk)
    strays, start = set(), latest.first
    for end in sorted(by_end, reverse=True):
        own = by_end[end] if end < start else []
        if len(own) > 1:
            own = [chunk for chunk in own if files[chunk].entries] or own
        if len(own) > 1 and end >= bookmark.dropped:  # or else it is too late to tell
            kept = [chunk for chunk in own if calls.ledger_has(client, bookmark.campaign, chunk)]
            own = kept[:1] or own
        strays |= set(by_end[end]).difference(own)
        start = max((chunk.first for chunk in own), default=start)
    return strays


def _latest_shared(client: Client, bookmark: Bookmark, files: Files) -> Chunk | None:
    """Of a campaign that no archive follows: one that was let go, or restored from before."""
    acknowledged = bookmark.archived.last if bookmark.archived else 0
    for chunk in reversed(files):
        if chunk.ledger != bookmark.ledger or not files[chunk].entries:
            continue
        if chunk.last < bookmark.dropped:  # too late to check its cursor
            if chunk.last <= acknowledged:
                return chunk
        elif calls.ledger_has(client, bookmark.campaign, chunk):
            return chunk
    return None
