"""A campaign of sponsored listings: its ads, its clicks, and the memory that they take."""

import contextlib
import json
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from statistics import median
from typing import Any, Self

import httpx
import redis

from adalloc import limits
from adalloc.store.collection import in_parts
from adalloc.store.keys import CAMPAIGN
from adalloc_loadtest.bench.generators import BenchError, Flood
from adalloc_loadtest.bench.scenarios import MATCHES, SCENARIOS, SLOTS, Scenario, buyer_id, keyword

_ADS_A_CATEGORY = 1_000
_BUYERS_AT_A_TIME = 10
_SLOTS_FOR_TOKENS = 5  # a page costs its matches times its slots
_MEASURED_ADS, _MEASURED_CLICKS = 20_000, 3_000


@dataclass(frozen=True, slots=True)
class Listings:
    """Over plain HTTP, so that the client's decoding takes no time from the service."""

    http: httpx.Client
    scenario: Scenario

    @property
    def name(self) -> str:
        return self.scenario.campaign_names()[0]

    @property
    def path(self) -> str:
        return f"/v1/campaigns/{self.name}"

    def with_ads(self, count: int) -> Self:
        """The same campaign, for which `ad` describes so many."""
        return replace(self, scenario=replace(self.scenario, ads=count))

    def ask(self, method: str, route: str, body: object = None) -> httpx.Response:
        content = body if isinstance(body, bytes | None) else json.dumps(body)
        answer = self.http.request(method, self.path + route, content=content)
        if answer.is_error:
            raise BenchError(f"{self.scenario.name}: a request was refused: {answer.text}")
        return answer

    def create(self) -> None:
        buyers = {buyer: {"budget": budget} for buyer, budget in self.scenario.budgets().items()}
        self.ask("PUT", "", {"buyers": buyers, **self.scenario.terms})
        self.edit(sorted(range(self.scenario.ads), key=self._index_pages), self.ad)

    def _index_pages(self, number: int) -> tuple[int, int]:
        """Ads of one category and a few buyers share pages of the index, so they load faster."""
        return number // _ADS_A_CATEGORY, number % self.scenario.buyers // _BUYERS_AT_A_TIME

    def ad(self, number: int) -> dict[str, Any]:
        """Each keyword has `MATCHES` ads, of as many buyers."""
        shifted = (number + MATCHES // 2) % self.scenario.ads
        return {
            "buyer": buyer_id(number % self.scenario.buyers),
            "bid": (10 + number * 37 % 81) / 100,  # scattered from 0.10 to 0.90
            "product": product(number),
            "keywords": [keyword(number // MATCHES), f"brand{shifted // MATCHES}"],
            "categories": [f"category-{number // _ADS_A_CATEGORY}"],
        }

    def edit(self, numbers: Sequence[int], change: Callable[[int], object]) -> None:
        def send(part: list[int]) -> None:
            self.ask("PATCH", "/ads", {"ads": {f"ad-{number}": change(number) for number in part}})

        with ThreadPoolExecutor(2) as senders:  # the worker reads one while the store applies one
            list(senders.map(send, in_parts(numbers, limits.MAX_EDITS)))

    def tokens(self, count: int, slots: int = _SLOTS_FOR_TOKENS) -> list[str]:
        """Show the ads in turn, until there are so many tokens."""
        products = [product(number % self.scenario.ads) for number in range(count)]
        pages = [{"products": part, "slots": slots} for part in in_parts(products, slots)]
        tokens = [
            share["token"]
            for batch in in_parts(pages, limits.MAX_BATCH_ITEMS)
            for page in self.ask("POST", "/items/batch", {"items": batch}).json()["results"]
            for share in page.get("allocation", ())
        ]
        if len(tokens) != count:
            raise BenchError(f"{len(tokens):,} ads were shown, of {count:,}.")
        return tokens

    def tokens_of_bids(self, count: int) -> list[str]:
        """They name no product, so their clicks are not remembered for attribution."""
        items = [{"bids": {buyer_id(each % self.scenario.buyers): 0.5}} for each in range(count)]
        return [
            page["allocation"][0]["token"]
            for batch in in_parts(items, limits.MAX_BATCH_ITEMS)
            for page in self.ask("POST", "/items/batch", {"items": batch}).json()["results"]
        ]

    def check_a_page_is_full(self) -> None:
        """wrk reads no answers, and an empty page would be a quick one."""
        page = self.ask("POST", "/items", self.scenario.search(self.scenario.ads - 1)).json()
        if sum("token" in share for share in page["allocation"]) != SLOTS:
            raise BenchError(f"{self.scenario.name}: a page was not filled: {page}")

    def check_every_page_was_full(self) -> None:
        """The report must have each recorded page's ads."""
        today = datetime.now(UTC).date()
        days = f"from={today - timedelta(days=1)}&to={today}"
        pages = self.ask("GET", "").json()["sequence"]
        rows = self.ask("GET", f"/report?by=day&{days}").json()["rows"]
        if (shown := sum(row["impressions"] for row in rows)) < SLOTS * pages:
            raise BenchError(f"{self.scenario.name}: {shown:,} ads were shown on {pages:,} pages.")

    def click(self, tokens: Sequence[str], *, batch: int, connections: int = 1) -> Flood:
        """Each token once, by a user of its own. wrk would come round to a token again."""
        clicks = [{"type": "click", "token": token, "user": token[:20]} for token in tokens]
        bodies = [json.dumps({"events": part}).encode() for part in in_parts(clicks, batch)]
        with self.billing_of(len(tokens)) as results:
            began, busy_before = time.perf_counter(), time.process_time()
            with ThreadPoolExecutor(connections) as senders:
                answers = list(senders.map(lambda body: self.ask("POST", "/events", body), bodies))
            seconds, busy = time.perf_counter() - began, time.process_time() - busy_before
            results += (result for answer in answers for result in answer.json()["results"])
        median_ms = median(answer.elapsed.total_seconds() for answer in answers) * 1e3
        return Flood(len(answers), seconds, median_ms, busy / seconds)

    @contextlib.contextmanager
    def billing_of(self, clicks: int) -> Iterator[list[dict[str, Any]]]:
        """The results that are put in the list must be so many charges, as the store has them."""
        results: list[dict[str, Any]] = []
        before = self._billed()
        yield results
        charges = [each["charge"] for each in results if each.get("outcome") == "charged"]
        answered, recorded = _micros(charges), self._billed() - before
        if len(charges) != clicks or answered != recorded:
            raise BenchError(
                f"{len(charges):,} of {clicks:,} clicks were charged: "
                f"{answered:,} micros answered, {recorded:,} recorded."
            )

    def _billed(self) -> int:
        buyers = self.ask("GET", f"/buyers?limit={limits.MAX_PAGE}").json()["buyers"]
        return _micros(buyer["lifetime_spent"] for buyer in buyers)


def product(number: int) -> str:
    return f"product-{number}"


def _micros(amounts: Iterable[float]) -> int:
    return sum(round(amount * 10**6) for amount in amounts)


def memory(http: httpx.Client, store: redis.Redis) -> dict[str, float]:
    """Bytes for each ad and each click, without attribution or the ledger, which is bounded."""

    def used(listings: Listings, *parts: str) -> int:
        keys = [CAMPAIGN.key(listings.name, part) for part in parts]
        return sum(store.memory_usage(key, samples=0) or 0 for key in keys)

    with fresh_listings(http, ads=_MEASURED_ADS) as listings:
        listings.tokens(_MEASURED_ADS)  # an ad that has been shown also has its evidence
        sizes = {"an ad": used(listings, "ads", "ad-index", "ad-roster") / _MEASURED_ADS}
    for name, batch in [("a click that came alone", 1), ("a click in a batch", 500)]:
        with fresh_listings(http) as listings:
            listings.click(listings.tokens_of_bids(_MEASURED_CLICKS), batch=batch)
            sizes[name] = used(listings, "clicks", "click-queue", "repeat-queue") / _MEASURED_CLICKS
    return sizes


@contextlib.contextmanager
def fresh_listings(
    http: httpx.Client, kind: type[Listings] = Listings, **changes: Any
) -> Iterator[Listings]:
    """The campaign of the `auction` scenario, with these changes."""
    listings = kind(http, replace(SCENARIOS["auction"], **changes))
    listings.create()
    yield listings
    listings.ask("DELETE", "")
