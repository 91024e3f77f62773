"""The Chromium on PATH, and pages that remember what went wrong in them."""

import contextlib
import shutil
from urllib.parse import quote, urlencode

from playwright.sync_api import expect, sync_playwright

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
DESKTOP = {"width": 1280, "height": 900}
PHONE = {"width": 360, "height": 740}
MOST_TAB_STOPS = 80

_WORDS = r"const words = (element) => element.innerText.replace(/\s+/g, ' ').trim();"


@contextlib.contextmanager
def launch():
    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-quic", "--no-proxy-server"]
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=flags)


class Tab:
    """A page with its requests, and its faults: exceptions and breaches of the security policy."""

    def __init__(self, browser, url, viewport=DESKTOP, **options):
        self.url = url
        self.page = browser.new_page(viewport=viewport, locale="en-US", **options)
        self.page.set_default_timeout(15_000)
        self.requests, self.faults = [], []
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.on("console", self._logged)

    def _logged(self, message):
        if message.type == "error" and not message.text.startswith("Failed to load resource"):
            self.faults.append(message.text)

    def open(self):
        self.page.goto(self.url)
        return self

    def visit(self, *steps, **query):
        """Goes to the view at #/steps?query, and waits until it has its figures."""
        if self.page.url.startswith(self.url):  # so that the view before cannot pass for it
            self.page.evaluate(
                """document.querySelector("main").replaceChildren();
                history.replaceState(null, "", "#")"""
            )
        path = "/".join(quote(step, safe="") for step in steps)
        self.page.goto(f"{self.url}/#/{path}?{urlencode(query)}")
        self.page.locator("main h1").wait_for()
        return self

    def view(self, campaign, *steps, **query):
        return self.visit("campaigns", campaign.name, *steps, **query)

    def card(self, title):
        return self.page.get_by_role("region", name=title, exact=True)

    def figure(self, title):
        return self.card(title).locator(".figure")

    def rows(self, title):
        return self.card(title).locator("tbody tr")

    def table(self, title, part="tbody"):
        """The rows of the card's first table, each as its cells' words by their headings."""
        return (
            self.card(title)
            .locator("table")
            .first.evaluate(
                """(table, part) => {"""
                + _WORDS
                + """
                const headings = [...table.tHead.rows[0].cells].map(words);
                return [...table.querySelectorAll(`${part} tr`)].map(({ cells }) =>
                    Object.fromEntries(headings.map((heading, at) => [heading, words(cells[at])])));
            }""",
                part,
            )
        )

    def tiles(self):
        titles, figures = (self.page.locator(f".tile {part}") for part in ("h2", ".figure"))
        return dict(zip(titles.all_inner_texts(), figures.all_inner_texts(), strict=True))

    def facts(self, title):
        labels, values = (self.card(title).locator(part) for part in ("dt", "dd"))
        return dict(zip(labels.all_inner_texts(), values.all_inner_texts(), strict=True))

    def gauges(self, title):
        labels, values = (self.card(title).locator(f".gauge > {it}") for it in ("span", "strong"))
        return dict(zip(labels.all_inner_texts(), values.all_inner_texts(), strict=True))

    def chart(self, title):
        """What pointing at each step of the card's chart shows."""
        return dict(
            tip.split(" · ") for tip in self.card(title).locator("title").all_text_contents()
        )

    def link(self, label):
        return self.page.get_by_role("link", name=label, exact=True)

    def button(self, label):
        return self.page.get_by_role("button", name=label, exact=True)

    def field(self, label):
        return self.page.get_by_label(label, exact=True).and_(self.page.locator(":not(section)"))

    def dialog(self):
        return self.page.get_by_role("dialog")

    def fill(self, values):
        for label, value in values.items():
            self.field(label).fill(str(value))

    def submit(self, button, values):
        self.fill(values)
        self.button(button).click()

    def save(self, button, values):
        """Sends a dialog's form, which the service has to accept."""
        self.submit(button, values)
        expect(self.dialog()).to_have_count(0)

    def expect_complaint(self, label, words):
        """The words stand beside this field, which is marked, and nowhere else."""
        beside = self.field(label).locator("xpath=following-sibling::*[@role='alert']")
        expect(beside).to_contain_text(words)
        expect(self.field(label)).to_have_attribute("aria-invalid", "true")
        expect(self.alert().filter(has_text=words)).to_have_count(1)

    def keys_to(self, target, text="\n"):
        """Presses Tab until the target has the focus, and types there."""
        element = target.element_handle()
        for _ in range(MOST_TAB_STOPS):
            if element.evaluate("(element) => element === document.activeElement"):
                return self.page.keyboard.type(text)
            self.page.keyboard.press("Tab")
        raise AssertionError(f"Tab does not reach {target}")

    def alert(self):
        return self.page.get_by_role("alert")

    def refresh(self):
        """What coming back to the tab does, which spares a test the wait for the next refresh."""
        self.page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")

    def overflows(self):
        return self.page.evaluate(
            """[document.documentElement, ...document.querySelectorAll(".scroll, dialog")]
                .some((element) => element.scrollWidth > element.clientWidth)"""
        )
