"""The reports in headless Chromium."""

import re
import shutil
from contextlib import contextmanager

import numpy as np
import pytest
from scipy.signal import welch

import cosim
from cosim.cli import main
from cosim.results.page import write_run_report

NAME = "<script>document.title='hijacked'</script><img src=x onerror=alert(1)> $\\alpha$"
LOGGED, UNIT = "</script><!--<a href=x><b>b</b></a> &amp; %{x}", "<i>m</i>"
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
LOGGING = f"""
from dataclasses import replace
from controllers.baseline import Baseline

class Logging(Baseline):
    def step(self, sensors):
        log = {{"{LOGGED} [{UNIT}]": sensors.rotor_speed}}
        if abs(sensors.time - 20) < 1e-6:
            log["once"] = 7.0
        return replace(super().step(sensors), log=log)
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


@contextmanager
def opened(browser, report, **options):
    """The page, which must ask for nothing else and complain of nothing while it is open."""
    viewport = {"width": 1100, "height": 800}
    with browser.new_context(offline=True, viewport=viewport, **options) as context:
        page = context.new_page()
        page.set_default_timeout(300_000)
        requests, complaints = [], []
        page.on("request", lambda request: requests.append(request.url))
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda happening: complaints.append(happening))
        page.goto(report.as_uri())
        if not options:
            page.wait_for_selector(".explorer:not(.drawn)", state="detached")
        yield page
        assert (requests, complaints) == ([report.as_uri()], [])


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


@pytest.mark.slow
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

    with opened(browser, alone) as page:
        check_page(page, charts, phrases, titled=make in (make_fronts, make_sweep))
        assert page.locator(".explorer").count() == (make in (make_run, make_comparison))
        if make is make_comparison:
            units = page.locator(".series text[class^=y][class$=title]").all_text_contents()
            assert units == ["m/s", "rpm", "kW", "kN·m", "deg", "kN·m", "kN·m"]


def check_page(page, charts, phrases, titled):
    assert NAME in page.title()
    assert NAME in page.inner_text("h1")
    assert page.locator("main script:not([type]), img, a").count() == 0
    assert all(phrase in page.inner_text("main") for phrase in phrases)
    assert page.evaluate("document.documentElement.scrollWidth") <= 1100

    figures = page.locator(".wide svg").all()
    assert len(figures) >= charts
    assert page.locator(".lead").last.bounding_box()["y"] < figures[0].bounding_box()["y"]
    for figure in figures:
        assert figure.bounding_box()["height"] > 100
        assert figure.evaluate(DATA_MARKS) > 0
    if titled:
        titles = [title for figure in figures for title in figure.evaluate(AXIS_TITLES)]
        assert titles
        assert [title for title in titles if not re.search(r"\(.+\)", title)] == []


@pytest.fixture(scope="module")
def comparison(tmp_path_factory):
    """Its report, and its runs: the baseline, and one that logs under awkward names."""
    folder = tmp_path_factory.mktemp("explorer")
    (folder / "logs.py").write_text(LOGGING)
    case = cosim.load_case("18ms_turbulent", SHORT | {"duration": 180})
    controllers = ["baseline", f"{folder / 'logs.py'}:Logging:sensors.noise=true"]
    study = cosim.compare(case, controllers, seeds=1, out=folder / "out")
    runs = [cosim.load_result(study.folder / row["folder"]) for row in study.finished]
    return study.folder / "report.html", runs


class Stack:
    """A stack of panels, as a reader works it."""

    def __init__(self, page, name):
        self.page, self.figure = page, page.locator(f".{name}")

    def read(self, expression):
        return self.figure.locator(".plot").evaluate(f"plot => {expression}")

    def ranges(self):
        axes = "Object.entries(plot._fullLayout).filter(([key]) => /^xaxis/.test(key))"
        return np.array(self.read(f"{axes}.map(([, axis]) => axis.range)"))

    def lines(self, panel):
        axis = f"y{panel + 1}" if panel else "y"
        return [line for line in self.read("plot.data") if line["yaxis"] == axis and line["x"]]

    def press(self, name):
        self.figure.get_by_role("button", name=name).first.click()

    def choose(self, panel, label):
        self.figure.locator("select").nth(panel).select_option(label=label)

    def point(self, panel, share):
        area = self.figure.locator(".nsewdrag").nth(panel)
        area.evaluate("area => area.scrollIntoView({block: 'center'})")
        box = area.bounding_box()
        self.page.mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2, steps=4)

    def drag(self, panel, start, end):
        field = self.figure.get_by_label("From")
        before = field.input_value()
        self.point(panel, start)
        self.page.mouse.down()
        self.point(panel, end)
        self.page.mouse.up()
        self.page.wait_for_function(
            "([field, before]) => field.value != before", arg=[field.element_handle(), before]
        )


@pytest.mark.slow
def test_panels_zoom_and_pan_together_down_to_every_sample(browser, comparison):
    report, (run, _) = comparison
    time, speed = run.output["Time"].to_numpy(), run.output["RotSpeed"].to_numpy()
    with opened(browser, report) as page:
        series = Stack(page, "series")
        whole = series.lines(1)[0]["y"]
        assert len(whole) < len(speed)
        assert (min(whole), max(whole)) == pytest.approx((speed.min(), speed.max()), abs=1e-4)

        series.drag(2, 0.5, 0.6)
        assert series.ranges() == pytest.approx(np.tile([90, 108], (7, 1)), abs=0.5)
        line = series.lines(1)[0]
        drawn = [y for x, y in zip(line["x"], line["y"], strict=True) if 92.01 < x < 106.01]
        assert drawn == pytest.approx(speed[(time > 92.01) & (time < 106.01)], abs=1e-4)

        series.press("Pan")
        series.drag(0, 0.75, 0.25)
        assert series.ranges() == pytest.approx(np.tile([99, 117], (7, 1)), abs=0.6)
        series.press("Reset")
        assert series.ranges() == pytest.approx(np.tile([0, 180], (7, 1)), abs=0.06)

        series.figure.get_by_label("From").fill("170")
        page.keyboard.press("Enter")
        assert series.ranges()[:, 0].tolist() == [170] * 7
        area = series.figure.locator(".nsewdrag").first
        area.dblclick(force=True)
        page.wait_for_function("document.querySelector('.series input').value == 0")


def test_plotly_sets_up_line_charts_alone(browser, comparison):
    with opened(browser, comparison[0]) as page:
        assert page.evaluate("Object.keys(Plotly.PlotSchema.get().traces)") == ["scatter"]


@pytest.mark.slow
def test_any_channel_is_chosen_and_controllers_are_switched(browser, comparison):
    report, runs = comparison
    with opened(browser, report) as page:
        series, spectra = Stack(page, "series"), Stack(page, "spectra")
        tables = [runs[1].units[table] for table in ("output", "log", "command")]
        offered = series.figure.locator("select").first.locator("option")
        assert offered.count() == sum(len(units) - 1 for units in tables)
        assert [len(series.lines(panel)) for panel in (0, 1)] == [1, 2]  # the wind is the same

        series.press("Add a panel")
        series.choose(7, "Command: torque (kN·m)")
        peaks = [max(line["y"]) for line in series.lines(7)]
        assert peaks == pytest.approx([run.commands["torque"].max() / 1e3 for run in runs])
        series.press("Remove")
        assert len(series.ranges()) == 7

        series.figure.get_by_label("baseline").uncheck()
        assert [max(line["y"]) for line in series.lines(6)] == peaks[1:]
        assert len(spectra.lines(0)) == 1
        assert not spectra.figure.get_by_label("baseline").is_checked()


@pytest.mark.slow
def test_spectra_are_scipys_and_have_their_marks(browser, comparison):
    report, (run, _) = comparison
    settled = run.output.query("Time > 59.99")
    frequency, density = welch(settled["TwrBsMxt"].to_numpy(), 20, nperseg=600)
    with opened(browser, report) as page:
        spectra = Stack(page, "spectra")
        spectra.choose(0, "Tower base moment, side: TwrBsMxt (kN·m)")
        line = spectra.lines(0)[0]
        assert line["x"][:100] == pytest.approx(frequency[1:101])
        assert line["y"][:100] == pytest.approx(density[1:101], rel=1e-3)
        assert spectra.figure.locator(".ytitle").text_content() == "(kN·m)²/Hz"

        marks = {one["text"]: 10 ** one["x"] for one in spectra.read("plot.layout.annotations")}
        once = settled["RotSpeed"].mean() / 60
        expected = {"1P": once, "3P": 3 * once, "6P": 6 * once} | run.record.natural_frequencies
        assert marks == pytest.approx(expected, rel=0.01)
        lines = {one["x0"] for one in spectra.read("plot.layout.shapes")}
        assert sorted(lines) == pytest.approx(sorted(marks.values()))
        assert line["x"][np.argmax(line["y"])] == pytest.approx(marks["Tower side"], abs=1 / 30)

        spectra.drag(0, 0.3, 0.7)
        assert np.ptp(spectra.ranges(), axis=0).tolist() == [0, 0]


@pytest.mark.slow
def test_logged_names_stay_text_in_lists_axes_and_hovers(browser, comparison):
    with opened(browser, write_run_report(comparison[1][1])) as page:
        series = Stack(page, "series")
        series.choose(0, f"Log: {LOGGED} ({UNIT})")
        assert series.figure.locator(".ytitle").text_content() == UNIT
        series.point(0, 0.5)
        assert LOGGED in series.figure.locator(".hoverlayer .legendtext").text_content()
        assert page.locator(".explorer :is(a, b, img)").count() == 0

        series.choose(0, "Log: once")
        (line,) = series.lines(0)
        assert [y for y, size in zip(line["y"], line["marker"]["size"], strict=True) if size] == [7]
        Stack(page, "spectra").choose(0, "Log: once")
        assert "No spectrum" in page.inner_text(".spectra")


@pytest.mark.slow
def test_a_shutdown_the_states_and_a_steady_wind_show_as_such(browser, tmp_path):
    case = cosim.load_case("grid_loss", {"plant": "embedded", "controller": "baseline"})
    report = write_run_report(cosim.Simulation(case, out=tmp_path).run())
    with opened(browser, report) as page:
        series = Stack(page, "series")
        assert "emergency stop" in series.figure.locator(".ytick").all_text_contents()
        shade, shutdown = series.read("plot.layout.shapes")[:2]
        assert (shade["x1"], shutdown["x0"]) == pytest.approx((30, 40), abs=0.5)
        assert series.read("plot.layout.yaxis2.range") == pytest.approx([17.45, 18.55])
    with opened(browser, report, java_script_enabled=False) as page:
        assert page.locator("noscript p").is_visible()
