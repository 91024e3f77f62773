"""A worker's second process, which answers the large requests that `transport/aside.py` relays."""

import asyncio
import logging.config
import multiprocessing
import os
import signal
import socket
from collections.abc import Callable

from starlette.types import ASGIApp
from uvicorn.loops.auto import auto_loop_factory

from adalloc.problems import Overloaded
from adalloc.runtime.logs import logging_config
from adalloc.transport.aside import answer_relayed

log = logging.getLogger(__name__)

CAN_RUN = hasattr(socket, "send_fds")  # not on Windows
_NICENESS = 10  # on a full machine, the small requests get the processor first


class SideWorker:
    """It starts when it is needed and not running, and ends with its worker."""

    def __init__(self, make_app: Callable[[], ASGIApp], log_level: str) -> None:
        self._make_app, self._log_level = make_app, log_level
        self._door: socket.socket | None = None  # through which it is handed each request's socket

    def connect(self) -> socket.socket:
        try:
            ours, theirs = socket.socketpair()
            with theirs:
                try:
                    self._hand_over(theirs)
                except OSError:
                    ours.close()
                    raise
        except OSError as error:
            if not isinstance(error, BlockingIOError):
                log.error("the side worker cannot be reached", extra={"error": str(error)})
            raise Overloaded(
                "Too many large requests are waiting, so nothing was done. Retry shortly."
            ) from None
        return ours

    def _hand_over(self, connection: socket.socket) -> None:
        if self._door:
            try:
                socket.send_fds(self._door, [b"."], [connection.fileno()])
                return
            except ConnectionError:
                log.error("a side worker died; replacing it")
                self._door.close()
        self._door, theirs = socket.socketpair()
        self._door.setblocking(False)
        with theirs:
            arguments = (theirs, self._make_app, self._log_level)
            spawning = multiprocessing.get_context("spawn")
            spawning.Process(target=_run, args=arguments, daemon=True).start()
        socket.send_fds(self._door, [b"."], [connection.fileno()])


def _run(door: socket.socket, make_app: Callable[[], ASGIApp], log_level: str) -> None:
    for sent_to_the_group in (signal.SIGINT, signal.SIGHUP):  # its worker still has to drain
        signal.signal(sent_to_the_group, signal.SIG_IGN)
    logging.config.dictConfig(logging_config(log_level))
    with asyncio.Runner(loop_factory=auto_loop_factory()) as runner:
        app = make_app()
        os.nice(_NICENESS)  # only now, or on a full machine its start would outlast the caller
        runner.run(_serve(door, app))


async def _serve(door: socket.socket, app: ASGIApp) -> None:
    loop = asyncio.get_running_loop()
    answering: set[asyncio.Task[None]] = set()

    def let_in() -> None:
        knock, descriptors, *_ = socket.recv_fds(door, 1, 1)
        if not knock:  # its worker has gone, and the store's data never depends on a clean end
            os._exit(0)
        for descriptor in descriptors:
            task = loop.create_task(answer_relayed(app, socket.socket(fileno=descriptor)))
            answering.add(task)
            task.add_done_callback(answering.discard)

    loop.add_reader(door, let_in)
    await loop.create_future()
