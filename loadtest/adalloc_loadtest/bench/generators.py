"""Two ways to send: as fast as answers come (wrk), and at a fixed rate whatever they do."""

import itertools
import select
import shutil
import socket
import subprocess
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from adalloc.errors import AdallocError

_SCRIPT = Path(__file__).with_name("requests.lua")
_PACED_CONNECTIONS = 64
_PATIENCE_SECONDS = 30
_runs = itertools.count(1)


class BenchError(AdallocError):
    """The benchmark cannot run, or its figures would not be true."""


@dataclass(frozen=True, slots=True)
class Flood:
    answered: int
    seconds: float
    median_ms: float
    generator_load: float  # the part of a core that the sender used


def find_wrk() -> str:
    if wrk := shutil.which("wrk"):
        return wrk
    raise BenchError("bench needs wrk on the PATH: `apt-get install wrk` or `brew install wrk`.")


def flood(port: int, templates: Path, *, connections: int, seconds: int) -> Flood:
    command = [
        *(find_wrk(), "-t1", f"-c{connections}", f"-d{seconds}s", "--timeout", "30s"),
        *("-s", str(_SCRIPT), f"http://127.0.0.1:{port}", "--", str(templates), str(next(_runs))),
    ]
    run = subprocess.run(command, capture_output=True, text=True, timeout=seconds + 120)
    if run.returncode:
        raise BenchError(f"wrk failed: {run.stderr or run.stdout}")
    answered, micros, median, busy_micros, errors = map(int, run.stdout.splitlines()[-1].split())
    if errors or not answered:
        raise BenchError(f"{errors:,} requests of {templates.stem} failed, of {answered:,}.")
    return Flood(answered, micros / 1e6, median / 1e3, busy_micros / micros)


def check_recorded(name: str, answered: int, recorded: int, open_at_the_end: int = 0) -> None:
    """wrk hangs up on the requests that are open when its time is over."""
    if not answered <= recorded <= answered + open_at_the_end:
        raise BenchError(f"{name}: {answered:,} answered, {recorded:,} recorded.")


def pace(port: int, templates: Path, *, rate: float, seconds: int) -> list[float]:
    """Each request's latency in milliseconds, counted from when it was due."""
    prepared = list(itertools.islice(requests(templates), round(rate * seconds)))
    return [latency for _, latency in send_at(rate, port, iter(prepared))]


def send_at(rate: float, port: int, unsent: Iterator[bytes]) -> list[tuple[float, float]]:
    """When each request was due, by `time.monotonic`, and its latency in milliseconds."""
    sockets = [socket.create_connection(("127.0.0.1", port)) for _ in range(_PACED_CONNECTIONS)]
    idle = deque(sockets)
    waiting: dict[socket.socket, tuple[float, bytes]] = {}
    latencies: list[tuple[float, float]] = []
    request, sent, start = next(unsent, None), 0, time.monotonic()
    try:
        while request or waiting:
            while idle and request and start + sent / rate <= time.monotonic():
                connection = idle.popleft()  # in turn, so that none is closed for being idle
                connection.sendall(request)
                waiting[connection] = (start + sent / rate, b"")
                request, sent = next(unsent, None), sent + 1
            can_send = idle and request
            pause = start + sent / rate - time.monotonic() if can_send else _PATIENCE_SECONDS
            # Unlike epoll, select waits for less than a millisecond.
            readable, _, _ = select.select(list(waiting), [], [], max(0.0, pause))
            if not readable and not can_send:
                raise BenchError("The server stopped answering.")
            for connection in readable:
                due, received = waiting.pop(connection)
                if not (more := connection.recv(65_536)):
                    raise BenchError("The server closed a connection.")
                received += more
                if not received.endswith(b"}"):
                    waiting[connection] = (due, received)
                    continue
                if not received.startswith(b"HTTP/1.1 200"):
                    raise BenchError(f"A request was refused: {received[-200:]!r}")
                latencies.append((due, (time.monotonic() - due) * 1e3))
                idle.append(connection)
    finally:
        for connection in sockets:
            connection.close()
    return latencies


def requests(templates: Path) -> Iterator[bytes]:
    """Without end, and each with fresh ids."""
    run = next(_runs)
    for number, line in enumerate(itertools.cycle(templates.read_text().splitlines())):
        path, body = line.replace("@", f"{run:016}{number:016}").split("\t")
        head = f"POST {path} HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"
        yield f"{head}Content-Length: {len(body)}\r\n\r\n{body}".encode()
