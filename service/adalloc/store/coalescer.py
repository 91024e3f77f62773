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


@dataclass(slots=True)
class _Request:
    messages: list[bytes]
    weight: int
    outcomes: asyncio.Future[list[Any]]
    deadline: float


@dataclass(slots=True)
class _Lane:
    waiting: deque[_Request] = field(default_factory=deque)
    messages: int = 0
    senders: int = 0


class Coalescer:
    def __init__(self, send: Send, limits: QueueLimits) -> None:
        self._send = send
        self._limits = limits
        self._lanes: dict[str, _Lane] = {}
        self._senders: set[asyncio.Task[None]] = set()

    def submit(self, name: str, messages: list[bytes], weight: int) -> asyncio.Future[list[Any]]:
        """One outcome for each message. Cancelling the future leaves its neighbours alone."""
        loop = asyncio.get_running_loop()
        lane = self._lanes.get(name)
        deadline = loop.time() + self._limits.seconds
        if lane is None:
            deadline = math.inf  # it waits for no call, so only other campaigns could make it late
            lane = self._lanes[name] = _Lane()
        elif len(lane.waiting) >= self._limits.requests or lane.messages >= self._limits.messages:
            raise _overloaded()
        outcomes: asyncio.Future[list[Any]] = loop.create_future()
        lane.waiting.append(_Request(messages, weight, outcomes, deadline))
        lane.messages += len(messages)
        if lane.senders == 0 or (lane.senders == 1 and lane.messages >= _WORTH_A_SECOND_CALL):
            lane.senders += 1
            self._senders.add(loop.create_task(self._drain(name, lane)))
        return outcomes

    def waiting(self) -> int:
        return sum(lane.messages for lane in self._lanes.values())

    async def _drain(self, name: str, lane: _Lane) -> None:
        try:
            while lane.waiting:
                if not (requests := _take(lane)):
                    continue
                messages = [message for request in requests for message in request.messages]
                metrics.BATCH_SIZE.observe(len(messages))
                try:
                    outcomes = await self._send(name, messages)
                except Exception as error:
                    _fail(requests, error)
                    continue
                if lane.waiting:  # the next call leaves first, so the store works while we answer
                    asyncio.get_running_loop().call_soon(_deliver, requests, outcomes)
                else:
                    _deliver(requests, outcomes)
        finally:
            self._senders.discard(asyncio.current_task())
            lane.senders -= 1
            if not lane.senders:
                del self._lanes[name]


def _deliver(requests: list[_Request], outcomes: list[Any]) -> None:
    start = 0
    for request in requests:
        end = start + len(request.messages)
        if not request.outcomes.done():
            request.outcomes.set_result(outcomes[start:end])
        start = end


def _fail(requests: list[_Request], error: Exception) -> None:
    for request in requests:
        if not request.outcomes.done():
            request.outcomes.set_exception(error)


def _take(lane: _Lane) -> list[_Request]:
    """The next call's requests. Those that waited too long are refused, unsent."""
    now = asyncio.get_running_loop().time()
    taken: list[_Request] = []
    count = weight = 0
    while lane.waiting:
        request = lane.waiting[0]
        size = len(request.messages)
        if taken and (
            count + size > MOST_MESSAGES_A_CALL or weight + request.weight > MOST_WEIGHT_A_CALL
        ):
            break
        lane.waiting.popleft()
        lane.messages -= size
        if request.outcomes.done():
            continue
        if request.deadline < now:
            request.outcomes.set_exception(_overloaded())
            continue
        taken.append(request)
        count += size
        weight += request.weight
    return taken


def _overloaded() -> Overloaded:
    return Overloaded("Too much is waiting for the store, so nothing was done. Retry shortly.")
