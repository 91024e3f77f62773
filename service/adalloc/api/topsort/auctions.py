"""Each `listings` auction is an item, and its winners are the item's allocation."""

from collections.abc import Awaitable
from typing import Annotated, Any, Required

from pydantic import AfterValidator, Field
from typing_extensions import TypedDict

from adalloc.api.intake import new_id
from adalloc.api.routes.items import ItemIntake
from adalloc.api.topsort.errors import invalid_with_code
from adalloc.api.validation import Body
from adalloc.contract.answers import Decision, Refusal, Share
from adalloc.contract.fields import Id, closed
from adalloc.contract.listing_requests import Chance
from adalloc.limits import MAX_CATEGORIES, MAX_PRODUCTS, MAX_QUERY_LENGTH, MAX_SLOTS
from adalloc.problems import quoted
from adalloc.store.codec.items import pack_item
from adalloc.store.codec.messages import Packed, Verdict

_MOST_AUCTIONS = 5
_LISTED = Field(min_length=1, max_length=MAX_PRODUCTS, fail_fast=True)
_CATEGORIES = Field(min_length=1, max_length=MAX_CATEGORIES, fail_fast=True)


def _listings_only(kind: str) -> str:
    if kind != "listings":
        raise ValueError(f"only listings are served, not {quoted(kind)}")
    return kind


def _refused(reason: str) -> AfterValidator:
    """For a field that would change the winners. An empty one asks for nothing."""

    def refuse(value: Any) -> None:
        if value:
            raise ValueError(f"this cannot be honoured, since {reason}")

    return AfterValidator(refuse)


@closed()
class Products(TypedDict, total=False):
    ids: Required[Annotated[list[Id], _LISTED]]
    qualityScores: Annotated[list[Chance], _LISTED]


def _our_products(products: Products) -> list[str] | dict[str, float]:
    ids, scores = products["ids"], products.get("qualityScores")
    if scores is None:
        return ids
    if len(scores) != len(ids):
        raise ValueError(f"give as many qualityScores as ids: {len(ids):,}, not {len(scores):,}")
    relevance: dict[str, float] = {}
    for product, score in zip(ids, scores, strict=True):
        if relevance.setdefault(product, score) != score:
            raise ValueError(f"{quoted(product)} is there twice, with different qualityScores")
    return relevance


@closed()
class Category(TypedDict, total=False):
    id: Id
    ids: Annotated[list[Id], _LISTED]
    disjunctions: Annotated[list[Annotated[list[Id], _CATEGORIES]], _LISTED]


def _our_categories(category: Category) -> list[str]:
    """An item asks for any of its categories, and `ids` and `disjunctions` ask for all entries."""
    if len(category) != 1:
        raise ValueError("give one of id, ids and disjunctions")
    if "id" in category:
        return [category["id"]]
    first, *others = category.get("disjunctions") or [[each] for each in category["ids"]]
    if others:
        raise ValueError(
            f"several {next(iter(category))} cannot be honoured, since an ad cannot be asked to "
            "match them all. Give one, or a single disjunction to match any of its categories"
        )
    return first


@closed()
class Auction(TypedDict, total=False):
    type: Required[Annotated[str, AfterValidator(_listings_only)]]
    slots: Required[Annotated[int, Field(ge=1, le=MAX_SLOTS)]]
    products: Annotated[Products, AfterValidator(_our_products)]
    category: Annotated[Category, AfterValidator(_our_categories)]
    searchQuery: Annotated[str, Field(max_length=MAX_QUERY_LENGTH)]

    filter: Annotated[Any, _refused("ads have no attributes; send the products that pass it")]
    geoTargeting: Annotated[Any, _refused("ads have no locations; send the products sold there")]
    demandSources: Annotated[Any, _refused("only the campaign's own ads take part")]

    # These describe the page or the user, and are not read.
    opaqueUserId: Any
    placementId: Any
    slotId: Any
    page: Any
    device: Any


_OUR_NAMES = {
    "slots": "slots",
    "products": "products",
    "category": "categories",
    "searchQuery": "query",
}


def _our_item(auction: dict[str, Any]) -> dict[str, Any]:
    item = {ours: auction[theirs] for theirs, ours in _OUR_NAMES.items() if theirs in auction}
    if "products" in item and "categories" in item:
        raise ValueError("give products or category, not both")
    if item.keys() == {"slots"}:
        raise ValueError("give products, category or searchQuery")
    return item


@closed()
class Auctions(TypedDict):
    auctions: Annotated[
        list[Annotated[Auction, AfterValidator(_our_item)]],
        Field(min_length=1, max_length=_MOST_AUCTIONS),
    ]


class AuctionIntake(ItemIntake):
    """The whole request is checked, and turned into items, before any of them is decided."""

    field = "auctions"
    batch = Body(Auctions, invalid_with_code)

    def pack(self, document: Any) -> Packed:
        # No caller knows this id, but a store call that a failover repeats is decided once by it.
        return pack_item(new_id(), document)

    def submit(self, name: str, messages: list[bytes], weight: int) -> Awaitable[list[Verdict]]:
        return self._items.click_billed_queue.submit(name, messages, weight)

    async def run(self, campaign: str, document: Any) -> dict[str, Any]:
        answer = await self.post_batch(campaign, document, None)
        return {"results": [_result(each) for each in answer["results"]]}


def _result(decision: Decision | Refusal) -> dict[str, Any]:
    if isinstance(decision, Refusal):
        return {"resultType": "listings", "winners": [], "error": True}
    winners = [_winner(share) for share in decision.allocation]
    return {"resultType": "listings", "winners": winners, "error": False}


def _winner(share: Share) -> dict[str, Any]:
    """An ad without a product promotes its buyer."""
    return {
        "rank": share.slot,
        "type": "product" if share.product else "vendor",
        "id": share.product or share.buyer,
        "resolvedBidId": share.token,
        "campaignId": share.buyer,
    }
