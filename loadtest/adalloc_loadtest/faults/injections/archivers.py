"""The archiver dies, has a rival, or cannot write. Each entry must still be archived once."""

import contextlib
import time
from collections.abc import Iterator

import psutil

from adalloc.contract.bookmarks import Chunk
from adalloc_loadtest.faults.injections.stage import Stage
from adalloc_loadtest.faults.rig import DrillError, expect, kill, suspended

_UNDER_A_FILES_SIZE = 1_000  # bytes, and over a line of the log
_LOOK_SECONDS = 0.002
_PATIENCE_SECONDS = 60


def kill_archiver(stage: Stage) -> str:
    with _stopped_in_a_chunk(stage) as (archiver, claimed):
        kill(archiver)
    stage.archiving.restart()
    _expect_finished(stage, claimed)
    return "it was killed in the middle of a chunk, which the next one finished"


def double_archiver(stage: Stage) -> str:
    with _stopped_in_a_chunk(stage) as (_, claimed):
        stage.archiving.start()
        _expect_finished(stage, claimed)
    _expect_progress(stage)
    return "one stood still in a chunk, a second finished that chunk, and then both ran"


def fill_archive(stage: Stage) -> str:
    archiver = stage.archiving.restart()
    process = psutil.Process(archiver.child.pid)
    usual = process.rlimit(psutil.RLIMIT_FSIZE)
    process.rlimit(psutil.RLIMIT_FSIZE, (_UNDER_A_FILES_SIZE, usual[1]))
    expect("the archiver to log it", lambda: "File too large" in archiver.output())
    process.rlimit(psutil.RLIMIT_FSIZE, usual)
    _expect_progress(stage)
    return "its files reached a limit on their size; it logged that, and went on afterwards"


def take_archive_away(stage: Stage) -> str:
    """A file in the folder's place makes every path into it fail, as a lost mount does."""
    archiver, place = stage.archiving.restart(), stage.archiving.place
    process, away = psutil.Process(archiver.child.pid), place.with_name("archive-away")
    _expect_progress(stage)
    with suspended(process):
        place.rename(away)
        place.touch()
    expect("the archiver to log it", lambda: '"error"' in archiver.output().lower())
    with suspended(process):
        place.unlink()
        away.rename(place)
    _expect_progress(stage)
    return "its folder could not be reached; it logged that, and went on afterwards"


def _expect_progress(stage: Stage) -> None:
    archiving = stage.archiving
    written, last_write = archiving.written(), archiving.last_write()
    expect("the archiver to write", lambda: archiving.last_write() != last_write)
    expect("the archiver to go on", lambda: archiving.written() > written)


def _claims(stage: Stage) -> set[Chunk]:
    return {bookmark.claimed for bookmark in stage.archiving.bookmarks() if bookmark.claimed}


def _expect_finished(stage: Stage, claimed: set[Chunk]) -> None:
    expect("another archiver to finish the chunk", lambda: not claimed & _claims(stage))


@contextlib.contextmanager
def _stopped_in_a_chunk(stage: Stage) -> Iterator[tuple[psutil.Process, set[Chunk]]]:
    """A new archiver, suspended between a claim and its acknowledgement."""
    archiving = stage.archiving
    archiver = psutil.Process(archiving.restart().child.pid)
    last_write, to_skip = archiving.last_write(), stage.random.randrange(4)
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while time.monotonic() < deadline:
        time.sleep(_LOOK_SECONDS)
        if archiving.last_write() == last_write:
            continue
        last_write, to_skip = archiving.last_write(), to_skip - 1
        if to_skip < 0:
            with suspended(archiver):
                time.sleep(0.05)  # for an acknowledgement that it had sent
                if claimed := _claims(stage):
                    yield archiver, claimed
                    return
    raise DrillError("The drill waited in vain for the archiver to be in a chunk.")
