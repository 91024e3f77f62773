"""`adalloc campaigns list` and `show`."""

from datetime import datetime
from itertools import islice
from typing import TYPE_CHECKING, Annotated

import typer

from adalloc.cli.options import (
    AsJson,
    Name,
    Url,
    connect,
)
from adalloc.cli.terminal import counted, money, say, say_json, say_table
from adalloc.limits import MAX_BUYERS, MAX_PAGE

if TYPE_CHECKING:
    from adalloc.client import Buyer, Campaign


def list_campaigns(url: Url = None, as_json: AsJson = False) -> None:
    """List the campaigns. With daily budgets, the totals are today's.

    \b
    Example:
      adalloc campaigns list --url http://ads.internal:8000
    """
    with connect(url) as client:
        campaigns = list(client.campaigns())
    if as_json:
        say_json({"campaigns": campaigns})
    elif not campaigns:
        say("There are no campaigns. `adalloc campaigns create` makes one.")
    else:
        rows = [
            ("campaign", "policy", "buyers", "budget", "items", "revenue", "certified", "totals")
        ]
        rows += [
            (
                each.id,
                each.policy,
                f"{each.buyer_count:,}",
                money(each.total_budget),
                f"{each.items:,}",
                money(each.revenue),
                f"{each.certified_ratio:.3f}",
                "today" if each.period else "all time",
            )
            for each in campaigns
        ]
        say_table(rows, text_columns=2)


def show(
    name: Name,
    limit: Annotated[
        int | None, typer.Option(min=0, help="Buyers to show. Left out, 50; with --json, all.")
    ] = None,
    prefix: Annotated[str, typer.Option(help="Only buyers whose id starts with this.")] = "",
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Show a campaign's terms, totals and buyers.

    \b
    Examples:
      adalloc campaigns show spring
      adalloc campaigns show spring --prefix acme --json
    """
    from msgspec.structs import asdict

    if limit is None:
        limit = MAX_BUYERS if as_json else 50
    with connect(url) as client:
        campaign = client.campaign(name)
        found = client.buyers(name, prefix=prefix, page_size=min(limit + 1, MAX_PAGE))
        buyers = list(islice(found, min(limit, MAX_BUYERS)))
        more = next(found, None) is not None
    if as_json:
        say_json({**asdict(campaign), "buyers": buyers})
        return
    say_campaign(campaign, as_json=False)
    if buyers:
        say()
        rows = list(map(_buyer_cells, buyers))
        columns = [column for column in rows[0] if any(row[column] for row in rows)]
        say_table([columns, *([row[column] for column in columns] for row in rows)], text_columns=2)
    if more:
        say("There are more buyers: see --limit and --prefix.")


def say_campaign(campaign: "Campaign", *, as_json: bool) -> None:
    if as_json:
        say_json(campaign)
    else:
        say_table(_summary(campaign).items(), text_columns=2)


def _buyer_cells(buyer: "Buyer") -> dict[str, str]:
    lifetime = ""
    if buyer.lifetime_budget is not None:
        lifetime = f"{money(buyer.lifetime_spent or 0)} of {money(buyer.lifetime_budget)}"
    return {
        "buyer": buyer.id,
        "state": buyer.state or ("paused" if buyer.paused else "serving"),
        "budget": money(buyer.budget),
        "spent": money(buyer.spent),
        "held": money(buyer.held),
        "remaining": money(buyer.remaining),
        "alpha": f"{buyer.alpha:.3f}",
        "pacing": "" if buyer.pacing == "asap" else buyer.pacing,
        "starts": _moment(buyer.starts_at),
        "ends": _moment(buyer.ends_at),
        "lifetime": lifetime,
    }


def _moment(time: datetime | None) -> str:
    return f"{time:%Y-%m-%dT%H:%M:%SZ}" if time else ""


def _today(campaign: "Campaign") -> str:
    """A daily campaign's totals start afresh at midnight, so their label says so."""
    return " today" if campaign.period else ""


def _listing_rows(campaign: "Campaign") -> dict[str, str]:
    rows = {"pricing": "second price" if campaign.pricing == "second" else ""}
    if campaign.billing == "click":
        window, delay = campaign.click_window or 0, campaign.click_delay or 0
        rows["billing"] = f"by the click, within {window:,.10g} s; click delay {delay:,.10g} s"
        rows["clicks"] = (
            f"{campaign.clicks:,}{_today(campaign)}, with {money(campaign.unbilled)} unbilled"
        )
        rows["attribution"] = f"to the last click within {campaign.attribution_days} days"
    if campaign.ad_count:
        crowded = counted(campaign.crowded_items, "item")
        rows["ads"] = f"{campaign.ad_count:,}; {crowded} matched more than can take part"
    return rows


def _summary(campaign: "Campaign") -> dict[str, str]:
    period, predictions, guarantees = campaign.period, campaign.predictions, campaign.guarantees
    renewal = f" a day in {period.timezone}; today is {campaign.day}" if period else ""
    holds = f", held for {campaign.hold_seconds:g} s" if campaign.hold_seconds else ""
    curve = "given" if period and period.traffic else "learned"
    rows = {
        "campaign": campaign.id,
        "test clock": _moment(campaign.clock),
        "policy": f"{campaign.policy}, eta {campaign.eta:g}, r_max {campaign.r_max:g}",
        "at midnight": ", ".join(f"{k} {v}" for k, v in (campaign.pending or {}).items()),
        "delivery": campaign.delivery + holds,
        **_listing_rows(campaign),
        "buyers": f"{campaign.buyer_count:,}",
        "strangers": f"{counted(campaign.unknown_bids, 'bid')} dropped"
        if campaign.unknown_buyers == "drop"
        else "",
        "currency": campaign.currency or "",
        "floor": money(campaign.floor) if campaign.floor else "",
        "budget": money(campaign.total_budget) + renewal,
        "progress": ""
        if campaign.progress is None
        else f"{campaign.progress:.1%} of the day's traffic, by the {curve} curve",
        "items": f"{campaign.items:,}{_today(campaign)}",
        "revenue": money(campaign.revenue)
        + _today(campaign)
        + (f", and {money(campaign.held)} held" if holds else ""),
        "certified": f"{campaign.certified_ratio:.3f} of the optimum, or more",
        "guarantees": f"consistency {guarantees.consistency:.3f}, "
        f"robustness {guarantees.robustness:.3f}, overspend {guarantees.overspend:g}; "
        + ("proved" if guarantees.proved else "not proved"),
        "oversized": f"{counted(guarantees.oversized_bids, 'bid')} above r_max; "
        f"the largest bid-to-budget ratio is {guarantees.largest_ratio:g}",
        "predictions": f"{predictions.followed:,} within their buyer's budget, "
        f"{predictions.dropped:,} dropped",
        "plan": "yes" if campaign.has_plan else "no",
    }
    return {label: text for label, text in rows.items() if text}
