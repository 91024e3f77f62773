"""Many clicks at once through two services, each click sent to both, while things break."""

import contextlib
import random
import signal
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from adalloc.allocation import to_micros
from adalloc_loadtest.processes import ServiceProcess, wait_until
from adalloc_loadtest.topologies.cluster import cluster, migration
from adalloc_loadtest.topologies.failover import Fault, sentinel_group
from adalloc_loadtest.topologies.nodes import replica_of
from tests.listings.shop import NOON, SECOND_PRICE, Shop, ad, click_on, column
from tests.support.campaigns import daily, ok
from tests.support.servers import new_store, own_service, undone_by_a_restart

BUDGETS = {"acme": 5, "bolt": {"budget": 8, "lifetime_budget": 11}, "cord": 1000}
ADS = {f"{buyer}-{n}": ad(buyer, 0.9 - n / 200) for buyer in BUDGETS for n in range(70)}
NAME = "shop"


@contextlib.contextmanager
def one_store(build):
    def crash(services):
        for process in services[0], store:
            process.stop(signal.SIGKILL)
        store.start()
        services[0].start()

    with new_store(build.folder) as store:
        yield ["--redis-url", store.url], crash


@contextlib.contextmanager
def a_cluster(build):
    def move_the_slot(services):
        source, target, _ = sorted(nodes, key=lambda node: not node.serves(NAME))
        list(migration(NAME, source, target))

    with cluster(build) as nodes:
        yield ["--redis-url", nodes[0].url], move_the_slot


@contextlib.contextmanager
def a_sentinel_group(build):
    def fail_over(services):
        group.fail_over(Fault.CRASH)
        stack.enter_context(replica_of(build, group.replica.port))

    with contextlib.ExitStack() as stack:
        group = stack.enter_context(sentinel_group(build))
        yield ["--redis-url", group.url, "--wait-replicas", "1"], fail_over


def until_answered(shop, route, body):
    answers = []

    def is_answered():
        with contextlib.suppress(httpx.TransportError):
            response = shop.send("POST", route, body)
            if response.status_code != 503:
                answers.append(ok(response))
        return answers

    assert wait_until(is_answered)
    return answers[0]


@pytest.mark.parametrize("topology", [one_store, a_cluster, a_sentinel_group])
def test_no_token_is_charged_twice_and_no_budget_is_passed(build, topology):
    with contextlib.ExitStack() as stack:
        options, fault = stack.enter_context(topology(build))
        pool = stack.enter_context(ThreadPoolExecutor(8))
        services = [ServiceProcess(build.folder, *options, "--workers", "1") for _ in range(2)]
        shops = [
            Shop(
                stack.enter_context(httpx.Client(base_url=s.url, timeout=60, trust_env=False)), NAME
            )
            for s in pool.map(stack.enter_context, services)
        ]
        terms = {"billing": "click", "period": daily(), "clock": NOON, **SECOND_PRICE}
        shop = Shop.create(shops[1].http, NAME, BUDGETS, **terms)
        shop.edit_ads(ADS)

        tokens = []
        for day, wait in enumerate([23 * 3600, 0]):
            items = [{"id": f"{day}-{n}", "query": "shoes", "slots": 3} for n in range(50)]
            here, there = pool.map(lambda each, items=items: each.batch(items), shops)
            assert [page["allocation"] for page in here] == [page["allocation"] for page in there]
            tokens += [token for page in here for token in column(page, "token")]
            shop.wait(wait)

        def send(call):
            through, token = call
            (result,) = until_answered(through, "/events", {"events": [click_on(token)]})["results"]
            return token, result["buyer"], to_micros(result["charge"])

        random.Random(1).shuffle(tokens)
        results = pool.map(send, [(each, token) for token in tokens for each in shops])
        told = {next(results) for _ in range(20)}
        fault(services)
        told |= set(results)

        assert len(told) == len(tokens) == 300  # both services told the same of each token
        billed = Counter()
        for _, buyer, charge in told:
            billed[buyer] += charge
        assert wait_until(lambda: shop.send("GET", "").is_success)
        yesterday, today = shop.buyers(day="2026-03-02"), shop.buyers()
        assert billed == {buyer: to_micros(today[buyer]["lifetime_spent"]) for buyer in BUDGETS}
        assert [day["acme"]["spent"] for day in (yesterday, today)] == [5, 5]
        assert today["bolt"]["lifetime_spent"] == 11
        assert max(day["bolt"]["spent"] for day in (yesterday, today)) <= 8
        assert sum(entry["type"] == "click" for entry in shop.ledger()) == 300
        shop.audit()


def test_a_lost_page_is_not_charged_when_another_has_taken_its_number(tmp_path):
    with new_store(tmp_path) as store, own_service(tmp_path, store) as http:
        shop = Shop.create(http, NAME, BUDGETS, billing="click", clock=NOON)
        shop.edit_ads(ADS)

        def token(item):
            page = until_answered(shop, "/items", {"id": item, "query": "shoes"})
            return column(page, "token")[0]

        kept = token("first")
        with undone_by_a_restart(store):
            lost = token("second")
        shown_again = token("second")
        with undone_by_a_restart(store):
            pass
        latest = token("third")
        assert token("first") == kept

        events = [click_on(each) for each in (lost, kept, shown_again, latest)]
        refused, *others = until_answered(shop, "/events", {"events": events})["results"]
        assert "lost its page" in refused["error"]["detail"]
        assert [each["outcome"] for each in others] == ["charged"] * 3
        shop.audit()


def test_a_lost_page_stays_lost_when_its_server_is_the_master_again(tmp_path):
    def copy(source, target):
        with source.client() as reader, target.client() as writer:
            writer.flushall()
            for key in reader.keys("adalloc:*"):
                writer.restore(key, 0, reader.dump(key))

    def token(shop):
        return column(until_answered(shop, "/items", {"query": "shoes"}), "token")[0]

    with (
        new_store(tmp_path) as first,
        new_store(tmp_path) as second,
        own_service(tmp_path, first) as http,
        own_service(tmp_path, second) as other_http,
    ):
        shop = Shop.create(http, NAME, BUDGETS, billing="click", clock=NOON)
        shop.edit_ads(ADS)
        copy(first, second)
        lost, its_successor = token(shop), token(Shop(other_http, NAME))
        copy(second, first)
        events = [click_on(each) for each in (lost, its_successor, token(shop))]
        refused, *others = until_answered(shop, "/events", {"events": events})["results"]
        assert "lost its page" in refused["error"]["detail"]
        assert [each["outcome"] for each in others] == ["charged"] * 2
