"""An item as a caller states it and as the rules take it, and the rules' trace as an answer."""

from collections.abc import Iterable, Mapping
from typing import Any

from adalloc.allocation import LEFT_OUT, Item, from_micros, to_micros
from adalloc.allocation.explain import BidderTrace, Trace
from adalloc.allocation.money import MICROS
from adalloc.allocation.validity import Unworkable
from adalloc.contract.answers import Explanation, Share, Standing
from adalloc.problems import quoted

_MATCHING = ("products", "query", "categories")
_PAGE_FIELDS = ("slots", *_MATCHING, "rates")


def stated_item(item: Item) -> dict[str, Any]:
    """The fields of its request, and of its ledger entry."""
    bids = {buyer: from_micros(bid) for buyer, bid in item.bids.items()}
    stated: dict[str, Any] = {"id": item.id, "bids": bids}
    if item.predicted_buyer is not LEFT_OUT:
        stated["predicted_buyer"] = item.predicted_buyer
    if item.floor or item.waives_floor:
        stated["floor"] = from_micros(item.floor)
    products = item.products and (
        list(item.products) if set(item.products.values()) == {1} else dict(item.products)
    )
    page = {name: getattr(item, name) for name in _PAGE_FIELDS} | {"products": products}
    return stated | {name: value for name, value in page.items() if value}


def page_fields(stated: Mapping[str, Any]) -> dict[str, Any]:
    """Those of `Item` that format 1 lacks. What is empty is not given. Raises `Unworkable`."""
    page = {name: stated[name] for name in _PAGE_FIELDS if stated.get(name)}
    if "bids" not in stated and stated.keys().isdisjoint(_MATCHING):
        raise Unworkable("bids: this field is required, or else products, query or categories")
    bids = stated.get("bids") or {}
    if bids and (name := next(filter(page.get, _MATCHING), None)):
        raise Unworkable(f"{name}: an item has either bids or this, which matches stored ads")
    # Maps are put in order, so that a retry has the same fingerprint.
    if products := page.get("products"):
        relevances = dict.fromkeys(products, 1.0) if isinstance(products, list) else products
        page["products"] = dict(sorted(relevances.items()))
    if rates := page.pop("rates", None):
        if strays := rates.keys() - bids.keys():
            raise Unworkable(f"rates: {quoted(min(strays))} has no bid on this item")
        # The ledger keeps no bid of 0, so it must not keep its rate.
        if kept := {buyer: rates[buyer] for buyer in sorted(rates) if to_micros(bids[buyer])}:
            page["rates"] = kept
    return page


def item_in_micros(stated: Mapping[str, Any]) -> Item:
    """From a request or a ledger entry. Raises `Unworkable`."""
    page = page_fields(stated)
    bids = {buyer: to_micros(bid) for buyer, bid in (stated.get("bids") or {}).items()}
    floor = None if stated.get("floor") is None else to_micros(stated["floor"])
    return Item(
        stated["id"],
        bids,
        stated.get("predicted_buyer", LEFT_OUT),
        floor or 0,
        waives_floor=floor == 0,
        **page,
    )


def explanation(
    trace: Trace, bids: Mapping[str, float], allocation: Iterable[Share]
) -> Explanation:
    """The trace lacks the `bids` that are 0, and those of strangers."""
    prices = {share.buyer: share.price for share in allocation}
    standings = [_standing(bidder, prices.get(bidder.buyer)) for bidder in trace.bidders]
    for buyer in sorted(bids.keys() - {bidder.buyer for bidder in trace.bidders}):
        bid = from_micros(to_micros(bids[buyer]))
        reason = "unknown_buyer" if bid else "zero_bid"
        standings.append(Standing(buyer, bid, None, None, None, None, 0.0, reason))
    return Explanation(trace.prediction, trace.followed_buyer, standings, _in_units(trace.floor))


def _standing(bidder: BidderTrace, price: float | None) -> Standing:
    return Standing(
        buyer=bidder.buyer,
        bid=from_micros(bidder.bid),
        remaining=from_micros(bidder.room),
        alpha=float(bidder.alpha),
        score=_in_units(bidder.score),
        backfill_score=_in_units(bidder.backfill_score),
        share=float(bidder.share),
        reason=bidder.reason,
        slot=bidder.slot,
        ad=bidder.ad,
        rate=bidder.rate,
        reserved=_in_units(bidder.reserved),
        next_score=_in_units(bidder.next_score),
        price=price,
    )


def _in_units(micros: float | None) -> float | None:
    return None if micros is None else micros / MICROS
