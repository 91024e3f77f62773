"""The embedded store dies, stalls, fills up or is not heard. Nothing answered may be lost."""

from typing import Any

import psutil

from adalloc_loadtest.faults.injections.stage import Stage
from adalloc_loadtest.faults.rig import expect, kill

_LOST_REPLIES = 3


def kill_store(stage: Stage) -> str:
    (store,) = stage.rig.stores()
    with stage.recovery():
        kill(store)
    expect("another store", lambda: set(stage.rig.stores()) - {store})
    return "the store was gone, and the service started another"


def lose_replies(stage: Stage, *, cut: bool) -> str:
    with stage.rig.proxied() as proxy:
        stage.load.wait_for_every_client(1)
        replayed = stage.load.replays
        proxy.lose_decisions(_LOST_REPLIES, cut=cut)
        stage.load.hurry_until("replies to be lost", lambda: proxy.decisions_lost == _LOST_REPLIES)
        stage.recover()
        expect("a replayed answer", lambda: stage.load.replays > replayed)
    return f"{_LOST_REPLIES} replies with decisions were lost, and clients got them as replays"


def stall_store(stage: Stage) -> str:
    with stage.rig.stalled():
        stage.expect_refusal("store-unavailable")
    stage.recover()
    return "the store stayed stopped until clients were refused"


def flush_scripts(stage: Stage) -> str:
    with stage.rig.store_client() as store:

        def misses() -> int:
            errors: Any = store.info("errorstats")
            return int(errors.get("errorstat_NOSCRIPT", {"count": 0})["count"])

        before = misses()
        with stage.recovery():
            store.script_flush()
            store.function_flush()
        stage.load.hurry_until("a NOSCRIPT error", lambda: misses() > before)
    return "the store counted NOSCRIPT errors"


def fill_memory(stage: Stage) -> str:
    with stage.rig.store_client() as store:
        memory: Any = store.info("memory")
        in_use = memory["used_memory"] - memory["mem_not_counted_for_evict"]
        store.config_set("maxmemory", in_use + 5_000)  # the load itself takes the rest
        try:
            stage.expect_refusal("store-full")
        finally:
            store.config_set("maxmemory", 0)
    stage.recover()
    return "the load reached maxmemory, and clients were refused with store-full"


def fill_disk(stage: Stage) -> str:
    """The limit on a file's size cuts a write in the middle, as a full disk does."""
    supervisor, (store,) = stage.rig.supervisor(), stage.rig.stores()
    usual = supervisor.rlimit(psutil.RLIMIT_FSIZE)
    limit = stage.journal().stat().st_size + stage.random.randint(2_000, 10_000)
    store.rlimit(psutil.RLIMIT_CORE, (0, 0))
    try:
        for process in supervisor, store:
            process.rlimit(psutil.RLIMIT_FSIZE, (limit, usual[1]))
        reasons = stage.load.balancer.attempts.reasons
        stage.load.hurry_until(
            "a refusal that names the disk", lambda: any("disk" in each for each in list(reasons))
        )
    finally:
        supervisor.rlimit(psutil.RLIMIT_FSIZE, usual)
    stage.recover()
    return "the journal reached a limit on its size, and the refusals named the disk"
