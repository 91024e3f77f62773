"""One benchmark: every scenario in turn, several times over, reduced to medians."""

import contextlib
import tempfile
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from dataclasses import astuple, dataclass, field
from pathlib import Path
from statistics import median, quantiles

from adalloc_loadtest.bench.bursts import at_midnight, while_holds_expire
from adalloc_loadtest.bench.growth import Growth, growth
from adalloc_loadtest.bench.largest.blocking import longest_calls
from adalloc_loadtest.bench.largest.campaigns import on_a_campaign, on_a_packing, on_other_campaigns
from adalloc_loadtest.bench.largest.listings import on_listings
from adalloc_loadtest.bench.largest.stalls import Stall, stalls
from adalloc_loadtest.bench.listings import memory
from adalloc_loadtest.bench.rig import Rig, Run
from adalloc_loadtest.bench.scenarios import SCENARIOS, Scenario

LOADS = (0.4, 0.8)  # of the usual design's top rate
PLAIN_REQUESTS = (on_a_campaign, on_other_campaigns, on_a_packing)


@dataclass(frozen=True, slots=True)
class Latency:
    scenario: str
    load: float
    rate: float
    median_ms: float
    p99_ms: float


@dataclass(slots=True)
class Results:
    runs: dict[str, Run] = field(default_factory=dict)
    spreads: dict[str, tuple[float, float]] = field(default_factory=dict)
    latencies: list[Latency] = field(default_factory=list)
    aged_items: int = 0
    retry_bytes: float | None = None
    listing_bytes: dict[str, float] = field(default_factory=dict)
    blocking_ms: dict[str, float] = field(default_factory=dict)
    aged_forgotten: int = 0
    # By scenario, each round's items a second over the other release's.
    against: dict[str, list[float]] = field(default_factory=dict)
    stalls: dict[str, Stall] = field(default_factory=dict)
    # Each round's items a second over the usual.
    bursts: dict[str, list[float]] = field(default_factory=dict)
    growth: dict[str, Growth] = field(default_factory=dict)


def measure(
    parts: Collection[str],
    *,
    seconds: int,
    rounds: int,
    age: int,
    tell: Callable[[str], None],
    against: Path | None = None,
) -> Results:
    results = Results()
    scenarios = [scenario for name, scenario in SCENARIOS.items() if name in parts]
    compared = [each for each in scenarios if against and each.runs_on_any_release]
    with (
        tempfile.TemporaryDirectory(prefix="adalloc-bench-") as folder,
        contextlib.ExitStack() as servers,
    ):
        rig = Rig(Path(folder), servers, against)
        if "aged" in parts:
            tell(f"sending {age:,} items to age a campaign, then waiting out the retry window")
            results.aged_items = rig.age(age)
        if "many-ads" in parts:
            tell(f"loading {SCENARIOS['many-ads'].ads:,} ads")
            rig.load_many_ads()

        runs = defaultdict(list)
        for number in range(1, rounds + 1):
            for scenario in _turns(scenarios, compared, number):
                runs[scenario.name].append(run := rig.flood(scenario, seconds))
                tell(f"round {number}, {scenario.name}: {run.items_a_second:,.0f} items a second")
        for name, repeats in runs.items():
            results.runs[name] = Run(*map(median, zip(*map(astuple, repeats), strict=True)))
            rates = [run.items_a_second for run in repeats]
            results.spreads[name] = (min(rates), max(rates))
        for scenario in compared:
            pairs = zip(runs[scenario.name], runs[scenario.on_other_release().name], strict=True)
            results.against[scenario.name] = [
                ours.items_a_second / other.items_a_second for ours, other in pairs
            ]

        if "aged" in parts:
            results.aged_forgotten = rig.forgotten()
        if "latency" in parts:
            tell("latency at fixed rates")
            for load in LOADS:
                rate = load * results.runs["usual"].items_a_second
                results.latencies += _latencies(rig, load, rate, seconds, rounds)
        if "store" in parts:
            tell("the store's memory and longest calls")
            results.retry_bytes = rig.retry_bytes()
            results.blocking_ms |= longest_calls(rig.main, PLAIN_REQUESTS, rounds)
        if "listings-memory" in parts:
            tell("the memory of ads and clicks")
            results.listing_bytes = memory(rig.main.http, rig.main.store)
        if "listings-calls" in parts:
            tell("the longest calls of sponsored listings")
            results.blocking_ms |= longest_calls(rig.main, [on_listings], rounds)
        if "expiry" in parts:
            tell("throughput while holds expire")
            results.bursts["while holds expire"] = while_holds_expire(rig, seconds, rounds)
        if "midnight" in parts:
            tell("throughput at midnight")
            results.bursts["at midnight"] = at_midnight(rig, seconds, rounds)
        if "growth" in parts:
            tell("jobs, and ten times as much")
            results.growth = growth(rig.main, Path(folder))
        if "stalls" in parts:
            tell("other campaigns' latency beside the largest requests")
            results.stalls = stalls(rig, (*PLAIN_REQUESTS, on_listings), seconds, Path(folder))
    return results


def _turns(scenarios: list[Scenario], compared: list[Scenario], number: int) -> Iterator[Scenario]:
    """A round. The releases run back to back, and each goes first in every other round."""
    for scenario in scenarios:
        turns = [scenario, scenario.on_other_release()] if scenario in compared else [scenario]
        yield from turns if number % 2 else reversed(turns)


def _latencies(rig: Rig, load: float, rate: float, seconds: int, rounds: int) -> list[Latency]:
    percentiles = defaultdict(list)
    for _ in range(rounds):
        for name in ("usual", "single"):
            percentiles[name].append(quantiles(rig.pace(SCENARIOS[name], rate, seconds), n=100))
    return [
        Latency(name, load, rate, median(p[49] for p in tries), median(p[98] for p in tries))
        for name, tries in percentiles.items()
    ]
