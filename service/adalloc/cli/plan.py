"""`adalloc plan`."""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from adalloc.allocation import to_micros
from adalloc.cli.export import saved_ledger
from adalloc.cli.options import (
    Archive,
    AsJson,
    Campaign,
    Column,
    DecimalMark,
    Encoding,
    Sheet,
    Url,
    connect,
    file_options,
)
from adalloc.cli.terminal import counted, say, say_json, say_table, warn
from adalloc.errors import AdallocError
from adalloc.limits import MAX_PAGE
from adalloc.problems import quoted

if TYPE_CHECKING:
    from adalloc.client import Client

_MOST_SHOWN = 10


def plan(
    campaign: Campaign,
    items: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Past items. Left out, the ledger's.")
    ] = None,
    span: Annotated[
        float | None,
        typer.Option(
            help="How many times the traffic that the budgets must last is in the log: 7 for a "
            "week against daily budgets, 0.1 for a tenth of a campaign or a 10% sample."
        ),
    ] = None,
    archive: Archive = None,
    encoding: Encoding = None,
    decimal: DecimalMark = None,
    column: Column = None,
    sheet: Sheet = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Do not upload the plan.")] = False,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Learn buyers' prices from past items, and upload them.

    The service then predicts for items that leave predicted_buyer out. Without --span, the log
    counts as all the traffic that the budgets must last, except that with daily budgets a ledger,
    an export or a log with a time column is cut to its whole days.

    \b
    Examples:
      adalloc plan --campaign spring
      adalloc plan --campaign spring --items yesterday.csv
      adalloc plan --campaign spring --items last-week.jsonl.gz --span 7
    """
    from adalloc.cli.whole_days import whole_days
    from adalloc.files.reader import Reader
    from adalloc.planning import PlanningError, study

    reader = Reader(file_options(encoding, decimal, column, sheet))
    if span is not None and not 1e-9 <= span <= 1e9:
        raise typer.BadParameter("it must be above 0, such as 7 or 0.1.", param_hint="'--span'")
    if items and archive is not None:
        raise typer.BadParameter("give --items or --archive, not both.")
    with connect(url) as client, ExitStack() as stack:
        terms = client.campaign(campaign)
        log = items or _past_items(client, campaign, archive, stack)
        if terms.period and span is None:
            past, span = whole_days(reader, log, terms.period.timezone, encoding)
        else:
            past, span = reader.items(log), span or 1
        budgets = {
            buyer.id: 0 if buyer.paused else to_micros(buyer.budget * span)
            for buyer in client.buyers(campaign, page_size=MAX_PAGE)
        }
        try:
            lesson = study(budgets, past)
        except PlanningError as error:
            if not terms.ad_count:
                raise
            cause = "" if items is None else f"{error} "
            raise AdallocError(
                f"{cause}A plan is learned from past bids, and {campaign} sells stored ads, whose "
                "bids are not in its ledger, archive or exports. Give --items a log with bids."
            ) from error
        # A buyer with no money gets no price, so that it starts afresh if it gets some later.
        prices = {
            buyer: round(price, 6) for buyer, price in lesson.prices.items() if budgets[buyer]
        }
        if not dry_run:
            client.set_plan(campaign, prices)

    if ignored := lesson.ignored_bids:
        warn(
            f"Ignored {counted(sum(ignored.values()), 'bid')} from {counted(len(ignored), 'buyer')}"
            f" not in the campaign, such as {quoted(max(ignored, key=ignored.__getitem__))}."
        )
    if as_json:
        learned = {"items": lesson.items, "span": span, "ignored_bids": ignored}
        say_json({"campaign": campaign, "uploaded": not dry_run, **learned, "prices": prices})
        return
    highest = sorted(prices, key=prices.__getitem__, reverse=True)[:_MOST_SHOWN]
    say_table([("buyer", "price"), *((buyer, f"{prices[buyer]:.3f}") for buyer in highest)])
    if len(prices) > len(highest):
        say(f"These are the highest {len(highest)}; --json prints them all.")
    scaled = "" if span == 1 else f", against {span:g} times the budgets"
    outcome = "Nothing was uploaded" if dry_run else f"{campaign} now predicts from them"
    say(
        f"Learned {counted(len(prices), 'price')} from {counted(lesson.items, 'item')}{scaled}. "
        f"{outcome}."
    )


def _past_items(client: "Client", campaign: str, archive: str | None, stack: ExitStack) -> Path:
    if not client.campaign(campaign).sequence:
        raise AdallocError(f"{campaign} has had no items to learn from. Give a log with --items.")
    return stack.enter_context(saved_ledger(client, campaign, archive))
