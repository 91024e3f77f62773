"""Every test that needs a store gets a real one. `TEST_STORE_BINARY` names another server."""

import itertools

import httpx
import pytest

from adalloc_loadtest.processes import ServiceProcess
from tests.support.campaigns import Campaign
from tests.support.clock import Clock
from tests.support.servers import new_store

pytest_plugins = ["tests.support.commands", "tests.support.releases", "tests.support.stores"]

_names = (f"test-{number}" for number in itertools.count(1))


@pytest.fixture(scope="session")
def store(tmp_path_factory):
    with new_store(tmp_path_factory.mktemp("store")) as process:
        yield process


@pytest.fixture(scope="session")
def service(store, tmp_path_factory):
    """Two workers, shared by all tests, whose time follows the `clock` fixture.

    With side workers, how a request is cut into calls would depend on the test before it.
    """
    options = ("--redis-url", store.url, "--workers", "2", "--no-side-worker")
    folder = tmp_path_factory.mktemp("service")
    with ServiceProcess(folder, *options, module="tests.support.clock") as process:
        yield process


@pytest.fixture(scope="session")
def http(service):
    with httpx.Client(base_url=service.url, timeout=60, trust_env=False) as client:
        yield client


@pytest.fixture
def name():
    """A name that no other test uses."""
    return next(_names)


@pytest.fixture
def create(http):
    """`create({"acme": 10}, eta=0.5)` makes a campaign, which is deleted after the test."""
    made = []

    def create(budgets, **terms):
        if terms.get("policy") == "paced" and "period" not in terms:
            terms |= {
                "period": {"every": "day", "timezone": "UTC"},
                "clock": "2026-03-01T00:00:00Z",
            }
        made.append(Campaign.create(http, next(_names), budgets, **terms))
        return made[-1]

    yield create
    for campaign in made:
        http.delete(campaign.path)


@pytest.fixture
def clock(store):
    with store.client() as client:
        yield Clock(client)
        client.delete(Clock.KEY)
