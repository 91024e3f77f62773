"""One run: faults under load, one after another, and then an audit of everything."""

import contextlib
import random
import shutil
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from adalloc import Client
from adalloc.errors import AdallocError
from adalloc_loadtest.audit import Finding, audit, forgotten, read_records
from adalloc_loadtest.faults.archiving import Archiving
from adalloc_loadtest.faults.balancer import Attempts
from adalloc_loadtest.faults.campaigns import Account, Span
from adalloc_loadtest.faults.injections import FAULTS
from adalloc_loadtest.faults.injections.stage import Stage
from adalloc_loadtest.faults.load import Load
from adalloc_loadtest.faults.rig import expect
from adalloc_loadtest.faults.setups import SETUPS


@dataclass(frozen=True)
class Run:
    number: int
    seed: int
    setup: str
    faults: list[str]
    release: Path | None = None

    @property
    def options(self) -> tuple[str, ...]:
        """Side workers make each restart dearer by half, so only every third run has them."""
        return ("--no-side-worker",) if self.number % 3 else ()


@dataclass
class Strike:
    """`lost` counts the answers that the store forgot, as the fault allows."""

    fault: str
    proof: str
    recovery_seconds: float
    slowest_refusal_seconds: float
    refused: int
    broken: int
    replayed: int
    lost: int = 0
    lost_micros: int = 0


@dataclass
class FaultReport:
    strikes: list[Strike] = field(default_factory=list)
    told: dict[str, int] = field(default_factory=dict)  # by kind, such as item or click
    answers: int = 0
    settlements: int = 0
    test_days: int = 0
    archived: int = 0
    budgets: int = 0
    budgets_used_up: int = 0
    findings: list[Finding] = field(default_factory=list)


def run_faults(run: Run, on_strike: Callable[[Strike], object] = lambda _: None) -> FaultReport:
    """Whatever goes wrong is a finding. The folder is then kept, for its logs and data."""
    report, folder = FaultReport(), Path(tempfile.mkdtemp(prefix="adalloc-"))
    losses: list[tuple[Span, Strike]] = []
    doing = "the start"
    try:
        with staged(run, folder) as stage:
            for doing in run.faults:
                known = len(stage.load.losses)
                report.strikes.append(strike(doing, stage, report.findings))
                losses += ((span, report.strikes[-1]) for span in stage.load.losses[known:])
                on_strike(report.strikes[-1])
            doing = "the audit"  # last, since a fault could damage what was written long before
            come_to_rest(stage)
            for account in stage.load.accounts:
                check(stage, account, report, losses)
    except Exception as error:
        report.findings.append(Finding("run stopped", doing, f"{type(error).__name__}: {error}"))
    finally:
        if report.findings:
            report.findings.append(Finding("logs and data", "kept in", str(folder)))
        else:
            shutil.rmtree(folder)
    return report


@contextlib.contextmanager
def staged(run: Run, folder: Path) -> Iterator[Stage]:
    with contextlib.ExitStack() as stack:
        setup = stack.enter_context(SETUPS[run.setup](folder, *run.options))
        service = setup.rig.service
        client = stack.enter_context(Client(service.url, api_key="", retries=100))
        archiving = Archiving(client, folder)
        stack.callback(archiving.stop)
        load = stack.enter_context(Load(service.port, run.seed))
        archiving.start()
        archiving.catch_up()
        yield Stage(setup, load, archiving, client, folder, random.Random(run.seed), run.release)


def strike(fault: str, stage: Stage, findings: list[Finding]) -> Strike:
    load = stage.load
    load.pass_time(hours=stage.random.randint(4, 16))
    load.wait_for_every_client(stage.random.randint(1, 3))
    attempts = load.balancer.attempts = Attempts()
    replays, stage.recovery_seconds = load.replays, 0
    proof = FAULTS[fault].inject(stage)
    load.wait_for_every_client(2)
    stage.archiving.check_running()
    findings += [Finding("wrong refusal", fault, detail) for detail in attempts.wrong]
    return Strike(
        fault,
        proof,
        stage.recovery_seconds,
        attempts.slowest_refusal,
        attempts.refused.total(),
        attempts.broken,
        load.replays - replays,
    )


def come_to_rest(stage: Stage) -> None:
    """Ends the load, and lets the archive catch up."""
    stage.load.finish()
    stage.archiving.stop()

    def has_everything() -> bool:
        stage.archiving.catch_up()
        return all(each.position == each.last for each in stage.archiving.bookmarks())

    expect("the archive to have every entry", has_everything)


def check(
    stage: Stage, account: Account, report: FaultReport, losses: list[tuple[Span, Strike]]
) -> None:
    receipts = account.receipts([span for span, _ in losses])
    try:
        records = read_records(stage.client, account.name, archive=stage.archiving.place)
    except AdallocError as error:
        report.findings.append(Finding("unreadable", account.name, str(error)))
        return
    report.findings += audit(receipts, records)
    gone = forgotten(receipts, records)
    for fact, call in account.told:
        if fact in gone and (cause := next((s for at, s in losses if call.overlaps(at)), None)):
            gone.remove(fact)
            cause.lost += 1
            cause.lost_micros += fact.charge
    told = Counter(fact.kind for fact, _ in account.told)
    report.told = dict(told + Counter(report.told))
    report.answers += told["item"]
    report.settlements += told["settlement"]
    ledger = records.ledger or []
    report.archived += len(ledger)
    if "clock" in account.terms:
        report.test_days += sum(entry["type"] == "period" for entry in ledger)
    report.budgets += len(records.buyers)
    report.budgets_used_up += sum(buyer.remaining == 0 for buyer in records.buyers)
