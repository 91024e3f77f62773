"""The servers of a benchmark, and one measured run against them."""

import contextlib
import socket
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import httpx
import redis

from adalloc import Client
from adalloc.runtime.embedded import embedded_store
from adalloc.settings import Settings
from adalloc.store.keys import CAMPAIGN
from adalloc_loadtest.bench import generators
from adalloc_loadtest.bench.generators import check_recorded
from adalloc_loadtest.bench.listings import Listings
from adalloc_loadtest.bench.scenarios import SCENARIOS, Scenario
from adalloc_loadtest.processes import (
    Process,
    ServiceProcess,
    checkout_environment,
    free_port,
    wait_until,
)

_LEAST_AGEING_RATE = 10_000  # items a second: a small `--age` shortens the window, and the wait
_CLICKS_A_SECOND = 15_000  # a run of clicks sends this many for each of its seconds
_KEPT_SERVERS = ("aged", "many-ads")  # whose campaign takes too long to make for each run


@dataclass(frozen=True, slots=True)
class Run:
    items_a_second: float
    median_ms: float
    store_micros_an_item: float  # of the store's processor time
    generator_load: float

    @classmethod
    def of(cls, flood: generators.Flood, items: int, store_seconds: float) -> "Run":
        store_micros = store_seconds / items * 1e6
        return cls(items / flood.seconds, flood.median_ms, store_micros, flood.generator_load)


@dataclass(frozen=True, slots=True)
class Deployment:
    """One worker with default settings, on an embedded store."""

    port: int
    client: Client
    http: httpx.Client
    store_url: str
    store: redis.Redis
    service: ServiceProcess


class _Baseline(Process):
    def __init__(self, folder: Path, name: str, store_url: str) -> None:
        self.port = free_port()
        module = "adalloc_loadtest.bench.baselines"
        command = [sys.executable, "-m", module, name, str(self.port), store_url]
        super().__init__(command, folder / f"{name}.log")

    def is_ready(self) -> bool:
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


