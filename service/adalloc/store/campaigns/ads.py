"""Reading and editing a campaign's ads."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping

from msgspec import msgpack

from adalloc.allocation.listings.ads import Ad as StoredAd
from adalloc.allocation.listings.ads import AdEdit
from adalloc.contract.answers import Ad
from adalloc.contract.convert.ads import ad_answer
from adalloc.limits import MAX_ADS
from adalloc.problems import InvalidRequest, LimitExceeded, Problem, UnknownBuyer, quoted
from adalloc.store.campaigns import large_edits
from adalloc.store.campaigns.campaigns import Campaigns, once
from adalloc.store.codec.ads import unpack_ads, with_phrases
from adalloc.store.codec.buyers import pack_edits
from adalloc.store.collection import in_parts

_ADS_A_READ = 1_000
_INDEX_PAGES_A_READ = 200
_TERMS_A_CALL = 500  # each may rewrite a page of the index


async def read_ads(
    campaigns: Campaigns,
    name: str,
    *,
    after: str | None,
    limit: int,
    buyer: str | None,
    ad_id: str | None,
) -> tuple[list[Ad], str | None]:
    """A page of ads in the order of their ids, and the id to go on after if there are more."""
    if buyer is None and ad_id is None:
        found = await _read_after(campaigns, name, after, limit + 1)
        ids = [ad.id for ad in found]
    else:
        ids = sorted(await _ids_of(campaigns, name, buyer or "")) if ad_id is None else [ad_id]
        ids = ids[bisect_right(ids, after or "") :]
        lists = await _read_these(campaigns, name, ids[:limit])
        found = [ad for packed in lists for ad in unpack_ads(packed)]
    campaign = (await campaigns.get(name)).state
    # An ad may have been removed, or have changed its buyer, since its id was read.
    page = [ad_answer(ad, campaign) for ad in found[:limit] if buyer in (None, ad.buyer)]
    return page, ids[limit - 1] if len(ids) > limit else None


async def _read_after(
    campaigns: Campaigns, name: str, after: str | None, most: int
) -> list[StoredAd]:
    found: list[StoredAd] = []
    while len(found) < most:
        last = found[-1].id if found else after
        start = f"({last}" if last else "-"
        wanted = min(campaigns.step(_ADS_A_READ), most - len(found))
        packed = await campaigns.read("campaigns/read/ads", name, "page", start, wanted)
        found += (more := list(unpack_ads(packed)))
        if len(more) < wanted:
            break
    return found


async def _ids_of(campaigns: Campaigns, name: str, buyer: str) -> set[str]:
    ids: set[str] = set()
    serial = 1
    while serial:
        arguments = ("of", buyer, serial, campaigns.step(_INDEX_PAGES_A_READ))
        found, serial = msgpack.decode(await campaigns.read("campaigns/read/ads", name, *arguments))
        ids.update(found)
    return ids


async def _read_these(campaigns: Campaigns, name: str, ids: list[str]) -> list[bytes]:
    parts = in_parts(ids, campaigns.step(_ADS_A_READ))
    return [await campaigns.read("campaigns/read/ads", name, "these", *part) for part in parts]


async def edit_ads(
    campaigns: Campaigns, name: str, edits: Mapping[str, AdEdit], idempotency_key: str | None
) -> list[Ad]:
    """The edited ads that are left, in the order of their ids."""
    job = {"kind": "ads", "edits": len(edits), "max_ads": MAX_ADS, "uses": {"event.ads": True}}
    job["terms_a_call"] = most_terms = campaigns.step(_TERMS_A_CALL)
    parts = [pack_edits(part) for part in _parts(edits, most_terms)]
    options = once(idempotency_key, "ads", edits)
    match await large_edits.edit(campaigns, name, job, parts, options):
        case [b"ok", *lists]:
            pass
        case [b"replayed"]:
            lists = await _read_these(campaigns, name, list(edits))
        case refusal:
            raise _refusal(*(word.decode() for word in refusal))
    campaign = (await campaigns.get(name)).state
    edited = [ad_answer(ad, campaign) for packed in lists for ad in unpack_ads(packed)]
    return sorted(edited, key=lambda ad: ad.id)


def _parts(edits: Mapping[str, AdEdit], most_terms: int) -> Iterator[list[tuple[str, AdEdit]]]:
    """An edit that names no terms is taken to be of an ad with a few."""
    part: list[tuple[str, AdEdit]] = []
    terms = 0
    for ad_id, edit in edits.items():
        its_terms = 2 + (len(edit.get("keywords", ())) + len(edit.get("categories", ())) or 3)
        if part and terms + its_terms > most_terms:
            yield part
            part, terms = [], 0
        part.append((ad_id, with_phrases(edit)))
        terms += its_terms
    yield part


def _refusal(kind: str, ad_id: str = "", buyer: str = "") -> Problem:
    match kind:
        case "bid_needed":
            return InvalidRequest(
                f"ads: {quoted(ad_id)} is not in the campaign. Give it a buyer and a bid to add it."
            )
        case "never_matches":
            return InvalidRequest(
                f"ads: {quoted(ad_id)} can never match. Give it a product, keywords or categories."
            )
        case "unknown_buyer":
            return UnknownBuyer(
                f"ads: the buyer {quoted(buyer)} of {quoted(ad_id)} is not in the campaign. "
                "Add it with PATCH …/buyers."
            )
    return LimitExceeded(f"ads: a campaign has at most {MAX_ADS:,} ads.")
