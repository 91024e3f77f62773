"""A drill must be able to fail. Damage is planted in a real run, and its own checks find it."""

import time

import pytest

from adalloc.store.keys import CAMPAIGN
from adalloc_loadtest.faults import drill
from adalloc_loadtest.faults.campaigns import STANDING, Span
from tests.support.servers import undone_by_a_restart


@pytest.fixture(scope="module")
def stage(tmp_path_factory):
    run = drill.Run(1, 1, "one server", [])
    with drill.staged(run, tmp_path_factory.mktemp("planted")) as stage:
        drill.come_to_rest(stage)
        yield stage


@pytest.fixture
def shop(stage):
    """With two pages sold, and one of them clicked."""
    (shop,) = stage.load.create({"shop": STANDING["shop"]})
    for act in stage.load.own.search, stage.load.own.click, stage.load.own.search:
        stage.load.run(act([shop]))
    assert findings(stage, shop) == set()
    return shop


def findings(stage, account, losses=(), *, caught_up=False):
    if not caught_up:
        stage.archiving.catch_up()
    report = drill.FaultReport()
    drill.check(stage, account, report, losses)
    return {finding.kind for finding in report.findings}


def click(stage, shop, link):
    shop.links.clear()
    shop.followed.clear()
    shop.followed.append(link._replace(user=f"user-at-{time.monotonic()}"))
    stage.load.run(stage.load.own.click([shop]))


def test_a_lost_charge_fails_unless_a_fault_may_lose_it(stage, shop):
    before = time.monotonic()
    with undone_by_a_restart(stage.setup.server):
        click(stage, shop, shop.links[-1])
    charge = max(fact.charge for fact, call in shop.told if call.start > before)
    assert findings(stage, shop) == {"lost"}

    restore = drill.Strike("restore", "", 0, 0, 0, 0, 0)
    assert findings(stage, shop, [(Span(time.monotonic()), restore)]) == {"lost"}
    assert findings(stage, shop, [(Span(before), restore)]) == set()
    assert restore.lost_micros == charge > 0


def test_a_doubled_charge(stage, shop):
    link = shop.links[-1]
    click(stage, shop, link)
    with stage.setup.server.client() as store:
        store.delete(CAMPAIGN.key(shop.name, "clicks"))
    click(stage, shop, link)
    assert findings(stage, shop) >= {"charged twice", "rules broken"}


@pytest.mark.parametrize("folder", ["entries", "charges"])
def test_a_missing_archive_file(stage, shop, folder):
    path = min((stage.archiving.place / folder / f"campaign={shop.name}").rglob("*.parquet"))
    content = path.read_bytes()
    path.unlink()
    try:
        assert findings(stage, shop, caught_up=True) == {"unreadable"}
    finally:
        path.write_bytes(content)


def test_a_run_that_cannot_go_on_is_a_finding(monkeypatch, tmp_path):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setitem(drill.SETUPS, "embedded", lambda folder, *_: (folder / "none").open())
    stopped, kept = drill.run_faults(drill.Run(1, 1, "embedded", ["stall"])).findings
    assert (stopped.kind, stopped.campaign) == ("run stopped", "the start")
    assert [kept.detail] == list(map(str, tmp_path.iterdir()))
