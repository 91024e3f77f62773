"""That the benchmark runs and checks its work. No figure is held to a target here."""

import contextlib
import json
import shutil
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from adalloc import limits
from adalloc.errors import AdallocError
from adalloc_loadtest.bench import bursts, generators, growth, listings, scenarios
from adalloc_loadtest.bench.generators import BenchError
from adalloc_loadtest.bench.largest import campaigns as largest_of_campaigns
from adalloc_loadtest.bench.largest import listings as largest_of_listings
from adalloc_loadtest.bench.largest.blocking import longest_calls
from adalloc_loadtest.bench.largest.stalls import AT_REST, stalls
from adalloc_loadtest.bench.measure import PLAIN_REQUESTS, Results
from adalloc_loadtest.bench.report import print_report, verdicts
from adalloc_loadtest.bench.rig import Rig, Run
from adalloc_loadtest.cli import app
from tests.support.tools import system_tool


def test_it_measures_ours_beside_the_usual_design():
    system_tool("wrk")
    options = ["--only", "single", "--only", "usual", "--seconds", "1", "--rounds", "1", "--json"]
    report = json.loads(CliRunner().invoke(app, ["bench", *options], catch_exceptions=False).stdout)
    rates = {name: run["items_a_second"] for name, run in report["runs"].items()}
    (target,) = report["targets"]
    assert (target["name"], target["measured"]) == (
        "single / usual",
        rates["single"] / rates["usual"],
    )


def test_it_measures_this_code_beside_another_release(first_release, tmp_path, monkeypatch):
    system_tool("wrk")
    monkeypatch.setattr(scenarios, "_TEMPLATE_ITEMS", 10)
    other = shutil.copytree(first_release, tmp_path / "other")
    main = other / "service/adalloc/__main__.py"
    main.write_text(f"open({str(tmp_path / 'ran')!r}, 'w').close()\n{main.read_text()}")
    options = ["--against", str(other), "--only", "single", "--seconds", "1", "--rounds", "1"]
    result = CliRunner().invoke(app, ["bench", *options, "--json"], catch_exceptions=False)
    report = json.loads(result.stdout)
    ours, theirs = (report["runs"][name]["items_a_second"] for name in ("single", "single-against"))
    (target,) = report["targets"]
    assert (target["measured"], target["target"]) == (ours / theirs, "at least 0.97")
    assert (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("options", "cause"), [([], "is not a checkout"), (["--only", "store"], "such as single")]
)
def test_it_never_compares_this_code_with_itself_or_nothing(tmp_path, options, cause):
    system_tool("wrk")
    arguments = ["bench", "--against", str(tmp_path), *options]
    with pytest.raises(AdallocError, match=cause):
        CliRunner().invoke(app, arguments, catch_exceptions=False)


def test_every_paced_request_is_answered_and_a_repeated_id_is_caught(tmp_path, monkeypatch):
    system_tool("wrk")
    monkeypatch.setattr(scenarios, "_TEMPLATE_ITEMS", 10)
    single = scenarios.SCENARIOS["single"]
    with contextlib.ExitStack() as servers:
        rig = Rig(tmp_path, servers)
        assert len(rig.pace(single, rate=50, seconds=1)) == 50

        same = [("/v1/campaigns/same-0/items", '{"id":"same","bids":{}}')]
        monkeypatch.setattr(scenarios.Scenario, "templates", lambda _: same)
        with pytest.raises(BenchError, match="answered, 0 recorded"):
            rig.flood(replace(single, name="same", connections=1), seconds=1)


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    with contextlib.ExitStack() as servers:
        yield Rig(tmp_path_factory.mktemp("bench"), servers)


def test_an_auction_has_eight_matches_and_an_empty_page_is_caught(rig, monkeypatch):
    system_tool("wrk")
    monkeypatch.setattr(scenarios, "_TEMPLATE_ITEMS", 10)
    auction = scenarios.SCENARIOS["auction"]
    for scenario in (auction, scenarios.SCENARIOS["topsort"]):
        assert rig.flood(scenario, seconds=1).items_a_second > 0
    with listings.fresh_listings(rig.main.http) as shop:
        page = shop.ask("POST", "/items?explain=true", auction.search(500)).json()
        assert (len(page["explanation"]["bidders"]), len(page["allocation"])) == (8, 3)
        shop.edit(range(auction.ads), lambda _: {"paused": True})
        with pytest.raises(BenchError, match="not filled"):
            shop.check_a_page_is_full()


