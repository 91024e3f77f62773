"""`adalloc serve`: the store, the socket and the workers, started and stopped together."""

import asyncio
import contextlib
import errno
import gc
import logging
import logging.config
import multiprocessing
import os
import signal
import socket
import sys
import tempfile
import threading
import time
from functools import partial
from typing import Any

import uvicorn
from prometheus_client.multiprocess import mark_process_dead
from pydantic import SecretStr
from starlette.types import ASGIApp
from uvicorn.supervisors import Multiprocess

from adalloc.runtime.archiver import archiver_beside
from adalloc.runtime.checkup import check_store
from adalloc.runtime.logs import logging_config
from adalloc.runtime.side_worker import CAN_RUN, SideWorker
from adalloc.settings import DEFAULT_DATA_DIR, NO_EMBEDDED_STORE, Settings, SetupError
from adalloc.transport.aside import Aside
from adalloc.transport.connection import BoundedConnection
from adalloc.transport.express import ExpressConnection

log = logging.getLogger(__name__)

_BACKLOG = 4_096
_DRAIN_SECONDS = 8  # under the ten that Docker waits
_PORT_WAIT_SECONDS = 1  # a killed service's workers need a moment to notice

HTTP_OPTIONS: dict[str, Any] = {
    "ws": "none",
    "backlog": _BACKLOG,
    "proxy_headers": False,
    "server_header": False,
    "timeout_keep_alive": 75,  # longer than most proxies', so that they close first
}


def serve(settings: Settings) -> None:
    logging.config.dictConfig(logging_config(settings.log_level))
    # uvicorn drains on SIGTERM and then raises it again. Exiting by exception stops the store too.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, lambda *_: signal.raise_signal(signal.SIGTERM))

    with contextlib.ExitStack() as stack, contextlib.suppress(KeyboardInterrupt):
        if settings.redis_url is None:
            url = stack.enter_context(_embedded_store(settings))
            settings = settings.model_copy(update={"redis_url": SecretStr(url)})
        for warning in asyncio.run(check_store(settings)):
            log.warning(warning)
        listener = stack.enter_context(_listen(settings.host, settings.port))
        if settings.archive:
            settings = stack.enter_context(archiver_beside(settings, listener.getsockname()[1]))
        config = uvicorn.Config(
            partial(_worker_app, settings),
            factory=True,
            workers=settings.workers,
            lifespan="on",
            http=BoundedConnection if settings.access_log else ExpressConnection,
            log_config=logging_config(settings.log_level),
            access_log=settings.access_log,
            timeout_graceful_shutdown=_DRAIN_SECONDS,
            timeout_worker_healthcheck=30,  # on a busy machine, a slow start is not a hang
            **HTTP_OPTIONS,
        )
        host = f"[{settings.host}]" if ":" in settings.host else settings.host
        print(f"adalloc is serving on http://{host}:{listener.getsockname()[1]}", flush=True)
        if settings.workers == 1:
            uvicorn.Server(config).run([listener])
        else:
            shared = stack.enter_context(tempfile.TemporaryDirectory(prefix="adalloc-metrics-"))
            os.environ["PROMETHEUS_MULTIPROC_DIR"] = shared
            _Supervisor(config, sockets=[listener]).run()


class _Supervisor(Multiprocess):
    def __init__(self, config: uvicorn.Config, sockets: list[socket.socket]) -> None:
        # uvicorn would take SIGHUP over, even under nohup, and restart the workers.
        hang_up = getattr(signal, "SIGHUP", None)
        handler = hang_up and signal.getsignal(hang_up)
        super().__init__(config, sockets)
        if hang_up:
            signal.signal(hang_up, handler)

    def keep_subprocess_alive(self) -> None:
        workers = list(self.processes)
        for worker in workers:  # with its end open here too, a check would not see a worker die
            worker.child_conn.close()
        super().keep_subprocess_alive()
        for worker in workers:
            if worker not in self.processes:
                log.error("a worker died; replacing it", extra={"exit": worker.exitcode})
                mark_process_dead(worker.pid)  # type: ignore[no-untyped-call]

    def terminate_all(self) -> None:
        for listener in self.sockets:  # or new callers would wait unanswered through the drain
            listener.close()
        super().terminate_all()


def _embedded_store(settings: Settings) -> contextlib.AbstractContextManager[str]:
    try:
        from adalloc.runtime.embedded import embedded_store
    except ImportError:
        raise SetupError(f"{NO_EMBEDDED_STORE} Give --redis-url.") from None
    return embedded_store(settings.data_dir or DEFAULT_DATA_DIR)


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    deadline = time.monotonic() + _PORT_WAIT_SECONDS
    while True:
        try:
            return socket.create_server((host, port), family=family, backlog=_BACKLOG)
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                raise SetupError(f"Cannot listen on {host}:{port}: {error.strerror}.") from None
            if time.monotonic() > deadline:
                raise SetupError(f"Port {port} is in use. Choose another with --port.") from None
            time.sleep(0.1)


def _worker_app(settings: Settings) -> ASGIApp:
    if parent := multiprocessing.parent_process():
        threading.Thread(target=_stop_with, args=(parent,), daemon=True).start()
    from adalloc.api.app import create_app  # a supervisor restarts sooner without FastAPI

    side_worker = SideWorker(partial(_side_app, settings), settings.log_level)
    aside = Aside(side_worker.connect) if CAN_RUN and not settings.no_side_worker else None
    app = create_app(settings, aside=aside)
    calm_the_collector()
    return app


def _side_app(settings: Settings) -> ASGIApp:
    from adalloc.api.app import create_app

    app = create_app(settings, small_steps=True)
    calm_the_collector()
    return app


def calm_the_collector() -> None:
    """Requests leave few cycles, and each full collection would pause all of them."""
    gc.freeze()
    gc.set_threshold(50_000)


def _stop_with(parent: multiprocessing.process.BaseProcess) -> None:
    """A worker that outlived its supervisor would keep the port from the next one."""
    parent.join()
    os.kill(os.getpid(), signal.SIGTERM)
