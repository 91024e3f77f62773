"""Reading and editing a campaign's buyers."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from msgspec import msgpack

from adalloc.allocation.campaign import CampaignState
from adalloc.allocation.edits import BuyerEdit
from adalloc.allocation.money import MAX_TOTAL_BUDGET, MICROS
from adalloc.allocation.validity import ENDS_BEFORE_START, LIMITS, field_of
from adalloc.contract.answers import Buyer
from adalloc.contract.convert.buyers import buyer_answer, edit_in_micros
from adalloc.limits import MAX_BUYERS
from adalloc.problems import InvalidRequest, LimitExceeded, Problem, quoted
from adalloc.store.campaigns import large_edits
from adalloc.store.campaigns.campaigns import Campaigns, once, total_too_large
from adalloc.store.codec.buyers import pack_edits, unpack_buyers
from adalloc.store.codec.formats import buyer_uses
from adalloc.store.codec.head import pack_day, unpack_campaign
from adalloc.store.collection import in_parts

_BUYERS_A_CALL = 1_000
_LIFETIMES_A_CALL = 500


async def read_buyers(
    campaigns: Campaigns,
    name: str,
    *,
    after: str | None,
    limit: int,
    prefix: str,
    buyer_id: str | None,
    day: date | None,
) -> tuple[list[Buyer], str | None]:
    """A page of buyers, and the id to go on after if there are more."""
    start = b"[" + prefix.encode() if after is None or after < prefix else b"(" + after.encode()
    end = b"(" + prefix.encode() + b"\xff"  # no UTF-8 text has this byte
    if buyer_id is not None:
        start = end = b"[" + buyer_id.encode()
    found: list[Buyer] = []
    while True:
        wanted = min(limit, campaigns.step(_BUYERS_A_CALL))
        page, records = await campaigns.read(
            "campaigns/read/buyers", name, start, end, wanted, pack_day(day)
        )
        settings, state, now_ms, ids, more_after = msgpack.decode(page)
        campaign = unpack_campaign(settings, state, now_ms).state
        if day is None or pack_day(day) == campaign.day:
            found += await _as_of_today(campaigns, name, campaign, ids, records)
        else:
            found += [buyer_answer(buyer, campaign, None) for buyer in unpack_buyers(ids, records)]
        limit -= wanted
        if not more_after or not limit:
            return found, more_after or None
        start = b"(" + more_after.encode()


async def edit_buyers(
    campaigns: Campaigns,
    name: str,
    changes: Mapping[str, Mapping[str, Any]],
    idempotency_key: str | None = None,
) -> list[Buyer]:
    """The edited buyers, in the order of their ids. Raises `Unworkable`."""
    stored = await campaigns.get(name)
    campaign = stored.state
    edits = {
        buyer: edit_in_micros(buyer, change, campaign.settings) for buyer, change in changes.items()
    }
    # The edit sums their history too. Summing it first, in bounded calls, leaves it little to do.
    limited = [buyer for buyer, edit in edits.items() if edit.get("lifetime_budget")]
    await _spent_on_other_days(campaigns, name, campaign, limited)

    options = {"incarnation": stored.incarnation}
    only_once = once(idempotency_key, "buyers", edits)
    if stored.is_format_1 and not buyer_uses(edits.values()):
        # It has no limit to clear, and the first release would misread the ledger's entry.
        edits = {
            buyer: {field: value for field, value in edit.items() if field not in LIMITS}
            for buyer, edit in edits.items()
        }
    records = await _apply(campaigns, name, edits, options | only_once)
    if records is None:  # an empty edit gives the buyers as they stand
        records = await _apply(campaigns, name, {buyer: {} for buyer in edits}, options)
    edited = await _as_of_today(campaigns, name, campaign, list(edits), records or b"")
    return sorted(edited, key=lambda buyer: buyer.id)


async def _apply(
    campaigns: Campaigns, name: str, edits: Mapping[str, BuyerEdit], options: Mapping[str, Any]
) -> bytes | None:
    """The buyers' records, or None if this edit has been made before."""
    limits = {"max_buyers": MAX_BUYERS, "max_total": MAX_TOTAL_BUDGET * MICROS}
    job: dict[str, object] = {"edits": len(edits), **limits}
    if uses := buyer_uses(edits.values()):
        job["uses"] = uses
    size = campaigns.step(_BUYERS_A_CALL)
    parts = [pack_edits(part) for part in in_parts(edits.items(), size)] or [b""]
    match reply := await large_edits.edit(campaigns, name, job, parts, options):
        case [b"ok", *records]:
            return b"".join(records)
        case [b"replayed"]:
            return None
    raise _refusal(*(word.decode() for word in reply))


def _refusal(kind: str, buyer: str = "") -> Problem:
    match kind:
        case "budget_needed":
            return InvalidRequest(
                f"buyers: {quoted(buyer)} is not in the campaign. Give it a budget to add it."
            )
        case "ends_before_start":
            return InvalidRequest(f"{field_of(buyer)}.ends_at: {ENDS_BEFORE_START}.")
        case "needs_hard_budgets":
            return InvalidRequest(
                "buyers: pacing, flights and lifetime budgets need hard budgets, and the policy "
                "that starts at midnight has none."
            )
        case "too_many_buyers":
            return LimitExceeded(f"buyers: a campaign has at most {MAX_BUYERS:,} buyers.")
    return total_too_large()


async def _as_of_today(
    campaigns: Campaigns, name: str, campaign: CampaignState, ids: list[str], records: bytes
) -> list[Buyer]:
    earlier = await _spent_on_other_days(campaigns, name, campaign, ids)
    buyers = zip(unpack_buyers(ids, records), earlier, strict=True)
    return [buyer_answer(buyer, campaign, spent) for buyer, spent in buyers]


async def _spent_on_other_days(
    campaigns: Campaigns, name: str, campaign: CampaignState, ids: list[str]
) -> list[int]:
    if not campaign.settings.timezone:
        return [0] * len(ids)
    spent: list[int] = []
    while part := ids[len(spent) : len(spent) + campaigns.step(_LIFETIMES_A_CALL)]:
        packed = await campaigns.read("campaigns/read/lifetimes", name, campaign.day, *part)
        spent += msgpack.decode(packed)
    return spent
