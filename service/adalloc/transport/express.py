"""The express lane: a small POST to a busy route goes from the socket to the gateway.

ASGI, and reading the same head again and again, would nearly double its cost. Any request that is
not plain takes the way through uvicorn, where it gets the same answer.
"""

from __future__ import annotations

import asyncio
from functools import lru_cache
from typing import TYPE_CHECKING, cast

from uvicorn.protocols.http.httptools_impl import STATUS_LINE, RequestResponseCycle

from adalloc.transport.connection import BoundedConnection
from adalloc.transport.heads import MOST_HEADS_KEPT, read_plain_head, split_small_post

if TYPE_CHECKING:  # the supervisor imports this, and restarts sooner without FastAPI
    from adalloc.transport.gateway import Gateway, Route


class _Cycle:
    """What uvicorn's connection reads and sets in the cycle of its latest request."""

    more_body = response_started = response_complete = disconnected = False
    keep_alive = True
    message_event = asyncio.Event()  # uvicorn sets it on a hang-up, which this lane ignores

    scope: object
    task: asyncio.Task[None]


class ExpressConnection(BoundedConnection):
    app: Gateway
    _parser_is_busy = False  # uvicorn's parser has read a part of a request
    _head_alone = b""  # kept until its body comes, which many clients write separately

    def data_received(self, data: bytes) -> None:
        if (
            not (self._parser_is_busy or self.flow.write_paused)
            and (self.cycle is None or self.cycle.response_complete)
            and (post := split_small_post(self._head_alone + data))
        ):
            head, size, body, idempotency_key = post
            if route := _route_of(self.app, head):
                if len(body) == size:
                    self._head_alone = b""
                    return self._start(route, body, idempotency_key)
                if not body:
                    self._head_alone = data
                    return self._start_waiting()
        self._parse_head_alone()
        return super().data_received(data)

    def on_message_begin(self) -> None:
        self._parser_is_busy = True
        super().on_message_begin()

    def on_message_complete(self) -> None:
        self._parser_is_busy = False
        super().on_message_complete()

    def shutdown(self) -> None:
        self._parse_head_alone()  # or a request whose body is on its way would look idle
        super().shutdown()

    def _parse_head_alone(self) -> None:
        if self._head_alone:
            head, due, self._head_alone = self._head_alone, self._due, b""
            super().data_received(head)
            self._due = due  # the request's time began when its head arrived

    def _start(self, route: Route, body: bytes, idempotency_key: str | None) -> None:
        cycle = _Cycle()
        cycle.scope = self.scope
        cycle.task = self.loop.create_task(self._answer(route, body, idempotency_key, cycle))
        self.tasks.add(cycle.task)  # so that a shutdown waits for it
        self.cycle, self._due = cast(RequestResponseCycle, cycle), None

    async def _answer(
        self, route: Route, body: bytes, idempotency_key: str | None, cycle: _Cycle
    ) -> None:
        status, headers, answer = await self.app.answer_express(route, body, idempotency_key)
        self.tasks.discard(cycle.task)
        head = _answer_head(status, cycle.keep_alive, *self.server_state.default_headers, *headers)
        self.transport.write(head + answer)
        cycle.response_complete = True
        if not cycle.keep_alive:
            self.transport.close()
        self.on_response_complete()


@lru_cache(maxsize=MOST_HEADS_KEPT)
def _route_of(gateway: Gateway, head: bytes) -> Route | None:
    plain = read_plain_head(head)
    return gateway.express_route(*plain) if plain else None


@lru_cache(maxsize=1_024)
def _answer_head(status: int, keep_alive: bool, *headers: tuple[bytes, bytes]) -> bytes:
    lines = b"".join(b"%b: %b\r\n" % header for header in headers)
    return STATUS_LINE[status] + lines + (b"\r\n" if keep_alive else b"connection: close\r\n\r\n")
