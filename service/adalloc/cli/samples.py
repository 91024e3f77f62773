"""`adalloc samples`."""

from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from adalloc.cli.output import write_lines
from adalloc.cli.terminal import say, say_table, warn

_SAMPLES = {
    "budgets.csv": "six buyers and their budgets",
    "yesterday.csv": "a day's items, with those buyers' bids",
    "today.csv": "the next day's items",
    "sellers.csv": "a marketplace's sellers and their daily budgets",
    "ads.csv": "those sellers' ads",
    "shoppers.py": "a month of searches, clicks and purchases, for the tutorial",
}


def samples(
    folder: Annotated[
        Path, typer.Argument(metavar="[DIR]", help="It is made if it is missing.")
    ] = Path("samples"),
) -> None:
    """Write the made-up files that the manual's examples read. A file you changed is kept.

    \b
    Example:
      adalloc samples
    """
    folder.mkdir(parents=True, exist_ok=True)
    for name in _SAMPLES:
        text = files("adalloc.cli").joinpath("sample_files", name).read_text("utf-8")
        path = folder / name
        if not path.exists():
            write_lines([text], path)
        elif path.read_bytes() != text.encode():
            warn(f"{path} differs from the sample, and was kept. Delete it to get the sample.")
    say(f"The samples are in {folder}:")
    say_table(_SAMPLES.items(), text_columns=2)
