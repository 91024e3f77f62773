"""What `record_format` puts in a store, and then asks of it.

Each recipe fills the store, and returns the requests to make at the time `LATER`.
"""

import contextlib
from functools import partial

from adalloc.allocation.policies import POLICIES
from adalloc.store.campaigns.ads import edit_ads
from adalloc.store.campaigns.buyers import edit_buyers
from tests.support.campaigns import Campaign, daily, ok
from tests.support.edits import Died, die_before, send_edit

EVENING, LATER = "2026-06-15T23:59:50+02:00", "2026-06-16T00:00:05+02:00"
PARIS = daily("Europe/Paris")
BUDGETS = {"acme": 10, "é😀": 999_999_999.999999}
ITEM = {"bids": {"acme": 2.000001, "é😀": 1.5}, "predicted_buyer": "acme"}
ELEMENT = {"id": "e1", "demands": {"slots": 0.3}, "covers": ["young"], "predicted": True}
ADS = {
    "a1": {"buyer": "acme", "product": "p1", "bid": 0.9, "keywords": ["running shoes"]},
    "e1": {"buyer": "é😀", "product": "p2", "bid": 0.7, "categories": ["sport"]},
    "off": {"buyer": "é😀", "bid": 5, "keywords": ["shoes"], "paused": True},
    # More than one page of the index holds.
    **{f"f{n}": {"buyer": "é😀", "bid": 0.1 + n / 100, "keywords": ["shoes"]} for n in range(40)},
}
SEARCH = {"query": "Red running shoes", "categories": ["sport"], "slots": 2}
CREDIT = {"id": "k", "buyer": "acme", "amount": 0.25, "reason": "Invalid traffic"}


def every_kind(http, clock):
    clock.set(EVENING)
    kinds = [policies, holds, rehearsal, shop, packing, rewound]
    started = [kind(http, clock) for kind in kinds]
    for each in started:
        next(each)  # up to its first `yield`, a kind acts on the first day
    clock.set(LATER)
    return [request for each in started for request in each] + [("GET", "/v1/campaigns", None)]


def _reads(campaign, *routes):
    days = "/report?from=2026-06-15&to=2026-06-16&by="
    for route in ("/buyers", *(days + by for by in ("buyer", "day", "hour")), *routes):
        yield "GET", campaign.path + route, None


def _goes_on(campaign, item):
    yield "GET", f"{campaign.path}/ledger", None
    for item_id in "a", "new":
        yield "POST", f"{campaign.path}/items", {"id": item_id, **item}


def policies(http, _):
    campaigns = []
    for policy, rules in POLICIES.items():
        period = PARIS if rules.needs_period else None
        campaign = Campaign.create(http, policy, BUDGETS, policy=policy, eta=0.3, period=period)
        campaign.batch([{"id": item, **ITEM} for item in "ab"])
        campaigns.append(campaign)
    yield
    for campaign in campaigns:
        ok(campaign.send("POST", "/credits", CREDIT))  # which moves it to the newest format
        yield from _goes_on(campaign, ITEM)
        yield from _reads(campaign)


def holds(http, _):
    live = Campaign.create(
        http, "live", BUDGETS, hold_seconds=60, period=PARIS, delivery="whole", currency="EUR"
    )
    live.batch([{"id": item, **ITEM} for item in "ab"])
    ok(live.settle("a", "confirm"))
    yield
    live.edit(acme={"budget": 20}, idle={"budget": 1, "paused": True})
    ok(live.send("PUT", "/plan", {"prices": {"acme": 0.31}}))
    live.post({"acme": 1}, id="c", floor=0.5)
    live.change(hold_seconds=90, policy="balance")
    yield from _goes_on(live, ITEM)
    for item, outcome in [("a", "confirm"), ("b", "confirm"), ("c", "cancel")]:
        yield "POST", f"{live.path}/settlements", {"item": item, "outcome": outcome}
    yield from _reads(live, "/buyers?day=2026-06-15", "/periods", "/plan")


