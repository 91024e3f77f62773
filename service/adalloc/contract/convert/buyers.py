"""Buyers' edits as a caller states them and as the rules take them, and a buyer as an answer."""

from collections.abc import Mapping
from typing import Any

from adalloc.allocation import from_micros, state, to_micros
from adalloc.allocation.campaign import CampaignState
from adalloc.allocation.edits import BuyerEdit
from adalloc.allocation.listings.rates import reserved_now
from adalloc.allocation.settings import CampaignSettings
from adalloc.allocation.stages.entrants import buyer_state
from adalloc.allocation.validity import Unworkable, check_edit, field_of
from adalloc.contract.answers import Buyer
from adalloc.contract.encoding import moment
from adalloc.contract.times import flight_ms

_AMOUNTS = {"budget", "lifetime_budget"}
_TIMES = {"starts_at", "ends_at"}


def edit_in_micros(buyer: str, stated: Mapping[str, Any], settings: CampaignSettings) -> BuyerEdit:
    """From a request or a ledger entry. Raises `Unworkable`."""
    edit: dict[str, Any] = dict.fromkeys(stated.get("clear", ()), False)
    for name, value in stated.items():
        if name in edit:
            raise Unworkable(f"{field_of(buyer)}.clear: {name} is given too. Set it or clear it")
        if name in _AMOUNTS:
            edit[name] = to_micros(value)
        elif name in _TIMES:
            edit[name] = flight_ms(value, settings.timezone, is_end=name == "ends_at")
        elif name != "clear":
            edit[name] = False if value == "asap" else value
    check_edit(buyer, edit, settings)
    return edit


def new_buyer_in_micros(
    buyer: str, stated: Mapping[str, Any], settings: CampaignSettings
) -> BuyerEdit:
    """Without the defaults, so that a repeated PUT is the same with them or without."""
    edit = edit_in_micros(buyer, stated, settings)
    return {name: value for name, value in edit.items() if value is not False}


def stated_edit(edit: BuyerEdit) -> dict[str, Any]:
    stated: dict[str, Any] = {}
    for name, value in edit.items():
        if value is False and name != "paused":
            stated.setdefault("clear", []).append(name)
        elif name in _AMOUNTS:
            stated[name] = from_micros(value)
        else:
            stated[name] = moment(value) if name in _TIMES else value
    return stated


def buyer_answer(buyer: state.Buyer, campaign: CampaignState, spent_earlier: int | None) -> Buyer:
    """`spent_earlier` is None for a buyer as it stood on another day than today."""
    lifetime, click_delay_ms = buyer.lifetime_budget, campaign.settings.click_delay_ms
    reserved = None
    if click_delay_ms and spent_earlier is not None:
        reserved = int(reserved_now(buyer.reserve, campaign.now_ms, click_delay_ms))
    return Buyer(
        id=buyer.id,
        budget=from_micros(buyer.full_budget),
        spent=from_micros(buyer.spent),
        held=from_micros(buyer.held),
        remaining=from_micros(max(0, buyer.room)),
        alpha=campaign.policy.dual(buyer),
        paused=buyer.paused,
        state=None if spent_earlier is None else buyer_state(buyer, campaign, reserved or 0),
        pacing=buyer.pacing or "asap",
        starts_at=None if buyer.starts_at is None else moment(buyer.starts_at),
        ends_at=None if buyer.ends_at is None else moment(buyer.ends_at),
        lifetime_budget=None if lifetime is None else from_micros(lifetime),
        lifetime_spent=None if spent_earlier is None else from_micros(spent_earlier + buyer.spent),
        reserved=None if reserved is None else from_micros(reserved),
    )
