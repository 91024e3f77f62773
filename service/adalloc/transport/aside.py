"""Handing large requests to a side worker, so that they hold up nobody's small ones.

Parsing, checking and encoding run in C and keep the GIL, so a thread would not do. Each request
has a socket of its own, which carries its ASGI scope and messages in frames.
"""

import asyncio
import contextlib
import re
import socket
from collections.abc import Callable, Mapping
from time import perf_counter
from typing import Any

from msgspec import msgpack
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from adalloc import metrics
from adalloc.problems import Unavailable
from adalloc.transport.access import Headers
from adalloc.transport.admission import FairPool
from adalloc.transport.body import HungUp, too_many_large

_LARGE_BODY_BYTES = 8 * 2**10  # about a millisecond of a worker's time
_COMPANY_SECONDS = 1
# Each buffers a part of its body here, and a busy side worker's socket queues only about 270.
_MOST_OPEN = 128
_BYTES_A_FRAME = 64 * 2**10
_LENGTH_BYTES = 4
_SCOPE = ("type", "method", "scheme", "root_path", "path", "query_string", "headers", "server")

_is_one_campaign = re.compile(r"/v1/campaigns/[^/]+").fullmatch


class Aside:
    """A worker's end. A large request stays there if it is alone, since that is quicker."""

    def __init__(self, connect: Callable[[], socket.socket]) -> None:
        self._connect = connect
        self._open = FairPool(_MOST_OPEN)
        self._latest_name = ""
        self._latest_at = self._another_at = -float("inf")

    def note_small(self, name: str, now: float) -> None:
        """A small request has come for this campaign or packing."""
        if name != self._latest_name:
            self._latest_name, self._another_at = name, self._latest_at
        self._latest_at = now

    def has_company(self, path: str) -> bool:
        """Whether another than the path's campaign or packing has just had a small request."""
        is_the_latest = path.split("/")[3:4] == [self._latest_name]
        seen_at = self._another_at if is_the_latest else self._latest_at
        return perf_counter() - seen_at < _COMPANY_SECONDS

    async def relay(self, scope: Scope, receive: Receive, send: Send) -> None:
        path = scope["path"]
        if not self._open.take(path, 1):
            raise too_many_large()
        try:
            await self._relay(scope, receive, send)
        finally:
            self._open.give_back(path, 1)

    async def _relay(self, scope: Scope, receive: Receive, send: Send) -> None:
        reader, writer = await asyncio.open_connection(sock=self._connect())
        _write(writer, {key: scope.get(key) for key in _SCOPE})
        uploading = asyncio.create_task(_upload(receive, writer))
        try:
            if not (start := await _read(reader)):
                if uploading.done() and uploading.result():
                    raise HungUp
                raise Unavailable(
                    "The side worker stopped. Send the request again: with the same id it counts "
                    "once."
                ).extended(sent=True)
            metrics.add_changes(start.pop("metrics"))
            await send(start)
            while message := await _read(reader):  # if it is cut short, uvicorn hangs up
                await send(message)
                if not message["more_body"]:
                    break
        finally:
            uploading.cancel()
            writer.transport.abort()


def may_be_large(scope: Scope, headers: Headers) -> bool:
    """By its head. A list or an explanation is a large answer to a small request."""
    if not scope["path"].startswith("/v1/"):
        return False
    if scope["method"] in ("GET", "HEAD"):
        return not _is_one_campaign(scope["path"])
    return (
        int(headers.get(b"content-length", 0)) > _LARGE_BODY_BYTES
        or b"transfer-encoding" in headers
        or b"content-encoding" in headers
        or b"explain" in scope["query_string"]
    )


async def _upload(receive: Receive, writer: asyncio.StreamWriter) -> bool:
    """Whether the caller hung up before its body was whole."""
    with contextlib.suppress(ConnectionError):
        while not writer.is_closing():
            _write(writer, message := await receive())
            await writer.drain()
            if not message.get("more_body"):
                return bool(message["type"] == "http.disconnect")
    return False


async def answer_relayed(app: ASGIApp, connection: socket.socket) -> None:
    """The side worker's end."""
    reader, writer = await asyncio.open_connection(sock=connection)
    sent: list[Message] = []

    async def receive() -> Message:
        return await _read(reader) or {"type": "http.disconnect"}

    async def send(message: Message) -> None:
        sent.append(message)

    with contextlib.closing(writer), contextlib.suppress(ConnectionError):
        if scope := await _read(reader):
            await app(scope, receive, send)
        if not sent or writer.is_closing():
            return
        _write(writer, {**sent[0], "metrics": metrics.take_changes()})
        body = b"".join(message.get("body", b"") for message in sent[1:])
        for start in range(0, len(body) or 1, _BYTES_A_FRAME):
            end = start + _BYTES_A_FRAME
            piece = {"body": body[start:end], "more_body": end < len(body)}
            _write(writer, {"type": "http.response.body", **piece})
            await writer.drain()
        while await _read(reader):
            pass  # closing on a refused body that is still coming would lose the answer


def _write(writer: asyncio.StreamWriter, message: Mapping[str, Any]) -> None:
    if not writer.is_closing():
        packed = msgpack.encode(message)
        writer.write(len(packed).to_bytes(_LENGTH_BYTES) + packed)


async def _read(reader: asyncio.StreamReader) -> dict[str, Any] | None:
    """None once the other end has gone."""
    try:
        length = int.from_bytes(await reader.readexactly(_LENGTH_BYTES))
        message: dict[str, Any] = msgpack.decode(await reader.readexactly(length))
    except (asyncio.IncompleteReadError, ConnectionError):
        return None
    return message
