"""A benchmark's figures, and how they stand against the project's targets."""

from collections.abc import Iterator
from statistics import median
from typing import NamedTuple

from rich import box
from rich.console import Console
from rich.table import Table

from adalloc_loadtest.bench.growth import TIMES
from adalloc_loadtest.bench.largest.stalls import AT_REST
from adalloc_loadtest.bench.measure import LOADS, Results

# A scenario's items a second over another's, and the least that it should be.
_THROUGHPUT_TARGETS = (
    ("single", "usual", 4),
    ("single", "validate-only", 1.75),
    ("batch", "usual", 18),
    ("batch", "validate-only", 8),
    ("many-buyers", "single", 0.8),
    ("aged", "single", 0.8),
    ("many-campaigns", "single", 0.7),
    ("balance", "single", 0.7),
    ("paced", "single", 0.8),
    ("plan", "single", 0.7),
    ("whole", "single", 0.7),
    ("holds", "single", 0.7),
    ("single", "ceiling", 0.6),
    ("auction", "validate-only", 1.5),
    ("topsort", "auction", 0.8),
    ("many-ads", "auction", 0.8),
    ("clicks", "validate-only", 6),
)
_CALL_GROUPS = {  # by what stands before the colon in a request's name
    "": "longest store call, ms",
    "packing": "a packing's, ms",
    "listings": "longest store call of listings, ms",
}
_LEAST_OF_OTHER_RELEASE = 0.97
_BUSY_GENERATOR = 0.8


class Verdict(NamedTuple):
    name: str
    measured: float
    target: str
    met: bool


def verdicts(results: Results) -> Iterator[Verdict]:
    runs = results.runs
    for ours, other, least in _THROUGHPUT_TARGETS:
        if ours in runs and other in runs:
            ratio = runs[ours].items_a_second / runs[other].items_a_second
            yield _at_least(f"{ours} / {other}", ratio, least)
    for name, ratios in results.against.items():
        yield _at_least(f"{name} / the other release's", median(ratios), _LEAST_OF_OTHER_RELEASE)
    if p99 := {each.scenario: each.p99_ms for each in results.latencies if each.load == LOADS[-1]}:
        yield _at_most(f"p99 at {LOADS[-1]:.0%}, single / usual", p99["single"] / p99["usual"], 0.5)
    if "single-alone" in runs and "usual-alone" in runs:
        ratio = runs["single-alone"].median_ms / runs["usual-alone"].median_ms
        yield _at_most("a lone request's median, single / usual", ratio, 1)
    if results.retry_bytes is not None:
        yield _at_most("bytes an item in the retry window", results.retry_bytes, 200)
    for name, size in results.listing_bytes.items():
        yield _at_most(f"bytes {name}", size, 400 if name == "an ad" else 200)
    for group, name in _CALL_GROUPS.items():
        calls = [ms for call, ms in results.blocking_ms.items() if call.rpartition(":")[0] == group]
        if calls:
            yield _at_most(name, max(calls), 25)
    if results.stalls:
        worst = max(stall.p99_ms for stall in results.stalls.values())
        yield _at_most(
            "others' p99, the worst / at rest", worst / results.stalls[AT_REST].p99_ms, 3
        )
    for name, ratios in results.bursts.items():
        yield _at_least(f"{name} / the usual", median(ratios), 0.8)
    for name, (smaller, larger) in results.growth.items():
        yield _at_most(f"{name}, time", larger.cpu_seconds / smaller.cpu_seconds, TIMES)
        if smaller.peak_bytes:
            yield _at_most(f"{name}, memory", larger.peak_bytes / smaller.peak_bytes, TIMES)


def _at_least(name: str, measured: float, least: float) -> Verdict:
    return Verdict(name, measured, f"at least {least}", measured >= least)


def _at_most(name: str, measured: float, most: float) -> Verdict:
    return Verdict(name, measured, f"at most {most}", measured <= most)


def print_report(results: Results) -> None:
    console = Console(markup=False, highlight=False, width=110)

    def show(heads: list[str], rows: list[list[str]]) -> None:
        table = Table(*heads, box=box.MARKDOWN)
        for column in table.columns[1:]:
            column.justify = "right"
        for row in rows:
            table.add_row(*row)
        if rows:
            console.print(table)

    show(
        ["scenario", "items a second", "range", "median ms", "store µs an item", "sender's core"],
        [
            [
                name,
                f"{run.items_a_second:,.0f}",
                "{:,.0f} to {:,.0f}".format(*results.spreads[name]),
                f"{run.median_ms:.2f}",
                f"{run.store_micros_an_item:.1f}",
                f"{run.generator_load:.0%}",
            ]
            for name, run in results.runs.items()
        ],
    )
    show(
        ["at a fixed rate", "a second", "median ms", "p99 ms"],
        [
            [each.scenario, f"{each.rate:,.0f}", f"{each.median_ms:.2f}", f"{each.p99_ms:.2f}"]
            for each in results.latencies
        ],
    )
    show(
        ["request at its limit", "longest store call, ms"],
        [[name, f"{ms:.1f}" if ms else "under 1"] for name, ms in results.blocking_ms.items()],
    )
    show(
        [
            "other campaigns, beside",
            "its seconds",
            "samples",
            "p99 ms",
            "/ at rest",
            "longest ms",
        ],
        [
            [
                name,
                "" if name == AT_REST else f"{stall.request_seconds:.2f}",
                f"{stall.samples:,}",
                f"{stall.p99_ms:.1f}",
                f"{stall.p99_ms / results.stalls[AT_REST].p99_ms:.1f}",
                f"{stall.longest_ms:.0f}",
            ]
            for name, stall in results.stalls.items()
        ],
    )
    show(
        ["job", "CPU s", f"{TIMES} times the job", "MB", f"{TIMES} times the job"],
        [
            [
                name,
                *(f"{each.cpu_seconds:.2f}" for each in costs),
                *(f"{each.peak_bytes / 1e6:.1f}" if each.peak_bytes else "" for each in costs),
            ]
            for name, costs in results.growth.items()
        ],
    )
    show(
        ["ratio or cost", "measured", "target", "met"],
        [
            [each.name, f"{each.measured:.2f}", each.target, "yes" if each.met else "no"]
            for each in verdicts(results)
        ],
    )
    for name, ratios in results.against.items():
        shown = ", ".join(f"{ratio:.2f}" for ratio in ratios)
        console.print(f"{name} over the other release's, round by round: {shown}")
    for name, ratios in results.bursts.items():
        shown = ", ".join(f"{ratio:.2f}" for ratio in ratios)
        console.print(f"{name} over the usual, round by round: {shown}")
    if results.aged_items:
        console.print(
            f"aged began at {results.aged_items:,} items; by the end, "
            f"{results.aged_forgotten:,} ids had left its retry window."
        )
    for name, run in results.runs.items():
        if run.generator_load > _BUSY_GENERATOR:
            console.print(f"wrk was nearly at its limit in {name}, so that figure may be too low.")
