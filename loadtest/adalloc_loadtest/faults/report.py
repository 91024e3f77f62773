"""The drills' results, for a terminal."""

from statistics import median

from rich import box
from rich.console import Console
from rich.table import Table

from adalloc.allocation import from_micros
from adalloc_loadtest.faults.drill import FaultReport
from adalloc_loadtest.faults.injections import FAULTS
from adalloc_loadtest.faults.overload import OverloadReport


def print_faults(console: Console, report: FaultReport) -> None:
    table = _table(
        *("fault", "times", "usual outage", "longest outage", "slowest 503"),
        *("503s", "broken", "replays", "lost"),
    )
    for fault in FAULTS:
        if not (strikes := [strike for strike in report.strikes if strike.fault == fault]):
            continue
        recoveries = [strike.recovery_seconds for strike in strikes]
        table.add_row(
            fault,
            str(len(strikes)),
            _seconds(median(recoveries)),
            _seconds(max(recoveries)),
            _seconds(max(strike.slowest_refusal_seconds for strike in strikes)),
            str(sum(strike.refused for strike in strikes)),
            str(sum(strike.broken for strike in strikes)),
            str(sum(strike.replayed for strike in strikes)),
            str(sum(strike.lost for strike in strikes)),
        )
    console.print(table)
    told = ", ".join(f"{count:,} {kind}s" for kind, count in sorted(report.told.items()))
    console.print(f"{len(report.strikes):,} faults. Callers were told of {told or 'nothing'}.")
    console.print(
        f"The archives have {report.archived:,} entries, over {report.test_days:,} test days. "
        f"{report.budgets_used_up:,} of {report.budgets:,} budgets were used up at the end."
    )
    if lost := sum(strike.lost for strike in report.strikes):
        money = from_micros(sum(strike.lost_micros for strike in report.strikes))
        console.print(
            f"Faults that may lose answers lost {lost:,}, with charges of {money:,.2f}. "
            "Each was answered after the last moment that was safe."
        )
    for finding in report.findings:
        console.print(f"FAILED: {': '.join(finding)}", soft_wrap=True)
    if not report.findings:
        console.print(
            f"Nothing {'else ' if lost else ''}was lost, nothing was charged twice, and no budget "
            "was passed. The answers, reports, archives and audits agree."
        )


def print_overload(console: Console, reports: list[OverloadReport]) -> None:
    columns = [_overload_figures(report) for report in reports]
    table = _table("overload", *(report.scenario for report in reports))
    for figure in columns[0]:
        table.add_row(figure, *(column[figure] for column in columns))
    console.print(table)
    for report in reports:
        for finding in report.findings:
            console.print(f"FAILED: {report.scenario}: {finding}")


def _overload_figures(report: OverloadReport) -> dict[str, str]:
    return {
        "body": f"{report.body_bytes / 1000:,.1f} kB",
        "capacity before": f"{report.capacity:,.0f}/s",
        "offered": f"{report.offered:,}",
        "served": f"{report.served:,}",
        "refused": f"{report.refused:,}",
        "median answer": _seconds(report.median_answer_seconds),
        "median refusal": _seconds(report.median_refusal_seconds),
        "slowest refusal": _seconds(report.slowest_refusal_seconds),
        "memory before": f"{report.memory_mb[0]} MB",
        "peak of each third": " ".join(map(str, report.memory_mb[1:])),
        "neighbour served": f"{report.neighbour_served:,}",
        "neighbour refused": f"{report.neighbour_refused:,}",
        "neighbour's slowest": _seconds(report.neighbour_slowest_seconds),
        "next answer": _seconds(report.recovery_seconds),
        "capacity after": f"{report.capacity_after:,.0f}/s",
    }


def _table(first: str, *others: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    table.add_column(first, no_wrap=True)
    for heading in others:
        table.add_column(heading, justify="right")
    return table


def _seconds(seconds: float) -> str:
    return f"{seconds:.{3 if seconds < 10 else 1}f} s" if seconds else "-"
