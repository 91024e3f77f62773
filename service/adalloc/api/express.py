"""The express lane: a small POST to a busy route goes from the HTTP parser to the gateway.

ASGI's events, messages and checks would add a third to its cost. Any request that is not plain
takes the way through ASGI, where it gets the same answer.
"""

from __future__ import annotations

import asyncio
from typing import TYPE_CHECKING, cast

from uvicorn.protocols.http.httptools_impl import STATUS_LINE, RequestResponseCycle

from adalloc.api.connection import BoundedConnection

if TYPE_CHECKING:  # the supervisor imports this, and restarts sooner without FastAPI
    from adalloc.api.gateway import Gateway, Route


class _Cycle:
    """What uvicorn's connection reads and sets in the cycle of its latest request."""

    more_body = response_started = response_complete = disconnected = False
    keep_alive = True
    message_event = asyncio.Event()  # which nobody waits for

    task: asyncio.Task[None]

    def __init__(self, scope: object) -> None:
        self.scope = scope


class ExpressConnection(BoundedConnection):
    app: Gateway
    _expected: tuple[Route, int] | None = None  # the route and the size of the body that is due

    def on_headers_complete(self) -> None:
        if self._is_plain():
            self._expected = self.app.admit_express(self.url, self.headers)
        if not self._expected:
            super().on_headers_complete()

    def on_body(self, body: bytes) -> None:
        if self._expected and self._expected[1] == len(body):
            route, self._expected, cycle = self._expected[0], None, _Cycle(self.scope)
            self.cycle = cast(RequestResponseCycle, cycle)
            cycle.task = self.loop.create_task(self._answer(cycle, route, body))
            self.tasks.add(cycle.task)  # so that a shutdown waits for it
        else:
            self._leave_the_lane()
            super().on_body(body)

    def shutdown(self) -> None:
        self._leave_the_lane()  # or a request whose body is on its way would look idle
        super().shutdown()

    def _is_plain(self) -> bool:
        parser = self.parser
        return (
            (self.cycle is None or self.cycle.response_complete)
            and parser.get_method() == b"POST"
            and parser.get_http_version() == "1.1"
            and parser.should_keep_alive()
            and not (parser.should_upgrade() or self.expect_100_continue or self.flow.write_paused)
        )

    def _leave_the_lane(self) -> None:
        if self._expected:
            self._expected = None
            super().on_headers_complete()

    async def _answer(self, cycle: _Cycle, route: Route, body: bytes) -> None:
        status, headers, answer = await self.app.answer_express(route, body)
        self.tasks.discard(cycle.task)
        lines = [STATUS_LINE[status]]
        for name, value in (*self.server_state.default_headers, *headers):
            lines += (name, b": ", value, b"\r\n")
        lines += (b"\r\n" if cycle.keep_alive else b"connection: close\r\n\r\n", answer)
        self.transport.write(b"".join(lines))
        cycle.response_complete = True
        if not cycle.keep_alive:
            self.transport.close()
        self.on_response_complete()
