"""The largest requests of sponsored listings."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any

from adalloc import limits
from adalloc_loadtest.bench.generators import BenchError
from adalloc_loadtest.bench.largest.caller import Caller, Row
from adalloc_loadtest.bench.listings import Listings, fresh_listings, product
from adalloc_loadtest.bench.scenarios import buyer_id, keyword

ADS, MOST_MATCHES = 100_000, 1_000
_ADS_WITH_THE_MOST_TERMS, _CROWDED_PAGES = 500, 50


class _InOneCategoryToo(Listings):
    def ad(self, number: int) -> dict[str, Any]:
        ad = super().ad(number)
        return ad | {"categories": [*ad["categories"], "all"]}


def on_listings(caller: Caller) -> Iterator[Row]:
    with fresh_listings(caller.http, _InOneCategoryToo, ads=ADS, buyers=MOST_MATCHES) as listings:
        for kind in (_edits, _pages, _events_and_reads):
            for row in kind(caller, listings):
                yield row._replace(name=f"listings: {row.name}")


def _edits(caller: Caller, listings: Listings) -> Iterator[Row]:
    added, turns = range(ADS, ADS + limits.MAX_EDITS), itertools.count(1)
    with_terms = added[:_ADS_WITH_THE_MOST_TERMS]

    def edit(name: str, numbers: Sequence[int], change: Callable[[int], object], left: int) -> Row:
        def run() -> None:
            ads = {f"ad-{number}": change(number) for number in numbers}
            caller.watched("PATCH", f"{listings.path}/ads", {"ads": ads})
            if (stored := caller.ask("GET", listings.path)["ad_count"]) != left:
                raise BenchError(f"{name}: {stored:,} ads are stored, not {left:,}.")

        return Row(name, run, repeats=False)

    def most_terms(number: int) -> dict[str, list[str]]:
        terms = [f"term{(number + place) % 5_000}" for place in range(limits.MAX_TERMS)]
        return {"keywords": terms, "categories": terms}

    yield edit("add the most ads", added, listings.ad, added.stop)
    yield edit("edit the most ads", added, lambda _: {"bid": next(turns) % 97 / 100}, added.stop)
    yield edit(f"give {len(with_terms)} ads the most terms", with_terms, most_terms, added.stop)
    yield edit("remove the most ads", added, lambda _: {"removed": True}, ADS)


def _pages(caller: Caller, listings: Listings) -> Iterator[Row]:
    def page(name: str, route: str = "/items", **fields: object) -> Row:
        item = {"slots": limits.MAX_SLOTS, **fields}
        return Row(name, lambda: caller.decided(listings.path, route, item))

    def batch(name: str, items: list[dict[str, Any]]) -> Row:
        return Row(name, lambda: caller.decided(listings.path, "/items/batch", {"items": items}))

    products = list(map(product, range(limits.MAX_PRODUCTS)))
    categories = [f"category-{number}" for number in range(limits.MAX_CATEGORIES)]
    letters = (f"{chr(ord('a') + n % 26)} {n // 26} " for n in range(limits.MAX_QUERY_LENGTH))
    query = f"{keyword(0)} {''.join(letters)}"[: limits.MAX_QUERY_LENGTH]
    full_page = {"products": products[: limits.MAX_SLOTS], "slots": limits.MAX_SLOTS}

    yield page("the most products", products=products)
    yield page("the most matches", products=products[:MOST_MATCHES])
    yield page(f"a category of {ADS:,} ads", categories=["all"])
    yield page("the most categories", categories=categories)
    yield page("the longest query", query=query)
    yield page("explain the most matches", "/items?explain=true", categories=["all"])
    searches = list(map(listings.scenario.search, range(limits.MAX_BATCH_ITEMS)))
    yield batch("the most searches", searches)
    yield batch("a batch of full pages", [full_page] * limits.MAX_BATCH_ITEMS)
    yield batch("a batch of crowded pages", [{"categories": ["all"], "slots": 3}] * _CROWDED_PAGES)


def _events_and_reads(caller: Caller, listings: Listings) -> Iterator[Row]:
    orders, today = itertools.count(), datetime.now(UTC).date()

    def click() -> None:
        tokens = listings.tokens(limits.MAX_BATCH_ITEMS)
        with listings.billing_of(len(tokens)) as results:
            clicks = [{"type": "click", "token": token, "user": token[:20]} for token in tokens]
            answer = caller.watched("POST", f"{listings.path}/events", {"events": clicks})
            results += answer["results"]

    def buy() -> None:
        """The user has clicked every product that it buys."""
        tokens = listings.tokens(limits.MAX_LINES)
        clicks = [{"type": "click", "token": token, "user": "u"} for token in tokens]
        caller.ask("POST", f"{listings.path}/events", {"events": clicks})
        lines = [{"product": product(line), "amount": 1} for line in range(limits.MAX_LINES)]
        purchases = [
            {"type": "purchase", "id": f"order-{next(orders)}", "user": "u", "items": lines}
            for _ in range(limits.MAX_BATCH_BIDS // limits.MAX_LINES)
        ]
        results = caller.watched("POST", f"{listings.path}/events", {"events": purchases})[
            "results"
        ]
        if any(each.get("outcome") != "attributed" or each["replayed"] for each in results):
            raise BenchError(f"A purchase was not attributed anew: {results[:3]}")

    def read(name: str, route: str) -> Row:
        path = f"{listings.path}{route}limit={limits.MAX_PAGE}"
        return Row(name, lambda: caller.watched("GET", path))

    yield Row("the most clicks", click)
    yield Row("the largest purchases", buy, repeats=False)
    yield read("page the ads", "/ads?")
    yield read("page a buyer's ads", f"/ads?buyer={buyer_id(0)}&")
    listings.tokens(limits.MAX_PAGE)
    first, last = today - timedelta(days=limits.DETAIL_DAYS - 1), today + timedelta(days=1)
    yield read("the longest report by ad", f"/report?by=ad&from={first}&to={last}&")
