from typing import Annotated

from fastapi import Query

from adalloc.api.context import (
    Cursor,
    Document,
    IdempotencyKey,
    Name,
    StoreHandle,
    decode_cursor,
    encode_cursor,
)
from adalloc.api.routing import router_of
from adalloc.api.validation import Body
from adalloc.contract.answers import Ads, EditedAds
from adalloc.contract.convert.ads import ad_edit_in_micros
from adalloc.contract.listing_requests import AdChanges
from adalloc.limits import MAX_ID_LENGTH, MAX_PAGE
from adalloc.store.campaigns import ads

router = router_of("/v1/campaigns/{campaign}/ads", "listings")

_CHANGES = Body(AdChanges)


@router.get("")
async def list_ads(
    campaign: Name,
    store: StoreHandle,
    cursor: Cursor = "",
    limit: Annotated[int, Query(ge=1, le=MAX_PAGE)] = 1_000,
    buyer: Annotated[str | None, Query(max_length=MAX_ID_LENGTH, description="Only its.")] = None,
    id: Annotated[str | None, Query(max_length=MAX_ID_LENGTH, description="Just one.")] = None,
) -> Ads:
    """Ads in the order of their ids, by code point."""
    after = decode_cursor(cursor, str)
    page, last = await ads.read_ads(
        store.campaigns, campaign, after=after, limit=limit, buyer=buyer, ad_id=id
    )
    return Ads(page, encode_cursor(last))


@router.patch("", openapi_extra=_CHANGES.openapi)
async def edit_ads(
    campaign: Name, document: Document, store: StoreHandle, idempotency_key: IdempotencyKey
) -> EditedAds:
    """Add, edit, pause or remove ads, all or nothing."""
    edits = {ad: ad_edit_in_micros(each) for ad, each in _CHANGES.check(document)["ads"].items()}
    return EditedAds(await ads.edit_ads(store.campaigns, campaign, edits, idempotency_key))
