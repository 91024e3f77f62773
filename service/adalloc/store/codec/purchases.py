"""A purchase's message for `lua/lib/listings/purchases.lua`, and its event in the ledger."""

from collections.abc import Mapping, Sequence
from typing import Any

from msgspec import msgpack

from adalloc.allocation import from_micros
from adalloc.allocation.listings.purchases import outcome_of
from adalloc.contract.ledger import PurchaseLine
from adalloc.store.codec.clicks import LAST_CLICK, PURCHASE, PackedEvent, digest

Line = tuple[str, int]  # a product, and the amount in micros


def purchase_message(purchase_id: str, hashed_user: str, lines: Sequence[Line]) -> PackedEvent:
    """Its message is a map, where a click's is an array."""
    last_clicks = b"".join(digest(LAST_CLICK, hashed_user, product) for product, _ in lines)
    message = msgpack.encode({"id": purchase_id, "user": hashed_user, "lines": lines})
    return digest(PURCHASE, purchase_id) + last_clicks, message


def unpack_purchase(message: Mapping[str, Any], credited: Sequence[Any]) -> dict[str, Any]:
    """The fields of its entry. `credited` has each line's buyer and ad, or False."""
    lines = [
        PurchaseLine(product, from_micros(amount), *(clicked or ()))
        for (product, amount), clicked in zip(message["lines"], credited, strict=True)
    ]
    outcome = outcome_of(credited)
    return {"id": message["id"], "user": message["user"], "outcome": outcome, "items": lines}
