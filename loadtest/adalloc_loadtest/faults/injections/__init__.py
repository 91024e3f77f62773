"""The faults. Each checks that it really happened, and returns what shows it."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from adalloc_loadtest.faults.injections import archivers, fleet, losses, processes, store
from adalloc_loadtest.faults.injections.stage import Stage


class Fault(NamedTuple):
    inject: Callable[[Stage], str]
    setup: str = "embedded"


FAULTS = {
    "kill-worker": Fault(processes.kill_worker),
    "kill-service": Fault(processes.kill_service),
    "kill-supervisor": Fault(processes.kill_supervisor),
    "sigterm": Fault(processes.terminate),
    "hang-up": Fault(processes.hang_up),
    "kill-store": Fault(store.kill_store),
    "cut-reply": Fault(partial(store.lose_replies, cut=True)),
    "lost-reply": Fault(partial(store.lose_replies, cut=False)),
    "stall": Fault(store.stall_store),
    "script-flush": Fault(store.flush_scripts),
    "maxmemory": Fault(store.fill_memory),
    "disk-full": Fault(store.fill_disk),
    "cut-log": Fault(losses.cut_log),
    "restore": Fault(losses.restore_backup),
    "failover": Fault(partial(losses.fail_over, waits=True), "waiting for a replica"),
    "lossy-failover": Fault(partial(losses.fail_over, waits=False), "a lagging replica"),
    "kill-archiver": Fault(archivers.kill_archiver),
    "two-archivers": Fault(archivers.double_archiver),
    "archive-full": Fault(archivers.fill_archive, "one server"),
    "archive-away": Fault(archivers.take_archive_away, "one server"),
    "clock-ahead": Fault(partial(fleet.jump_clock, sign=1), "one server"),
    "clock-back": Fault(partial(fleet.jump_clock, sign=-1), "one server"),
    "unequal-workers": Fault(fleet.add_unequal_worker, "one server"),
    "upgrade": Fault(fleet.upgrade, "one server"),
}
