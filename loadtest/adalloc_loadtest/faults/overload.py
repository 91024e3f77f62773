"""Floods one campaign of a one-worker service, while a neighbour sends as usual."""

import asyncio
import contextlib
import json
import statistics
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import psutil

from adalloc import Client
from adalloc.client import Decision
from adalloc_loadtest.faults.campaigns import ADS, BUDGETS, STANDING, WORDS
from adalloc_loadtest.faults.flood import Flood, Reply
from adalloc_loadtest.faults.rig import Rig, private_rig

_TIMES_CAPACITY = 10
_MOST_OPEN = 2_000
_SLOW_CALLERS = 200
_MOST_GROWTH_MB = 64
_PAGES_TO_CLICK = 1_000
_FEW_PLACES = ("--max-requests", "32")


@dataclass(frozen=True)
class Scenario:
    """The service is made weak enough for one machine to offer ten times what it serves."""

    items: int = 1  # a batch
    zero_bids: int = 0  # an item: the worker reads and checks them, and the store never sees them
    store_delay: float = 0.0
    callers: int = 4  # enough to keep it busy
    unfinished: bool = False
    shop_route: str | None = None  # to flood in a shop, whose other route is the neighbour
    options: tuple[str, ...] = ()


SCENARIOS = {
    "slow-store": Scenario(items=200, store_delay=0.1, callers=20),
    "busy-worker": Scenario(items=100, zero_bids=300),
    "slow-bodies": Scenario(items=500, zero_bids=200, unfinished=True),
    "auctions": Scenario(store_delay=0.1, callers=12, shop_route="items", options=_FEW_PLACES),
    "clicks": Scenario(store_delay=0.1, callers=12, shop_route="events", options=_FEW_PLACES),
}


@dataclass(frozen=True)
class OverloadReport:
    """Rates are requests a second. `memory_mb` is before, then the peak of each third."""

    scenario: str
    body_bytes: int
    capacity: float
    offered: int
    served: int
    refused: int
    median_refusal_seconds: float
    median_answer_seconds: float
    slowest_refusal_seconds: float
    memory_mb: list[int]
    neighbour_served: int
    neighbour_refused: int
    neighbour_slowest_seconds: float
    recovery_seconds: float
    capacity_after: float
    findings: list[str]


def run_overload(
    names: Sequence[str], seconds: float, service_options: Sequence[str] = ()
) -> Iterator[OverloadReport]:
    for name in names:  # a fresh service each, for its memory
        with private_rig(*SCENARIOS[name].options, *service_options) as rig:
            yield overload(rig, name, seconds)


def overload(rig: Rig, name: str, seconds: float) -> OverloadReport:
    scenario = SCENARIOS[name]
    with contextlib.ExitStack() as stack:
        client = stack.enter_context(Client(rig.service.url, api_key=""))
        if scenario.shop_route:
            auctions, clicks = _shop(rig, client, name)
            floods = (auctions, clicks) if scenario.shop_route == "items" else (clicks, auctions)
        else:
            neighbour = Scenario(items=200)  # a large body too
            floods = (
                _batches(rig, client, name, scenario),
                _batches(rig, client, f"{name}-neighbour", neighbour),
            )
        sold_before = client.campaign(name).sequence
        with rig.proxied() if scenario.store_delay else contextlib.nullcontext() as proxy:
            if proxy:
                proxy.delay = scenario.store_delay
            report = asyncio.run(_overload(rig, name, seconds, *floods))
        sold = client.campaign(name).sequence - sold_before
        if not _agrees(sold, auctions if scenario.shop_route else floods[0], scenario.items):
            report.findings.append("the store's count of items differs from the answers")
        if scenario.shop_route:
            charged = sum(entry["type"] == "click" for entry in client.ledger(name))
            if not _agrees(charged, clicks, 1) or charged != client.campaign(name).clicks:
                report.findings.append("the ledger's clicks are not those that were accepted")
        return report


def _agrees(recorded: int, flood: Flood, each: int) -> bool:
    unanswered = recorded - sum(reply.decisions for reply in flood.replies)
    return 0 <= unanswered <= each * sum(reply.in_doubt for reply in flood.replies)


