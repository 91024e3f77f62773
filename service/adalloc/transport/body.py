"""A request's body: received within bounds, and parsed without guessing."""

import asyncio
import json
from collections.abc import AsyncIterator
from dataclasses import dataclass
from typing import Any

import jiter
from starlette.types import Message, Receive

from adalloc.limits import MAX_CONTAINERS, MAX_NESTING
from adalloc.problems import (
    MalformedRequest,
    Overloaded,
    RequestTimeout,
    TooLarge,
    UnsupportedMediaType,
    quoted,
)
from adalloc.transport.access import Headers
from adalloc.transport.admission import FairPool
from adalloc.transport.compression import Unpacker

_BODY_SECONDS = 30
_MOST_BYTES_IN_MEMORY = 64 * 2**20
_GZIP_MAGIC = b"\x1f\x8b"


class HungUp(Exception):
    """The client left before its body was whole."""


@dataclass(frozen=True, slots=True)
class Duplicated:
    """Stands for an object with a repeated key, so that only its own item is refused."""

    key: str


class LargeBodies:
    """Counts each path's bodies in unpacked bytes, from their arrival to their answer."""

    def __init__(self) -> None:
        self._bytes = FairPool(_MOST_BYTES_IN_MEMORY)

    async def receive(
        self, path: str, first: Message, receive: Receive, most_bytes: int, encoding: str | None
    ) -> bytes:
        """The whole body, unpacked. Call `release` once it is answered."""
        unpacker = Unpacker(encoding) if encoding else None
        pieces, size = [], 0
        try:
            async with asyncio.timeout(_BODY_SECONDS):
                async for chunk in _chunks(first, receive, most_bytes):
                    for piece in unpacker.unpack(chunk) if unpacker else (chunk,):
                        if size + len(piece) > most_bytes:
                            raise _too_large(most_bytes, " once it is unpacked")
                        if not self._bytes.take(path, len(piece)):
                            raise too_many_large()
                        pieces.append(piece)
                        size += len(piece)
            if unpacker:
                unpacker.check_whole()
            return b"".join(pieces)
        except BaseException as error:
            self.release(path, size)
            if isinstance(error, TimeoutError):
                raise RequestTimeout(f"Send the whole body within {_BODY_SECONDS} s.") from None
            raise

    def release(self, path: str, size: int) -> None:
        if size:
            self._bytes.give_back(path, size)


async def _chunks(message: Message, receive: Receive, most_bytes: int) -> AsyncIterator[bytes]:
    """A body as it was sent, from its first message on."""
    size = 0
    while message["type"] == "http.request":
        if chunk := message.get("body"):
            size += len(chunk)
            if size > most_bytes:
                raise _too_large(most_bytes)
            yield chunk
        if not message.get("more_body"):
            return
        message = await receive()
    raise HungUp


def check_headers(headers: Headers, most_bytes: int) -> None:
    content_type = headers.get(b"content-type", b"application/json")
    if content_type != b"application/json":
        media_type = content_type.partition(b";")[0].strip().lower()
        if media_type != b"application/json" and not media_type.endswith(b"+json"):
            raise UnsupportedMediaType(
                f"Content-Type: {quoted(media_type.decode('latin-1'))} is not read. Send JSON with "
                "the header `Content-Type: application/json` (in curl, use --json for -d)."
            )
    if int(headers.get(b"content-length", 0)) > most_bytes:
        raise _too_large(most_bytes)


def _too_large(most_bytes: int, when: str = "") -> TooLarge:
    return TooLarge(
        f"This route takes a body of at most {most_bytes:,} bytes{when}. Send less at once."
    )


def too_many_large() -> Overloaded:
    return Overloaded("Too many large requests are open, so nothing was done. Retry shortly.")


def parse(body: bytes) -> Any:
    # Empty containers cost twenty times their text in memory.
    if len(body) > MAX_CONTAINERS and body.count(b"[") + body.count(b"{") > MAX_CONTAINERS:
        raise TooLarge(f"A body has at most {MAX_CONTAINERS:,} objects and arrays.")
    try:
        return jiter.from_json(body, catch_duplicate_keys=True, cache_mode="keys")
    except ValueError as error:
        if "recursion limit" in str(error):
            raise _too_deep() from None
    return _parse_with_care(body)


def _parse_with_care(body: bytes) -> Any:
    """Also reads a byte-order mark, UTF-16 and UTF-32, and locates repeated keys."""
    if body.startswith(_GZIP_MAGIC):
        raise MalformedRequest("The body is gzip. Say so with the header `Content-Encoding: gzip`.")
    try:
        return json.loads(body, object_pairs_hook=_object_or_duplicated)
    except json.JSONDecodeError as error:
        cause = (
            f"{error.msg} at line {error.lineno}, column {error.colno}" if body else "it is empty"
        )
    except UnicodeDecodeError as error:
        cause = f"byte {error.start} is not {error.encoding.upper()}, so save it as UTF-8"
    except ValueError:
        cause = "a number has too many digits"
    except RecursionError:
        raise _too_deep() from None
    raise MalformedRequest(f"The body is not valid JSON: {cause}.")


def _object_or_duplicated(pairs: list[tuple[str, Any]]) -> dict[str, Any] | Duplicated:
    members: dict[str, Any] = {}
    for key, value in pairs:
        if key in members:
            return Duplicated(key)
        members[key] = value
    return members


def _too_deep() -> MalformedRequest:
    return MalformedRequest(f"The body's nesting is more than {MAX_NESTING} levels deep.")
