"""What clients send for sponsored listings: ads, a page's fields, and events."""

from itertools import pairwise
from typing import Annotated, Any, Literal, NotRequired

from pydantic import AfterValidator, Discriminator, Field, Tag
from typing_extensions import TypedDict

from adalloc.allocation.listings.words import MOST_WORDS_A_KEYWORD, words_of
from adalloc.contract.fields import Amount, Id, closed, mapping
from adalloc.limits import (
    MAX_BIDS,
    MAX_CATEGORIES,
    MAX_EDITS,
    MAX_LINES,
    MAX_PRODUCTS,
    MAX_QUERY_LENGTH,
    MAX_SLOTS,
    MAX_TERMS,
)
from adalloc.problems import quoted


def _has_words(keyword: str) -> str:
    if not 0 < len(words_of(keyword)) <= MOST_WORDS_A_KEYWORD:
        raise ValueError(f"{quoted(keyword)} should have from 1 to {MOST_WORDS_A_KEYWORD} words")
    return keyword


def _falling(weights: list[float]) -> list[float]:
    if any(lower > upper for upper, lower in pairwise(weights)):
        raise ValueError("the weights should fall from the first slot to the last")
    return weights


def _shape(value: Any) -> str:
    """Picks one member of a union, so that an error names only what is wrong with that one."""
    return "[list]" if isinstance(value, list) else "[other]"


def _sets_or_clears(change: "AdChange") -> "AdChange":
    if "product" in change and change.get("clear"):
        raise ValueError("product is given and cleared. Set it or clear it")
    return change


Chance = Annotated[float, Field(gt=0, le=1, allow_inf_nan=False)]
Slots = Annotated[
    Annotated[int, Field(ge=1, le=MAX_SLOTS), Tag("[other]")]
    | Annotated[
        list[Chance],
        Field(min_length=1, max_length=MAX_SLOTS),
        AfterValidator(_falling),
        Tag("[list]"),
    ],
    Discriminator(_shape),
    Field(description="A count, or how often each slot is clicked beside the first."),
]
Products = Annotated[
    Annotated[list[Id], mapping(MAX_PRODUCTS, "Ids."), Tag("[list]")]
    | Annotated[dict[Id, Chance], mapping(MAX_PRODUCTS, "Relevance by id."), Tag("[other]")],
    Discriminator(_shape),
]


class PageFields(TypedDict, total=False):
    """An item has either `bids`, or any of `products`, `query` and `categories`."""

    slots: Slots
    products: Products
    query: Annotated[str, Field(max_length=MAX_QUERY_LENGTH, description="Matches keywords.")]
    categories: Annotated[list[Id], mapping(MAX_CATEGORIES, "Matches ads that have one of them.")]
    rates: Annotated[
        dict[Id, Annotated[float, Field(ge=0, le=1, allow_inf_nan=False)]],
        mapping(MAX_BIDS, "The chance of a click, by bidder. Left out, it is learned."),
    ]


@closed()
class AdChange(TypedDict, total=False):
    buyer: Id
    bid: Amount
    product: Id
    keywords: Annotated[
        list[Annotated[Id, AfterValidator(_has_words)]], mapping(MAX_TERMS, "Phrases.")
    ]
    categories: Annotated[list[Id], mapping(MAX_TERMS, "Ids.")]
    paused: bool
    removed: bool
    clear: list[Literal["product"]]


@closed({"ads": {"a1": {"buyer": "acme", "bid": 0.6, "product": "p1", "keywords": ["shoes"]}}})
class AdChanges(TypedDict):
    ads: Annotated[
        dict[Id, Annotated[AdChange, AfterValidator(_sets_or_clears)]],
        mapping(MAX_EDITS, "A new ad needs a buyer and a bid."),
    ]


User = Annotated[Id, Field(description="Only its keyed hash is stored.")]


@closed({"type": "click", "token": "…", "user": "u-7"})
class NewClick(TypedDict):
    type: Literal["click"]
    token: Annotated[str, Field(min_length=0)]  # a constraint makes pydantic check Unicode
    user: NotRequired[User]


@closed()
class NewLine(TypedDict):
    product: Id
    amount: Annotated[Amount, Field(description="What was paid for the whole line.")]


@closed(
    {"type": "purchase", "id": "o-1", "user": "u-7", "items": [{"product": "p1", "amount": 60}]}
)
class NewPurchase(TypedDict):
    type: Literal["purchase"]
    id: Annotated[Id, Field(description="The same id counts once within `attribution_days`.")]
    user: User
    items: Annotated[list[NewLine], Field(min_length=1), mapping(MAX_LINES, "Its lines.")]
