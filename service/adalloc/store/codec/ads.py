"""Ads' records and edits. `lua/lib/codec/ad.lua` draws a record."""

from collections.abc import Iterator

from msgspec import msgpack

from adalloc.allocation.listings.ads import Ad, AdEdit
from adalloc.allocation.listings.words import phrase_of


def with_phrases(edit: AdEdit) -> AdEdit:
    """Lua cannot fold Unicode, so an edit brings its keywords' phrases if they differ."""
    if "keywords" not in edit:
        return edit
    phrases = [phrase_of(keyword) for keyword in edit["keywords"]]
    return {**edit, "phrases": phrases != list(edit["keywords"]) and phrases}


def without_phrases(edit: AdEdit) -> AdEdit:
    return {name: value for name, value in edit.items() if name != "phrases"}


def unpack_ads(packed: bytes) -> Iterator[Ad]:
    """From one list of ads."""
    for ad_id, values, keywords, _, categories in msgpack.decode(packed):
        serial, buyer, bid, product, paused, impressions, clicks, _, _, *evidence = values
        yield Ad(
            ad_id,
            serial,
            buyer,
            bid,
            product or None,
            keywords,
            categories,
            paused,
            impressions,
            clicks,
            evidence if any(evidence) else (),
        )
