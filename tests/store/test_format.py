import contextlib
import json
import shutil
from pathlib import Path

import pytest

from adalloc.store.codec.formats import CAMPAIGN_FORMAT, STORE_FORMAT
from adalloc_loadtest.processes import ProcessError, ServiceProcess
from tests.support.campaigns import Campaign, ok, problem
from tests.support.clock import Clock
from tests.support.servers import new_store, own_service

SAMPLES = Path(__file__).parent


def assert_has(answer, recorded):
    """Later releases may add fields, and another machine's `exp` may differ in its last digit."""
    if isinstance(recorded, dict):
        for field in recorded:
            if field == "resume_cursor":  # a third part ties it to an entry that this code wrote
                assert answer[field].split("-")[:2] == recorded[field].split("-")[:2]
            else:
                assert_has(answer[field], recorded[field])
    elif isinstance(recorded, list):
        for pair in zip(answer, recorded, strict=True):
            assert_has(*pair)
    elif isinstance(recorded, float) and round(recorded, 6) != recorded:
        assert answer == pytest.approx(recorded, rel=1e-12)
    else:
        assert answer == recorded


def dump(client, pattern="*"):
    return {key: client.dump(key) for key in client.keys(pattern)}


@contextlib.contextmanager
def going_on_from(sample, folder, least_requests):
    """A client of a service on the sample's keys, once it has given the sample's answers."""
    lines = [json.loads(line) for line in (SAMPLES / sample).read_text().splitlines()]
    with new_store(folder, "--appendfsync", "no") as store, store.client() as client:
        for command in (line["command"] for line in lines if "command" in line):
            client.execute_command(*(word.encode("latin-1") for word in command))
        with own_service(folder, store) as http:
            exchanges = [line for line in lines if "request" in line]
            assert len(exchanges) >= least_requests
            for line in exchanges:
                Clock(client).set(line["time"])
                method, path, body = line["request"]
                assert_has(ok(http.request(method, path, json=body)), line["answer"])
            yield http


def names(http):
    return [campaign["id"] for campaign in ok(http.get("/v1/campaigns"))["campaigns"]]


@pytest.mark.parametrize(("sample", "requests"), [("1", 21), ("1-editing", 4), ("2-editing", 12)])
def test_a_released_format_opens_whole_and_goes_on(tmp_path, sample, requests):
    with going_on_from(f"format-{sample}.jsonl", tmp_path, requests) as http:
        assert [Campaign(http, name).audit() for name in names(http)]


def test_format_2_and_its_archive_open_whole_and_go_on(tmp_path, request):
    place = shutil.copytree(SAMPLES / "format-2-archive", tmp_path / "archive")
    with going_on_from("format-2.jsonl", tmp_path, 70) as http:
        adalloc = request.getfixturevalue("adalloc")  # it leaves the folder that the service needs
        url = ("--url", http.process.url)
        assert adalloc("archive", "--once", "--to", place, *url).status == 0
        assert not (place / "set-aside").exists()
        for name in names(http):
            audit = adalloc("audit", "--campaign", name, "--archive", place, *url)
            assert audit.status == 0, audit


def test_a_store_of_a_newer_format_is_refused_untouched(tmp_path):
    with new_store(tmp_path) as store, store.client() as client:
        client.set("adalloc:format", STORE_FORMAT + 1)
        before = dump(client)
        with pytest.raises(ProcessError, match=f"format {STORE_FORMAT + 1}.*upgrade"):
            ServiceProcess(tmp_path, "--redis-url", store.url).start()
        assert dump(client) == before


def test_a_campaign_of_a_newer_format_is_refused_untouched(store, create):
    campaign = create({"acme": 10}, hold_seconds=60)
    head, keys = f"adalloc:campaign:{{{campaign.name}}}:head", f"*{{{campaign.name}}}*"
    with store.client() as client:
        client.hset(head, "format", CAMPAIGN_FORMAT + 1)
        before = dump(client, keys)
        for method, route, body in [
            ("GET", "", None),
            ("PUT", "", {"buyers": {}}),
            ("DELETE", "", None),
            ("POST", "/items", {"bids": {"acme": 1}}),
            ("POST", "/settlements", {"item": "a", "outcome": "cancel"}),
            ("PATCH", "/buyers", {"buyers": {"acme": {"budget": 1}}}),
            ("PUT", "/plan", {"prices": {"acme": 1}}),
        ]:
            problem(campaign.send(method, route, body), 409, "newer-format", "upgrade")
        ok(campaign.http.get("/v1/campaigns"))
        assert dump(client, keys) == before
        client.hset(head, "format", 1)
