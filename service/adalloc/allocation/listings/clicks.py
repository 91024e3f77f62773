"""What a click is charged."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from adalloc.allocation.campaign import CampaignState
from adalloc.allocation.days import Day
from adalloc.allocation.holds import move_earlier_spend
from adalloc.allocation.listings.rates import with_more
from adalloc.allocation.listings.remembered import Remembered
from adalloc.allocation.money import MAX_REVENUE, MICROS

ClickOutcome = Literal["charged", "repeat", "late"]

REPEAT_MS = 30 * 60_000


@dataclass(frozen=True, slots=True)
class Click:
    """What a token carries, and the user who clicked."""

    item_ms: int
    buyer: str
    ad: str | None
    price: int
    user: str | None


class Charged(NamedTuple):
    outcome: ClickOutcome
    charge: int = 0
    unbilled: int = 0


class Clicks:
    def __init__(self) -> None:
        # The users who were lately charged for an ad, or for a buyer that has no stored ad.
        self._charged = Remembered[bool](REPEAT_MS - 1)

    def forget(self, now_ms: int) -> None:
        self._charged.forget(now_ms)

    def charge(
        self, click: Click, day: Day, campaign: CampaignState, recorded: ClickOutcome
    ) -> Charged:
        """`day` is the item's. `Remembered.get` says when the `recorded` outcome counts."""
        now_ms = campaign.now_ms
        if now_ms - click.item_ms > (campaign.settings.click_window_ms or 0):
            return Charged("late")
        if click.user is not None:
            key = click.user, click.buyer, click.ad or ""
            if self._charged.get(key, now_ms, recorded == "repeat"):
                return Charged("repeat")
            self._charged.set(key, True, now_ms)
        _learn(click, campaign)
        amount = _bill(click, day, campaign)
        return Charged("charged", amount, click.price - amount)


def _learn(click: Click, campaign: CampaignState) -> None:
    now_ms = campaign.now_ms
    campaign.evidence = with_more(campaign.evidence, now_ms, 1, 0)
    if click.ad is None:
        buyer = campaign.buyers[click.buyer]
        buyer.evidence = with_more(buyer.evidence, now_ms, 1, 0)
    elif ad := campaign.ads.by_id.get(click.ad):
        ad.evidence, ad.clicks = with_more(ad.evidence, now_ms, 1, 0), ad.clicks + 1


def _bill(click: Click, day: Day, campaign: CampaignState) -> int:
    """The price, cut to what that day's budget and revenue, and the lifetime budget, have left."""
    then, now = day.buyers[click.buyer], campaign.buyers[click.buyer]
    left = min(then.full_budget - then.spent, MAX_REVENUE * MICROS - day.tally.revenue)
    if now.lifetime_budget is not None:
        left = min(left, now.lifetime_budget - now.earlier - now.spent)
    amount = min(click.price, max(0, left))
    then.spent += amount
    day.tally.revenue += amount
    day.tally.clicks += 1
    day.tally.unbilled += click.price - amount
    if then is not now:
        move_earlier_spend(campaign, click.buyer, amount)
    return amount
