"""While a campaign's call is in flight, its new requests gather and go together in the next."""

import asyncio
import math
from collections import deque
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from typing import Any

from adalloc import metrics
from adalloc.problems import Overloaded

# A call blocks the store, so its size is bounded. See `weigh`.
MOST_MESSAGES_A_CALL = 500
MOST_WEIGHT_A_CALL = 5_000

# With this many waiting, gathering more saves little, and a second call keeps the store busy
# while the worker is.
_WORTH_A_SECOND_CALL = 100

Send = Callable[[str, list[bytes]], Awaitable[list[Any]]]


def weigh(bids: int, buyers: int) -> int:
    """A script's work. Reading and writing a buyer's record takes as long as four bids do."""
    return bids + 4 * buyers


@dataclass(frozen=True, slots=True)
class QueueLimits:
    """For one campaign in one worker, so that a busy campaign leaves room for the others."""

    requests: int = 1_024
    messages: int = 50_000
    seconds: float = 1.0
    messages_a_call: int = MOST_MESSAGES_A_CALL
    weight_a_call: int = MOST_WEIGHT_A_CALL


@dataclass(slots=True)
class _Request:
    messages: list[bytes]
    weight: int
    verdicts: asyncio.Future[list[Any]]
    deadline: float


@dataclass(slots=True)
class _Queue:
    waiting: deque[_Request] = field(default_factory=deque)
    messages: int = 0
    senders: int = 0


class Coalescer:
    def __init__(self, send: Send, limits: QueueLimits) -> None:
        self._send = send
        self.limits = limits
        self._queues: dict[str, _Queue] = {}
        self._senders: set[asyncio.Task[None]] = set()

    def submit(self, name: str, messages: list[bytes], weight: int) -> asyncio.Future[list[Any]]:
        """One verdict for each message. Cancelling the future leaves its neighbours alone."""
        loop = asyncio.get_running_loop()
        queue = self._queues.get(name)
        deadline = loop.time() + self.limits.seconds
        if queue is None:
            deadline = math.inf  # it waits for no call, so only other campaigns could make it late
            queue = self._queues[name] = _Queue()
        elif len(queue.waiting) >= self.limits.requests or queue.messages >= self.limits.messages:
            raise _overloaded()
        verdicts: asyncio.Future[list[Any]] = loop.create_future()
        queue.waiting.append(_Request(messages, weight, verdicts, deadline))
        queue.messages += len(messages)
        if queue.senders == 0 or (queue.senders == 1 and queue.messages >= _WORTH_A_SECOND_CALL):
            queue.senders += 1
            self._senders.add(loop.create_task(self._drain(name, queue)))
        return verdicts

    def waiting(self) -> int:
        return sum(queue.messages for queue in self._queues.values())

    async def _drain(self, name: str, queue: _Queue) -> None:
        try:
            while queue.waiting:
                if not (requests := _take(queue, self.limits)):
                    continue
                messages = [message for request in requests for message in request.messages]
                metrics.BATCH_SIZE.observe(len(messages))
                try:
                    verdicts = await self._send(name, messages)
                except Exception as error:
                    _fail(requests, error)
                    continue
                if queue.waiting:  # the next call leaves first, so the store works while we answer
                    asyncio.get_running_loop().call_soon(_deliver, requests, verdicts)
                else:
                    _deliver(requests, verdicts)
        finally:
            self._senders.discard(asyncio.current_task())
            queue.senders -= 1
            if not queue.senders:
                del self._queues[name]


def _deliver(requests: list[_Request], verdicts: list[Any]) -> None:
    start = 0
    for request in requests:
        end = start + len(request.messages)
        if not request.verdicts.done():
            request.verdicts.set_result(verdicts[start:end])
        start = end


def _fail(requests: list[_Request], error: Exception) -> None:
    for request in requests:
        if not request.verdicts.done():
            request.verdicts.set_exception(error)


def _take(queue: _Queue, limits: QueueLimits) -> list[_Request]:
    """The next call's requests. Those that waited too long are refused, unsent."""
    now = asyncio.get_running_loop().time()
    taken: list[_Request] = []
    count = weight = 0
    while queue.waiting:
        request = queue.waiting[0]
        size = len(request.messages)
        if taken and (
            count + size > limits.messages_a_call or weight + request.weight > limits.weight_a_call
        ):
            break
        queue.waiting.popleft()
        queue.messages -= size
        if request.verdicts.done():
            continue
        if request.deadline < now:
            request.verdicts.set_exception(_overloaded())
            continue
        taken.append(request)
        count += size
        weight += request.weight
    return taken


def _overloaded() -> Overloaded:
    return Overloaded("Too much is waiting for the store, so nothing was done. Retry shortly.")