def rehearsal(http, _):
    terms = {"clock": EVENING, "delivery": "whole", "hold_seconds": 60, "unknown_buyers": "drop"}
    campaign = Campaign.create(http, "rehearsal", BUDGETS, **terms)
    ok(campaign.send("PATCH", "/ads", {"ads": ADS}))
    campaign.batch([{"id": "a", **SEARCH}, {"id": "b", **SEARCH}, {"bids": {"stranger": 1}}])
    ok(campaign.settle("a", "confirm"))
    yield
    yield from _goes_on(campaign, SEARCH)
    yield "POST", f"{campaign.path}/settlements", {"item": "b", "outcome": "confirm"}
    yield "PUT", f"{campaign.path}/clock", {"time": "2026-06-17T00:00:00Z"}
    yield from _reads(campaign, "/report?from=2026-06-15&to=2026-06-16&by=ad")


def shop(http, _):
    acme = {"budget": 10, "pacing": "even", "lifetime_budget": 12}
    acme |= {"starts_at": "2026-06-01", "ends_at": "2026-06-30"}
    terms = {"billing": "click", "pricing": "second", "floor": 0.05, "currency": "EUR"}
    period = PARIS | {"traffic": list(range(1, 25))}
    campaign = Campaign.create(http, "shop", BUDGETS | {"acme": acme}, period=period, **terms)
    ok(campaign.send("PATCH", "/ads", {"ads": ADS}))
    pages = campaign.batch([{"id": item, **SEARCH} for item in "abc"])
    campaign.post({"acme": 1, "é😀": 2}, rates={"acme": 0.1})
    first, repeated, unclicked = (
        [{"type": "click", "token": won["token"], "user": "u"} for won in page["allocation"]]
        for page in pages
    )
    order = {"type": "purchase", "id": "o", "user": "u", "items": [{"product": "p1", "amount": 9}]}
    ok(campaign.send("POST", "/events", {"events": [*first, order]}))
    yield
    campaign.batch([SEARCH] * 3)
    ok(campaign.send("POST", "/credits", CREDIT))
    yield from _goes_on(campaign, SEARCH)
    events = [*first, *repeated, *(each | {"user": "v"} for each in unclicked)]
    yield "POST", f"{campaign.path}/events", {"events": [*events, order, order | {"id": "p"}]}
    yield "POST", f"{campaign.path}/credits", CREDIT
    days = "?from=2026-06-15&to=2026-06-16"
    yield from _reads(campaign, "/ads", "/periods", f"/credits{days}", f"/report{days}&by=ad")


def packing(http, _):
    terms = {"resources": {"slots": {"capacity": 1}}, "segments": {"young": {"weight": 3}}}
    ok(http.put("/v1/packings/reach", json=terms), 201)
    ok(http.post("/v1/packings/reach/elements", json=ELEMENT))
    yield
    for element in (ELEMENT, {**ELEMENT, "id": "e2", "predicted": False}):
        yield "POST", "/v1/packings/reach/elements", element
    yield "GET", "/v1/packings/reach", None


def rewound(http, clock):
    campaign = Campaign.create(http, "rewound", BUDGETS, period=PARIS)
    yield
    campaign.post(ITEM["bids"])
    clock.set("2026-06-20T12:00:00Z")
    campaign.post(ITEM["bids"])
    clock.set(LATER)
    ok(campaign.send("POST", "/rewind"))
    campaign.batch([{"id": "a", **ITEM}])
    yield from _goes_on(campaign, ITEM)
    yield from _reads(campaign, "/periods")


def unfinished_edits(http, store):
    """One part of each is applied."""
    buyers = {buyer: {"budget": 20} for buyer in ("acme", "é😀", "bolt", "dart", "echo")}
    ads = {f"a{n}": {"buyer": "acme", "bid": n, "keywords": (f"k{n}",)} for n in range(1, 6)}
    send_ads = partial(edit_ads, idempotency_key=None)
    kinds = [("buyers", buyers, edit_buyers, 3), ("ads", ads, send_ads, 5)]
    requests = []
    for name, edits, edit, parts in kinds:
        campaign = Campaign.create(http, name, {"acme": 10, "bolt": 10}, currency="EUR")
        campaign.post({"acme": 2}, id="a")
        with contextlib.suppress(Died):  # one call begins it, and one checks each part
            send_edit(store, name, edits, edit=edit, before_call=die_before(1 + parts + 1))
        requests += [("GET", campaign.path + route, None) for route in ("", "/buyers", "/ads")]
        requests += _goes_on(campaign, {"bids": {"acme": 2}})
    return requests
