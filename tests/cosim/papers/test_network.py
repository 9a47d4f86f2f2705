import json
from pathlib import Path

import numpy as np
import pytest

import cosim
from cosim.papers.network.model import supply_structure
from cosim.papers.network.operation import Operator, demand_errors
from cosim.papers.network.schema import load_network
from scripts.benchmarks.tube import generated_network

VILLAGE = """
name = "<b>Village</b>"
sources = ["well"]
tanks = [{ name = "tower", capacity = 200, minimum = 20 }]
actuators = [{ name = "pump", start = "well", end = "tower", max_flow = 60, energy_price = 0.1 }]
demands = [{ at = "tower", mean = 20 }]
"""


def test_the_three_tanks_have_their_structure_in_closed_form():
    r = np.array([0.9, 0.8, 0.7, 0.6, 0.5, 0.95])
    wanted = r[0] * r[1] * r[2] * r[5] * (1 - (1 - r[3]) * (1 - r[4]))
    assert supply_structure(load_network()).reliability(-np.log(r)) == pytest.approx(wanted)


@pytest.mark.slow
def test_the_default_meets_its_targets(cli):
    outcome = cli("network", "--seed", 7, "--json")
    summary = json.loads(outcome.out)
    nominal, tube, aware = summary["controllers"].values()
    assert nominal["violations"] > 0
    assert tube["violations"] == aware["violations"] == 0
    assert tube["cost"] < 1.01 * nominal["cost"]
    assert aware["cost"] < 1.04 * nominal["cost"]
    assert 1 - aware["reliability"] < 0.75 * (1 - tube["reliability"])
    costs, failures = np.transpose(
        [(p["cost"], p["failure_probability"]) for p in summary["front"]]
    )
    assert (np.diff(costs) > 0).all()
    assert (np.diff(failures) < 0).all()


@pytest.mark.parametrize("kind", ["corners", "high", "low"])
def test_the_edges_of_the_set_break_no_limit(kind):
    run = Operator(load_network(), demand_errors(kind, (72, 4), 3)).run(True, 1e4)
    assert run.figures["guaranteed"]
    assert run.figures["violations"] == run.figures["infeasible_steps"] == 0
    assert (
        np.abs(run.series["volumes"] - run.series["planned"]) <= run.series["margins"] + 1e-4
    ).all()


@pytest.mark.parametrize(("seed", "guaranteed"), [(1, True), (10, False)])
def test_a_network_of_the_thesis_size_runs_with_or_without_a_guarantee(seed, guaranteed):
    run = Operator(generated_network(seed), demand_errors("corners", (3, 25), 1)).run(True, 0.0)
    assert run.figures["guaranteed"] == guaranteed
    assert run.figures["violations"] == 0


def test_a_steady_village_has_the_cost_and_reliability_of_a_steady_pump(cli):
    Path("village.toml").write_text(VILLAGE)
    study = cosim.network("village.toml", days=2, error_scale=0, out="out")
    figures = study.summary["controllers"]["reliability_aware"]
    assert figures["cost"] == pytest.approx(24 * 20 * 0.1, rel=1e-5)
    assert figures["reliability"] == pytest.approx(np.exp(-48 * 1e-5 * np.e), rel=1e-7)
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;Village" in page
    Path("out/report.html").unlink()
    assert cli("report", "out").status == 0
    assert Path("out/report.html").read_text(encoding="utf-8") == page
    assert "already holds results" in cli("network", "village.toml", "--out", "out").err


def test_demand_beyond_the_set_and_a_weak_pump_are_reported(cli):
    Path("weak.toml").write_text(VILLAGE.replace("max_flow = 60", "max_flow = 21"))
    outcome = cli("network", "weak.toml", "--days", 1, "--errors", "high", "--error-scale", 20)
    assert outcome.status == 0
    assert "the tube guarantees nothing" in outcome.err
    assert "outside its set in 24 hours" in outcome.err


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('end = "tower"', 'end = "towr"', "Did you mean 'tower'"),
        ('at = "tower"', 'at = "well"', "Unknown place of a demand"),
        ("capacity = 200", "capacity = 10", "must exceed its minimum"),
        ("capacity = 200", "volume = 200", "Unknown key 'volume'"),
        ("energy_price = 0.1", "energy_price = [1, 2]", "needs 24 numbers"),
        ("mean = 20", "mean = -20", "mean cannot be -20"),
        ('["well"]', '["well", "tower"]', "given twice"),
        ('["well"]', '["well"]\nnodes = ["yard"]', "from a source to 'yard'"),
        ('sources = ["well"]', "", "sources needs a value"),
        ("sources", "format = 2\nsources", "upgrade"),
        ('[{ at = "tower", mean = 20 }]', "[]", "at least one"),
    ],
)
def test_a_mistake_in_the_file_is_named(cli, old, new, cause):
    Path("bad.toml").write_text(VILLAGE.replace(old, new))
    outcome = cli("network", "bad.toml")
    assert outcome.status == 2
    assert cause in outcome.err
    assert not Path("results").exists()
