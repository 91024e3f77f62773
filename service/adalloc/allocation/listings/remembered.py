"""What is remembered of users and purchases for a time, as in `lua/lib/listings/remembered.lua`."""

import heapq
from typing import Generic, TypeVar

Key = tuple[str, ...]
Value = TypeVar("Value")


class Remembered(Generic[Value]):
    """Each value holds through `keep_ms` after it was last set. Call `forget` before each event."""

    def __init__(self, keep_ms: int) -> None:
        self._keep_ms, self._forgotten_to_ms = keep_ms, -1
        self._values: dict[Key, tuple[int, Value]] = {}
        self._due: list[tuple[int, Key]] = []  # a heap, since the clock may go back

    def forget(self, now_ms: int) -> None:
        while self._due and self._due[0][0] < now_ms:
            until_ms, key = heapq.heappop(self._due)
            if key in self._values and self._values[key][0] == until_ms:
                del self._values[key]
                self._forgotten_to_ms = max(self._forgotten_to_ms, until_ms)

    def get(self, key: Key, now_ms: int, recorded: Value | None = None) -> Value | None:
        """The store forgets a little at a time, so after its clock has gone back it may still have
        what was forgotten here. Only then does its `recorded` answer count.
        """
        if key in self._values:
            return self._values[key][1]
        return recorded if now_ms <= self._forgotten_to_ms else None

    def set(self, key: Key, value: Value, now_ms: int) -> None:
        self._values[key] = now_ms + self._keep_ms, value
        heapq.heappush(self._due, (now_ms + self._keep_ms, key))
