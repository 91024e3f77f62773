"""One item's way through a campaign. `lua/lib/decide.lua` has the same stages in the same order.

An item is a page if it has slots or stored ads, or its campaign bills clicks or the second price.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from adalloc.allocation.campaign import CampaignState
from adalloc.allocation.items import Item, Placement
from adalloc.allocation.policies.base import Auction
from adalloc.allocation.stages.candidates import candidates
from adalloc.allocation.stages.charge import charge, charge_winner
from adalloc.allocation.stages.entrants import entrants, floor_of
from adalloc.allocation.stages.offers import offers
from adalloc.allocation.stages.prediction import prediction
from adalloc.allocation.stages.price import price, scores
from adalloc.allocation.stages.record import Outcome, record, record_placement
from adalloc.allocation.stages.reserve import count_reserves_as_held, forget_held, reserve
from adalloc.allocation.stages.slot import shortlist, slot_entrants, weights_of
from adalloc.allocation.stages.step import step
from adalloc.allocation.state import Bid

SlotWatcher = Callable[[int, Auction, Mapping[Bid, float]], None]
"""Is shown each slot's number, auction and scores, while its shares are still chances."""


def is_page(item: Item, campaign: CampaignState) -> bool:
    listed = item.slots or item.products or item.query or item.categories or item.rates
    return bool(listed or campaign.settings.billing or campaign.settings.pricing)


def decide(item: Item, campaign: CampaignState) -> Outcome:
    if is_page(item, campaign):
        return decide_page(item, offers(item, campaign), campaign)
    bids = candidates(item, campaign)
    entering = entrants(item, bids, campaign)
    auction = prediction(item, bids, entering, campaign)
    best = step(item.id, auction, campaign)
    shares = charge(entering, campaign)
    return record(shares, auction.star, [best])


def decide_page(
    item: Item, bids: list[Bid], campaign: CampaignState, watch: SlotWatcher | None = None
) -> Outcome:
    """Slots are filled from the top, each by one step among the buyers that are not yet placed."""
    by_click, weights = campaign.settings.billing == "click", weights_of(item)
    needs_scores = watch or campaign.settings.pricing == "second"
    if by_click:
        count_reserves_as_held(bids, campaign)
    waiting = entrants(item, bids, campaign, slots=len(weights))
    placements: list[Placement] = []
    star, bests = None, []
    for slot, weight in enumerate(weights, 1):
        shown = {each.product for each in placements if each.product is not None}
        entering = slot_entrants(item, waiting, weight, shown, campaign)
        if slot == 2:
            waiting = entering = shortlist(entering, len(weights))
        auction = prediction(
            item if slot == 1 else _for_later_slots(item), bids, entering, campaign
        )
        scored = scores(auction, campaign) if needs_scores else {}
        draw_key = item.id if slot == 1 else f"{item.id}:{slot}"
        best = step(draw_key, auction, campaign, watch and partial(watch, slot, auction, scored))
        star = star or (auction.star and replace(auction.star))  # later slots change the amounts
        bests.append(best and replace(best))

        winners = [bid for bid in entering if bid.share > 0]
        for winner in winners:
            due = price(winner, scored, floor_of(item, campaign), campaign)
            if by_click:
                reserve(winner, due, weight, campaign)
            charged = 0 if by_click else charge_winner(winner, due, campaign).charge
            placements.append(record_placement(item, slot, winner, due, charged, campaign))
        waiting = [bid for bid in waiting if bid not in winners]
        if not winners:
            break
    if by_click:
        forget_held(bids)
    return record(tuple(placements), star, bests)


def _for_later_slots(item: Item) -> Item:
    """A prediction is for the first slot, and no buyer has the empty id."""
    return replace(item, predicted_buyer="")
