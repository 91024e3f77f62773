"""The service's processes end, or its callers leave."""

import contextlib
import http.client
import json
import signal
import socket
import time
from typing import Any

import msgspec
import psutil

from adalloc.client import Decision
from adalloc_loadtest.audit.receipts import decided
from adalloc_loadtest.faults.injections.stage import Stage
from adalloc_loadtest.faults.rig import (
    DrillError,
    Rig,
    expect,
    is_gone,
    kill,
    request_head,
    suspended,
)

_HANG_UPS = 10


def kill_worker(stage: Stage) -> str:
    rig = stage.rig
    workers = rig.workers()
    victim = max(workers, key=_callers)
    with stage.recovery():
        kill(victim)

    def replacement_serves() -> bool:
        time.sleep(0.2)
        with contextlib.ExitStack() as stack:
            for survivor in set(workers) - {victim}:  # which might take every connection
                stack.enter_context(suspended(survivor))
            stack.enter_context(rig.connect())
            time.sleep(0.03)
            return any(_callers(worker) for worker in set(rig.workers()) - set(workers))

    expect("a new worker to take connections", replacement_serves)
    return "the busiest worker was gone, and a new one took connections"


def kill_service(stage: Stage) -> str:
    rig = stage.rig
    with stage.recovery():
        kill(rig.supervisor(), *rig.workers(), *rig.stores())
        rig.service.child.wait()
        rig.service.start()
    return "the supervisor, its workers and the store were gone before the new start"


def kill_supervisor(stage: Stage) -> str:
    rig = stage.rig
    orphans = [*rig.workers(), *rig.stores()]
    with stage.recovery():
        rig.service.stop(signal.SIGKILL)
        rig.service.start()
    expect("the orphans to end", lambda: all(map(is_gone, orphans)))
    return "the orphaned workers and store ended, and a new service took their place"


def hang_up(stage: Stage) -> str:
    rig, load = stage.rig, stage.load

    def decided_unheard() -> bool:
        whole, torn = ([load.own.new_item() for _ in range(_HANG_UPS)] for _ in range(2))
        with rig.stalled(), contextlib.ExitStack() as callers:  # so that no answer comes first
            for item in whole + torn:
                head, body = _request(load.active[0].name, item)
                sent = head + (body if item in whole else body[:-5])
                callers.enter_context(rig.connect()).sendall(sent)
            time.sleep(0.2)
        stage.recover()
        if any(load.send(item).replayed for item in torn):
            raise DrillError("An item was decided from a part of its body.")
        return sum(load.send(item).replayed for item in whole) > 0

    expect("an item to be decided after its caller left", decided_unheard)
    return "callers left mid-body and before the answer; only the latter's retries were replays"


def terminate(stage: Stage) -> str:
    rig, account, sent = stage.rig, stage.load.active[0], time.monotonic()
    head, body = _request(account.name, stage.load.own.new_item(), "Expect: 100-continue")
    with rig.connect() as caller:
        caller.sendall(head)
        caller.recv(1, socket.MSG_PEEK)  # a worker now waits for the body
        with stage.recovery():
            rig.service.child.terminate()
            expect("the port to close", lambda: not _accepts(rig))
            try:
                caller.sendall(body)
                with http.client.HTTPResponse(caller) as response:
                    response.begin()
                    answer = msgspec.json.decode(response.read(), type=Decision)
                    account.note([decided(answer)], sent)
            except (OSError, msgspec.DecodeError) as error:
                raise DrillError(f"SIGTERM did not let a request end: {error}") from None
            expect("the service to end", lambda: rig.service.child.poll() is not None)
            if status := rig.service.child.returncode:
                raise DrillError(f"After SIGTERM the service ended with status {status}.")
            rig.service.start()
    return "an open request was answered after the port had closed, and the exit status was 0"


def _request(campaign: str, item: dict[str, Any], *headers: str) -> tuple[bytes, bytes]:
    body = json.dumps(item).encode()
    return request_head(f"/v1/campaigns/{campaign}/items", len(body), *headers), body


def _callers(worker: psutil.Process) -> int:
    return sum(bool(connection.raddr) for connection in worker.net_connections("tcp"))


def _accepts(rig: Rig) -> bool:
    try:
        with rig.connect():
            return True
    except ConnectionError:
        return False