def test_a_click_that_is_not_charged_anew_is_caught(rig):
    with listings.fresh_listings(rig.main.http) as shop:
        tokens = shop.tokens(50)
        assert shop.click(tokens, batch=20, connections=2).answered == 3
        with pytest.raises(BenchError, match="answered, 0 recorded"):
            shop.click(tokens, batch=20)


def test_the_store_is_measured_for_listings(rig, monkeypatch):
    monkeypatch.setattr(listings, "_MEASURED_ADS", 200)
    monkeypatch.setattr(listings, "_MEASURED_CLICKS", 20)
    sizes = listings.memory(rig.main.http, rig.main.store)
    assert sizes["a click that came alone"] > sizes["a click in a batch"] > 0
    assert [each.measured for each in verdicts(Results(listing_bytes=sizes))] == [*sizes.values()]


@pytest.fixture
def low_limits(monkeypatch):
    """Only the benchmark sees them, since the service is another process."""
    monkeypatch.setattr(scenarios, "_TEMPLATE_ITEMS", 10)
    monkeypatch.setattr(largest_of_campaigns, "BUYERS", 200)
    monkeypatch.setattr(largest_of_listings, "ADS", 100)
    monkeypatch.setattr(largest_of_listings, "MOST_MATCHES", 50)
    monkeypatch.setattr(limits, "MAX_BODY_BYTES", 10_000)
    monkeypatch.setattr(limits, "MAX_BATCH_BIDS", 40)
    monkeypatch.setattr(limits, "MAX_PAGE", 50)
    for limit in [
        "EDITS",
        "BATCH_ITEMS",
        "TERMS",
        "BIDS",
        "PRODUCTS",
        "LINES",
        "DEMANDS",
        "COVERS",
    ]:
        monkeypatch.setattr(limits, f"MAX_{limit}", 10)


def test_each_of_the_largest_requests_is_taken(rig, low_limits):
    calls = longest_calls(rig.main, [*PLAIN_REQUESTS, largest_of_listings.on_listings], rounds=1)
    assert {"the most bids", "packing: create", "listings: the most clicks"} < calls.keys()
    assert max(each.measured for each in verdicts(Results(blocking_ms=calls))) == max(
        calls.values()
    )


def test_other_campaigns_are_timed_beside_a_large_request(rig, low_limits, tmp_path, capsys):
    found = stalls(rig, [largest_of_campaigns.on_a_packing], 0.01, tmp_path)
    assert len(found) == 6
    (verdict,) = verdicts(Results(stalls=found))
    assert verdict.measured == max(each.p99_ms for each in found.values()) / found[AT_REST].p99_ms
    print_report(Results(stalls=found))
    assert "packing: the largest element" in capsys.readouterr().out


def test_midnight_is_timed_beside_the_usual(rig, low_limits, monkeypatch):
    system_tool("wrk")
    monkeypatch.setattr(bursts, "BUYERS", 20)
    (ratio,) = bursts.at_midnight(rig, seconds=1, rounds=1)
    assert ratio > 0


def test_jobs_are_run_at_two_sizes(rig, low_limits):
    found = growth.at_two_sizes(rig.main, growth.buyers, 30)
    assert found["buyers: create"].larger.peak_bytes > found["buyers: create"].smaller.peak_bytes


def test_a_missed_target_is_reported_as_missed(capsys):
    runs = {"single": Run(390, 1, 1, 0.9), "usual": Run(100, 1, 1, 0.1)}
    results = Results(runs, dict.fromkeys(runs, (1, 2)))
    assert [(each.measured, each.met) for each in verdicts(results)] == [(3.9, False)]
    print_report(results)
    assert "wrk was nearly at its limit in single" in capsys.readouterr().out


def test_releases_are_compared_by_the_median_round():
    results = Results(against={"single": [0.5, 0.98, 0.99], "batch": [0.9, 0.96, 2]})
    assert [(v.measured, v.met) for v in verdicts(results)] == [(0.98, True), (0.96, False)]


def test_it_says_so_when_wrk_is_missing(monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(BenchError, match="needs wrk"):
        generators.find_wrk()
