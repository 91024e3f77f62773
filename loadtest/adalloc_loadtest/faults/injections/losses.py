"""The store goes back in time. Only what was answered in the span that each notes may be lost."""

import os
import shutil
import time

import psutil

from adalloc.runtime.embedded import files
from adalloc.runtime.embedded.backup import back_up, restore
from adalloc.runtime.embedded.checksums import Checksums
from adalloc_loadtest.faults.campaigns import Span
from adalloc_loadtest.faults.injections.stage import Stage
from adalloc_loadtest.faults.rig import DrillError, kill, suspended

_CUT = "the store's data was cut short"


def cut_log(stage: Stage) -> str:
    service, journal = stage.rig.service, stage.journal()
    manifest = files.read_manifest(service.data_dir)
    assert manifest is not None

    def summed() -> int:
        return Checksums.load(service.data_dir, manifest).of(journal.name).size

    since, safe = time.monotonic(), journal.stat().st_size
    stage.load.wait_for_every_client(2)
    size = stage.random.randrange(safe, journal.stat().st_size)
    stage.archiving.catch_up()  # so that the archive has entries that the store forgets
    stage.load.hurry_until("the checksums to pass the cut", lambda: summed() > size)
    warnings, (store,) = service.output().count(_CUT), stage.rig.stores()
    with stage.recovery(), suspended(stage.rig.supervisor()):  # or it would restart the store
        kill(store)
        os.truncate(journal, size)
        stage.load.losses.append(Span(since, time.monotonic()))
    if service.output().count(_CUT) == warnings:
        raise DrillError("The service did not log that its data was cut short.")
    return "the journal was cut at a random byte, and the service logged the loss"


def restore_backup(stage: Stage) -> str:
    service, backup, since = stage.rig.service, stage.folder / "backup.tar.gz", time.monotonic()
    with backup.open("wb") as file:
        back_up(service.data_dir, file)
    stage.load.wait_for_every_client(2)
    later = stage.load.own.new_item()
    stage.load.send(later)
    stage.archiving.catch_up()
    with stage.recovery():
        service.stop()
        stage.load.losses.append(Span(since, time.monotonic()))
        shutil.rmtree(service.data_dir)
        restore(backup, service.data_dir)
        service.start()
    if stage.load.send(later).replayed:
        raise DrillError("The restored store knows an item that came after its backup.")
    return "a backup of the running store was restored, and a later item was forgotten"


def fail_over(stage: Stage, *, waits: bool) -> str:
    pair, load, since = stage.setup.pair, stage.load, time.monotonic()
    assert pair is not None
    pair.await_replica()
    load.wait_for_every_client(2)
    if not waits:
        stage.archiving.catch_up()
    master = psutil.Process(pair.master.child.pid)

    def open_clicks() -> set[float]:
        return {sent for caller in load.callers if (sent := caller.clicks_sent_at)}

    def crashed_with_clicks() -> bool:
        if not open_clicks():
            return False
        with suspended(master):
            in_flight = open_clicks()
            time.sleep(0.03)  # for an answer that had left the store
            if in_flight & open_clicks():
                pair.crash()
        return pair.master.child.poll() is not None

    load.hurry_until("clicks to be in flight", crashed_with_clicks)
    if not waits:
        load.losses.append(Span(since, time.monotonic()))
    with stage.recovery():
        pair.promote()
    return "the master was killed with clicks in flight, and Sentinel promoted its replica"
