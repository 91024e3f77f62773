"""`adalloc-loadtest bench`. It only ever loads servers that it started."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from adalloc.errors import AdallocError
from adalloc_loadtest.bench.scenarios import SCENARIOS

_PARTS = [
    *SCENARIOS,
    *("latency", "store", "listings-memory", "listings-calls"),
    *("stalls", "expiry", "midnight", "growth"),
]


def bench(
    only: Annotated[
        list[str] | None,
        typer.Option(help=f"A part to run; repeat it: {', '.join(_PARTS)}.", show_default="all"),
    ] = None,
    seconds: Annotated[int, typer.Option(min=1, max=60, help="The length of one run.")] = 3,
    rounds: Annotated[int, typer.Option(min=1, max=25, help="Runs of each scenario.")] = 5,
    age: Annotated[
        int, typer.Option(min=1, max=10**8, help="Items that the aged campaign starts with.")
    ] = 10_000_000,
    against: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Another release's checkout, to run in turn with this one. "
            "The parts are then single and batch, unless --only names others.",
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print every figure as JSON.")] = False,
) -> None:
    """Measure speed beside the usual design and the ceiling. It needs wrk.

    The whole benchmark takes about 40 minutes, 4 GB of memory and 5 GB in the temporary folder.

    Examples:

      adalloc-loadtest bench --only single --only usual --rounds 3

      adalloc-loadtest bench --against ../adalloc-old
    """
    from adalloc_loadtest.bench.generators import find_wrk
    from adalloc_loadtest.bench.measure import measure
    from adalloc_loadtest.bench.report import print_report, verdicts

    parts = set(only or (("single", "batch") if against else _PARTS))
    if unknown := parts.difference(_PARTS):
        raise AdallocError(f"--only: {min(unknown)!r} is not one of {', '.join(_PARTS)}.")
    if against and not any(SCENARIOS[name].runs_on_any_release for name in parts & set(SCENARIOS)):
        raise AdallocError("--against needs a part that both releases can run, such as single.")
    if "latency" in parts:
        parts.add("usual")  # whose top rate sets the pace
    find_wrk()

    results = measure(
        parts,
        seconds=seconds,
        rounds=rounds,
        age=age,
        against=against,
        tell=lambda step: typer.echo(step, err=True),
    )
    if as_json:
        targets = [verdict._asdict() for verdict in verdicts(results)]
        typer.echo(json.dumps({**asdict(results), "targets": targets}))
    else:
        print_report(results)