async def _overload(
    rig: Rig, name: str, seconds: float, busy: Flood, neighbour: Flood
) -> OverloadReport:
    scenario = SCENARIOS[name]
    with contextlib.closing(busy), contextlib.closing(neighbour):
        for flood in neighbour, busy:  # this starts the side worker, if the flood will go there
            await flood.post()
        workers = [rig.supervisor(), *rig.workers()]
        capacity = await busy.closed_loop(scenario.callers, seconds / 3)
        first, memory = len(busy.replies), [_megabytes(workers)]
        watching = asyncio.create_task(_watch(workers, neighbour, memory, seconds))
        if scenario.unfinished:
            await asyncio.gather(*(busy.post_unfinished(seconds) for _ in range(_SLOW_CALLERS)))
        else:
            await busy.open_loop(_TIMES_CAPACITY * capacity, seconds, _MOST_OPEN)
        ended, replies = time.monotonic(), busy.replies[first:]
        while (after := await busy.post()).status != 200 and after.ended < ended + 30:
            await asyncio.sleep(0.02)
        await watching
        capacity_after = await busy.closed_loop(scenario.callers, seconds / 3)

    refusals = [reply.seconds for reply in replies if reply.status == 503]
    turned_away = sum(reply.status != 200 for reply in neighbour.replies)
    served = [reply.seconds for reply in replies if reply.status == 200]
    median_refusal, median_answer = (statistics.median(each or [0]) for each in (refusals, served))
    faults = {
        "nothing was refused, so it was not overloaded": not refusals,
        "an answer was neither 200 nor 503 with Retry-After": not all(map(_is_proper, replies)),
        "the neighbour was refused": turned_away > 0,
        "refusals were slower than answers, or did not say `overloaded`": scenario.shop_route
        and (median_refusal > median_answer or not any(reply.overloaded for reply in replies)),
        "memory kept growing": memory[3] > memory[2] + _MOST_GROWTH_MB,
        "the service did not recover": after.status != 200,
    }
    return OverloadReport(
        scenario=name,
        body_bytes=len(busy.request),
        capacity=capacity,
        offered=_SLOW_CALLERS if scenario.unfinished else len(replies),
        served=len(served),
        refused=len(refusals),
        median_refusal_seconds=median_refusal,
        median_answer_seconds=median_answer,
        slowest_refusal_seconds=max(refusals, default=0),
        memory_mb=memory,
        neighbour_served=len(neighbour.replies) - turned_away,
        neighbour_refused=turned_away,
        neighbour_slowest_seconds=max(reply.seconds for reply in neighbour.replies),
        recovery_seconds=after.ended - ended,
        capacity_after=capacity_after,
        findings=[finding for finding, found in faults.items() if found],
    )


async def _watch(
    workers: list[psutil.Process], neighbour: Flood, peaks: list[int], seconds: float
) -> None:
    sending = asyncio.create_task(neighbour.open_loop(5, seconds, most_open=1))
    for _ in range(3):
        peaks.append(_megabytes(workers))
        until = time.monotonic() + seconds / 3
        while time.monotonic() < until:
            await asyncio.sleep(0.05)
            peaks[-1] = max(peaks[-1], _megabytes(workers))
    await sending


def _batches(rig: Rig, client: Client, campaign: str, scenario: Scenario) -> Flood:
    """The items have no ids, so the same bytes are new items each time."""
    client.create_campaign(campaign, {"acme": 1e6, "bolt": 1e6})
    bids = {"acme": 0.01, "bolt": 0.02} | {f"z{n}": 0 for n in range(scenario.zero_bids)}
    body = json.dumps({"items": [{"bids": bids}] * scenario.items}).encode()
    return Flood(rig.service.port, f"/v1/campaigns/{campaign}/items/batch", body)


def _shop(rig: Rig, client: Client, campaign: str) -> tuple[Flood, Flood]:
    """Single auctions, and single clicks on pages that were sold beforehand."""
    client.create_campaign(campaign, dict.fromkeys(BUDGETS, 1e6), **STANDING["shop"])
    client.edit_ads(campaign, ADS)
    search = {"query": WORDS[0], "slots": 3}
    clicks = [
        json.dumps({"events": [{"type": "click", "token": share.token}]}).encode()
        for page in client.stream(campaign, [search] * _PAGES_TO_CLICK)
        if isinstance(page, Decision)
        for share in page.allocation
    ]
    port, path = rig.service.port, f"/v1/campaigns/{campaign}"
    auctions = Flood(port, f"{path}/items", json.dumps(search).encode())
    return auctions, Flood(port, f"{path}/events", *clicks)


def _is_proper(reply: Reply) -> bool:
    return reply.status == 200 or (reply.status == 503 and reply.retry_after)


def _megabytes(workers: list[psutil.Process]) -> int:
    """Of the worker and its side worker together."""
    return round(sum(int(each.memory_info().rss) for each in workers) / 1e6)
