"""Many faults as short runs, each with servers of its own, side by side."""

import compileall
import contextlib
import dataclasses
import math
import multiprocessing
import random
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import typer

from adalloc_loadtest.audit import Finding
from adalloc_loadtest.faults import drill
from adalloc_loadtest.faults.drill import FaultReport, Run
from adalloc_loadtest.faults.injections import FAULTS
from adalloc_loadtest.faults.setups import SETUPS, clock_library
from adalloc_loadtest.processes import checkout_environment

_FIRST_RELEASE = "d330762"
_MOST_FAULTS_A_RUN = 24  # a run's audit, and each of its restarts, grow with its length
_FINDINGS_A_RUN = 10


@contextlib.contextmanager
def first_release(checkout: Path | None) -> Iterator[Path | None]:
    """The checkout that is given, or else one from the history of this code, if it has one."""
    if checkout:
        checkout_environment(checkout)  # which refuses another folder
        yield checkout
        return
    with tempfile.TemporaryDirectory(prefix="adalloc-") as folder:
        command = ["git", "-C", str(Path(__file__).parents[3]), "archive", _FIRST_RELEASE]
        try:
            packed = subprocess.run([*command, "service"], capture_output=True, check=True).stdout
            subprocess.run(["tar", "-x", "-C", folder], input=packed, check=True)
        except (OSError, subprocess.CalledProcessError):
            unpacked = None
        else:
            unpacked = Path(folder)
            compileall.compile_dir(unpacked, quiet=1)  # once, and not at each worker's start
        yield unpacked


def lacking(fault: str, release: Path | None) -> str | None:
    if fault == "upgrade" and not release:
        return f"--release, with a checkout of {_FIRST_RELEASE}"
    if fault.startswith("clock-") and not clock_library():
        return "libfaketime (Debian: apt-get install libfaketime)"
    if fault.endswith("-full") and sys.platform != "linux":
        return "Linux, to limit a running process's files"
    return None


def schedule(faults: Sequence[str], count: int, seed: int) -> list[str]:
    """Every fault once in a shuffled order, again and again."""
    shuffler = random.Random(seed)
    rounds = (shuffler.sample(faults, len(faults)) for _ in range(0, count, len(faults)))
    return [fault for each in rounds for fault in each][:count]


def plan(faults: Sequence[str], count: int, seed: int, release: Path | None) -> list[Run]:
    order, seeds = schedule(faults, count, seed), random.Random(seed)
    runs: list[Run] = []
    for setup in reversed(SETUPS):  # those that mostly wait come first, so no core ends up idle
        own = [fault for fault in order if FAULTS[fault].setup == setup]
        parts = math.ceil(len(own) / _MOST_FAULTS_A_RUN)
        for part in range(parts):
            some = own[part * len(own) // parts : (part + 1) * len(own) // parts]
            runs.append(Run(len(runs) + 1, seeds.getrandbits(32), setup, some, release))
    return runs


def run_all(runs: Sequence[Run], jobs: int, seed: int) -> FaultReport:
    """A run that fails does not stop the others."""
    total, started, due = FaultReport(), time.monotonic(), sum(len(run.faults) for run in runs)
    with _side_by_side(runs, min(jobs, len(runs))) as ended:
        for run, report in ended:
            if report.findings:
                again = f"repeat it with the same options, and --seed {seed} --run {run.number}"
                shown = report.findings[:-1][:_FINDINGS_A_RUN] + report.findings[-1:]
                report.findings = [Finding(f"run {run.number}", run.setup, again), *shown]
            _add(total, report)
            typer.echo(
                f"[{len(total.strikes):,}/{due:,} faults, {time.monotonic() - started:.0f} s] "
                f"run {run.number} ({run.setup}) {'FAILED' if report.findings else 'passed'}",
                err=True,
            )
            for finding in report.findings:
                typer.echo(f"  {': '.join(finding)}", err=True)
    return total


@contextlib.contextmanager
def _side_by_side(runs: Sequence[Run], jobs: int) -> Iterator[Iterator[tuple[Run, FaultReport]]]:
    if jobs == 1:
        yield map(_work_on, runs)
        return
    with multiprocessing.get_context("spawn").Pool(jobs, _prepare_job) as pool:
        yield pool.imap_unordered(_work_on, runs)
        pool.close()  # so that only an interruption ends the jobs by a signal
        pool.join()


def _prepare_job() -> None:
    """Only the pool's SIGTERM ends a job, so that nothing interrupts it as it stops its servers."""
    signal.signal(signal.SIGINT, lambda *_: None)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))


def _work_on(run: Run) -> tuple[Run, FaultReport]:
    def announce(strike: drill.Strike) -> None:
        typer.echo(f"run {run.number}: {strike.fault}: {strike.proof}", err=True)

    return run, drill.run_faults(run, announce)


def _add(total: FaultReport, part: FaultReport) -> None:
    total.told = dict(Counter(total.told) + Counter(part.told))
    for name in (field.name for field in dataclasses.fields(total) if field.name != "told"):
        setattr(total, name, getattr(total, name) + getattr(part, name))
