"""The front door. It applies access and limits to every request, and turns problems into HTTP.

A request takes one of three lanes, and gets the same answer in each:

- FastAPI's route, which costs several times what deciding an item does;
- the shortcut, for a POST to a busy route without a query, which skips FastAPI;
- the express lane (`express.py`), for a small and plain one, which skips ASGI as well.

While other campaigns are being served, a large one takes its lane in a side worker (`aside.py`).
"""

import logging
import re
from dataclasses import dataclass, field, replace
from functools import lru_cache
from time import perf_counter

from prometheus_client import Histogram
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from adalloc import metrics
from adalloc.limits import MAX_BODY_BYTES, NAME_PATTERN, SMALL_BODY_BYTES
from adalloc.problems import Overloaded, Problem
from adalloc.settings import Settings
from adalloc.transport.access import Access, HeaderList, Headers
from adalloc.transport.admission import FairPool, Turns
from adalloc.transport.aside import Aside, may_be_large
from adalloc.transport.body import HungUp, LargeBodies, check_headers, parse
from adalloc.transport.compression import content_encoding
from adalloc.transport.idempotency import read_idempotency_key
from adalloc.transport.refusals import internal_error
from adalloc.transport.shortcuts import Shortcuts

log = logging.getLogger(__name__)

_match_action = re.compile(rf"/v1/([a-z]+)/({NAME_PATTERN[1:-1]})/([a-z0-9/]+)").fullmatch
_LONGEST_ROUTE = 256  # longer than any shortcut's path; the cut keeps the cache of routes small
_JSON = (b"content-type", b"application/json")


@dataclass(frozen=True, slots=True)
class Route:
    path: str
    most_bytes: int  # of its body, or 0 if it takes none
    latency: Histogram
    shortcut: str = ""  # such as "campaigns/items", if it has one
    name: str = ""  # of the shortcut's campaign or packing
    status: int = 200  # of the shortcut's answer
    cors_headers: HeaderList = field(default_factory=list)  # in the express lane, for one head


