"""`adalloc-loadtest faults`. It takes no URL: it only ever hurts servers that it started."""

import json
import math
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console

from adalloc.errors import AdallocError


def faults(
    only: Annotated[
        list[str] | None,
        typer.Option(
            help="A drill to run; repeat it. `faults` and `overload` name all of their kind.",
            show_default="all",
        ),
    ] = None,
    count: Annotated[
        int | None,
        typer.Option(min=1, max=10_000, help="Faults to inject.", show_default="each once"),
    ] = None,
    seconds: Annotated[
        float, typer.Option(min=1, max=120, help="How long each overload lasts.")
    ] = 6,
    seed: Annotated[int, typer.Option(min=0, help="For the faults' order and the bids.")] = 0,
    jobs: Annotated[int, typer.Option(min=1, max=32, help="Runs to work on side by side.")] = 1,
    run: Annotated[
        int | None, typer.Option(min=1, help="Make only the run of this number, to repeat it.")
    ] = None,
    release: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="A checkout of the first release, for `upgrade`.",
            show_default="from git's history",
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print every figure as JSON.")] = False,
) -> None:
    """Inject faults into a private service under load, audit every answer, then overload it.

    The faults are kill-worker, kill-service, kill-supervisor, sigterm, hang-up, kill-store,
    cut-reply, lost-reply, stall, script-flush, maxmemory, disk-full, cut-log, restore, failover,
    lossy-failover, kill-archiver, two-archivers, archive-full, archive-away, clock-ahead,
    clock-back, unequal-workers and upgrade. The overloads are slow-store, busy-worker, slow-bodies,
    auctions and clicks. The exit status is 1 if a promise was broken.
    """
    from adalloc_loadtest.faults.injections import FAULTS
    from adalloc_loadtest.faults.overload import SCENARIOS, run_overload
    from adalloc_loadtest.faults.report import print_faults, print_overload
    from adalloc_loadtest.faults.runs import first_release, lacking, plan, run_all

    wanted = set(only or ["faults", "overload"])
    known = ["faults", *FAULTS, "overload", *SCENARIOS]
    if unknown := wanted.difference(known):
        raise AdallocError(f"--only: {min(unknown)!r} is not one of {', '.join(known)}.")
    chosen = [name for name in FAULTS if wanted & {name, "faults"}]
    scenarios = [name for name in SCENARIOS if wanted & {name, "overload"}]
    if count and not chosen:
        raise AdallocError("--count counts faults, and --only names none.")
    if math.isnan(seconds):  # which passes the option's range
        raise AdallocError("--seconds: give a number from 1 to 120.")

    console = Console(markup=False, highlight=False, quiet=as_json)
    report = None
    with first_release(release) as old:
        for name in list(chosen):
            if need := lacking(name, old):
                if name in wanted:
                    raise AdallocError(f"--only: {name} needs {need}.")
                typer.echo(f"Leaving out {name}, which needs {need}.", err=True)
                chosen.remove(name)
        if chosen:
            runs = plan(chosen, count or len(chosen), seed, old)
            if run and run > len(runs):
                raise AdallocError(f"--run: these options make only {len(runs)} runs.")
            report = run_all([runs[run - 1]] if run else runs, jobs, seed)
            print_faults(console, report)
    if overloads := list(run_overload(scenarios, seconds)):
        print_overload(console, overloads)
    passed = not any(each.findings for each in (report, *overloads) if each)
    if as_json:
        figures = {"faults": report and asdict(report), "overload": list(map(asdict, overloads))}
        typer.echo(json.dumps({"passed": passed, **figures}))
    if not passed:
        raise typer.Exit(1)
