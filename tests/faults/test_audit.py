"""The audit must catch damage. Where the store can be made to do it, it is done for real."""

import pytest
from msgspec.structs import replace

from adalloc import Client
from adalloc.allocation import to_micros
from adalloc.store.keys import CAMPAIGN
from adalloc_loadtest.audit import Receipts, audit, read_records, receipts

BUDGETS = {"acme": 5, "bolt": 100}


class Case:
    def __init__(self, client, name, **terms):
        self.client, self.name = client, name
        self.receipts = Receipts(name, {buyer: to_micros(b) for buyer, b in BUDGETS.items()})
        client.create_campaign(name, BUDGETS, **terms)

    def send(self, item):
        self.receipts.answers.append(self.client.allocate(self.name, {"acme": 2}, id=item))

    def settle(self, item, wish):
        settled = self.client.settle(self.name, item, wish)
        self.receipts.facts.append(receipts.settled(item, settled.state, settled.amount))

    def findings(self, records=None):
        records = records or read_records(self.client, self.name)
        return {finding.kind for finding in audit(self.receipts, records)}


@pytest.fixture
def client(patient_service):
    with Client(patient_service.url) as client:
        yield client


@pytest.fixture
def case(client, name):
    case = Case(client, name, hold_seconds=600)
    for item in "a", "b", "a":
        case.send(item)
    case.settle("a", "confirm")
    assert case.findings() == set()
    return case


def test_a_planted_double_charge(case, redis):
    redis.delete(CAMPAIGN.key(case.name, "retries"))
    case.send("a")
    # Whether the rules allow the repeat depends on the retry window; to a client it is a fault.
    assert case.findings() - {"rules broken"} == {"charged twice", "answer differs"}


@pytest.mark.parametrize("act", [lambda case: case.send("c"), lambda c: c.settle("b", "cancel")])
def test_a_planted_loss(case, redis, act):
    """The store goes back in time, as after a failover, so its books agree with themselves."""
    earlier = {key: redis.dump(key) for key in CAMPAIGN.keys(case.name) if redis.exists(key)}
    act(case)
    assert case.findings() == set()
    for key, value in earlier.items():
        redis.restore(key, 0, value, replace=True)
    assert case.findings() == {"lost"}


def test_a_charge_that_no_client_heard_of(case, client):
    client.allocate(case.name, {"bolt": 1})
    assert case.findings() == {"never answered"}


def test_a_budget_that_was_passed_for_a_while(case, client):
    client.edit_buyers(case.name, {"acme": 6})
    case.send("c")
    case.settle("c", "cancel")
    client.edit_buyers(case.name, {"acme": 5})
    assert case.findings() == {"budget passed", "never answered"}  # no client made those edits


def test_a_balance_that_is_one_micro_off(case, client):
    records = read_records(client, case.name)
    records.buyers[0] = replace(records.buyers[0], spent=2.000001)
    assert case.findings(records) == {"balance differs"}


def test_a_hold_that_is_one_micro_off(case, client):
    records = read_records(client, case.name)
    records.buyers[0] = replace(records.buyers[0], held=1.999999)
    assert case.findings(records) == {"balance differs"}


def test_a_hold_that_is_settled_twice(case, client):
    records = read_records(client, case.name)
    records.ledger.append(records.ledger[-1] | {"position": len(records.ledger) + 1})
    assert case.findings(records) == {"rules broken", "charged twice"}


def test_a_gap_in_the_sequence_that_the_answer_shares(case, client):
    records = read_records(client, case.name)
    records.ledger[2]["sequence"] = 3
    case.receipts.answers[1] = replace(case.receipts.answers[1], sequence=3)
    assert case.findings(records) == {"rules broken"}
