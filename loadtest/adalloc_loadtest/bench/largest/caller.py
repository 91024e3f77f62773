"""The one caller that sends the largest requests."""

import contextlib
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import httpx
from msgspec import json

from adalloc import limits
from adalloc.store.collection import in_parts
from adalloc_loadtest.bench.generators import BenchError


class Row(NamedTuple):
    """`run` prepares what it needs, and has `Caller.watched` send the request that is measured."""

    name: str
    run: Callable[[], object]
    repeats: bool = True  # or it is too slow to, or uses up what the row before it left


@dataclass(slots=True)
class Caller:
    http: httpx.Client
    watch: Callable[[], contextlib.AbstractContextManager[object]] = contextlib.nullcontext
    spans: list[tuple[float, float]] = field(default_factory=list)  # by `time.monotonic`

    def ask(self, method: str, path: str, body: object = None) -> Any:
        return _read(self.http.request(method, path, content=_content(body)))

    def watched(self, method: str, path: str, body: object = None, *, refused: bool = False) -> Any:
        request = self.http.build_request(method, path, content=_content(body), timeout=600)
        with self.watch():
            began = time.monotonic()
            answer = self.http.send(request)
            self.spans.append((began, time.monotonic()))
        return None if refused and answer.is_client_error else _read(answer)

    def decided(self, path: str, route: str, body: dict[str, Any]) -> None:
        """Items or elements, each of which must be answered and then be in the store's count."""
        before = self._count(path)
        answer = self.watched("POST", path + route, body)
        results = answer.get("results", [answer])
        if refusal := next((each for each in results if "error" in each), None):
            raise BenchError(f"An entry was refused: {refusal}")
        if (recorded := self._count(path) - before) != len(results):
            raise BenchError(f"{path}: {len(results):,} answered, {recorded:,} recorded.")

    def sell_to(self, path: str, buyers: Iterable[str]) -> None:
        """An item for each, on which it alone bids."""
        for part in in_parts(buyers, limits.MAX_BATCH_ITEMS):
            self.decided(path, "/items/batch", {"items": [{"bids": {b: 0.005}} for b in part]})

    def _count(self, path: str) -> int:
        if path.startswith("/v1/packings/"):
            return int(self.ask("GET", f"{path}?limit=1")["elements"])
        return int(self.ask("GET", path)["sequence"])


def with_budget(ids: Iterable[str], budget: float) -> dict[str, Any]:
    return {buyer: {"budget": budget} for buyer in ids}


def _content(body: object) -> bytes | None:
    return body if isinstance(body, bytes | None) else json.encode(body)


def _read(answer: httpx.Response) -> Any:
    if answer.is_error:
        raise BenchError(f"{answer.url.path} was refused: {answer.text[:500]}")
    return json.decode(answer.content) if answer.content else None
