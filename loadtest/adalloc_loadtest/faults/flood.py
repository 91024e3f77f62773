"""A small open-loop HTTP client: it sends on schedule, whether or not answers come."""

import asyncio
import itertools
import re
import time
from dataclasses import dataclass

from adalloc_loadtest.faults.rig import request_head

_ANSWER_SECONDS = 60
_LENGTH = re.compile(rb"content-length: (\d+)")
_Connection = tuple[asyncio.StreamReader, asyncio.StreamWriter]


@dataclass(frozen=True, slots=True)
class Reply:
    status: int  # 0 if none came
    seconds: float
    ended: float
    retry_after: bool = False
    decisions: int = 0  # of items or clicks, without replays
    overloaded: bool = False  # the problem that says that nothing was done
    in_doubt: bool = False  # the store did not answer, so the items may have been decided


class Flood:
    """Posts its bodies in turn to one path of a service on loopback, again and again."""

    def __init__(self, port: int, path: str, *bodies: bytes) -> None:
        self.replies: list[Reply] = []
        requests = [request_head(path, len(body)) + body for body in bodies]
        self.request, self._requests = requests[0], itertools.cycle(requests)
        self._port = port
        self._idle: list[_Connection] = []
        self._open: set[asyncio.Task[Reply]] = set()

    async def post(self) -> Reply:
        started = time.monotonic()
        try:
            async with asyncio.timeout(_ANSWER_SECONDS):
                head, body = await self._exchange()
        except (OSError, EOFError):
            head, body = b"HTTP/1.1 000", b""
        ended = time.monotonic()
        reply = Reply(
            int(head[9:12]),
            ended - started,
            ended,
            retry_after=b"retry-after:" in head,
            decisions=body.count(b'"replayed":false'),
            overloaded=b"overloaded" in body,
            in_doubt=b"store-unavailable" in body,
        )
        self.replies.append(reply)
        return reply

    async def closed_loop(self, callers: int, seconds: float) -> float:
        """The requests served a second, when each caller waits for its answer."""
        started = time.monotonic()

        async def keep_posting() -> int:
            served = 0
            while time.monotonic() < started + seconds:
                served += (await self.post()).status == 200
            return served

        served = await asyncio.gather(*(keep_posting() for _ in range(callers)))
        return sum(served) / (time.monotonic() - started)

    async def open_loop(self, rate: float, seconds: float, most_open: int) -> None:
        """A request that falls due while `most_open` are open is not sent."""
        started, due = time.monotonic(), 0
        while (elapsed := time.monotonic() - started) < seconds:
            arrivals = int(elapsed * rate) + 1 - due
            due += arrivals
            for _ in range(min(arrivals, most_open - len(self._open))):
                task = asyncio.create_task(self.post())
                self._open.add(task)
                task.add_done_callback(self._open.discard)
            await asyncio.sleep(0.005)
        await asyncio.gather(*self._open)

    async def post_unfinished(self, seconds: float) -> Reply | None:
        """Send all but the last byte, and leave after a time. Only a refusal can come."""
        started = time.monotonic()
        reader, writer = await asyncio.open_connection("127.0.0.1", self._port)
        try:
            writer.write(memoryview(self.request)[:-1])
            async with asyncio.timeout(seconds):
                head = await reader.readuntil(b"\r\n\r\n")
        except TimeoutError:
            return None
        finally:
            writer.transport.abort()
        ended = time.monotonic()
        self.replies.append(Reply(int(head[9:12]), ended - started, ended, b"retry-after:" in head))
        return self.replies[-1]

    def close(self) -> None:
        while self._idle:
            self._idle.pop()[1].close()

    async def _exchange(self) -> tuple[bytes, bytes]:
        reader, writer = (
            self._idle.pop()
            if self._idle
            else await asyncio.open_connection("127.0.0.1", self._port)
        )
        try:
            writer.write(next(self._requests))
            head = await reader.readuntil(b"\r\n\r\n")
            length = _LENGTH.search(head)
            body = await reader.readexactly(int(length[1]) if length else 0)
        except BaseException:
            writer.close()
            raise
        self._idle.append((reader, writer))
        return head, body
