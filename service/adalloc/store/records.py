"""A campaign's stored values, format 1, as Python reads and writes them."""

import struct
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from datetime import date
from typing import Any

from msgspec import msgpack

from adalloc.allocation.decide import Delivery, Rules
from adalloc.allocation.policies import POLICIES
from adalloc.allocation.state import Buyer, Tally

_BUYER = struct.Struct("<8dIBB")  # as in lib/buyers.lua
PRICE = struct.Struct("<d")


@dataclass(frozen=True, slots=True)
class Terms:
    """What a campaign is created with, besides its buyers. They never change."""

    policy: str
    eta: float
    r_max: float
    delivery: Delivery = "fractional"
    seed: int = 0
    hold_ms: int | None = None
    timezone: str | None = None

    def stated(self) -> dict[str, Any]:
        """Without what is unset, so that a term added later changes no old fingerprint."""
        return {name: value for name, value in asdict(self).items() if value is not None}

    def rules(self) -> Rules:
        return Rules(POLICIES[self.policy](self.eta, self.r_max), self.delivery, self.seed)


@dataclass(frozen=True, slots=True)
class Period:
    day: date | None
    tally: Tally


@dataclass(frozen=True, slots=True)
class Campaign:
    name: str
    terms: Terms
    created_ms: int
    buyers: int
    total_budget: int
    sequence: int
    planned: bool
    period: Period


def pack_terms(terms: Terms) -> dict[str, Any]:
    # The seed is text because Lua would print a large number in exponent form.
    return {
        **terms.stated(),
        "seed": str(terms.seed),
        "constants": terms.rules().policy.constants(),
    }


def unpack_terms(stored: Mapping[str, Any]) -> Terms:
    return Terms(**{**_fields_of(Terms, stored), "seed": int(stored["seed"])})


def opening_state(budgets: Mapping[str, int]) -> dict[str, Any]:
    total = sum(budgets.values())
    return {
        "buyers": len(budgets),
        "total_budget": total,
        "planned": False,
        "day_ends": 0,
        "ledger_first": 1,
        "ledger_last": 0,
        "tally": {**asdict(Tally(budget_bound=total)), "day": 0, "previous_day": 0},
    }


def unpack_campaign(name: str, packed: bytes) -> Campaign:
    settings, state = msgpack.decode(packed)
    return Campaign(
        name,
        unpack_terms(settings),
        state["created_at"],
        state["buyers"],
        state["total_budget"],
        state["sequence"],
        state["planned"],
        unpack_period(state["tally"]),
    )


def unpack_period(stored: Mapping[str, Any]) -> Period:
    # Lua cannot tell an empty map from an empty list.
    tally = Tally(**{**_fields_of(Tally, stored), "memory": dict(stored["memory"])})
    return Period(unpack_day(stored["day"]), tally)


def unpack_day(ordinal: int) -> date | None:
    return date.fromordinal(ordinal) if ordinal else None


def pack_new_buyers(buyers: Mapping[str, Mapping[str, Any]]) -> dict[str, bytes]:
    return {
        buyer: _BUYER.pack(
            new["budget"], 0, 0, 0, 0, new["budget"], 0, 0, 0, new.get("paused", False), False
        )
        for buyer, new in buyers.items()
    }


def unpack_buyers(page: Sequence[bytes]) -> list[Buyer]:
    """From packed settings, then ids and records in turn. `alpha` is the dual that users see."""
    policy = unpack_terms(msgpack.decode(page[0])).rules().policy
    buyers = [
        _unpack_buyer(buyer.decode(), record)
        for buyer, record in zip(page[1::2], page[2::2], strict=True)
        if record
    ]
    for buyer in buyers:
        buyer.alpha = policy.dual(buyer)
    return buyers


def unpack_edited(settings: bytes, ids: Iterable[str], packed: bytes) -> list[Buyer]:
    """From these buyers' records, end to end."""
    page = [settings]
    for place, buyer in enumerate(ids):
        page += buyer.encode(), packed[place * _BUYER.size : (place + 1) * _BUYER.size]
    return unpack_buyers(page)


def buyer_from_snapshot(stored: Mapping[str, Any]) -> Buyer:
    return Buyer(**_fields_of(Buyer, stored))


def _unpack_buyer(buyer: str, record: bytes) -> Buyer:
    budget, spent, held, alpha, predicted, peak, level, surplus, _, paused, rebudgeted = (
        _BUYER.unpack(record)
    )
    return Buyer(
        buyer,
        budget=int(budget),
        spent=int(spent),
        held=int(held),
        alpha=alpha,
        predicted=int(predicted),
        peak_budget=int(peak),
        level=level,
        surplus=int(surplus),
        paused=bool(paused),
        rebudgeted=bool(rebudgeted),
    )


def _fields_of(cls: Any, stored: Mapping[str, Any]) -> dict[str, Any]:
    return {field.name: stored[field.name] for field in fields(cls) if field.name in stored}
