"""What the manual says, as against what its examples do."""

import re

import pytest

from adalloc import limits, problems
from tests.support.manual import DOCS, NOTES, README, ROOT, prose

MOST_WORDS = 24_000


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", [README, *DOCS, *NOTES], ids=lambda p: str(p.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), f"{target}#{anchor}"


def test_the_code_names_only_pages_that_exist():
    for folder in ("service", "loadtest", "tests", "deploy"):
        for path in (ROOT / folder).rglob("*.*"):
            if path.suffix in (".py", ".lua", ".js", ".html", ".yml"):
                for page, anchor in re.findall(
                    r"(docs/\w+\.md)#?([\w-]*)", path.read_text("utf-8")
                ):
                    assert (ROOT / page).exists(), path
                    assert not anchor or anchor in anchors(ROOT / page), path


def test_the_readme_leads_to_every_page():
    readme = README.read_text("utf-8")
    assert [page.name for page in DOCS if f"(docs/{page.name})" not in readme] == []


def test_the_manual_stays_short():
    assert sum(len(page.read_text("utf-8").split()) for page in DOCS) < MOST_WORDS


def test_the_api_page_has_every_problem_and_limit():
    page = (ROOT / "docs/api.md").read_text("utf-8")
    for problem in vars(problems).values():
        assert not hasattr(problem, "slug") or f"`{problem.slug}`" in page
    for name, limit in vars(limits).items():
        if name.startswith("MAX_") and not name.endswith(("_BYTES", "_SECONDS")):
            assert f" {limit:,}" in page, name
