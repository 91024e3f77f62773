"""Prometheus metrics. No label holds users' text, so the number of series is fixed."""

import os
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from prometheus_client import (
    REGISTRY,
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    Metric,
    generate_latest,
    multiprocess,
)
from prometheus_client.registry import Collector

from adalloc import problems


class _QuickCounter(Counter):
    """Without the library's checks of its own use, which cost more than the counting."""

    def inc(self, amount: float = 1, exemplar: dict[str, str] | None = None) -> None:
        self._value.inc(amount)


class _QuickHistogram(Histogram):
    def observe(self, amount: float, exemplar: dict[str, str] | None = None) -> None:
        self._sum.inc(amount)
        self._buckets[bisect_left(self._upper_bounds, amount)].inc(1)


def _counter(name: str, text: str, label: str, values: Iterable[str]) -> Counter:
    """Each series starts at 0, since Prometheus sees no rise in one that first appears at 1."""
    counter = _QuickCounter(name, text, [label])
    for value in values:
        counter.labels(value)
    return counter


ITEMS = _counter(
    "adalloc_items",
    "Items answered, by outcome.",
    "outcome",
    ("sold", "unsold", "replayed", "refused", "dry_run"),
)
ELEMENTS = _counter(
    "adalloc_elements",
    "Packings' elements answered, by outcome.",
    "outcome",
    ("admitted", "declined", "replayed", "refused"),
)
SETTLEMENTS = _counter(
    "adalloc_settlements",
    "Settlements answered, by outcome.",
    "outcome",
    ("confirmed", "cancelled", "expired", "replayed", "refused"),
)
EVENTS = _counter(
    "adalloc_events",
    "Clicks and purchases answered, by outcome.",
    "outcome",
    ("charged", "repeat", "late", "attributed", "organic", "replayed", "refused"),
)
PROBLEMS = _counter(
    "adalloc_problems",
    "Requests refused, by problem type.",
    "type",
    (
        kind.slug
        for kind in vars(problems).values()
        if isinstance(kind, type) and issubclass(kind, problems.Problem)
    ),
)
STORE_ERRORS = _counter(
    "adalloc_store_errors",
    "Store calls that failed, by cause.",
    "cause",
    ("timeout", "unreachable", "full", "disk", "refused", "replicas", "moving"),
)
LEDGER_DROPPED = Counter("adalloc_ledger_dropped", "Entries that a ledger's bound pushed out.")
CLOCK_BEHIND = Counter(
    "adalloc_clock_behind", "Store calls that found a daily campaign ahead of the store's clock."
)
LATENCY = _QuickHistogram(
    "adalloc_request_duration_seconds",
    "Time from a request's head to its answer.",
    ["route"],
    buckets=(0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5),
)
for route in ("items", "items/batch", "settlements", "elements", "elements/batch", "other"):
    LATENCY.labels(route)
BATCH_SIZE = _QuickHistogram(
    "adalloc_batch_size",
    "Items, elements or settlements in one store call.",
    buckets=(1, 2, 5, 10, 25, 50, 100, 250, 500, 1000),
)
QUEUE_DEPTH = Gauge(
    "adalloc_queue_depth",
    "Items, elements and settlements waiting for a store call.",
    multiprocess_mode="livesum",
)
ARCHIVE_BACKLOG = Gauge(
    "adalloc_archive_backlog",
    "Ledger entries that wait for the archive, in the campaign that has the most.",
    multiprocess_mode="mostrecent",
)


Series = tuple[str, tuple[str, ...]]  # a sample's name, and its labels' values
Changes = list[tuple[str, Sequence[str], float]]

_SUMMED = (
    *(ITEMS, ELEMENTS, SETTLEMENTS, EVENTS, PROBLEMS, STORE_ERRORS),
    *(LEDGER_DROPPED, CLOCK_BEHIND, LATENCY, BATCH_SIZE),
)
_taken: defaultdict[Series, float] = defaultdict(float)
_added: defaultdict[Series, float] = defaultdict(float)


def _are_in_files() -> bool:
    return "PROMETHEUS_MULTIPROC_DIR" in os.environ


def take_changes() -> Changes:
    """What a side worker has counted since it last asked, unless files share that already."""
    changes: Changes = []
    for metric in () if _are_in_files() else _SUMMED:
        for name, labels, value, *_ in next(iter(metric.collect())).samples:
            series = name, tuple(labels.values())
            if value != _taken[series] and not name.endswith("_created"):
                changes.append((*series, value - _taken[series]))
                _taken[series] = value
    return changes


def add_changes(changes: Changes) -> None:
    for name, labels, change in changes:
        _added[name, tuple(labels)] += change


class _WithTheSideWorkers(Collector):
    def collect(self) -> Iterator[Metric]:
        for family in REGISTRY.collect():
            for place, sample in enumerate(family.samples):
                if added := _added.get((sample.name, tuple(sample.labels.values()))):
                    family.samples[place] = sample._replace(value=sample.value + added)
            yield family


def render() -> bytes:
    """All workers' figures, which they share through files when there are several."""
    if not _are_in_files():
        return generate_latest(_WithTheSideWorkers())
    registry = CollectorRegistry()
    multiprocess.MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
    return generate_latest(registry)
