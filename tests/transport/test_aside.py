"""Beside other campaigns' requests, a large one goes to the side worker and is answered alike."""

import contextlib
import gzip
import json
import select
import signal
import socket
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from adalloc.limits import MAX_ITEM_BYTES
from adalloc.store.keys import CAMPAIGN
from adalloc_loadtest.faults.rig import request_head, suspended
from adalloc_loadtest.processes import wait_until
from tests.support.campaigns import Campaign, ok, problem
from tests.support.servers import own_service

BUYERS = {f"buyer-{number}": 1_000 for number in range(2_000)}
BATCH = {"items": [{"id": f"i{n}", "bids": {f"buyer-{n}": 1}} for n in range(400)]}


def side_workers(http):
    children = psutil.Process(http.process.child.pid).children()
    running = [each for each in children if each.status() != psutil.STATUS_ZOMBIE]
    return [each for each in running if "--multiprocessing-fork" in each.cmdline()]


@pytest.fixture(scope="module")
def http(tmp_path_factory, store):
    """One worker, which another campaign keeps asking."""
    folder, done = tmp_path_factory.mktemp("aside"), threading.Event()
    with own_service(folder, store) as client:
        alone = Campaign.create(client, "aside-alone", BUYERS)
        alone.post({"buyer-0": 1})
        ok(alone.send("POST", "/items/batch", BATCH))
        assert side_workers(client) == []

        def keep_asking():
            while not done.wait(0.02):
                ok(alone.send("POST", "/items", {"bids": {}}))

        with ThreadPoolExecutor(1) as other:
            asking = other.submit(keep_asking)
            try:
                assert wait_until(lambda: client.get("/v1/packings") and side_workers(client))
                yield client
            finally:
                done.set()
            asking.result()
        (side_worker,) = side_workers(client)
        ok(client.delete(alone.path), 204)
        client.process.stop(signal.SIGKILL)
        assert wait_until(
            lambda: not side_worker.is_running() or side_worker.status() == psutil.STATUS_ZOMBIE
        )


def counted(http, series):
    (line,) = (each for each in http.get("/metrics").text.splitlines() if each.startswith(series))
    return float(line.split()[-1])


def test_a_batch_is_decided_in_order_in_small_steps_and_is_counted(create, http, store):
    campaign, sold = create(BUYERS), 'adalloc_items_total{outcome="sold"}'
    sold_before = counted(http, sold)
    results = ok(campaign.send("POST", "/items/batch", BATCH))["results"]
    assert [each["sequence"] for each in results] == list(range(1, 401))
    assert counted(http, sold) - sold_before == 400
    with store.client() as client:
        assert client.xlen(CAMPAIGN.key(campaign.name, "ledger")) > 6
    again = http.post(
        f"{campaign.path}/items/batch",
        content=gzip.compress(json.dumps(BATCH).encode()),
        headers={"content-encoding": "gzip"},
    )
    assert ok(again)["results"] == [each | {"replayed": True} for each in results]
    assert campaign.buyers(limit=10_000).keys() == BUYERS.keys()
    assert http.head(f"{campaign.path}/buyers").status_code == 200
    campaign.audit()


def test_a_bad_or_abandoned_body_changes_nothing(create, http):
    campaign = create({"acme": 10})
    path = f"{campaign.path}/items"
    problem(http.post(path, content=b" " * (MAX_ITEM_BYTES + 1)), 413, "too-large", "bytes")
    problem(http.post(path, content=b" " * 20_000 + b"{"), 400, "malformed-request", "JSON")
    with socket.create_connection(("127.0.0.1", http.process.port)) as caller:
        head = f"POST {path} HTTP/1.1\r\nHost: x\r\nContent-Length: 20000\r\n\r\n"
        caller.sendall(head.encode() + b'{"bids": {"acme": 1}}')
    assert ok(http.post(path, content=iter([b'{"bids": ', b'{"acme": 1}}'])))["sequence"] == 1
    assert "Traceback" not in http.process.output()


def test_a_side_workers_death_is_told_and_another_takes_over(create, http):
    campaign, (side_worker,) = create(BUYERS), side_workers(http)

    def body_that_outlives_it():
        yield b" " * 15 * 2**20  # more than sockets hold, so the side worker has read some
        side_worker.kill()
        assert wait_until(lambda: not side_workers(http))

    answer = http.post(f"{campaign.path}/items/batch", content=body_that_outlives_it())
    problem(answer, 503, "store-unavailable", "again")
    assert len(ok(campaign.send("POST", "/items/batch", BATCH))["results"]) == 400
    assert len(side_workers(http)) == 1


def test_a_flood_of_large_requests_leaves_room_for_another_campaigns(create, http):
    busy, quiet, (side_worker,) = create(BUYERS), create(BUYERS), side_workers(http)
    body = b" " * 10_000 + b'{"bids": {}}'

    def post(campaign):
        caller = stack.enter_context(socket.create_connection(("127.0.0.1", http.process.port), 60))
        caller.sendall(request_head(f"{campaign.path}/items", len(body)) + body)
        return caller

    with contextlib.ExitStack() as stack:
        with suspended(side_worker):
            flood = [post(busy) for _ in range(300)]
            assert wait_until(lambda: len(select.select(flood, [], [], 0)[0]) == 300 - 64, 10)
            other = post(quiet)
            assert ok(quiet.send("POST", "/items", {"bids": {}}))["sequence"] == 1
        assert other.recv(12) == b"HTTP/1.1 200"
        statuses = Counter(caller.recv(12) for caller in flood)
    assert statuses == {b"HTTP/1.1 200": 64, b"HTTP/1.1 503": 300 - 64}
    assert busy.get()["items"] == 64
