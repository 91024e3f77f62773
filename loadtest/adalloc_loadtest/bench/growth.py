"""What ten times the ads, buyers, clicks or archived days cost in processor time and memory."""

import functools
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import psutil

from adalloc_loadtest.bench.archive import Usage, run_command
from adalloc_loadtest.bench.generators import BenchError
from adalloc_loadtest.bench.largest.caller import Caller, with_budget
from adalloc_loadtest.bench.listings import fresh_listings
from adalloc_loadtest.bench.rig import Deployment
from adalloc_loadtest.bench.scenarios import buyer_id

TIMES = 10
ADS, BUYERS, CLICKS, DAYS = 5_000, 10_000, 6_000, 3  # in the smaller job
_ITEMS_A_DAY = 1_000
_READINGS = 5  # of each list, since a process's time is counted in steps of 10 ms
_CAMPAIGN = "/v1/campaigns/growth"
_START = datetime(2026, 3, 1, 12, tzinfo=UTC)


class Growth(NamedTuple):
    """The smaller job's cost, and the larger one's."""

    smaller: Usage
    larger: Usage


Costs = Iterator[tuple[str, Usage]]


def growth(deployment: Deployment, folder: Path) -> dict[str, Growth]:
    return (
        at_two_sizes(deployment, ads, ADS)
        | at_two_sizes(deployment, buyers, BUYERS)
        | at_two_sizes(deployment, clicks, CLICKS)
        | at_two_sizes(deployment, functools.partial(archived_days, folder), DAYS)
    )


def at_two_sizes(
    deployment: Deployment, jobs: Callable[[Deployment, int], Costs], size: int
) -> dict[str, Growth]:
    smaller, larger = (dict(jobs(deployment, count)) for count in (size, TIMES * size))
    return {name: Growth(smaller[name], larger[name]) for name in smaller}


def _cost(deployment: Deployment, job: Callable[[], object], *, stores: bool = False) -> Usage:
    """The time of the worker and the store, and if it `stores`, the bytes that the store gains."""
    worker = psutil.Process(deployment.service.child.pid)

    def so_far() -> Usage:
        info = deployment.store.info()
        seconds = sum(worker.cpu_times()[:2]) + info["used_cpu_sys"] + info["used_cpu_user"]
        keys = deployment.store.scan_iter("adalloc:campaign:*") if stores else ()
        return Usage(seconds, sum(deployment.store.memory_usage(k, samples=0) or 0 for k in keys))

    before = so_far()
    job()
    after = so_far()
    return Usage(after.cpu_seconds - before.cpu_seconds, after.peak_bytes - before.peak_bytes)


def _read_all(deployment: Deployment, path: str, field: str, count: int) -> Usage:
    def read() -> None:
        found, cursor = 0, ""
        while cursor is not None:
            page = Caller(deployment.http).ask("GET", f"{path}cursor={cursor}")
            found, cursor = found + len(page[field]), page["next_cursor"]
        if found != count:
            raise BenchError(f"{path} listed {found:,}, of {count:,}.")

    def read_often() -> None:
        for _ in range(_READINGS):
            read()

    return _cost(deployment, read_often)


def ads(deployment: Deployment, count: int) -> Costs:
    with fresh_listings(deployment.http, ads=0, buyers=5) as empty:
        listings, numbers = empty.with_ads(count), range(count)

        def edit(change: Callable[[int], object], *, stores: bool = False) -> Usage:
            return _cost(deployment, lambda: listings.edit(numbers, change), stores=stores)

        yield "ads: add", edit(listings.ad, stores=True)
        yield "ads: list", _read_all(deployment, f"{listings.path}/ads?", "ads", count)
        of_a_buyer = f"{listings.path}/ads?buyer={buyer_id(0)}&"
        yield "ads: list a buyer's", _read_all(deployment, of_a_buyer, "ads", count // 5)
        yield "ads: remove", edit(lambda _: {"removed": True})


def buyers(deployment: Deployment, count: int) -> Costs:
    caller, ids = Caller(deployment.http), list(map(buyer_id, range(count)))

    def create() -> None:
        caller.ask("PUT", _CAMPAIGN, {"buyers": with_budget(ids, 1), "clock": _START})

    yield "buyers: create", _cost(deployment, create, stores=True)
    yield "buyers: list", _read_all(deployment, f"{_CAMPAIGN}/buyers?", "buyers", count)
    caller.sell_to(_CAMPAIGN, ids)
    report = f"{_CAMPAIGN}/report?from={_START.date()}&to={_START.date()}&"
    yield "buyers: report", _read_all(deployment, report, "rows", count)
    caller.ask("DELETE", _CAMPAIGN)


def clicks(deployment: Deployment, count: int) -> Costs:
    with fresh_listings(deployment.http) as listings:
        click = functools.partial(listings.click, listings.tokens(count), batch=500)
        yield "clicks: charge", _cost(deployment, click, stores=True)


def archived_days(folder: Path, deployment: Deployment, days: int) -> Costs:
    """Each command's own time, and its peak memory."""
    caller, archive = Caller(deployment.http), folder / f"archive-{days}"
    ids = [buyer_id(number % 100) for number in range(_ITEMS_A_DAY)]
    terms = {"clock": _START, "period": {"every": "day", "timezone": "UTC"}}
    caller.ask("PUT", _CAMPAIGN, {"buyers": with_budget(ids, 100), **terms})
    for day in range(1, days + 1):
        caller.sell_to(_CAMPAIGN, ids)
        caller.ask("PUT", f"{_CAMPAIGN}/clock", {"time": _START + timedelta(days=day)})

    run, name = functools.partial(run_command, deployment.service), ("--campaign", "growth")
    yield "archived days: archive", run("archive", "--to", archive, "--once")
    yield "archived days: audit", run("audit", *name, "--archive", archive)
    month = ("--month", f"{_START:%Y-%m}", "--output", folder / f"statements-{days}")
    yield "archived days: statements", run("statements", *name, *month)
    caller.ask("DELETE", _CAMPAIGN)
