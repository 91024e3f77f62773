"""`adalloc campaigns create` and `edit`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from adalloc.allocation.policies import POLICIES
from adalloc.cli.campaigns.view import say_campaign
from adalloc.cli.options import (
    AsJson,
    Column,
    DecimalMark,
    Encoding,
    Name,
    Sheet,
    Url,
    connect,
    file_options,
)
from adalloc.cli.terminal import counted, money, say, say_json
from adalloc.cli.upload import upload_campaign
from adalloc.problems import quoted

Policy = Annotated[
    str | None, typer.Option(help=f"One of {', '.join(POLICIES)}. The default is guarded.")
]
Eta = Annotated[
    float | None,
    typer.Option(help="In (0, 1]; smaller trusts predictions more. The default is 0.1."),
]
RMax = Annotated[
    float | None, typer.Option(help="The largest bid-to-budget ratio. The default is 0.01.")
]
HoldSeconds = Annotated[
    float | None, typer.Option(help="Hold each charge so long, or until it is settled.")
]
Traffic = Annotated[
    str | None,
    typer.Option(metavar="WEIGHTS", help="24, by local hour. The default is to learn them."),
]
Floor = Annotated[float | None, typer.Option(help="For items without their own.")]
Currency = Annotated[str | None, typer.Option(metavar="CODE", help="Of ISO 4217, such as EUR.")]
ClickDelay = Annotated[
    float | None, typer.Option(help="The seconds that a click usually takes. The default is 60.")
]
UnknownBuyers = Annotated[
    str | None, typer.Option(help="drop a stranger's bid, or refuse its item (the default).")
]


def create(
    name: Name,
    budgets: Annotated[Path, typer.Option(metavar="FILE", help="Buyers and their budgets.")],
    policy: Policy = None,
    eta: Eta = None,
    r_max: RMax = None,
    delivery: Annotated[
        str | None, typer.Option(help="whole, for one winner an item. The default is fractional.")
    ] = None,
    seed: Annotated[int | None, typer.Option(help="For drawing winners. The default is 0.")] = None,
    hold_seconds: HoldSeconds = None,
    daily: Annotated[
        str | None, typer.Option(metavar="ZONE", help="Renew budgets at this time zone's midnight.")
    ] = None,
    traffic: Traffic = None,
    floor: Floor = None,
    currency: Currency = None,
    unknown_buyers: UnknownBuyers = None,
    clock: Annotated[
        str | None, typer.Option(metavar="TIME", help="Run on a test clock, which starts here.")
    ] = None,
    billing: Annotated[
        str | None, typer.Option(help="click, to charge for clicks. The default is impression.")
    ] = None,
    pricing: Annotated[
        str | None, typer.Option(help="second, which needs a --floor. The default is first.")
    ] = None,
    click_delay: ClickDelay = None,
    click_window: Annotated[
        float | None,
        typer.Option(help="The seconds in which a click counts. The default is a day."),
    ] = None,
    attribution_days: Annotated[
        int | None, typer.Option(help="How long a click earns a purchase. The default is 7.")
    ] = None,
    encoding: Encoding = None,
    decimal: DecimalMark = None,
    column: Column = None,
    sheet: Sheet = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Create a campaign from a budgets file. Running it again is safe.

    The file may be CSV, .xlsx, Parquet or JSON. An option overrides a JSON file's setting.

    \b
    Examples:
      adalloc campaigns create spring --budgets budgets.csv
      adalloc campaigns create ads --budgets budgets.csv --policy balance \\
          --delivery whole --hold-seconds 30 --daily Europe/Paris
    """
    from adalloc.files.reader import Reader

    about_file = replace(file_options(encoding, decimal, column, sheet), timezone=daily or "UTC")
    stated = Reader(about_file, currency).campaign(budgets)
    given = {
        "policy": policy,
        "eta": eta,
        "r_max": r_max,
        "delivery": delivery,
        "seed": seed,
        "hold_seconds": hold_seconds,
        "period": None if daily is None else {"every": "day", "timezone": daily},
        "floor": floor,
        "currency": currency,
        "unknown_buyers": unknown_buyers,
        "clock": clock,
        "billing": billing,
        "pricing": pricing,
        "click_delay": click_delay,
        "click_window": click_window,
        "attribution_days": attribution_days,
    }
    settings = stated.settings | {key: value for key, value in given.items() if value is not None}
    if traffic is not None:
        if not isinstance(period := settings.get("period"), dict):
            raise typer.BadParameter("it needs --daily ZONE.", param_hint="'--traffic'")
        settings["period"] = period | {"traffic": _weights(traffic)}
    with connect(url) as client:
        campaign = upload_campaign(client, name, stated, settings)
    stated.warn_of_period(renews=campaign.period is not None)
    if campaign.clock and clock is None:
        stated.source.warn("it sets a test clock, so the campaign's time stands still until moved.")
    if as_json:
        say_json(campaign)
    else:
        buyers = counted(campaign.buyer_count, "buyer")
        total = f"{money(campaign.total_budget)} {campaign.currency or ''}".strip()
        when = " a day" if campaign.period else ""
        say(f"{name} is ready: {buyers}, with {total} to spend{when}.")
        if paused := stated.paused():
            say(f"The file pauses {counted(len(paused), 'buyer')}, such as {quoted(paused[0])}.")


def edit(
    name: Name,
    policy: Policy = None,
    eta: Eta = None,
    r_max: RMax = None,
    hold_seconds: HoldSeconds = None,
    traffic: Traffic = None,
    floor: Floor = None,
    currency: Currency = None,
    unknown_buyers: UnknownBuyers = None,
    click_delay: ClickDelay = None,
    clear: Annotated[
        list[str] | None, typer.Option(metavar="SETTING", help="Remove floor or traffic.")
    ] = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Change the settings that are given. --policy, --eta and --r-max wait for midnight.

    \b
    Examples:
      adalloc campaigns edit ads --policy paced --floor 0.05
      adalloc campaigns edit ads --clear floor
    """
    change: dict[str, Any] = {
        "policy": policy,
        "eta": eta,
        "r_max": r_max,
        "hold_seconds": hold_seconds,
        "period": None if traffic is None else {"traffic": _weights(traffic)},
        "floor": floor,
        "currency": currency,
        "unknown_buyers": unknown_buyers,
        "click_delay": click_delay,
        "clear": clear and ["period.traffic" if each == "traffic" else each for each in clear],
    }
    if all(value is None for value in change.values()):
        raise typer.BadParameter("name a setting to change, such as --floor 0.05.")
    with connect(url) as client:
        say_campaign(client.edit_campaign(name, **change), as_json=as_json)


def _weights(traffic: str) -> list[float]:
    try:
        return list(map(float, traffic.replace(",", " ").split()))
    except ValueError:
        advice = "write 24 numbers with commas between them."
        raise typer.BadParameter(advice, param_hint="'--traffic'") from None
