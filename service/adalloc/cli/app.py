"""The commands. Each imports what is slow to load only when it runs."""

from typing import Annotated, Any

import typer

import adalloc
from adalloc.cli import ads, campaigns
from adalloc.cli.archive import archive
from adalloc.cli.audit import audit
from adalloc.cli.data import backup, repair, restore
from adalloc.cli.export import export
from adalloc.cli.plan import plan
from adalloc.cli.reports import report, statements
from adalloc.cli.samples import samples

_STYLE: dict[str, Any] = {
    "add_completion": False,
    "pretty_exceptions_enable": False,
    "rich_markup_mode": None,
}
_HELP = {"help_option_names": ["-h", "--help"], "max_content_width": 100}

app = typer.Typer(no_args_is_help=True, context_settings=_HELP, **_STYLE)


@app.command(
    "serve",
    add_help_option=False,
    context_settings={"allow_extra_args": True, "ignore_unknown_options": True},
)
def _serve(context: typer.Context) -> None:
    """Run the service."""
    from adalloc.cli.serve import serve  # its settings are slow to load, and only it needs them

    alone = typer.Typer(**_STYLE)
    alone.command(context_settings=_HELP)(serve)
    status = alone(context.args, prog_name=context.command_path, standalone_mode=False)
    raise typer.Exit(status or 0)


for command in (samples, plan, report, statements, export, audit, archive, backup, restore, repair):
    app.command()(command)
app.add_typer(campaigns.app, name="campaigns")
app.add_typer(ads.app, name="ads")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"adalloc {adalloc.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    _version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Streaming ad allocation with predictions.

    Commands that call a service find it at --url or ADALLOC_URL, and read its key from
    ADALLOC_API_KEY.

    \b
    Examples:
      adalloc serve
      adalloc samples
      adalloc campaigns create spring --budgets samples/budgets.csv
      adalloc plan --campaign spring --items samples/yesterday.csv
      adalloc statements --campaign spring --month 2026-03 --output march
      adalloc export --campaign spring --output spring.csv
      adalloc audit --campaign spring
    """
