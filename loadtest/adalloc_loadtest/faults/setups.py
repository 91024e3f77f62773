"""The stores that a run can have. Each fault needs one of them."""

import contextlib
import signal
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import redis

from adalloc_loadtest.faults.rig import Rig, expect, rig_in
from adalloc_loadtest.processes import StoreProcess
from adalloc_loadtest.topologies.lag import lagging
from adalloc_loadtest.topologies.nodes import MASTER_NAME, Build, Node, Sentinel, replica_of

# Ids are forgotten by the store's clock, so the window has to be longer than the clock's jumps.
LONGEST_JUMP_HOURS = 48
RETRY_WINDOW = 7 * 24 * 3600


def clock_library() -> Path | None:
    """libfaketime, which shifts the time that a process reads."""
    patterns = ("lib/*/faketime", "lib*/faketime", "local/lib/faketime")
    found = (each for at in patterns for each in Path("/usr").glob(f"{at}/libfaketimeMT.so.1"))
    return next(found, None)


class ShiftedStore(StoreProcess):
    """A server whose clock can be set, for its scripts and for its keys' expiry alike."""

    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        self._offset = self.folder / "clock"
        self.shift(0)
        if library := clock_library():
            self.env |= {"LD_PRELOAD": str(library), "FAKETIME_TIMESTAMP_FILE": str(self._offset)}
            self.env |= {"FAKETIME_NO_CACHE": "1", "FAKETIME_DONT_FAKE_MONOTONIC": "1"}

    def shift(self, seconds: int) -> None:
        draft = self._offset.with_suffix(".part")
        draft.write_text(f"{seconds:+}\n")
        draft.replace(self._offset)


class Pair:
    """A master, a replica that lags behind it, and a sentinel. It can fail over again and again."""

    def __init__(self, folder: Path, lag: float, stack: contextlib.ExitStack) -> None:
        self._build, self._lag, self._stack = Build(folder), lag, stack
        self.master = stack.enter_context(Node(self._build))
        self._start_replica()
        self._sentinel = stack.enter_context(Sentinel(self._build, self.master, down_ms=3_600_000))
        self._sentinel.call("SENTINEL", "DEBUG", "INFO-PERIOD", 100, "PING-PERIOD", 100)
        self._sentinel.call("SENTINEL", "DEBUG", "TILT-TRIGGER", 3_600_000)  # on a busy machine
        self.url = self._build.url("sentinel", self._sentinel)

    def await_replica(self) -> None:
        """Afterwards it has all that was answered before, and the sentinel would promote it."""
        self.master.await_replica()
        expect("the sentinel to find the replica", self._is_known)

    def crash(self) -> None:
        self.master.stop(signal.SIGKILL)

    def promote(self) -> None:
        """The drill tells the sentinel when, so that a busy machine sets off no other failover."""

        def has_switched() -> bool:
            _, _, _, _, _, port, *_ = self._sentinel.call("SENTINEL", "MASTER", MASTER_NAME)
            if int(port) == self.replica.port:
                return True
            # It gives a failover up if its news of the replica is stale, so ask until it is done.
            with contextlib.suppress(redis.ResponseError):  # such as that one is in progress
                self._sentinel.call("SENTINEL", "FAILOVER", MASTER_NAME)
            return False

        expect("the failover", has_switched)
        # It must forget the dead master, or the next failover would wait for that to follow.
        self._sentinel.call("SENTINEL", "RESET", MASTER_NAME)
        self.master = self.replica
        self._start_replica()

    def _start_replica(self) -> None:
        source = self._stack.enter_context(lagging(self.master.port, self._lag))
        self.replica = self._stack.enter_context(replica_of(self._build, source))

    def _is_known(self) -> bool:
        return self._sentinel.can_promote(self.replica.port)


@dataclass(frozen=True)
class Setup:
    rig: Rig
    server: ShiftedStore | None = None
    pair: Pair | None = None


@contextlib.contextmanager
def _embedded(folder: Path, *options: str) -> Iterator[Setup]:
    with rig_in(folder, "--workers", "2", *options) as rig:
        yield Setup(rig)


@contextlib.contextmanager
def _one_server(folder: Path, *options: str) -> Iterator[Setup]:
    options += ("--retry-window", str(RETRY_WINDOW))
    with ShiftedStore(folder) as server, rig_in(folder, "--redis-url", server.url, *options) as rig:
        yield Setup(rig, server=server)


@contextlib.contextmanager
def _sentinel(folder: Path, *options: str, lag: float, wait: int) -> Iterator[Setup]:
    options += ("--wait-replicas", str(wait))
    with contextlib.ExitStack() as stack:
        pair = Pair(folder, lag, stack)
        pair.await_replica()
        with rig_in(folder, "--redis-url", pair.url, *options) as rig:
            yield Setup(rig, pair=pair)


SETUPS: dict[str, Callable[..., contextlib.AbstractContextManager[Setup]]] = {
    "embedded": _embedded,
    "one server": _one_server,
    "waiting for a replica": partial(_sentinel, lag=0.005, wait=1),
    "a lagging replica": partial(_sentinel, lag=0.2, wait=0),
}
