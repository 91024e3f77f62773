import json
import os
from collections import Counter

import pytest
import typer
from typer.testing import CliRunner

from adalloc.errors import AdallocError
from adalloc_loadtest.audit import Finding
from adalloc_loadtest.faults import drill, runs
from adalloc_loadtest.faults.command import faults
from adalloc_loadtest.faults.injections import FAULTS
from adalloc_loadtest.faults.overload import SCENARIOS, overload
from adalloc_loadtest.faults.rig import private_rig

PATIENT = ("--max-wait", "60", "--store-timeout", "60")


def run(*arguments):
    app = typer.Typer()
    app.command()(faults)
    return CliRunner().invoke(app, arguments, catch_exceptions=False)


def test_every_fault_happens_and_no_promise_is_broken():
    with runs.first_release(None) as release:
        needs = {name: need for name in FAULTS if (need := runs.lacking(name, release))}
    names = [name for name in FAULTS if name not in needs] * 2
    result = run("--only=faults", f"--count={len(names)}", "--jobs=5", "--json")
    document = json.loads(result.stdout)
    report = document["faults"]
    assert report["findings"] == []
    assert (result.exit_code, document["passed"]) == (0, True)
    assert sorted(strike["fault"] for strike in report["strikes"]) == sorted(names)
    assert report["told"].keys() >= {"item", "settlement", "click", "purchase", "edit", "credit"}
    assert report["archived"] > report["answers"] / 2 > 0
    assert report["test_days"] > 6
    losers = {strike["fault"] for strike in report["strikes"] if strike["lost"]}
    assert {"restore"} <= losers <= {"restore", "cut-log", "lossy-failover"}
    if needs:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"left out: {needs}")


@pytest.fixture(scope="module")
def rig():
    with private_rig("--max-wait", "0.1", "--store-timeout", "60") as rig:
        yield rig


@pytest.fixture(scope="module")
def small_rig():
    with private_rig(*SCENARIOS["auctions"].options, *PATIENT) as rig:
        yield rig


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_overload_is_refused_and_spares_the_neighbour(request, scenario):
    rig = request.getfixturevalue("small_rig" if SCENARIOS[scenario].options else "rig")
    report = overload(rig, scenario, seconds=1)
    assert report.findings == []
    assert min(report.refused, report.neighbour_served, report.capacity_after) > 0


def test_a_failed_run_is_named_and_the_others_go_on(monkeypatch):
    def run_faults(run, _):
        lost = [Finding("lost", "holds-2", "the item item-7"), Finding("logs", "in", "a folder")]
        return drill.FaultReport(answers=1, findings=lost if run.number == 2 else [])

    monkeypatch.setattr(drill, "run_faults", run_faults)
    result = run("--only", "stall", "--count", "60", "--seed", "7")
    assert result.exit_code == 1
    assert "--seed 7 --run 2\nFAILED: lost: holds-2: the item item-7" in result.stdout
    assert "run 3 (embedded) passed" in result.stderr
    assert run("--only", "stall", "--count", "60", "--run", "3").exit_code == 0


def test_the_help_and_the_error_name_every_drill():
    with pytest.raises(AdallocError, match="'fire' is not one of") as error:
        run("--only", "fire")
    for name in [*FAULTS, *SCENARIOS]:
        assert name in str(error.value)
        assert name in faults.__doc__


def test_a_long_run_spreads_the_faults_evenly():
    planned = runs.plan(list(FAULTS), 1_000, 1, None)
    assert planned == runs.plan(list(FAULTS), 1_000, 1, None)
    counts = Counter(fault for each in planned for fault in each.faults)
    assert (counts.total(), set(counts.values())) == (1_000, {41, 42})
    assert len({each.seed for each in planned}) == len(planned)
