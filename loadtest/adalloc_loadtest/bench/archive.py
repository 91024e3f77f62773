"""The archiver's speed, its files' size and the audit's memory."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
import uuid
from pathlib import Path
from typing import Annotated, NamedTuple

import psutil
import typer
from msgspec import json

from adalloc import Client
from adalloc_loadtest.bench import generators
from adalloc_loadtest.bench.generators import BenchError
from adalloc_loadtest.bench.scenarios import SCENARIOS
from adalloc_loadtest.processes import ServiceProcess

_SINGLE = SCENARIOS["single"]
_FLOOD_SECONDS = 3
_SAMPLE_SECONDS = 0.02


class Usage(NamedTuple):
    cpu_seconds: float
    peak_bytes: int


def bench_archive(
    items: Annotated[
        int, typer.Option(min=1_000, max=5_000_000, help="Items in the larger audit.")
    ] = 100_000,
) -> None:
    """Measure the archive on a private service. It needs wrk.

    Speeds are for a second of processor time, so other work on the machine matters little.
    """
    generators.find_wrk()
    (campaign,) = _SINGLE.campaign_names()
    with (
        tempfile.TemporaryDirectory(prefix="adalloc-bench-") as name,
        ServiceProcess(folder := Path(name), "--ledger-size", str(items + 1)) as service,
        Client(service.url, api_key="", timeout=120) as client,
    ):
        worker, place = psutil.Process(service.child.pid), folder / "archive"

        def worker_seconds() -> float:
            return sum(worker.cpu_times()[:2])

        client.create_campaign(campaign, _SINGLE.budgets())
        templates = folder / "single.tsv"
        templates.write_text("".join(f"{path}\t{body}\n" for path, body in _SINGLE.templates()))
        before = worker_seconds()
        flood = generators.flood(
            service.port, templates, connections=_SINGLE.connections, seconds=_FLOOD_SECONDS
        )
        single_rate = flood.answered / (worker_seconds() - before)
        recorded = client.campaign(campaign).sequence
        generators.check_recorded("single", flood.answered, recorded, _SINGLE.connections)

        client.delete_campaign(campaign)
        peaks = []
        client.create_campaign(campaign, _SINGLE.budgets())
        for count in (items // 10, items - items // 10):
            _sell(client, campaign, count)
            before = worker_seconds()
            archiver = run_command(service, "archive", "--to", place, "--once")
            serving_seconds = worker_seconds() - before
            peaks.append(
                run_command(service, "audit", "--campaign", campaign, "--archive", place).peak_bytes
            )
        size = sum(file.stat().st_size for file in place.rglob("*.parquet"))

    archive_rate = count / archiver.cpu_seconds
    typer.echo(
        f"A worker answers {single_rate:,.0f} single items a second of CPU.\n"
        f"The archiver writes {archive_rate:,.0f} entries a second of CPU, "
        f"{archive_rate / single_rate:.2f} times that (target: 1 or more).\n"
        f"A worker reads {count / serving_seconds:,.0f} entries a second of CPU for it.\n"
        f"An item with six bids takes {size / items:.1f} bytes (target: 100 or less).\n"
        f"The audit takes {peaks[0] / 1e6:.0f} MB for {items // 10:,} items, and "
        f"{peaks[1] / peaks[0]:.2f} times that for {items:,} (target: 1.2 or less)."
    )


def _sell(client: Client, campaign: str, count: int) -> None:
    """The benchmark's bids come round again, but only after a chunk, so that helps no file."""
    templates = [json.decode(body) for _, body in _SINGLE.templates()]
    items = (templates[n % len(templates)] | {"id": str(uuid.uuid4())} for n in range(count))
    for _ in client.stream(campaign, items):
        pass


def run_command(service: ServiceProcess, *arguments: str | Path) -> Usage:
    """Memory is sampled, since the system's own peak for a child starts at its parent's."""
    command = [sys.executable, "-m", "adalloc", *arguments, "--url", service.url]
    before, peak = os.times(), 0
    with subprocess.Popen(command, env=service.env, stdout=subprocess.DEVNULL) as child:
        watched = psutil.Process(child.pid)
        while child.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                peak = max(peak, watched.memory_info().rss)
            time.sleep(_SAMPLE_SECONDS)
    if child.returncode:
        raise BenchError(f"`adalloc {arguments[0]}` failed.")
    after = os.times()
    user = after.children_user - before.children_user
    return Usage(user + after.children_system - before.children_system, peak)
