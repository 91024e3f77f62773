"""Archiving one campaign: read a chunk, claim it, write its files, and acknowledge it.

The service keeps the claim. So an archiver that starts after a crash, or runs beside another,
writes the same rows under the same names, and needs no lock and no memory of its own.
"""

import logging
import secrets
from collections import defaultdict
from itertools import takewhile

import pyarrow as pa

from adalloc.archive import calls, derived, layout
from adalloc.archive.entries import Entry, to_table
from adalloc.archive.parquet import write_tables
from adalloc.archive.storage import Storage
from adalloc.archive.survey import Files, survey
from adalloc.client import Client
from adalloc.contract.bookmarks import Bookmark, Chunk
from adalloc.problems import quoted

log = logging.getLogger(__name__)

CHUNK_ENTRIES = 50_000
_CHUNK_BYTES = 2**26  # in memory
_PAGE_ENTRIES = 1_000  # a worker serves nothing else while it writes a page


class _Draft:
    """A chunk's rows, before it is claimed. They were all recorded on one date, in UTC."""

    def __init__(self, cursor: str | None) -> None:
        self.cursor, self.date = cursor, ""
        self.first = self.last = self.size = 0
        self.entries: list[pa.Table] = []
        self.derived: defaultdict[tuple[str, str], list[pa.Table]] = defaultdict(list)

    def add(self, entries: list[Entry], cursor: str) -> None:
        self.first, self.last = self.first or entries[0]["position"], entries[-1]["position"]
        self.cursor = cursor
        self.entries.append(to_table(entries))
        self.size += self.entries[-1].nbytes
        for folder_and_day, table in derived.tables_of(entries).items():
            self.derived[folder_and_day].append(table)


class CampaignWriter:
    def __init__(self, client: Client, storage: Storage, campaign: str) -> None:
        self._client, self._storage, self._campaign = client, storage, campaign
        # A ledger, the store's run and the latest chunk. A restore can bring back the chunk that
        # this archiver knows, after a rival has written more, and then only the run tells.
        self._checked: tuple[str, int, Chunk | None] | None = None
        self._latest_file: str | None = None

    def has_checked(self, bookmark: Bookmark) -> bool:
        is_known = self._checked == (bookmark.ledger, bookmark.store_run, bookmark.archived)
        return is_known and bookmark.position is not None

    def check(self) -> Bookmark:
        """Makes the files agree with the ledger, and has the store keep what they lack."""
        self._checked = None
        bookmark, own, foreign = survey(self._client, self._storage, self._campaign)
        if foreign:
            self._set_aside(foreign, bookmark)
        latest, run = next(reversed(own), None), bookmark.store_run
        if bookmark.position is None:
            bookmark = calls.begin(self._client, self._campaign, latest)
            self._warn_of_loss(latest.last if latest else 0, bookmark)
        self._checked = bookmark.ledger, run, latest
        self._latest_file = own[latest].entries[0] if latest else None
        return bookmark

    def write_chunk(self, bookmark: Bookmark) -> tuple[Bookmark, int]:
        """Returns the bookmark afterwards, and the number of entries written."""
        is_in_place = self._latest_file is None or self._storage.has(self._latest_file)
        if not (self.has_checked(bookmark) and is_in_place):
            return self.check(), 0
        self._checked = None  # until the chunk is acknowledged, its files may be nobody's
        draft, run = self._read(bookmark), bookmark.store_run
        chunk = bookmark.claimed or Chunk(
            bookmark.ledger, draft.first, draft.last, str(draft.cursor), secrets.token_hex(4)
        )
        if (draft.first, draft.cursor) != (chunk.first, chunk.cursor):
            return self.check(), 0
        bookmark = calls.claim(self._client, self._campaign, chunk)
        if bookmark.claimed != chunk:
            return bookmark, 0
        for (folder, day), tables in draft.derived.items():
            path = layout.derived_path(self._campaign, folder, day, chunk)
            write_tables(self._storage, path, tables)
        path = layout.entries_path(self._campaign, draft.date, chunk)
        write_tables(self._storage, path, draft.entries)
        bookmark = calls.acknowledge(self._client, self._campaign, chunk)
        self._checked, self._latest_file = (chunk.ledger, run, chunk), path
        if not self.has_checked(bookmark):  # the store may have forgotten the claim
            bookmark = self.check()
        return bookmark, chunk.last - chunk.first + 1

    def _read(self, bookmark: Bookmark) -> _Draft:
        archived, claimed, reached = bookmark.archived, bookmark.claimed, bookmark.position or 0
        # Without a cursor, a page starts at the oldest entry kept, which the bookmark pins.
        draft = _Draft(archived.cursor if archived and archived.last == reached else None)
        last = claimed.last if claimed else min(bookmark.last, reached + CHUNK_ENTRIES)
        while reached < last and (claimed or draft.size < _CHUNK_BYTES):
            limit = min(_PAGE_ENTRIES, last - reached)
            page = self._client.ledger_page(self._campaign, cursor=draft.cursor, limit=limit)
            if not page.entries:
                break
            draft.date = draft.date or _date(page.entries[0])
            same_date = list(takewhile(lambda entry: _date(entry) == draft.date, page.entries))
            if len(same_date) < len(page.entries):
                last = reached + len(same_date)  # only a page that ends there has its cursor
            else:
                draft.add(page.entries, page.resume_cursor)
                reached = draft.last
        return draft

    def _set_aside(self, foreign: Files, bookmark: Bookmark) -> None:
        """The latest go first, and entries before the rest, so that whole chunks stay whole."""
        for chunk, files in reversed(foreign.items()):
            for path in (*files.entries, *files.derived):
                self._storage.move(path, f"{layout.set_aside_folder(chunk)}/{path}")
        earliest = next(iter(foreign))
        if earliest.ledger == bookmark.ledger:
            cause = "the store was restored from a backup, or a chunk was left unfinished"
        else:
            cause = "the campaign was made again under its name"
        log.warning(
            f"The archive {self._storage.name} had entries of {quoted(self._campaign)}, from "
            f"{earliest.first:,} on, that are not the present ledger's: {cause}. Their files are "
            f"kept in {layout.set_aside_folder(earliest)}."
        )

    def _warn_of_loss(self, archived: int, bookmark: Bookmark) -> None:
        if bookmark.dropped > archived and bookmark.position == bookmark.dropped:
            log.warning(
                f"The archive {self._storage.name} will lack entries {archived + 1:,} to "
                f"{bookmark.dropped:,} of {quoted(self._campaign)}, which the store had dropped."
            )


def _date(entry: Entry) -> str:
    date: str = entry["time"].partition("T")[0]
    return date
