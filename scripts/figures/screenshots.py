"""Make the manual's pictures of reports, in docs/images.

python -m scripts.figures.screenshots [--out DIR]

It needs Playwright and Chromium. With --out, the comparison is kept there and its runs are reused.
"""

import argparse
import io
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image
from playwright.sync_api import Browser, Page, sync_playwright

from scripts.benchmarks.page import make_reports

IMAGES = Path(__file__).resolve().parents[2] / "docs" / "images"
WIDTH = 1000  # px
MINUTE = {"From": "220", "To": "280"}  # s, around a gust


def open_report(browser: Browser, report: Path) -> Page:
    page = browser.new_page(viewport={"width": WIDTH, "height": 900})
    page.goto(report.absolute().as_uri())
    page.wait_for_selector(".explorer.drawn")
    return page


def save(page: Page, name: str, first: str, last: str) -> None:
    """From the top of the element `first` to the bottom of `last`, in a palette to be small."""
    page.mouse.move(0, 0)
    page.evaluate("document.activeElement.blur(); scrollTo(0, 0)")
    top = max(page.locator(first).first.bounding_box()["y"] - 8, 0)
    box = page.locator(last).first.bounding_box()
    clip = {"x": 0, "y": top, "width": WIDTH, "height": box["y"] + box["height"] + 4 - top}
    image = Image.open(io.BytesIO(page.screenshot(clip=clip, full_page=True))).convert("RGB")
    image.quantize(256, Image.Quantize.MAXCOVERAGE).save(IMAGES / name, optimize=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--out", type=Path)
    options = parser.parse_args()

    IMAGES.mkdir(exist_ok=True)
    with TemporaryDirectory() as scratch:
        run, comparison = make_reports(options.out or Path(scratch))
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(
                executable_path=shutil.which("chromium"), args=["--disable-lcd-text"]
            )
            save(open_report(browser, run), "report.png", "body", "tbody tr:nth-child(7)")

            page = open_report(browser, comparison)
            series, spectra = page.locator(".series"), page.locator(".spectra")
            for _ in ("power", "torque"):
                series.get_by_label("Remove").nth(2).click()
            for label, value in MINUTE.items():
                series.get_by_label(label, exact=True).fill(value)
                page.keyboard.press("Enter")
            save(page, "explorer.png", ".series", ".series .add")
            spectra.get_by_label("Remove").last.click()
            save(page, "spectra.png", ".spectra", ".spectra figcaption")


if __name__ == "__main__":
    main()
