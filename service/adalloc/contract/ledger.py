"""The ledger's entries, as the service writes them and the audit reads them.

An export may have been edited, so the types check what the audit is given.
"""

from datetime import date, datetime
from typing import Annotated, Literal

from msgspec import UNSET, Meta, Struct, UnsetType

from adalloc.allocation.listings.clicks import ClickOutcome
from adalloc.allocation.listings.purchases import PurchaseOutcome
from adalloc.allocation.money import MAX_REVENUE
from adalloc.allocation.settings import Delivery
from adalloc.contract.answers import HoldState, LedgerPage, PolicyName, Renewal, Share

Money = Annotated[float, Meta(ge=0, le=MAX_REVENUE)]
Moment = Annotated[datetime, Meta(tz=True)]


class BuyerUpdate(Struct, omit_defaults=True):
    """The fields that were set."""

    budget: Money | None = None
    paused: bool | None = None
    pacing: Literal["even"] | None = None
    starts_at: Moment | None = None
    ends_at: Moment | None = None
    lifetime_budget: Money | None = None
    clear: list[str] | None = None


class _Entry(Struct, kw_only=True, omit_defaults=True, tag_field="type"):
    position: int
    time: Moment
    day: date | None = None


class CampaignEntry(_Entry, kw_only=True, tag="campaign"):
    policy: PolicyName
    eta: float
    r_max: float
    delivery: Delivery
    seed: int
    hold_seconds: Money | None
    period: Renewal | None
    floor: Money | None = None
    currency: str | None = None
    unknown_buyers: Literal["refuse", "drop"] = "refuse"
    clock: Moment | None = None
    billing: Literal["impression", "click"] = "impression"
    pricing: Literal["first", "second"] = "first"
    click_delay: Money | None = None
    click_window: Money | None = None
    attribution_days: int | None = None
    retry_seconds: Money | None = None  # the retry window; the first release did not record it
    buyers: dict[str, BuyerUpdate]


class ItemEntry(_Entry, kw_only=True, tag="item"):
    id: str
    bids: dict[str, Money]
    predicted_buyer: str | UnsetType | None = UNSET
    floor: Money | None = None
    slots: int | list[float] | None = None
    products: list[str] | dict[str, float] | None = None
    query: str | None = None
    categories: list[str] | None = None
    rates: dict[str, float] | None = None
    followed_buyer: str | None
    sequence: int
    revenue: Money
    allocation: list[Share]
    hold_expires_at: Moment | None = None
    retry_seconds: Money | None = None  # if the window differs from the campaign entry's


class SettlementEntry(_Entry, kw_only=True, tag="settlement"):
    """Its `day` is the one in which the hold was made.

    `rescaled` lists the winners whose budgets were edited while it was open, and whose duals fell
    with their spend. The first release lacked that rule, so its entries have no such list.
    """

    item: str
    state: HoldState
    charges: dict[str, Money]
    rescaled: list[str] | None = None
    item_time: Moment | None = None  # without a period, if it is confirmed on another day in UTC
    ads: dict[str, str] | None = None  # by buyer, if it confirms stored ads


class EditEntry(_Entry, kw_only=True, tag="edit"):
    buyers: dict[str, BuyerUpdate]


class PlanEntry(_Entry, kw_only=True, tag="plan"):
    prices: dict[str, float] | None


class PeriodEntry(_Entry, kw_only=True, tag="period"):
    """Its `day` began. From format 2 on, it has the `traffic` curve that was learned by then."""

    traffic: list[float] | None = None


class RewindEntry(PeriodEntry, kw_only=True, tag="rewind"):
    """An admin brought the campaign back to its `day`, from a later one."""


class SettingsEntry(_Entry, kw_only=True, tag="settings"):
    """The settings that were changed. `policy`, `eta` and `r_max` wait for the next day."""

    policy: PolicyName | None = None
    eta: float | None = None
    r_max: float | None = None
    hold_seconds: Money | None = None
    period: dict[Literal["traffic"], list[float]] | None = None
    floor: Money | None = None
    currency: str | None = None
    unknown_buyers: Literal["refuse", "drop"] | None = None
    click_delay: Money | None = None
    clear: list[Literal["period.traffic"]] | None = None


class ClockEntry(_Entry, kw_only=True, tag="clock"):
    """The test clock was moved to its `time`."""


class CreditEntry(_Entry, kw_only=True, tag="credit"):
    """It comes off the buyer's bill, and refills no budget."""

    id: str
    buyer: str
    amount: Money
    reason: str


class AdUpdate(Struct, omit_defaults=True):
    """The fields that were set."""

    buyer: str | None = None
    bid: Money | None = None
    product: str | None = None
    keywords: list[str] | None = None
    categories: list[str] | None = None
    paused: bool | None = None
    removed: bool = False
    clear: list[Literal["product"]] | None = None


class AdsEntry(_Entry, kw_only=True, tag="ads"):
    ads: dict[str, AdUpdate]


class ClickEntry(_Entry, kw_only=True, tag="click"):
    """Its `day` is its item's, and `user` is a keyed hash."""

    item: str
    item_time: Moment
    sequence: int
    slot: int
    buyer: str
    ad: str | None = None
    product: str | None = None
    user: str | None = None
    price: Money
    outcome: ClickOutcome
    charge: Money
    unbilled: Money


class PurchaseLine(Struct, omit_defaults=True):
    """It has the `buyer` and `ad` that it is credited to, unless it is organic."""

    product: str
    amount: Money
    buyer: str | None = None
    ad: str | None = None


class PurchaseEntry(_Entry, kw_only=True, tag="purchase"):
    """Its `user` is a keyed hash."""

    id: str
    user: str
    outcome: PurchaseOutcome
    items: list[PurchaseLine]


Entry = (
    CampaignEntry
    | ItemEntry
    | SettlementEntry
    | EditEntry
    | PlanEntry
    | PeriodEntry
    | RewindEntry
    | SettingsEntry
    | ClockEntry
    | CreditEntry
    | AdsEntry
    | ClickEntry
    | PurchaseEntry
)


class Ledger(LedgerPage, frozen=True):
    """`next_cursor` is null at the end; `resume_cursor` then finds what comes later."""

    entries: list[Entry]  # type: ignore[assignment]
