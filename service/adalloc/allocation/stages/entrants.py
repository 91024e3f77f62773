"""Who may take part."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from adalloc.allocation import certificate
from adalloc.allocation.campaign import CampaignState
from adalloc.allocation.items import Item
from adalloc.allocation.state import Bid, Buyer

Absence = Literal["paused", "not_started", "ended"]
Exclusion = Literal[
    Absence,
    "below_floor",
    "no_budget",
    "no_lifetime_budget",
    "cannot_pay_in_full",
    "ahead_of_pace",
]
BuyerState = Literal["serving", Absence, "no_budget", "no_lifetime_budget", "ahead_of_pace"]

_EVEN_LEAD = 0.1  # how far an even buyer's spend may run ahead of the day's progress


def entrants(
    item: Item, bids: Sequence[Bid], campaign: CampaignState, slots: int | None = None
) -> list[Bid]:
    """Count the item, and keep the bids that take part.

    A page has `slots`. Which of its offers a buyer can pay for is then left to each slot.
    """
    tally = campaign.tally
    tally.items += 1
    if tally.hours and campaign.calendar:
        tally.hours[campaign.calendar.hour(campaign.now_ms)] += 1
    # The certificate counts a buyer that is short of money, which in hindsight it might not be.
    eligible = [bid for bid in bids if not _ineligibility(bid, item, campaign)]
    certificate.count_item(tally, eligible, slots or 1)
    for bid in eligible:
        ratio = bid.amount / bid.buyer.budget if bid.buyer.budget else 0.0
        tally.largest_ratio = max(tally.largest_ratio, ratio)
        tally.oversized_bids += ratio > campaign.settings.r_max
    return [
        bid
        for bid in eligible
        if not _lack_of_money(bid, campaign, bid.amount if slots is None else 0)
    ]


def exclusion(bid: Bid, item: Item, campaign: CampaignState, due: int) -> Exclusion | None:
    """Why this bid takes no part, if it does not. `due` is what it must be able to pay."""
    return _ineligibility(bid, item, campaign) or _lack_of_money(bid, campaign, due)


def floor_of(item: Item, campaign: CampaignState) -> int:
    return item.floor or (0 if item.waives_floor else campaign.settings.floor or 0)


def buyer_state(buyer: Buyer, campaign: CampaignState, reserved: int = 0) -> BuyerState:
    """Why the buyer is not serving, if it is not. Pacing counts what is `reserved` for clicks."""
    if absence := _absence(buyer, campaign.now_ms):
        return absence
    if buyer.room <= 0:
        return spent_budget(buyer)
    as_paced = replace(buyer, held=reserved) if reserved else buyer
    return "ahead_of_pace" if _is_ahead(as_paced, campaign) else "serving"


def spent_budget(buyer: Buyer) -> Literal["no_budget", "no_lifetime_budget"]:
    """Which budget has run out, for a buyer without room."""
    committed = buyer.earlier + buyer.spent + buyer.held
    if buyer.lifetime_budget is not None and committed >= buyer.lifetime_budget:
        return "no_lifetime_budget"
    return "no_budget"


def _ineligibility(bid: Bid, item: Item, campaign: CampaignState) -> Exclusion | None:
    if absence := _absence(bid.buyer, campaign.now_ms):
        return absence
    return "below_floor" if bid.amount < floor_of(item, campaign) else None


def _absence(buyer: Buyer, now_ms: int) -> Absence | None:
    if buyer.paused:
        return "paused"
    if buyer.starts_at is not None and now_ms < buyer.starts_at:
        return "not_started"
    return "ended" if buyer.ends_at is not None and now_ms >= buyer.ends_at else None


def _lack_of_money(bid: Bid, campaign: CampaignState, due: int) -> Exclusion | None:
    buyer = bid.buyer
    # A buyer whose budget was never edited stays in when its money is gone, as the proofs assume.
    if buyer.budget == 0 or (buyer.rebudgeted and buyer.room <= 0):
        return spent_budget(buyer)
    pays_in_full = campaign.settings.delivery == "whole" and campaign.policy.hard_budgets
    if pays_in_full and buyer.room < due:
        lifetime_is_spent = spent_budget(buyer) == "no_lifetime_budget"
        return "no_lifetime_budget" if lifetime_is_spent else "cannot_pay_in_full"
    if _is_ahead(buyer, campaign):
        return "ahead_of_pace" if buyer.room > 0 else spent_budget(buyer)
    return None


def _is_ahead(buyer: Buyer, campaign: CampaignState) -> bool:
    return buyer.pacing == "even" and buyer.used > campaign.progress + _EVEN_LEAD
