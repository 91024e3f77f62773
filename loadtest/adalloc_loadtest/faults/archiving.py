"""A run's archive, and the `adalloc archive` processes that write it."""

import contextlib
import itertools
import sys
from pathlib import Path

from adalloc import Client
from adalloc.archive import calls
from adalloc.archive.archiver import Archiver
from adalloc.archive.storage import open_storage
from adalloc.contract.bookmarks import Bookmark
from adalloc_loadtest.faults.rig import DrillError
from adalloc_loadtest.processes import Process


class Archiving:
    def __init__(self, client: Client, folder: Path) -> None:
        self.place = folder / "archive"
        self.running: list[Process] = []
        self._client, self._numbers = client, itertools.count(1)

    def start(self) -> Process:
        """A new archiver writes at once and often, and then ever more rarely."""
        command = [sys.executable, "-m", "adalloc", "archive", "--url", self._client.url]
        log = self.place.with_name(f"archiver-{next(self._numbers)}.log")
        # Under a limit on files' sizes, Python would leave a part of a compiled module behind.
        archiver = Process([*command, "--to", self.place], log, {"PYTHONDONTWRITEBYTECODE": "1"})
        archiver.start()
        self.running.append(archiver)
        return archiver

    def restart(self) -> Process:
        self.stop()
        return self.start()

    def stop(self) -> None:
        while self.running:
            self.running.pop().stop()

    def check_running(self) -> None:
        for archiver in self.running:
            if archiver.child.poll() is not None:
                raise DrillError(f"An archiver ended by itself: {archiver.output()[-500:]}")

    def bookmarks(self) -> list[Bookmark]:
        return list(calls.bookmarks(self._client))

    def written(self) -> int:
        return sum(bookmark.position or 0 for bookmark in self.bookmarks())

    def catch_up(self) -> None:
        """What `adalloc archive --once` does, without the time that it takes to start."""
        storage = open_storage(str(self.place))
        storage.prepare()
        for failure in Archiver(self._client, storage).catch_up():
            raise failure

    def last_write(self) -> int:
        """Each file begins as a draft, which changes the time of that folder."""
        with contextlib.suppress(FileNotFoundError):
            return (self.place / "drafts").stat().st_mtime_ns
        return 0
