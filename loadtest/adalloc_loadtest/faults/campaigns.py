"""The drills' campaigns, and what the callers remember of each."""

import math
import time
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from adalloc.allocation import to_micros
from adalloc_loadtest.audit import Receipts
from adalloc_loadtest.audit.receipts import Fact

# Graded, so that whenever a fault strikes some budget is about to run out.
BUDGETS = {f"buyer-{n}": round(0.5 * 1.7**n, 6) for n in range(8)}
WORDS = ("shoes", "socks", "boots", "laces")
ADS = {
    f"ad-{n}": {
        "buyer": f"buyer-{n % len(BUDGETS)}",
        "bid": round(0.1 + n / 70, 6),
        "product": f"product-{n % 12}",
        "keywords": [WORDS[n % 3], WORDS[n // 6]],
    }
    for n in range(24)
}
_LIFETIME_BUDGETS = {"buyer-6": 15}  # in the shops

_DAILY = {"period": {"every": "day", "timezone": "Europe/Paris"}}
_TEST_DAYS = {**_DAILY, "clock": "2026-03-26T20:00:00Z"}  # the 29th has 23 hours
_SHOP = {"billing": "click", "pricing": "second", "floor": 0.05}
STANDING: dict[str, dict[str, Any]] = {
    "fractional": {},
    "holds": {"policy": "balance", "delivery": "whole", "hold_seconds": 3600, **_TEST_DAYS},
    "brief-holds": {"hold_seconds": 0.5, **_DAILY},
    "shop": _SHOP | _TEST_DAYS,
    "live-shop": _SHOP | _DAILY,
}
OF_THE_FIRST_RELEASE: dict[str, dict[str, Any]] = {
    "old-whole": {"policy": "balance", "delivery": "whole"},
    "old-holds": {"hold_seconds": 3600, **_DAILY},
}


class Span(NamedTuple):
    """On the drill's monotonic clock."""

    start: float
    end: float = math.inf

    def overlaps(self, other: "Span") -> bool:
        return self.start <= other.end and other.start <= self.end


class Link(NamedTuple):
    """An ad that a page showed."""

    page: Fact
    slot: int
    product: str
    token: str
    user: str


@dataclass
class Account:
    name: str
    terms: dict[str, Any]
    told: list[tuple[Fact, Span]] = field(default_factory=list)
    denied: list[Fact] = field(default_factory=list)
    links: deque[Link] = field(default_factory=lambda: deque(maxlen=300))
    followed: deque[Link] = field(default_factory=lambda: deque(maxlen=300))

    @property
    def is_shop(self) -> bool:
        return "billing" in self.terms

    def buyers(self) -> dict[str, dict[str, float]]:
        buyers = {buyer: {"budget": budget} for buyer, budget in BUDGETS.items()}
        for buyer, budget in _LIFETIME_BUDGETS.items() if self.is_shop else ():
            buyers[buyer]["lifetime_budget"] = budget
        return buyers

    def note(self, facts: Iterable[Fact], sent: float) -> None:
        call = Span(sent, time.monotonic())
        self.told += ((fact, call) for fact in facts)

    def receipts(self, losses: Sequence[Span]) -> Receipts:
        """A fact is at risk if its call was open at some moment whose writes may be lost."""
        receipts = Receipts(self.name, _in_micros(BUDGETS), denied=self.denied)
        receipts.lifetime_budgets = _in_micros(_LIFETIME_BUDGETS) if self.is_shop else {}
        for fact, call in self.told:
            (receipts.at_risk if any(map(call.overlaps, losses)) else receipts.facts).append(fact)
        return receipts


def _in_micros(amounts: dict[str, Any]) -> dict[str, int]:
    return {name: to_micros(amount) for name, amount in amounts.items()}
