"""The largest requests of plain campaigns and of packings."""

import contextlib
import itertools
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

from adalloc import limits
from adalloc_loadtest.bench.generators import BenchError
from adalloc_loadtest.bench.largest.caller import Caller, Row, with_budget
from adalloc_loadtest.bench.scenarios import BIDS, BUDGET, buyer_id

BUYERS = 100_000
_CAMPAIGN, _PACKING = "/v1/campaigns/largest", "/v1/packings/largest"
_START = datetime(2026, 3, 2, tzinfo=UTC)
_BYTES_A_SHORT_BUYER = len('"000000":{"budget":1},')


def on_a_campaign(caller: Caller) -> Iterator[Row]:
    ids = list(map(buyer_id, range(BUYERS)))
    old, new = ids[: -limits.MAX_EDITS], ids[-limits.MAX_EDITS :]
    turns = itertools.count(1)  # so that a repeated request is not an empty one
    today = _START.date()

    def create() -> None:
        terms = {"hold_seconds": 1, "clock": _START}
        caller.watched("PUT", _CAMPAIGN, {"buyers": with_budget(old, BUDGET), **terms})

    def edit() -> None:
        buyers = with_budget(new, BUDGET - next(turns))
        caller.watched("PATCH", f"{_CAMPAIGN}/buyers", {"buyers": buyers})

    def plan() -> None:
        caller.watched("PUT", f"{_CAMPAIGN}/plan", {"prices": dict.fromkeys(ids, 1 / next(turns))})

    def batch(name: str, bids: int, query: str = "") -> Row:
        items = [
            {"bids": dict.fromkeys(ids[item * bids : (item + 1) * bids], 0.005)}
            for item in range(limits.MAX_BATCH_ITEMS)
        ]
        route = f"/items/batch{query}"
        return Row(name, lambda: caller.decided(_CAMPAIGN, route, {"items": items}))

    def expire() -> None:
        later = {"time": _START + timedelta(seconds=2)}
        caller.watched("PUT", f"{_CAMPAIGN}/clock", later)

    def read(name: str, route: str) -> Row:
        return Row(name, lambda: caller.watched("GET", _CAMPAIGN + route))

    def report() -> None:
        first = today - timedelta(days=limits.MAX_REPORT_DAYS - 1)
        query = f"from={first}&to={today}&limit={limits.MAX_PAGE}"
        caller.watched("GET", f"{_CAMPAIGN}/report?{query}")

    yield Row(f"create {len(old):,} buyers", create, repeats=False)
    yield Row("add the most buyers", edit, repeats=False)
    yield Row("edit the most buyers", edit)
    yield Row("set a plan", plan)
    yield read("read the plan", "/plan")
    yield batch("the most items", BIDS)
    yield batch("the most bids", min(BUYERS, limits.MAX_BATCH_BIDS) // limits.MAX_BATCH_ITEMS)
    yield batch("explain the most items", BIDS, "?explain=true")
    yield Row("expire holds", expire, repeats=False)
    yield read("page the buyers", f"/buyers?limit={limits.MAX_PAGE}")
    yield read("page the ledger", f"/ledger?limit={limits.MAX_PAGE}&latest=true")
    yield Row("the longest report by buyer", report)
    yield Row("delete", lambda: caller.watched("DELETE", _CAMPAIGN), repeats=False)


def on_other_campaigns(caller: Caller) -> Iterator[Row]:
    bidders = list(map(buyer_id, range(limits.MAX_BIDS)))
    names = [f"{_CAMPAIGN}-{number}" for number in range(limits.MAX_BATCH_ITEMS)]

    @contextlib.contextmanager
    def deleted_afterwards() -> Iterator[None]:
        yield
        caller.ask("DELETE", _CAMPAIGN)

    def share_among_all() -> None:
        with deleted_afterwards():
            terms = {"buyers": with_budget(bidders, 0.001), "policy": "balance"}
            caller.ask("PUT", _CAMPAIGN, terms)
            bids = {buyer: 1 + place / 10_000 for place, buyer in enumerate(bidders)}
            caller.decided(_CAMPAIGN, "/items", {"bids": bids})

    def fill_a_body() -> None:
        count = (limits.MAX_BODY_BYTES - 20) // _BYTES_A_SHORT_BUYER
        buyers = with_budget([f"{number:06}" for number in range(count)], 1)
        with deleted_afterwards():
            if caller.watched("PUT", _CAMPAIGN, {"buyers": buyers})["buyer_count"] != count:
                raise BenchError(f"A campaign of {count:,} buyers was not stored whole.")

    def send_nonsense() -> None:
        body = b'{"items":[%s]}' % b",".join([b"0.5"] * (limits.MAX_BODY_BYTES // 4 - 4))
        caller.watched("POST", f"{_CAMPAIGN}/items/batch", body, refused=True)

    yield Row("an item with the most winners", share_among_all)
    yield Row("create as many buyers as fit a body", fill_a_body, repeats=False)
    yield Row("the largest body, refused", send_nonsense)
    for name in names:
        caller.ask("PUT", name, {"buyers": {}})
    yield Row("page the campaigns", lambda: caller.watched("GET", "/v1/campaigns?limit=1000"))
    for name in names:
        caller.ask("DELETE", name)


def on_a_packing(caller: Caller) -> Iterator[Row]:
    ids = list(map(buyer_id, range(BUYERS)))
    definition = {
        "resources": {each: {"capacity": 100} for each in ids},
        "segments": {each: {"weight": 100} for each in ids},
    }
    elements = [
        {"demands": dict.fromkeys(ids[first : first + BIDS], 1), "covers": [ids[first]]}
        for first in range(0, BIDS * limits.MAX_BATCH_ITEMS, BIDS)
    ]
    turns = itertools.count()

    def admit_the_largest() -> None:
        """Each time with other resources and segments, so that it is admitted and written."""
        turn = next(turns)
        demands, covers = (
            [ids[(turn * most + place) % BUYERS] for place in range(most)]
            for most in (limits.MAX_DEMANDS, limits.MAX_COVERS)
        )
        element = {"demands": dict.fromkeys(demands, 1), "covers": covers}
        caller.decided(_PACKING, "/elements", element)

    def admit_the_most() -> None:
        caller.decided(_PACKING, "/elements/batch", {"elements": elements})

    yield Row("packing: create", lambda: caller.watched("PUT", _PACKING, definition), repeats=False)
    yield Row("packing: the largest element", admit_the_largest)
    yield Row("packing: the most elements", admit_the_most)
    yield Row("packing: page the resources", lambda: caller.watched("GET", _PACKING))
    yield Row("packing: delete", lambda: caller.watched("DELETE", _PACKING), repeats=False)
