"""Faults of several machines around one server: its clock, and workers that differ."""

import contextlib
import time
from collections.abc import Iterator
from typing import Any

from adalloc_loadtest.faults.campaigns import OF_THE_FIRST_RELEASE
from adalloc_loadtest.faults.injections.stage import Stage
from adalloc_loadtest.faults.rig import DrillError, expect
from adalloc_loadtest.faults.setups import LONGEST_JUMP_HOURS, RETRY_WINDOW, ShiftedStore
from adalloc_loadtest.processes import ServiceProcess, checkout_environment

_POSTS_TO_SERVE = 15


def jump_clock(stage: Stage, *, sign: int) -> str:
    minutes = stage.random.choice([59, 60 * LONGEST_JUMP_HOURS])
    seconds = sign * 60 * stage.random.randint(2, minutes)
    for offset in seconds, 0:
        _set_clock(_server(stage), offset)
        stage.load.wait_for_every_client(4)
    for account in stage.load.accounts:
        if "period" in account.terms and "clock" not in account.terms:
            stage.client.rewind(account.name)
    stage.recover()
    return f"the store's TIME was off by {seconds:+,} s, and was then put right"


def add_unequal_worker(stage: Stage) -> str:
    choose = stage.random.choice
    options = [
        *("--retry-window", str(choose([RETRY_WINDOW - 24 * 3600, 4 * RETRY_WINDOW]))),
        *("--ledger-size", str(choose([1, 40, 500]))),
        *("--store-timeout", str(choose([0.5, 10]))),
        *("--max-wait", str(choose([0.001, 5]))),
        *("--max-requests", str(choose([2, 64]))),
        *choose([[], ["--access-log"]]),
    ]
    balancer = stage.load.balancer
    with _worker(stage, *options) as worker:
        usual = balancer.ports
        balancer.ports = [*usual, worker.port]
        _expect_all_to_serve(stage)
        stage.archiving.catch_up()  # which lets its small ledger drop entries
        _expect_all_to_serve(stage)
        balancer.ports = usual
    return f"a second worker served with {' '.join(options)}"


def upgrade(stage: Stage) -> str:
    """Two workers of the first release serve new campaigns, and give way one after the other."""
    assert stage.release is not None
    load, balancer, env = stage.load, stage.load.balancer, checkout_environment(stage.release)
    standing, (new,) = load.active, balancer.ports
    stage.archiving.stop()  # it would move the campaigns to format 2, which they refuse
    with _worker(stage, env=env) as first, _worker(stage, env=env) as second:
        # The standing campaigns are in format 2 too, so their calls end before the switch.
        with load.paused():
            balancer.ports = [first.port, second.port]
            load.active = load.create(OF_THE_FIRST_RELEASE)
        _expect_all_to_serve(stage)
        for old, others in (first, [second.port, new]), (second, [new]):
            balancer.ports = [old.port, *others]
            _expect_all_to_serve(stage)
            with stage.recovery():
                if status := old.stop():  # callers find it gone before the balancer does
                    raise DrillError(f"The first release ended with status {status}.")
                balancer.ports = others
    upgraded = load.active
    load.active = [*standing, *upgraded]
    stage.archiving.start()
    stage.archiving.catch_up()
    load.wait_for_every_client(4)
    load.active = standing
    return "the first release served alone, then beside this one, and then this one went on"


def _server(stage: Stage) -> ShiftedStore:
    assert stage.setup.server is not None
    return stage.setup.server


def _set_clock(server: ShiftedStore, offset: int) -> None:
    server.shift(offset)
    with server.client() as store:

        def has_jumped() -> bool:
            now: Any = store.time()
            return bool(abs(now[0] - time.time() - offset) < 30)

        expect("the store's clock to jump", has_jumped)


@contextlib.contextmanager
def _worker(
    stage: Stage, *options: str, env: dict[str, str] | None = None
) -> Iterator[ServiceProcess]:
    usual = ("--redis-url", _server(stage).url, "--retry-window", str(RETRY_WINDOW))
    with ServiceProcess(stage.folder, *usual, *options, env=env) as worker:
        yield worker


def _expect_all_to_serve(stage: Stage) -> None:
    served = stage.load.balancer.served
    goals = {port: served[port] + _POSTS_TO_SERVE for port in stage.load.balancer.ports}
    stage.load.hurry_until(
        "every worker to serve", lambda: all(served[port] >= goal for port, goal in goals.items())
    )
