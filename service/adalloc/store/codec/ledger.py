"""The ledger's stream entries as public entries. `lua/lib/codec/entry.lua` draws them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from msgspec import msgpack

from adalloc.allocation import from_micros
from adalloc.allocation.edits import BuyerEdit
from adalloc.contract import ledger
from adalloc.contract.answers import HoldState
from adalloc.contract.convert.ads import stated_ad_edit
from adalloc.contract.convert.buyers import stated_edit
from adalloc.contract.convert.items import stated_item
from adalloc.contract.convert.settings import stated_change, stated_settings
from adalloc.contract.encoding import moment
from adalloc.problems import NewerFormat, quoted
from adalloc.store.codec.ads import without_phrases
from adalloc.store.codec.clicks import unpack_click
from adalloc.store.codec.head import unpack_day, unpack_settings
from adalloc.store.codec.items import followed_buyer, unpack_decision, unpack_item
from adalloc.store.codec.purchases import unpack_purchase

HOLD_STATES: dict[str, HoldState] = {
    "confirm": "confirmed",
    "cancel": "cancelled",
    "expire": "expired",
}


def unpack_entries(
    last_position: int, packed_events: bytes, packed_notes: bytes, wanted: range
) -> Iterator[ledger.Entry]:
    """One stream entry's events, as far as their positions are `wanted`."""
    time_ms, day, events = msgpack.decode(packed_events)
    notes: defaultdict[int, dict[str, Any]] = defaultdict(dict)
    for number, name, value in msgpack.decode(packed_notes) if packed_notes else ():
        notes[number][name] = value
    shared = {"time": moment(time_ms), "day": unpack_day(day)}
    for number, (kind, request, result) in enumerate(events, 1):
        position = last_position - len(events) + number
        if position in wanted:
            fields = {"position": position, **shared}
            yield _entry(kind, request, result, fields, notes[0] | notes[number])


def _entry(
    kind: str, request: Any, result: Any, fields: dict[str, Any], notes: Mapping[str, Any]
) -> ledger.Entry:
    window = notes["retry_ms"] / 1000 if "retry_ms" in notes else None
    match kind:
        case "item":
            return ledger.ItemEntry(**fields, **_item(request, result), retry_seconds=window)
        case "settlement":
            fields |= _settlement(request, result)
            if "item_time" in notes:
                fields["item_time"] = moment(notes["item_time"])
            if "ads" in notes:  # Lua packs a map in any order
                fields["ads"] = dict(sorted(notes["ads"].items()))
            return ledger.SettlementEntry(**fields, rescaled=notes.get("rescaled"))
        case "campaign":
            settings = stated_settings(unpack_settings(request["terms"]))
            buyers = _updates(request["buyers"])
            return ledger.CampaignEntry(**fields, **settings, retry_seconds=window, buyers=buyers)
        case "edit":
            return ledger.EditEntry(**fields, buyers=_updates(request))
        case "plan":
            return ledger.PlanEntry(**fields, prices=request)
        case "period":
            return ledger.PeriodEntry(**fields, traffic=notes.get("traffic"))
        case "rewind":
            return ledger.RewindEntry(**fields, traffic=notes.get("traffic"))
        case "settings":
            return ledger.SettingsEntry(**fields, **stated_change(request))
        case "credit":
            credit_id, buyer, amount, reason = request
            fields |= {"id": credit_id, "buyer": buyer, "reason": reason}
            return ledger.CreditEntry(**fields, amount=from_micros(amount))
        case "ads":
            stated = {ad: stated_ad_edit(without_phrases(edit)) for ad, edit in request.items()}
            updates = {ad: ledger.AdUpdate(**edit) for ad, edit in stated.items()}
            return ledger.AdsEntry(**fields, ads=updates)
        case "click":
            return ledger.ClickEntry(**fields | _click(request, result))
        case "purchase":
            return ledger.PurchaseEntry(**fields, **unpack_purchase(request, result))
        case "clock":
            return ledger.ClockEntry(**fields)
    raise NewerFormat(f"The ledger has an event of the kind {quoted(kind)}: upgrade adalloc.")


def _item(message: list[Any], answer: list[Any]) -> dict[str, Any]:
    item = unpack_item(message)
    bidders = list(item.bids)
    decision = unpack_decision(item.id, bidders, answer, replayed=False)
    return stated_item(item) | {
        "followed_buyer": followed_buyer(bidders, answer),
        "sequence": decision.sequence,
        "revenue": decision.revenue,
        "allocation": decision.allocation,
        "hold_expires_at": decision.hold_expires_at,
    }


def _settlement(item_id: str, result: list[Any]) -> dict[str, Any]:
    ending, day_of_hold, *charges = result
    return {
        "day": unpack_day(day_of_hold),
        "item": item_id,
        "state": HOLD_STATES[ending],
        "charges": dict(zip(charges[::2], map(from_micros, charges[1::2]), strict=True)),
    }


def _click(message: list[Any], result: list[Any]) -> dict[str, Any]:
    (user, shown), (outcome, charge, unbilled) = unpack_click(message), result
    return {
        "day": unpack_day(shown.day),
        "item": shown.item,
        "item_time": moment(shown.time_ms),
        "sequence": shown.sequence,
        "slot": shown.slot,
        "buyer": shown.buyer,
        "ad": shown.ad or None,
        "product": shown.product or None,
        "user": user,
        "price": from_micros(shown.price),
        "outcome": outcome,
        "charge": from_micros(charge),
        "unbilled": from_micros(unbilled),
    }


def _updates(edits: Mapping[str, BuyerEdit]) -> dict[str, ledger.BuyerUpdate]:
    return {buyer: ledger.BuyerUpdate(**stated_edit(edit)) for buyer, edit in edits.items()}
