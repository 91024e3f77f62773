from concurrent.futures import ThreadPoolExecutor

import pytest

from adalloc.allocation.policies import POLICIES
from adalloc_loadtest.processes import wait_until
from tests.support.campaigns import ok, problem


def money(campaign):
    buyer = campaign.buyers()["acme"]
    assert (campaign.get()["revenue"], campaign.get()["held"]) == (buyer["spent"], buyer["held"])
    return buyer["spent"], buyer["held"]


@pytest.mark.parametrize(
    ("outcome", "opposite", "state", "spent"),
    [("confirm", "cancel", "confirmed", 2), ("cancel", "confirm", "cancelled", 0)],
)
def test_a_hold_is_settled_once(create, clock, outcome, opposite, state, spent):
    campaign = create({"acme": 10}, hold_seconds=30)
    first = campaign.post({"acme": 2}, id="a")
    assert first["hold_expires_at"] == "2026-06-15T12:00:30.000Z"
    assert money(campaign) == (0, 2)

    settled = ok(campaign.settle("a", outcome))
    assert settled == {"item": "a", "state": state, "amount": 2, "replayed": False}
    clock.advance(60)
    before = campaign.everything()
    assert ok(campaign.settle("a", outcome)) == {**settled, "replayed": True}
    problem(campaign.settle("a", opposite), 409, "already-settled", outcome)
    assert campaign.post({"acme": 2}, id="a") == {**first, "replayed": True}
    assert campaign.everything() == before
    assert money(campaign) == (spent, 0)


def test_an_expired_hold_cannot_be_confirmed(create, clock):
    campaign = create({"acme": 10}, hold_seconds=30)
    campaign.batch([{"id": item, "bids": {"acme": 2}} for item in "ab"])
    clock.advance(29.999)
    ok(campaign.settle("a", "confirm"))
    clock.advance(0.001)
    problem(campaign.settle("b", "confirm"), 409, "hold-expired", "'b'")
    assert ok(campaign.settle("b", "cancel"))["state"] == "expired"
    assert money(campaign) == (2, 0)


def test_holds_expire_by_the_stores_own_time(create):
    campaign = create({"acme": 10}, hold_seconds=0.05)
    campaign.post({"acme": 2})
    assert wait_until(lambda: campaign.get()["held"] == 0, 20)
    assert campaign.ledger()[-1]["state"] == "expired"


def test_a_backlog_is_released_in_bounded_calls_and_none_of_it_can_be_confirmed(create, clock):
    campaign = create({"acme": 10}, hold_seconds=30)
    for batch in range(3):
        campaign.batch([{"id": f"{batch}-{n}", "bids": {"acme": 0.001}} for n in range(1000)])
    clock.advance(31)
    problem(campaign.settle("2-999", "confirm"), 409, "hold-expired")
    assert money(campaign) == (0, 0)
    expired = [entry["item"] for entry in campaign.ledger() if entry["type"] == "settlement"]
    assert len(expired) == len(set(expired)) == 3000
    assert expired.index("2-999") == 400


def test_busy_calls_work_off_a_backlog_as_time_passes(create, clock, store):
    campaign = create({"acme": 10}, hold_seconds=30)
    campaign.batch([{"bids": {"acme": 0.001}}] * 1000)

    def released_by_a_call(seconds_later):
        with store.client() as client:
            key = f"adalloc:campaign:{{{campaign.name}}}:deadlines"
            before = client.zcard(key)
            clock.advance(seconds_later)
            campaign.batch([{"bids": {"acme": 0.001}}] * 5)
            return before + 5 - client.zcard(key)

    assert list(map(released_by_a_call, (31, 0, 0.01, 1))) == [400, 5, 35, 400]
    assert money(campaign) == (0, 0.02)  # a read releases the rest


def test_an_id_that_returns_during_a_backlog_gets_a_new_hold(create, clock):
    campaign = create({"acme": 10}, hold_seconds=30)
    campaign.batch([{"id": f"{n:03}", "bids": {"acme": 0.001}} for n in range(500)])
    clock.advance(3600)
    assert not campaign.post({"acme": 1}, id="499")["replayed"]
    assert money(campaign) == (0, 1)


@pytest.mark.parametrize("policy", POLICIES)
def test_released_money_can_be_won_again(create, policy):
    campaign = create({"acme": 10}, policy=policy, hold_seconds=60, r_max=0.1)
    untouched, earned = campaign.buyers(), []
    for attempt in range(2):
        item = {"bids": {"acme": 1}, "predicted_buyer": "acme"}
        answers = campaign.batch([{"id": f"{attempt}-{n}", **item} for n in range(10)])
        earned.append([answer["revenue"] for answer in answers])
        for answer in answers:
            ok(campaign.settle(answer["id"], "cancel"))
        assert campaign.buyers() == untouched
    assert earned[0] == earned[1]
    assert campaign.get()["predictions"]["followed"] == 20


def test_held_money_cannot_be_won(create):
    campaign = create({"acme": 3}, hold_seconds=60)
    assert [each["revenue"] for each in campaign.batch([{"bids": {"acme": 2}}] * 3)] == [2, 1, 0]


def test_of_racing_outcomes_one_wins(create):
    campaign = create({"acme": 10}, hold_seconds=600)
    campaign.post({"acme": 2}, id="a")
    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(lambda wish: campaign.settle("a", wish), ["confirm", "cancel"] * 4))
    assert sorted(answer.status_code for answer in answers) == [200] * 4 + [409] * 4
    assert [entry["type"] for entry in campaign.ledger()].count("settlement") == 1


def test_what_has_no_hold_is_refused_with_the_reason(create):
    holding, final = create({"acme": 10}, hold_seconds=60), create({"acme": 10})
    holding.post({}, id="unsold")
    final.post({"acme": 1}, id="a")
    problem(holding.settle("never", "confirm"), 404, "hold-not-found", "never sent")
    problem(holding.settle("unsold", "confirm"), 404, "hold-not-found", "nobody won")
    problem(final.settle("a", "cancel"), 404, "hold-not-found", "hold_seconds")
    problem(holding.settle("a", "shown"), 422, "invalid-request", "outcome", "confirm")


@pytest.mark.parametrize("mend", ["release", "top-up"])
def test_new_room_revives_a_prediction_that_had_overrun(create, mend):
    campaign = create({"acme": 10}, policy="paper", hold_seconds=60)
    item = {"bids": {"acme": 6}, "predicted_buyer": "acme"}
    campaign.batch([{"id": "a", **item}, item])
    assert campaign.get()["predictions"]["infeasible_at"] == 2
    if mend == "release":
        ok(campaign.settle("a", "cancel"))
    else:
        campaign.edit(acme={"budget": 12})
    assert campaign.post(**item)["revenue"] >= 5.4
    assert campaign.get()["predictions"]["followed"] == 2


def test_a_full_store_still_confirms(create, store):
    campaign = create({"acme": 10}, hold_seconds=600)
    campaign.post({"acme": 2}, id="a")
    with store.client() as client:
        client.config_set("maxmemory", 1)
        try:
            problem(campaign.send("POST", "/items", {"bids": {}}), 503, "store-full")
            ok(campaign.settle("a", "confirm"))
        finally:
            client.config_set("maxmemory", 0)
    assert money(campaign) == (2, 0)
