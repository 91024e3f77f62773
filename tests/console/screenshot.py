"""Retakes docs/images/console.png, in about a minute: `python -m tests.console.screenshot`."""

from pathlib import Path

from PIL import Image
from playwright.sync_api import expect

from adalloc_loadtest.processes import private_service
from tests.console.chromium import Tab, launch

IMAGE = Path(__file__).parents[2] / "docs" / "images" / "console.png"


def main():
    with private_service() as service, launch() as browser:
        tab = Tab(browser, service.url, device_scale_factor=1.5, timezone_id="UTC").visit()
        tab.button("Play a sample shop").click()
        expect(tab.card("Sample")).to_contain_text("Finished", timeout=120_000)
        tab.page.reload()
        below = tab.card("Latest days").bounding_box()["y"]
        frame = {"x": 0, "y": 0, "width": tab.page.viewport_size["width"], "height": below}
        tab.page.screenshot(path=IMAGE, clip=frame, full_page=True)
    Image.open(IMAGE).quantize(method=Image.Quantize.MAXCOVERAGE).save(IMAGE, optimize=True)
    print(f"{IMAGE}: {IMAGE.stat().st_size:,} bytes")


if __name__ == "__main__":
    main()
