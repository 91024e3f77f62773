"""The manual's pages, and the examples in them."""

import re
import textwrap
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
README = ROOT / "README.md"
DOCS = sorted(ROOT.glob("docs/*.md"))
NOTES = sorted(ROOT.glob("service/**/README.md"))

_FENCED = r"^```(\w*)\n((?s:.*?))^```"
_INDENTED = r"(?<=\n\n)( {4}(?:[A-Z_]+=\S+ )*(?:adalloc|python|make|curl)\b.*\n(?: {4}.*\n)*)"
_LINE = r"((?:.*\\\n)*.+)\n"


class Example(NamedTuple):
    language: str  # python or sh
    code: str
    shown: str | None = None  # its output, if the page has it


def examples(page):
    """Each Python block and each shell command, in order."""
    blocks = re.findall(f"{_FENCED}|{_INDENTED}", page.read_text("utf-8"), re.MULTILINE)
    for language, block, indented in blocks:
        if language == "python":
            yield Example("python", block)
        elif language == "console":
            for command, shown in re.findall(
                rf"^\$ {_LINE}((?:(?!\$ ).*\n)*)", block, re.MULTILINE
            ):
                yield Example("sh", command, shown)
        elif language in ("sh", "bash") or indented:
            commands = re.findall(
                f"^(?!#){_LINE}", block or textwrap.dedent(indented), re.MULTILINE
            )
            yield from (Example("sh", command) for command in commands)


def prose(page):
    return re.sub(_FENCED, "", page.read_text("utf-8"), flags=re.MULTILINE)
