"""The callers at work. They run in a thread, beside the faults."""

import asyncio
import contextlib
import itertools
import math
import threading
import time
from collections.abc import Awaitable, Callable, Coroutine, Iterator, Mapping, Sequence
from datetime import timedelta
from typing import Any, Self, TypeVar

from adalloc import AsyncClient
from adalloc.client import Decision
from adalloc.client.failures import Unreachable
from adalloc.problems import Unavailable
from adalloc_loadtest.audit.receipts import edits
from adalloc_loadtest.faults.balancer import Balancer
from adalloc_loadtest.faults.callers import Caller
from adalloc_loadtest.faults.campaigns import ADS, STANDING, Account, Span
from adalloc_loadtest.faults.rig import expect

T = TypeVar("T")
_Role = Callable[[Caller, Sequence[Account]], Awaitable[None]]

_ROLES: list[_Role] = [*[Caller.sell, Caller.search, Caller.click] * 2, Caller.administer]
_PATIENCE_SECONDS = 120
# A caller's longest pause. Many runs fit on a core if they hurry only where it counts.
_HURRIED_SECONDS, _AT_EASE_SECONDS = 0.03, 0.8
_AFTERWARDS_SECONDS = 0.1  # so that a blow that follows a wait meets calls in flight


class Load:
    def __init__(self, port: int, seed: int) -> None:
        self.accounts: list[Account] = []
        self.active: Sequence[Account] = ()
        self.losses: list[Span] = []  # in which the store's writes may have been lost
        self.balancer = Balancer(port, seed)
        numbers, patient = itertools.count(1), self._new_client(retries=1_000)
        self.callers = [Caller(patient, f"{seed} {n}", numbers) for n in range(len(_ROLES))]
        self.own = Caller(patient, f"{seed} drill", numbers)  # for what a fault sends itself
        self._prober = Caller(self._new_client(retries=0), f"{seed} probe", numbers)
        self._finishing = self._paused = False
        self._hurried_until = 0.0
        self._at_work: set[Caller] = set()
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        self.active = self.create(STANDING)
        self._senders = [
            asyncio.run_coroutine_threadsafe(self._keep_sending(caller, role), self._loop)
            for caller, role in zip(self.callers, _ROLES, strict=True)
        ]
        return self

    def __exit__(self, *_: object) -> None:
        self.run(self._close())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    @property
    def replays(self) -> int:
        return sum(caller.replays for caller in self.callers)

    def run(self, call: Coroutine[Any, Any, T]) -> T:
        return asyncio.run_coroutine_threadsafe(call, self._loop).result()

    def create(self, kinds: Mapping[str, dict[str, Any]]) -> list[Account]:
        client = self.own.client
        for kind, terms in kinds.items():
            account, sent = Account(f"{kind}-{len(self.accounts) + 1}", terms), time.monotonic()
            self.run(client.create_campaign(account.name, account.buyers(), **terms))
            if account.is_shop:
                self.run(client.edit_ads(account.name, ADS))
                account.note(edits(ADS, "bid"), sent)
            self.accounts.append(account)
        return self.accounts[-len(kinds) :]

    def pass_time(self, hours: int) -> None:
        for account in self.active:
            if "clock" in account.terms:
                self.run(self.own.move_clock(account, timedelta(hours=hours)))

    def hurry_until(self, what: str, condition: Callable[[], object]) -> None:
        def holds() -> object:
            for sender in self._senders:
                if sender.done():
                    sender.result()  # raises what stopped it
            return condition()

        self._hurried_until = math.inf
        try:
            expect(what, holds)
        finally:
            self._hurried_until = time.monotonic() + _AFTERWARDS_SECONDS

    def wait_for_every_client(self, steps: int) -> None:
        goals = [(caller, caller.steps + steps) for caller in self.callers]
        self.hurry_until(
            "every client to be answered", lambda: all(each.steps >= goal for each, goal in goals)
        )

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        self._paused = True
        try:
            self.hurry_until("the calls in flight to end", lambda: not self._at_work)
            yield
        finally:
            self._paused = False

    def finish(self) -> None:
        """Let the calls in flight end, so that every request sent has its answer."""
        self._finishing = True
        for sender in self._senders:
            sender.result()

    def send(self, item: dict[str, Any]) -> Decision:
        return self.run(self.own.decide(self.active[0], [item]))[0]

    def probe(self) -> None:
        """Return as soon as an item is answered, without the clients' pauses."""
        item = self._prober.new_item()

        def answered() -> bool:
            try:
                self.run(self._prober.decide(self.active[0], [item]))
            except (Unavailable, Unreachable):
                return False
            return True

        expect("the service to recover", answered)

    def _new_client(self, retries: int) -> AsyncClient:
        return AsyncClient(
            f"http://127.0.0.1:{self.balancer.ports[0]}",
            api_key="",
            retries=retries,
            retry_seconds=_PATIENCE_SECONDS,
            transport=self.balancer,
        )

    async def _close(self) -> None:
        others = asyncio.all_tasks() - {asyncio.current_task()}
        self._finishing = True
        for task in others:
            task.cancel()
        await asyncio.gather(*others, return_exceptions=True)
        await self.balancer.aclose()

    async def _keep_sending(self, caller: Caller, role: _Role) -> None:
        while not self._finishing:
            self._at_work.add(caller)
            if not self._paused:
                await role(caller, self.active)
                caller.steps += 1
            self._at_work.remove(caller)
            due = time.monotonic() + caller.random.uniform(0, _AT_EASE_SECONDS)
            await asyncio.sleep(caller.random.uniform(0, _HURRIED_SECONDS))
            while not self._finishing and self._hurried_until < time.monotonic() < due:
                await asyncio.sleep(_HURRIED_SECONDS)
