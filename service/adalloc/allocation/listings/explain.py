"""Why each buyer won or lost on a page, with the terms of its price."""

from collections.abc import Mapping
from dataclasses import replace

from adalloc.allocation.campaign import CampaignState
from adalloc.allocation.decide import decide_page
from adalloc.allocation.explain import BidderTrace, Reason, Trace
from adalloc.allocation.items import Item
from adalloc.allocation.policies.base import Auction
from adalloc.allocation.stages.entrants import exclusion, floor_of, spent_budget
from adalloc.allocation.stages.offers import offers
from adalloc.allocation.stages.price import next_score
from adalloc.allocation.stages.reserve import count_reserves_as_held
from adalloc.allocation.state import Bid


def explain_page(item: Item, campaign: CampaignState) -> Trace:
    """Decides the page again. That changes the campaign, so pass a copy."""
    bids, by_click = offers(item, campaign), campaign.settings.billing == "click"
    if by_click:
        count_reserves_as_held(bids, campaign)
    highest = _highest_ads(item, campaign)
    traces = {bid: _before_the_slots(bid, item, campaign, highest) for bid in bids}

    def watch(slot: int, auction: Auction, scored: Mapping[Bid, float]) -> None:
        top = max(scored.values(), default=0.0)
        for bid, score in scored.items():
            assert bid.entry
            traces[bid] = replace(
                traces[bid],
                bid=bid.entry.bid,
                score=score,
                backfill_score=campaign.policy.backfill_score(bid),
                share=bid.share,
                reason=_reason(bid, auction, score, top),
                slot=slot,
                ad=bid.entry.offer.ad,
                rate=bid.entry.offer.rate if by_click else None,
                next_score=next_score(bid, scored) if bid.share else None,
            )

    dropped = campaign.tally.dropped
    star = decide_page(item, bids, campaign, watch).star
    for bid, trace in traces.items():
        if bid.entry is None and trace.score is not None:  # it entered, and then had no offer left
            trace = replace(trace, reason="product_shown", share=0.0)
        traces[bid] = trace if bid.share else replace(trace, slot=None, next_score=None)
    bidders, floor = tuple(traces.values()), floor_of(item, campaign)
    if star:
        return Trace("followed", star.buyer.id, bidders, floor)
    return Trace("dropped" if campaign.tally.dropped > dropped else "none", None, bidders, floor)


def _highest_ads(item: Item, campaign: CampaignState) -> dict[str, str]:
    """Each buyer's matching ad with the highest bid, even under the floor; the oldest of equals."""
    ads = [] if item.bids else campaign.ads.matching(item)[0]
    highest: dict[str, str] = {}
    for ad in sorted(ads, key=lambda ad: -ad.bid):
        highest.setdefault(ad.buyer, ad.id)
    return highest


def _before_the_slots(
    bid: Bid, item: Item, campaign: CampaignState, highest_ads: Mapping[str, str]
) -> BidderTrace:
    """Its reason stands only if it enters for no slot."""
    buyer = bid.buyer
    reason = exclusion(bid, item, campaign, due=0) or "cannot_pay_in_full"
    if reason == "cannot_pay_in_full" and buyer.room <= 0:
        reason = spent_budget(buyer)
    return BidderTrace(
        buyer.id,
        bid.amount,
        room=max(0, buyer.room),
        alpha=campaign.policy.dual(buyer),
        score=None,
        backfill_score=None,
        share=0.0,
        reason=reason,
        ad=highest_ads.get(buyer.id),
        reserved=buyer.held if campaign.settings.billing else None,
    )


def _reason(bid: Bid, auction: Auction, score: float, top: float) -> Reason:
    if not bid.share:
        return "outscored" if score > 0 else "priced_out"
    if score < top and bid is auction.star:
        return "predicted"
    return "backfill" if score < top and bid.share < 1 else "best_score"
