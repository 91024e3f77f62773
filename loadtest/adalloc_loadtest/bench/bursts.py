"""Throughput while a campaign catches up: many holds are overdue at once, or a day has begun."""

import itertools
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from adalloc.store.keys import CAMPAIGN
from adalloc_loadtest.bench.generators import BenchError
from adalloc_loadtest.bench.largest.caller import Caller
from adalloc_loadtest.bench.rig import Deployment, Rig
from adalloc_loadtest.bench.scenarios import SCENARIOS, Scenario

HOLDS_A_SECOND, BUYERS = 60_000, 100_000  # more holds than a run can release
_START = datetime(2026, 3, 2, 12, tzinfo=UTC)
_CLOCK = {"clock": _START.isoformat()}
_HOLD_SECONDS = 60


def while_holds_expire(rig: Rig, seconds: int, rounds: int) -> list[float]:
    """Each round's items a second while holds are overdue, over those just before."""
    terms = {**_CLOCK, "hold_seconds": _HOLD_SECONDS}
    scenario = replace(SCENARIOS["single"], name="expiry", terms=terms)
    (name,), ratios = scenario.campaign_names(), []
    for _ in range(rounds):
        with rig.campaigns(scenario) as deployment:
            _let_each_win(deployment, scenario, HOLDS_A_SECOND * seconds)
            usual = rig.timed_flood(deployment, scenario, seconds)
            now = _START + timedelta(seconds=_HOLD_SECONDS)
            _move_clock(deployment, name, now)
            burst = rig.timed_flood(deployment, scenario, seconds)
            deadlines = CAMPAIGN.key(name, "deadlines")
            if not deployment.store.zcount(deadlines, 0, now.timestamp() * 1000):
                raise BenchError("expiry: no hold was overdue any more. Lower --seconds.")
        ratios.append(burst.items_a_second / usual.items_a_second)
    return ratios


def at_midnight(rig: Rig, seconds: int, rounds: int) -> list[float]:
    """Each round's items a second as a day begins, over those just before. All have spent."""
    terms = {**_CLOCK, "period": {"every": "day", "timezone": "UTC"}}
    scenario = replace(SCENARIOS["single"], name="midnight", terms=terms, buyers=BUYERS)
    (name,), ratios = scenario.campaign_names(), []
    with rig.campaigns(scenario) as deployment:
        for day in range(1, rounds + 1):
            _let_each_win(deployment, scenario, BUYERS)
            usual = rig.timed_flood(deployment, scenario, seconds)
            _move_clock(deployment, name, _START.replace(hour=0) + timedelta(days=day))
            burst = rig.timed_flood(deployment, scenario, seconds)
            ratios.append(burst.items_a_second / usual.items_a_second)
    return ratios


def _let_each_win(deployment: Deployment, scenario: Scenario, items: int) -> None:
    (name,), buyers = scenario.campaign_names(), itertools.cycle(scenario.budgets())
    Caller(deployment.http).sell_to(f"/v1/campaigns/{name}", itertools.islice(buyers, items))


def _move_clock(deployment: Deployment, name: str, time: datetime) -> None:
    Caller(deployment.http).ask("PUT", f"/v1/campaigns/{name}/clock", {"time": time})
