"""A private service with its embedded store, and the handles by which a drill hurts them."""

import contextlib
import socket
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import psutil
import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from adalloc.errors import AdallocError
from adalloc_loadtest.faults.proxy import StoreProxy
from adalloc_loadtest.processes import ServiceProcess, wait_until


class DrillError(AdallocError):
    """A fault did not happen as planned, or the service did not recover from it."""


def expect(what: str, condition: Callable[[], object]) -> None:
    if not wait_until(condition):
        raise DrillError(f"The drill waited in vain for {what}.")


def is_gone(process: psutil.Process) -> bool:
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def kill(*processes: psutil.Process) -> None:
    for process in processes:
        process.kill()
    expect("the killed to be gone", lambda: all(map(is_gone, processes)))


@contextlib.contextmanager
def suspended(process: psutil.Process) -> Iterator[None]:
    process.suspend()
    try:
        expect("a process to stand still", lambda: process.status() == psutil.STATUS_STOPPED)
        yield
    finally:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.resume()


def request_head(path: str, length: int, *headers: str) -> bytes:
    lines = [f"POST {path} HTTP/1.1", "Host: 127.0.0.1", f"Content-Length: {length}", *headers]
    return "\r\n".join([*lines, "\r\n"]).encode()


class Rig:
    """Processes are found only among the service's children, so no other is ever signalled."""

    def __init__(self, service: ServiceProcess) -> None:
        self.service = service
        self._seen: set[psutil.Process] = set()

    def supervisor(self) -> psutil.Process:
        return psutil.Process(self.service.child.pid)

    def workers(self) -> list[psutil.Process]:
        return self._children("--multiprocessing-fork")

    def stores(self) -> list[psutil.Process]:
        return self._children("valkey-server")

    def store_client(self) -> redis.Redis:
        path = str(self._store_socket())
        return redis.Redis(unix_socket_path=path, socket_timeout=30, retry=Retry(NoBackoff(), 0))

    def connect(self) -> socket.socket:
        return socket.create_connection(("127.0.0.1", self.service.port), timeout=60)

    @contextlib.contextmanager
    def proxied(self) -> Iterator[StoreProxy]:
        """The workers lose their connections to the store, and find a proxy when they return."""
        with self.store_client() as store:
            store.ping()  # connects, ahead of the proxy
            with StoreProxy(self._store_socket()) as proxy:
                store.execute_command("CLIENT KILL TYPE normal")
                yield proxy

    def stalled(self) -> contextlib.AbstractContextManager[None]:
        (store,) = self.stores()
        return suspended(store)

    def end_orphans(self) -> None:
        for process in self._seen:
            with contextlib.suppress(psutil.NoSuchProcess):  # psutil checks for a reused id
                process.kill()

    def _store_socket(self) -> Path:
        return Path((self.service.data_dir / "store.lock").read_text())

    def _children(self, mark: str) -> list[psutil.Process]:
        found = []
        for child in self.supervisor().children():
            self._seen.add(child)
            with contextlib.suppress(psutil.NoSuchProcess):
                if mark in " ".join(child.cmdline()):
                    found.append(child)
        return found


@contextlib.contextmanager
def rig_in(folder: Path, *options: str) -> Iterator[Rig]:
    # A killed service leaves its temporary files, which then go with the folder.
    rig = Rig(ServiceProcess(folder, *options, env={"TMPDIR": str(folder)}))
    try:
        with rig.service:
            yield rig
    finally:
        rig.end_orphans()


@contextlib.contextmanager
def private_rig(*options: str) -> Iterator[Rig]:
    with (
        tempfile.TemporaryDirectory(prefix="adalloc-") as folder,
        rig_in(Path(folder), *options) as rig,
    ):
        yield rig
