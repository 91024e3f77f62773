"""Who enters for one slot, with which offer, and what the policy takes that to be worth."""

import math
from collections.abc import Collection, Sequence

from adalloc.allocation.campaign import CampaignState
from adalloc.allocation.items import Item
from adalloc.allocation.stages.entrants import floor_of
from adalloc.allocation.state import Bid, SlotEntry

MOST_BIDDERS_TIMES_SLOTS = 5_000  # each slot looks at every bidder, and a page is one store call


def weights_of(item: Item) -> Sequence[float]:
    if item.slots is None or isinstance(item.slots, int):
        return [1 / math.sqrt(slot) for slot in range(1, (item.slots or 1) + 1)]
    return item.slots


def slot_entrants(
    item: Item,
    waiting: Sequence[Bid],
    weight: float,
    shown: Collection[str],
    campaign: CampaignState,
) -> list[Bid]:
    """Those of the bids that have an offer left, each with its best one as its `entry`."""
    entering = []
    for bid in waiting:
        bid.share, bid.entry = 0.0, _best_entry(bid, item, weight, shown, campaign)
        if bid.entry:
            bid.amount = max(1, math.floor(bid.entry.worth + 0.5))
            entering.append(bid)
    return entering


def shortlist(entering: list[Bid], slots: int) -> list[Bid]:
    """Those who go on after the first slot. MSVV's score lets equal bidders take turns."""
    most = MOST_BIDDERS_TIMES_SLOTS // slots
    if len(entering) <= most:
        return entering
    ranked = sorted(entering, key=lambda bid: -bid.amount * (1 - math.exp(bid.buyer.used - 1)))
    kept = set(ranked[:most])
    return [bid for bid in entering if bid in kept]


def _best_entry(
    bid: Bid, item: Item, weight: float, shown: Collection[str], campaign: CampaignState
) -> SlotEntry | None:
    settings, room, best, top = campaign.settings, bid.buyer.room, None, -1.0
    pays_in_full = settings.delivery == "whole" and campaign.policy.hard_budgets
    for offer in bid.offers:
        if settings.billing == "click":  # its room is what it has left beside its reserve
            amount = min(offer.bid, room)
            value = amount * offer.rate
            entry = SlotEntry(offer, amount, value * weight)
            can_pay = amount >= max(1, floor_of(item, campaign))
        else:
            value, entry = offer.bid, SlotEntry(offer, offer.bid, offer.bid)
            can_pay = not pays_in_full or room >= offer.bid
        if can_pay and offer.product not in shown and value > top:
            best, top = entry, value
    return best
