"""The reports in headless Chromium."""

import re
import shutil

import pytest

import cosim
from cosim.cli import main

NAME = "<script>document.title='hijacked'</script><img src=x onerror=alert(1)> $\\alpha$"
SHORT = {"name": NAME, "plant": "embedded", "duration": 3}
FAILING = f"""
from controllers.baseline import Baseline

class Fragile(Baseline):
    def __init__(self, note=""):
        super().__init__()

    def step(self, sensors):
        if sensors.wind_speed > 13:
            raise ValueError({NAME!r})
        return super().step(sensors)
"""
DATA_MARKS = """svg => [...svg.querySelectorAll('[clip-path]')]
    .filter(mark => /#17629b|#e08a1e/.test(mark.outerHTML) && mark.getBBox().width > 0).length"""
AXIS_TITLES = """svg => [...svg.querySelectorAll('text')]
    .filter(text => /rotate\\(-90/.test(text.getAttribute('transform') || ''))
    .map(text => text.parentNode.textContent)"""


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed.")
    names = ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        pytest.skip("No Chromium was found on PATH.")
    with api.sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
        yield playwright.chromium.launch(executable_path=path, args=flags, timeout=0)


def make_run(folder, fragile):
    cosim.Simulation(cosim.load_case("8ms_turbulent", SHORT), out=folder).run()


def make_comparison(folder, fragile):
    cosim.compare(
        cosim.load_case("8ms_turbulent", SHORT), ["baseline", fragile], seeds=2, out=folder
    )


def make_fronts(folder, fragile):
    cosim.pareto(cosim.load_case("18ms_steady", SHORT), [0, 2], out=folder)


def make_sweep(folder, fragile):
    controllers = ["baseline", fragile]
    cosim.sweep(controllers=controllers, speeds=[8, 20], seeds=2, overrides=SHORT, out=folder)


@pytest.mark.parametrize(
    ("make", "charts", "phrases"),
    [
        (make_run, 3, ["The run completed"]),
        (make_comparison, 2, [") against baseline. ", f"settings.note={NAME}"]),
        (make_fronts, 2, ["health_mpc at weight 2 against weight 0", "--derating"]),
        (make_sweep, 5, ["incomplete set", "no result at 20 m/s", f"ValueError: {NAME}"]),
    ],
)
def test_a_report_is_drawn_offline_and_names_stay_text(browser, tmp_path, make, charts, phrases):
    (tmp_path / "fragile.py").write_text(FAILING)
    make(tmp_path / "out", f"{tmp_path / 'fragile.py'}:Fragile:settings.note={NAME}")
    report = tmp_path / "out" / "report.html"
    if not report.exists():  # a run from Python has none yet
        with pytest.raises(SystemExit, match="0"):
            main(["report", str(report.parent)])
    alone = report.rename(tmp_path / "shared.html")

    page = browser.new_context(offline=True, viewport={"width": 1100, "height": 800}).new_page()
    page.set_default_timeout(0)
    requests, complaints = [], []
    page.on("request", lambda request: requests.append(request.url))
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda happening: complaints.append(happening))
    page.goto(alone.as_uri())

    assert (requests, complaints) == ([alone.as_uri()], [])
    assert NAME in page.title()
    assert NAME in page.inner_text("h1")
    assert page.locator("script, img").count() == 0
    assert all(phrase in page.inner_text("main") for phrase in phrases)
    assert page.evaluate("document.documentElement.scrollWidth") <= 1100

    figures = page.locator("svg").all()
    assert len(figures) >= charts
    assert page.locator(".lead").last.bounding_box()["y"] < figures[0].bounding_box()["y"]
    for figure in figures:
        assert figure.bounding_box()["height"] > 100
        assert figure.evaluate(DATA_MARKS) > 0
    if make is not make_run:
        titles = [title for figure in figures for title in figure.evaluate(AXIS_TITLES)]
        assert titles
        assert [title for title in titles if not re.search(r"\(.+\)", title)] == []