class Gateway:
    def __init__(
        self, app: ASGIApp, shortcuts: Shortcuts, settings: Settings, aside: Aside | None = None
    ) -> None:
        self._app = app
        self._aside = aside
        self._shortcuts = shortcuts
        self._access = Access(settings)
        # Counted by path, so that a flood of items leaves room for their settlements too.
        self._open_requests = FairPool(settings.max_requests)
        self._large_bodies = LargeBodies()
        self._turns = Turns(settings.max_wait)
        self._route = lru_cache(maxsize=8_192)(self._find_route)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started = perf_counter()
        method, path = scope["method"], scope["path"]
        if method == "HEAD":  # uvicorn's own scope still says HEAD, so it leaves the body out
            scope = {**scope, "method": "GET"}
        route = self._route(method, path[:_LONGEST_ROUTE])
        headers = dict(scope["headers"])
        plain_send = send
        if cors_headers := self._access.cors_headers(path, headers):
            send = _adding(cors_headers, send)
        try:
            if method == "OPTIONS" and (allowed := self._access.preflight(path, headers)):
                await Response(status_code=204, headers=allowed)(scope, receive, send)
            elif self._aside and self._goes_aside(self._aside, route, scope, headers):
                self._access.check(scope["method"], path, headers)
                await self._aside.relay(scope, receive, plain_send)
                return  # the side worker has timed it
            else:
                await self._admit(route, headers, scope, receive, send)
        except Problem as problem:
            await self._shortcuts.refusal(path, problem)(scope, receive, send)
        except HungUp:
            return
        except Exception:
            log.exception("a request failed", extra={"method": method, "path": path})
            if "adalloc.body" not in scope:  # or it reached FastAPI, which has answered 500
                await self._shortcuts.refusal(path, internal_error())(scope, receive, send)
        route.latency.observe(perf_counter() - started)

    def _goes_aside(self, aside: Aside, route: Route, scope: Scope, headers: Headers) -> bool:
        if may_be_large(scope, headers):
            return aside.has_company(route.path)
        if route.shortcut:
            aside.note_small(route.name, perf_counter())
        return False

    def express_route(self, url: bytes, headers: Headers) -> Route | None:
        """The route of a small POST, if it needs nothing but `answer_express`.

        The verdict is cached, so it may not depend on the time or on a header that `heads.py` cuts.
        """
        route = self._route("POST", url[:_LONGEST_ROUTE].decode("latin-1"))
        try:
            self._access.check("POST", route.path, headers)
            check_headers(headers, route.most_bytes)
            is_packed = content_encoding(headers) is not None
        except Problem:
            return None
        if is_packed or not route.shortcut:
            return None
        return replace(route, cors_headers=self._access.cors_headers(route.path, headers))

    async def answer_express(
        self, route: Route, body: bytes, idempotency_key: str | None
    ) -> tuple[int, HeaderList, bytes]:
        started, path = perf_counter(), route.path
        if self._aside:
            self._aside.note_small(route.name, started)
        admitted = self._open_requests.take(path, 1)
        try:
            if not admitted:
                raise _too_many_open()
            answer = self._encode(
                route,
                await self._shortcuts.answer(
                    route.shortcut, route.name, parse(body), idempotency_key
                ),
            )
            return route.status, _headers(answer) + route.cors_headers, answer
        except Problem as problem:
            refusal = self._shortcuts.refusal(path, problem)
        except Exception:
            log.exception("a request failed", extra={"method": "POST", "path": path})
            refusal = self._shortcuts.refusal(path, internal_error())
        finally:
            if admitted:
                self._open_requests.give_back(path, 1)
            route.latency.observe(perf_counter() - started)
        return refusal.status_code, refusal.raw_headers + route.cors_headers, bytes(refusal.body)

    def _find_route(self, method: str, path: str) -> Route:
        if method == "POST" and (parts := _match_action(path)):
            collection, name, action = parts.groups()
            shortcut = f"{collection}/{action}"
            if most_bytes := self._shortcuts.most_bytes(shortcut):
                latency, status = metrics.LATENCY.labels(action), self._shortcuts.status(shortcut)
                return Route(path, most_bytes, latency, shortcut, name, status)
        has_body = method in ("PUT", "PATCH") or (method == "POST" and path.endswith("/credits"))
        most_bytes = MAX_BODY_BYTES if has_body else 0
        return Route(path, most_bytes, metrics.LATENCY.labels("other"))

    async def _admit(
        self, route: Route, headers: Headers, scope: Scope, receive: Receive, send: Send
    ) -> None:
        path = scope["path"]
        scope["adalloc.key"] = self._access.check(scope["method"], path, headers)
        stated_key = headers.get(b"idempotency-key")
        scope["adalloc.idempotency_key"] = read_idempotency_key(stated_key) if stated_key else None
        body, counted_bytes = None, 0
        if route.most_bytes:
            check_headers(headers, route.most_bytes)
            encoding = content_encoding(headers)
            message = await receive()
            body = message.get("body")
            if encoding or body is None or message.get("more_body") or len(body) > SMALL_BODY_BYTES:
                body = await self._large_bodies.receive(
                    path, message, receive, route.most_bytes, encoding
                )
                counted_bytes = len(body)

        admitted = self._open_requests.take(path, 1)
        try:
            if not admitted and path.startswith("/v1"):
                raise _too_many_open()
            if route.shortcut and counted_bytes > SMALL_BODY_BYTES:
                async with self._turns.turn(path, counted_bytes):
                    answer = await self._answer(route, body, scope, receive, send)
            else:
                answer = await self._answer(route, body, scope, receive, send)
        finally:
            if admitted:
                self._open_requests.give_back(path, 1)
            self._large_bodies.release(path, counted_bytes)
        if answer is not None:
            start = {"status": route.status, "headers": _headers(answer)}
            await send({"type": "http.response.start", **start})
            await send({"type": "http.response.body", "body": answer})

    async def _answer(
        self, route: Route, body: bytes | None, scope: Scope, receive: Receive, send: Send
    ) -> bytes | None:
        """The shortcut's answer, or None once FastAPI has sent its own."""
        if route.shortcut and body is not None and not scope["query_string"]:
            key = scope["adalloc.idempotency_key"]
            return self._encode(
                route, await self._shortcuts.answer(route.shortcut, route.name, parse(body), key)
            )
        scope["adalloc.body"] = body
        try:
            await self._app(scope, receive, send)
        finally:
            scope["adalloc.body"] = None  # an idle connection keeps its last scope
        return None

    def _encode(self, route: Route, answer: object) -> bytes:
        return b"" if route.status == 204 else self._shortcuts.encode(answer)


def _headers(answer: bytes) -> HeaderList:
    return [_JSON, (b"content-length", b"%d" % len(answer))] if answer else []


def _adding(headers: HeaderList, send: Send) -> Send:
    async def send_with_headers(message: Message) -> None:
        if message["type"] == "http.response.start":
            message = {**message, "headers": [*message.get("headers", ()), *headers]}
        await send(message)

    return send_with_headers


def _too_many_open() -> Overloaded:
    return Overloaded("Too many requests are open, so nothing was done. Retry shortly.")
