"""How long the largest requests block the store, by its own slow log."""

import contextlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from statistics import median

from adalloc_loadtest.bench.largest.caller import Caller, Row
from adalloc_loadtest.bench.rig import Deployment

_MOST_CALLS = 10_000  # of one request

Rows = Callable[[Caller], Iterator[Row]]


def longest_calls(deployment: Deployment, kinds: Iterable[Rows], rounds: int) -> dict[str, float]:
    """Milliseconds, for each kind of request. Those that can be repeated are a median."""
    store, tries = deployment.store, defaultdict(list)

    @contextlib.contextmanager
    def slow_log() -> Iterator[None]:
        store.slowlog_reset()
        yield
        calls = store.slowlog_get(_MOST_CALLS)
        tries[row.name].append(max((call["duration"] for call in calls), default=0) / 1e3)

    store.config_set("slowlog-log-slower-than", 1_000)
    store.config_set("slowlog-max-len", _MOST_CALLS)
    for kind in kinds:
        for row in kind(Caller(deployment.http, slow_log)):
            for _ in range(rounds if row.repeats else 1):
                row.run()
    store.config_set("slowlog-log-slower-than", 10_000)
    return {name: median(each) for name, each in tries.items()}
