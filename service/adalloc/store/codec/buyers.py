"""Buyers' records, edits and plan prices. `lua/lib/codec/buyer.lua` has the same layouts."""

import struct
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import Any

from msgspec import msgpack

from adalloc.allocation.edits import BuyerEdit
from adalloc.allocation.state import Buyer
from adalloc.store.codec.formats import BUYER_EXTRAS

# budget, spent, held, alpha, predicted, peak_budget, certificate_dual, surplus; day; paused; flags
_FIXED = struct.Struct("<8dIBB")
_REBUDGETED, _HAS_EXTRAS, _IS_RUNNING = 1, 2, 4
# Its `memory`, whose day is 0 if it has none; its `reserve`; the day of its latest showing, or -1
_RUNNING = struct.Struct("<I6di")
_EXTRAS_LENGTH = struct.Struct("<H")
_PLAN_PRICE = struct.Struct("<d")


def pack_new_buyers(buyers: Mapping[str, BuyerEdit]) -> dict[str, bytes]:
    return {buyer: _pack_new_buyer(new) for buyer, new in buyers.items()}


def _pack_new_buyer(new: BuyerEdit) -> bytes:
    extras = {name: value for name, value in new.items() if name in BUYER_EXTRAS}
    budget, paused, flags = new["budget"], new.get("paused", False), _HAS_EXTRAS if extras else 0
    today = min(budget, new.get("lifetime_budget", budget))
    if "lifetime_budget" in new:
        extras |= {"stated_budget": budget, "earlier": 0}
    record = _FIXED.pack(today, 0, 0, 0, 0, budget, 0, 0, 0, paused, flags)
    if not extras:
        return record
    packed = msgpack.encode(extras)
    return record + _EXTRAS_LENGTH.pack(len(packed)) + packed


def unpack_buyers(ids: Iterable[str], records: bytes) -> Iterator[Buyer]:
    """From their records, end to end."""
    at = 0
    for buyer in ids:
        budget, spent, held, alpha, predicted, peak, dual, surplus, _, paused, flags = (
            _FIXED.unpack_from(records, at)
        )
        at += _FIXED.size
        extras: dict[str, Any] = {}
        if flags & _IS_RUNNING:
            *memory, reserve, reserve_at, shown_on = _RUNNING.unpack_from(records, at)
            at += _RUNNING.size
            extras["memory"] = memory if memory[0] else ()
            extras["reserve"] = (reserve, reserve_at) if shown_on >= 0 else ()
        if flags & _HAS_EXTRAS:
            (length,) = _EXTRAS_LENGTH.unpack_from(records, at)
            at += _EXTRAS_LENGTH.size + length
            extras |= msgpack.decode(records[at - length : at])
        yield Buyer(
            buyer,
            budget=int(budget),
            spent=int(spent),
            held=int(held),
            alpha=alpha,
            predicted=int(predicted),
            peak_budget=int(peak),
            certificate_dual=dual,
            surplus=int(surplus),
            paused=bool(paused),
            rebudgeted=bool(flags & _REBUDGETED),
            **extras,
        )


def pack_edits(edits: Iterable[tuple[str, BuyerEdit]]) -> bytes:
    """Ids and their edits in turn, so that the parts of an edit join into one map."""
    return b"".join(map(msgpack.encode, chain(*edits)))


def pack_plan_prices(prices: Mapping[str, float]) -> dict[str, bytes]:
    return {buyer: _PLAN_PRICE.pack(price) for buyer, price in prices.items()}