class Rig:
    def __init__(
        self, folder: Path, servers: contextlib.ExitStack, against: Path | None = None
    ) -> None:
        """`against` is another release's checkout. Its worker gets a store of its own."""
        self._folder, self._servers = folder, servers
        self._baselines: dict[str, int] = {}
        self._deployments: dict[str, Deployment] = {}  # by a scenario's `server`
        if against:
            self._deploy("against", env=checkout_environment(against))
        self.main = self._deploy("adalloc")

    def age(self, items: int) -> int:
        """Give the `aged` scenario a store of its own, and this many items behind it.

        It returns once ids are due to be forgotten, as in a service that has run for long.
        """
        window = min(Settings.model_construct().retry_window, items / _LEAST_AGEING_RATE)
        aged = self._deploy("aged", "--retry-window", str(max(1, window)))
        batches = replace(SCENARIOS["batch"], name="aged")
        self._create(aged, batches)
        templates, started = self.templates(batches), time.monotonic()
        answered = hung_up_on = 0
        while answered < items:
            run = generators.flood(aged.port, templates, connections=batches.connections, seconds=1)
            answered += run.answered * batches.batch
            hung_up_on += batches.connections * batches.batch
        check_recorded("aged", answered, reached := recorded(aged, batches), hung_up_on)
        time.sleep(max(0, started + window - time.monotonic()))
        return reached

    def load_many_ads(self) -> None:
        """In a store of their own, so that rewriting its log slows no other scenario."""
        self._create(self._deploy("many-ads"), SCENARIOS["many-ads"])

    def forgotten(self) -> int:
        """How many of the aged campaign's ids have left its retry window."""
        aged, (name,) = self._deployments["aged"], SCENARIOS["aged"].campaign_names()
        kept = aged.store.hlen(CAMPAIGN.key(name, "retries"))
        return recorded(aged, SCENARIOS["aged"]) - kept

    def flood(self, scenario: Scenario, seconds: int) -> Run:
        if scenario.clicks:
            return self._click(scenario, seconds)
        with self.campaigns(scenario) as deployment:
            port, templates = self._port(scenario), self.templates(scenario)
            # A new campaign's first item makes its keys, which a thousand campaigns would show.
            generators.flood(port, templates, connections=scenario.connections, seconds=1)
            run = self.timed_flood(deployment, scenario, seconds)
            if scenario.ads:
                Listings(deployment.http, scenario).check_a_page_is_full()
                Listings(deployment.http, scenario).check_every_page_was_full()
        return run

    def timed_flood(self, deployment: Deployment, scenario: Scenario, seconds: int) -> Run:
        """On campaigns that exist already. The store must have recorded what was answered."""
        port, templates = self._port(scenario), self.templates(scenario)
        self.settle()
        items_before, busy_before = recorded(deployment, scenario), _busy(deployment)
        run = generators.flood(port, templates, connections=scenario.connections, seconds=seconds)
        busy, items = _busy(deployment) - busy_before, run.answered * scenario.batch
        if scenario.records:
            stored = recorded(deployment, scenario) - items_before
            check_recorded(scenario.name, items, stored, scenario.connections * scenario.batch)
        return Run.of(run, items, busy)

    def _click(self, scenario: Scenario, seconds: int) -> Run:
        with self.campaigns(scenario) as deployment:
            listings = Listings(deployment.http, scenario)
            tokens = listings.tokens(seconds * _CLICKS_A_SECOND)
            self.settle()
            busy_before = _busy(deployment)
            run = listings.click(tokens, batch=scenario.batch, connections=scenario.connections)
            return Run.of(run, len(tokens), _busy(deployment) - busy_before)

    def pace(self, scenario: Scenario, rate: float, seconds: int) -> list[float]:
        with self.campaigns(scenario) as deployment:
            port, templates = self._port(scenario), self.templates(scenario)
            latencies = generators.pace(port, templates, rate=rate, seconds=seconds)
            check_recorded(scenario.name, len(latencies), recorded(deployment, scenario))
        return latencies

    def retry_bytes(self) -> float:
        """The retry window's memory for an item that came alone, which is the dearest case."""
        scenario, store = SCENARIOS["single-alone"], self.main.store
        with self.campaigns(scenario):
            self.timed_flood(self.main, scenario, seconds=2)
            (name,) = scenario.campaign_names()
            keys = [CAMPAIGN.key(name, part) for part in ("retries", "retry-queue")]
            used = sum(store.memory_usage(key, samples=0) or 0 for key in keys)
            return used / recorded(self.main, scenario)

    @contextlib.contextmanager
    def campaigns(self, scenario: Scenario) -> Iterator[Deployment]:
        """Fresh campaigns on quiet stores, so that no run pays for the one before."""
        deployment = self._deployments.get(scenario.server, self.main)
        if scenario.server in _KEPT_SERVERS:
            self.settle()
            yield deployment
            return
        self._create(deployment, scenario)
        self.settle()
        yield deployment
        for name in scenario.campaign_names():
            deployment.client.delete_campaign(name)

    def settle(self) -> None:
        def is_quiet(deployment: Deployment) -> bool:
            info = deployment.store.info()
            return not (info["aof_rewrite_in_progress"] or info["lazyfree_pending_objects"])

        time.sleep(0.15)  # the store decides on a rewrite ten times a second
        wait_until(lambda: all(map(is_quiet, self._deployments.values())), 300)

    def _create(self, deployment: Deployment, scenario: Scenario) -> None:
        if scenario.ads:
            Listings(deployment.http, scenario).create()
            return
        budgets = scenario.budgets()
        for name in scenario.campaign_names():
            deployment.client.create_campaign(name, budgets, **scenario.terms)
            if scenario.plan:
                prices = {buyer: place % 10 / 20 for place, buyer in enumerate(budgets)}
                deployment.client.set_plan(name, prices)

    def _deploy(self, name: str, *options: str, env: dict[str, str] | None = None) -> Deployment:
        enter = self._servers.enter_context
        url = enter(embedded_store(self._folder / name))
        service = enter(ServiceProcess(self._folder, "--redis-url", url, *options, env=env))
        client = enter(Client(service.url, timeout=60))
        headers = {"content-type": "application/json"}
        http = enter(
            httpx.Client(base_url=service.url, headers=headers, timeout=60, trust_env=False)
        )
        store = enter(redis.Redis.from_url(url))
        self._deployments[name] = Deployment(service.port, client, http, url, store, service)
        return self._deployments[name]

    def _port(self, scenario: Scenario) -> int:
        server = scenario.server
        if server in self._deployments:
            return self._deployments[server].port
        if server not in self._baselines:
            baseline = _Baseline(self._folder, server, self.main.store_url)
            self._baselines[server] = self._servers.enter_context(baseline).port
        return self._baselines[server]

    def templates(self, scenario: Scenario) -> Path:
        file = self._folder / f"{scenario.name}-{scenario.batch}.tsv"
        if not file.exists():
            file.write_text("".join(f"{path}\t{body}\n" for path, body in scenario.templates()))
        return file


def recorded(deployment: Deployment, scenario: Scenario) -> int:
    campaigns = deployment.client.campaigns(page_size=1_000)
    names = set(scenario.campaign_names())
    return sum(campaign.sequence for campaign in campaigns if campaign.id in names)


def _busy(deployment: Deployment) -> float:
    cpu = deployment.store.info("cpu")
    return float(cpu["used_cpu_sys"] + cpu["used_cpu_user"])
