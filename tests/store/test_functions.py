"""The busy scripts run as Redis functions where the store lets them, and the same without."""

import pytest

from adalloc.store.keys import CAMPAIGN
from tests.support.campaigns import Campaign, ok, problem
from tests.support.servers import new_store, own_service

BUDGETS = {"acme": 10, "bolt": 10}
BIDS = {"acme": 2, "bolt": 1.5}
KINDS = {
    "plain": {},
    "holding": {"hold_seconds": 5, "policy": "paper", "eta": 0.5},
    "daily": {"period": {"every": "day", "timezone": "UTC"}, "policy": "balance"},
    "whole": {"delivery": "whole", "seed": 7},
}


def calls(client, command):
    stats = client.info("commandstats").get(f"cmdstat_{command}", {})
    return stats.get("calls", 0) - stats.get("failed_calls", 0)


def interleaved_traffic(http, clock):
    """Unlike campaigns with the same buyers and ids, so that whatever a call left would show."""
    clock.set("2026-06-15T23:59:50Z")
    campaigns = [Campaign.create(http, name, BUDGETS, **terms) for name, terms in KINDS.items()]
    for number in range(8):
        if number == 3:
            ok(campaigns[0].send("PUT", "/plan", {"prices": {"acme": 0.9}}))
        for campaign in campaigns:
            ok(campaign.send("POST", "/items", {"bids": BIDS}, dry_run=True))
            campaign.batch([{"bids": {"stranger": 1, **BIDS}}, {"id": f"a{number}", "bids": BIDS}])
            campaign.post(BIDS, id=f"b{number}", predicted_buyer="bolt")
        campaigns[1].settle(f"a{number}", "confirm" if number % 2 else "cancel")
        clock.advance(3)
    return [campaign.everything() for campaign in campaigns]


def test_functions_keep_nothing_from_one_call_to_the_next(tmp_path, store, http, clock):
    with store.client() as client:
        client.acl_setuser(
            "scripts-only",
            enabled=True,
            passwords="+secret",
            keys="*",
            commands=["+@all", "-fcall"],
        )
        url = store.url.replace("://", "://scripts-only:secret@")
        with own_service(tmp_path, store, "--redis-url", url) as scripted:
            client.config_resetstat()
            expected = interleaved_traffic(scripted, clock)
            assert calls(client, "fcall") == 0
        for name in KINDS:
            ok(http.delete(f"/v1/campaigns/{name}"), 204)
        assert interleaved_traffic(http, clock) == expected
        assert calls(client, "fcall") > 100
        for name in KINDS:
            ok(http.delete(f"/v1/campaigns/{name}"), 204)


@pytest.mark.parametrize("command", ["FCALL", "FUNCTION"])
def test_a_store_without_functions_serves_all_the_same_and_is_not_pestered(tmp_path, command):
    with (
        new_store(tmp_path, "--rename-command", command, "") as store,
        own_service(tmp_path, store) as http,
        store.client() as client,
    ):
        campaign = Campaign.create(http, "shop", BUDGETS)
        assert campaign.post(BIDS)["revenue"] == 2
        client.config_resetstat()
        assert [campaign.post(BIDS)["sequence"] for _ in range(3)] == [2, 3, 4]
        assert client.info("errorstats") == {}
        assert http.process.output().count(f"the store refused {command}") == 1


def test_a_function_that_fails_is_not_run_again_as_a_script(store, create):
    campaign = create(BUDGETS)
    campaign.post(BIDS)
    head = CAMPAIGN.key(campaign.name, "head")
    with store.client() as client:
        state = client.hget(head, "state")
        client.hset(head, "state", b"\x80")
        client.config_resetstat()
        problem(campaign.send("POST", "/items", {"bids": BIDS}), 503, "store-unavailable")
        assert not {"cmdstat_eval", "cmdstat_evalsha"} & client.info("commandstats").keys()
        client.hset(head, "state", state)
