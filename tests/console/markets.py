"""Campaigns with some history, and how the console should write their figures."""

import math
from decimal import ROUND_HALF_UP, Decimal

from tests.support.campaigns import daily, ok

YESTERDAY, TODAY = "2026-03-28", "2026-03-29"  # Paris has 23 hours today
NOON = f"{TODAY}T12:30:00+02:00"
PARIS = {"period": daily("Europe/Paris"), "currency": "EUR", "clock": f"{YESTERDAY}T09:00:00+01:00"}
BY_CLICK = {"billing": "click", "pricing": "second", "floor": 0.1}


def _rounded(number, places):
    return Decimal(repr(number)).quantize(Decimal(10) ** -places, ROUND_HALF_UP)


def euros(amount):
    return f"€{_rounded(amount, 2):,}"


def percent(ratio):
    return f"{float(_rounded(ratio, 3) * 100):g}%"


def at_least(ratio):
    return f"{math.floor(ratio * 1000 + 1e-9) / 10:g}%"


def times(ratio):
    return "\N{EN DASH}" if ratio is None else f"{_rounded(ratio, 2)}\N{MULTIPLICATION SIGN}"


def put_ads(campaign, ads):
    ok(campaign.send("PATCH", "/ads", {"ads": ads}))


def ads_of(campaign):
    return {ad["id"]: ad for ad in campaign.pages("/ads", "ads")}


def shoe_ads(bids):
    """An ad for each buyer, whose id and product are made from the buyer's name."""
    return {
        f"{buyer}-ad": {
            "buyer": buyer,
            "bid": bid,
            "product": f"{buyer}-shoe",
            "keywords": ["shoes"],
        }
        for buyer, bid in bids.items()
    }


def search(campaign, query="shoes", **options):
    return ok(campaign.send("POST", "/items", {"query": query, "slots": 2}, **options))


def click_and_buy(campaign, won, user, amount):
    line = {"product": won["product"], "amount": amount}
    events = [
        {"type": "click", "token": won["token"], "user": user},
        {"type": "purchase", "id": f"order-{user}", "user": user, "items": [line]},
    ]
    results = ok(campaign.send("POST", "/events", {"events": events}))["results"]
    assert [each["outcome"] for each in results] == ["charged", "attributed"]


def two_days(create, **terms):
    """Acme and bolt trade yesterday morning, this morning and at noon. Some holds stay open."""
    campaign = create({"acme": 40, "bolt": 25}, **(PARIS | terms))
    if "billing" in terms:
        put_ads(campaign, shoe_ads({"acme": 3.1, "bolt": 2.3}))
    for number, time in enumerate([PARIS["clock"], f"{TODAY}T08:15:00+02:00", NOON], 1):
        campaign.move_to(time)
        if "billing" in terms:
            search(campaign)
            for won in search(campaign)["allocation"]:
                click_and_buy(campaign, won, f"{number}-{won['slot']}", 20 * number)
            continue
        first = campaign.post({"acme": 1.5 * number, "bolt": 1}, predicted_buyer="acme")
        second = campaign.post({"bolt": 1.25 + number})
        if "hold_seconds" in terms:
            ok(campaign.settle(first["id"], "confirm"))
            if time != NOON:
                ok(campaign.settle(second["id"], "cancel"))
    return campaign
