"""Which click each line of a purchase is credited to."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from adalloc.allocation.listings.remembered import Remembered

PurchaseOutcome = Literal["attributed", "organic"]

_DAY_MS = 24 * 3_600_000


class Clicked(NamedTuple):
    buyer: str
    ad: str


class Purchases:
    def __init__(self, attribution_days: int) -> None:
        self._last_clicks = Remembered[Clicked](attribution_days * _DAY_MS)
        self._ids = Remembered[bool](attribution_days * _DAY_MS)

    def forget(self, now_ms: int) -> None:
        self._last_clicks.forget(now_ms)
        self._ids.forget(now_ms)

    def note_click(self, user: str, product: str, clicked: Clicked, now_ms: int) -> None:
        """For a click that was charged, or was a repeat. A late one earns no orders."""
        self._last_clicks.set((user, product), clicked, now_ms)

    def attribute(
        self, purchase_id: str, user: str, lines: Iterable[tuple[str, Clicked | None]], now_ms: int
    ) -> list[Clicked | None] | None:
        """Each line's click, with None for an organic line. None if the id has counted already.

        A line is its product and the click that is recorded for it; see `Remembered.get`.
        """
        if self._ids.get((purchase_id,), now_ms):
            return None
        self._ids.set((purchase_id,), True, now_ms)
        return [self._last_clicks.get((user, product), now_ms, click) for product, click in lines]


def outcome_of(clicks: Iterable[Clicked | None]) -> PurchaseOutcome:
    return "attributed" if any(clicks) else "organic"


def return_on_spend(sales: int, spend: int) -> float | None:
    return sales / spend if spend else None
