"""Other campaigns' latency while one caller sends the largest requests."""

import itertools
import math
import multiprocessing
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

from adalloc_loadtest.bench import generators
from adalloc_loadtest.bench.largest.blocking import Rows
from adalloc_loadtest.bench.largest.caller import Caller
from adalloc_loadtest.bench.rig import Rig, recorded
from adalloc_loadtest.bench.scenarios import SCENARIOS

RATE = 400  # of the other campaigns' single items
_OTHERS = replace(SCENARIOS["single"], name="others", campaigns=8)
_REST_SECONDS = 0.2  # before each row
_MOST_SECONDS = 3_600

Spans = list[tuple[float, float]]


@dataclass(frozen=True, slots=True)
class Stall:
    samples: int
    p99_ms: float
    longest_ms: float
    request_seconds: float  # that the large request took


AT_REST = "at rest"


def stalls(rig: Rig, kinds: Iterable[Rows], seconds: float, folder: Path) -> dict[str, Stall]:
    """Each request is sent again and again, until it has been open for so many seconds."""
    spans: dict[str, Spans] = {AT_REST: []}
    running = folder / "probing"
    running.touch()
    with (
        rig.campaigns(_OTHERS) as deployment,
        # A process of its own, so that writing a large body here does not hold it up.
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as prober,
    ):
        probing = prober.submit(_probe, deployment.port, rig.templates(_OTHERS), running)
        try:
            caller = Caller(deployment.http)
            while not (probing.done() or recorded(deployment, _OTHERS)):
                time.sleep(0.1)
            caller.ask("GET", "/v1/campaigns")  # which starts the side worker
            for row in itertools.chain.from_iterable(kind(caller) for kind in kinds):
                rig.settle()
                began = time.monotonic()
                time.sleep(_REST_SECONDS)
                spans[AT_REST].append((began, time.monotonic()))
                caller.spans = spans[row.name] = []
                row.run()
                while row.repeats and _length(caller.spans) < seconds:
                    row.run()
        finally:
            running.unlink()
        probes = probing.result()
        generators.check_recorded(_OTHERS.name, len(probes), recorded(deployment, _OTHERS))
    return {name: _stall(probes, its_spans) for name, its_spans in spans.items()}


def _probe(port: int, templates: Path, running: Path) -> list[tuple[float, float]]:
    def while_running() -> Iterator[bytes]:
        for request in itertools.islice(generators.requests(templates), RATE * _MOST_SECONDS):
            if not running.exists():
                return
            yield request

    return generators.send_at(RATE, port, while_running())


def _length(spans: Spans) -> float:
    return sum(end - start for start, end in spans)


def _stall(probes: list[tuple[float, float]], spans: Spans) -> Stall:
    """Of the probes that were due in a span. Even the shortest span has the one just after it."""
    latencies = sorted(
        ms for start, end in spans for due, ms in probes if start <= due < end + 1 / RATE
    )
    p99 = latencies[math.ceil(0.99 * len(latencies)) - 1]
    return Stall(len(latencies), p99, latencies[-1], _length(spans) / len(spans))
