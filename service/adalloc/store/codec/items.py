"""An item's message and its stored answer. `lua/lib/codec/item.lua` and `answer.lua` draw them."""

from collections.abc import Mapping, Sequence
from typing import Any

from msgspec import msgpack

from adalloc.allocation.campaign import CampaignState
from adalloc.allocation.items import LEFT_OUT, Item
from adalloc.allocation.listings.words import words_of
from adalloc.allocation.money import MICROS
from adalloc.contract.answers import Decision, Share
from adalloc.contract.convert.items import page_fields
from adalloc.contract.encoding import moment
from adalloc.limits import MAX_ID_LENGTH
from adalloc.store.codec.ads import unpack_ads
from adalloc.store.codec.buyers import unpack_buyers
from adalloc.store.codec.clicks import Tokens
from adalloc.store.codec.formats import ITEM_EXTRAS
from adalloc.store.codec.head import unpack_campaign
from adalloc.store.codec.messages import HashedAs, Packed

_SEQUENCE, _STAR_PLACE, _DEADLINE, _FIRST_SHARE = range(4)
_SHARE_LENGTH = 3
_PAGE_LENGTH = _FIRST_SHARE + 1
_WORK_OF_A_SLOT = 15  # in bids, among a dozen matches; finding those is as much as two slots
_TERMS = ("products", "categories", "words")

_round, _MICROS = float.__round__, float(MICROS)  # `to_micros` for floats, at half its cost
_encode = msgpack.Encoder().encode
_are_format_1_fields = frozenset(ITEM_EXTRAS).isdisjoint


def pack_item(item_id: str, request: Mapping[str, Any]) -> Packed:
    """An item without new fields keeps its bytes in every release, since retries hash them."""
    bids = request.get("bids") or {}
    bidders = sorted(bids)  # here, since Lua would sort by the server's locale
    amounts: list[Any] = [_round(bids[buyer] * _MICROS) for buyer in bidders]
    if 0 in amounts:
        bidders = [buyer for buyer, amount in zip(bidders, amounts, strict=True) if amount]
        amounts = [amount for amount in amounts if amount]
    predicted = request.get("predicted_buyer", LEFT_OUT)
    # A name that is too long for a buyer stays too long, in less of the ledger.
    prediction = predicted[: MAX_ID_LENGTH + 1] if type(predicted) is str else predicted is LEFT_OUT
    stated_floor = request.get("floor")
    floor = round(stated_floor * MICROS) if stated_floor else 0
    work = 0
    is_plain = bids and _are_format_1_fields(request)
    if not is_plain and (extras := _extras(request)):
        amounts.append(extras)
        slots = extras.get("slots", 1)
        work = _WORK_OF_A_SLOT * (2 + (slots if isinstance(slots, int) else len(slots)))
        work += sum([len(extras[name]) for name in _TERMS if name in extras])
    message = _encode((item_id, prediction, floor, *bidders, *amounts))
    if not floor and stated_floor is not None:
        message = HashedAs(_encode((item_id, prediction, False, *bidders, *amounts)), message)
    return Packed(item_id, message, bidders, request, work)


def _extras(request: Mapping[str, Any]) -> dict[str, Any]:
    """Lua cannot fold Unicode, so a query brings its words."""
    extras = page_fields(request)
    if "query" in extras:
        extras["words"] = words_of(extras["query"])
    return extras


def unpack_item(message: Sequence[Any]) -> Item:
    item_id, prediction, floor, *bids = message
    extras = bids.pop() if len(bids) % 2 else {}
    extras.pop("words", None)
    bidders, amounts = bids[: len(bids) // 2], bids[len(bids) // 2 :]
    predicted = prediction if isinstance(prediction, str) else LEFT_OUT if prediction else None
    bids_by_buyer = dict(zip(bidders, amounts, strict=True))
    return Item(item_id, bids_by_buyer, predicted, floor or 0, floor is False, **extras)


def unpack_decision(
    item_id: str,
    bidders: Sequence[str],
    answer: Sequence[Any],
    replayed: bool,
    tokens: Tokens | None = None,
) -> Decision:
    if len(answer) == _PAGE_LENGTH:
        return _unpack_page(item_id, answer, replayed, tokens)
    allocation, revenue = [], 0
    for at in range(_FIRST_SHARE, len(answer), _SHARE_LENGTH):
        place, fraction, charge = answer[at], answer[at + 1], answer[at + 2]
        revenue += charge
        allocation.append(Share(bidders[place - 1], float(fraction), charge / MICROS))
    expires_at = moment(answer[_DEADLINE]) if answer[_DEADLINE] else None
    return Decision(item_id, answer[_SEQUENCE], revenue / MICROS, replayed, allocation, expires_at)


def _unpack_page(
    item_id: str, answer: Sequence[Any], replayed: bool, tokens: Tokens | None
) -> Decision:
    sequence, run, deadline, (time_ms, day, _, placements) = answer
    allocation, revenue = [], 0
    for buyer, fraction, charge, slot, ad, product, price in placements:
        shown = price, time_ms, day, sequence, run, item_id, slot or 1, buyer, ad, product
        revenue += charge
        allocation.append(
            Share(
                buyer,
                float(fraction),
                charge / MICROS,
                slot or None,
                ad or None,
                product or None,
                price / MICROS if price else None,
                tokens.seal(*shown) if tokens else None,
            )
        )
    expires_at = moment(deadline) if deadline else None
    return Decision(item_id, sequence, revenue / MICROS, replayed, allocation, expires_at)


def followed_buyer(bidders: Sequence[str], answer: Sequence[Any]) -> str | None:
    if len(answer) == _PAGE_LENGTH:
        _, _, star, _ = answer[_FIRST_SHARE]
        return star or None
    place: int = answer[_STAR_PLACE]
    return bidders[place - 1] if place else None


def unpack_snapshot(snapshot: Sequence[bytes]) -> tuple[int, CampaignState]:
    """From `lua/lib/campaign/snapshot.lua`: an item's index from 0, and the state that it found."""
    found, records, ads = snapshot
    number, settings, state, now_ms, ids, prices = msgpack.decode(found)
    stored = unpack_campaign(settings, state, now_ms)
    campaign = stored.state
    campaign.buyers = {buyer.id: buyer for buyer in unpack_buyers(ids, records)}
    campaign.plan = dict(zip(ids, prices, strict=True)) if stored.has_plan else None
    for ad in unpack_ads(ads):
        campaign.ads.put(ad)
    return number - 1, campaign
