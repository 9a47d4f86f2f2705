import json
import re
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest

from cosim.results.frequencies import natural_frequencies
from cosim.results.metrics import FLAP
from cosim.results.page import write_run_report
from cosim.results.result import load_result
from cosim.results.wear import find_wear
from turbines.nrel5mw import nrel5mw

MARKUP = '<b id="mine">$\\beta_1$ & 風</b>'


class Report(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.html, self.text, self.tags = path.read_text("utf-8"), "", []
        self.feed(self.html)
        self.html = re.sub(r"(?s)<script id=.plotly-source.*?</script>", "", self.html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        if self.lasttag != "script":
            self.text += data


def explored(report):
    return json.loads(re.search(r'"application/json">(.*?)</script>', report.html)[1])


def test_the_report_leads_with_its_conclusion_and_loads_nothing(start_run, output):
    report = Report(write_run_report(start_run(output(3000), duration=3000.0).finish(None)))
    assert "completed its 3000 s on the embedded model" in report.text
    assert "3,600 kW on average, 72.0% of rated" in report.text
    assert "Not OpenFAST" in report.text
    assert [tag for tag, _ in report.tags].count("svg") == 3
    assert not re.search(r'https?:|src=|href="[^#]|url\([^#]|@import|mathdefault', report.html)
    assert len(report.html) < 2_000_000
    assert len(re.sub(r'"application/json">.*?</script>', "", report.html)) < 600_000


def test_trouble_comes_before_any_figure_and_text_stays_text(start_run, output):
    writer = start_run(output(5), controller=MARKUP, case={MARKUP: MARKUP})
    writer.append("command", {"time": "s", "fallback": "-"}, [[0, 1], [1, 0]])
    writer.append("log", {"time": "s", MARKUP: "$m$"}, [[0, 1], [1, 2]])
    writer.event(2.5, "shutdown", MARKUP)
    report = Report(write_run_report(writer.finish(MARKUP)))
    top = report.text.partition("Energy")[0]
    for text in (
        "stopped after 5 of 30 s",
        "Shutdown at 2.5 s",
        "1 of the 2 commands",
        "Short run",
    ):
        assert text in top
    assert f"Incomplete run. {MARKUP}" in top
    assert not any(attributes.get("id") == "mine" for _, attributes in report.tags)
    assert MARKUP not in report.html
    logged = [one for one in explored(report)["channels"] if one["group"] == "Controller log"]
    assert [(one["name"], one["unit"]) for one in logged] == [(MARKUP, "$m$")]


def test_an_old_run_of_the_built_in_turbine_has_its_modes_marked(stored_run):
    result = load_result(stored_run)
    assert result.record.natural_frequencies is None
    modes = explored(Report(write_run_report(result)))["modes"]
    assert {one["label"]: one["at"] for one in modes} == natural_frequencies(nrel5mw())
    assert replace(result.record, model_digest="a deck").modes == {}


@pytest.mark.parametrize("value", [0.0, np.nan, 1e300])
def test_a_still_or_diverged_run_has_a_report(start_run, output, value):
    columns = output()
    for name in list(columns)[1:]:
        columns[name][100:] = value
    assert "Time series" in Report(write_run_report(start_run(columns).finish("Odd."))).text


def test_a_run_that_never_started_has_a_report(start_run):
    assert "No licence." in Report(write_run_report(start_run().finish("No licence."))).text


def test_the_life_curve_of_constant_cycles_is_at_their_stress(start_run, output):
    columns = output()
    columns |= dict.fromkeys(FLAP, columns["RootMyb3"])
    result = start_run(columns, settling=0.0).finish(None)
    stresses = [1e3 * result.record.stress_per_moment * columns[name] for name in FLAP]
    wear = find_wear(result.record, columns["Time"], stresses, 30)
    assert wear.life.stress == pytest.approx(6e6 * result.record.stress_per_moment, rel=1e-4)
    assert wear.lost[:, -1].mean() == pytest.approx(result.summary["blade_damage"], rel=1e-6)


def test_the_command_rebuilds_the_same_report_from_a_stored_run(cli, stored_run):
    report = stored_run.with_name("report.html")
    assert cli("report", stored_run.parent).status == 0
    first = report.read_bytes()
    assert cli("report", stored_run).out.strip() == str(report)
    assert report.read_bytes() == first
    assert cli("report", "elsewhere").status == 2


def test_the_fatigue_command_agrees_with_the_summary(cli, start_run, output):
    columns = output()
    columns |= dict.fromkeys(FLAP, columns["RootMyb3"])
    result = start_run(columns).finish(None)
    options = "--channel", "RootMyb1", "--slope", 10, "--start", 10, "--json"
    exact = json.loads(cli("fatigue", result.path, *options, "--material", "glass_epoxy").out)
    assert exact["RootMyb1"]["del"] == pytest.approx(6000)
    assert exact["RootMyb1"]["stiffness_loss"] == pytest.approx(result.summary["blade_damage"])
    packed = json.loads(cli("fatigue", result.folder / "run.outb", *options).out)
    assert packed["RootMyb1"]["del"] == pytest.approx(6000, rel=2e-5)
