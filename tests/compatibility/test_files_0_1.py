"""What cosim 0.1 stored opens whole. It wrote the archive, which must never be made again."""

import json
from pathlib import Path

import pytest

import cosim
from controllers.robust.gains import Gains
from controllers.robust.sensor import Regression
from cosim.life.health.assessment import Assessment
from cosim.life.lifetime.study import LifetimeStudy
from cosim.life.state import BladeState
from tests.compatibility.released import holds, read, unpack


@pytest.fixture(autouse=True)
def stored(tmp_path, monkeypatch):
    unpack("0_1", tmp_path)
    monkeypatch.chdir(tmp_path)


def test_a_run_keeps_its_figures_and_gains_those_that_its_channels_allow():
    (folder,) = Path("sweep/runs").iterdir()
    summary = cosim.load_result(folder).summary
    assert holds(summary, read(folder / "summary.json"))
    assert summary["root_del_worst_knm"] >= summary["flap_del_knm"]
    assert summary["bearing_moment_damage"] > 0
    assert summary["bearing_damage"] is summary["yaw_bearing_del_worst_knm"] is None
    counted = cosim.fatigue_loads(folder / "run.outb", "TwrBsMyt", slope=4, start=1).summary
    assert counted["TwrBsMyt"]["del"] == pytest.approx(summary["tower_del_knm"], rel=1e-3)


@pytest.mark.parametrize("kind", ["compare", "pareto", "sweep"])
def test_a_study_keeps_its_figures(kind):
    study = cosim.load_study(kind)
    assert study.complete
    assert holds(study.summary, read(f"{kind}/summary.json"))


@pytest.mark.slow
@pytest.mark.parametrize("folder", ["compare", "pareto", "sweep", "health", "lifetime"])
def test_a_page_is_drawn(folder):
    assert "<svg" in cosim.rebuild_report(folder)[0].read_text(encoding="utf-8")


@pytest.mark.parametrize(("kind", "folder"), [(Assessment, "health"), (LifetimeStudy, "lifetime")])
def test_a_life_keeps_its_figures_and_says_that_they_are_flapwise(kind, folder):
    old, new = read(f"{folder}/{kind.FILE}"), kind.load(folder).record
    assert "flapwise damage alone" in new["notes"].pop(0)
    assert holds(new, old)


@pytest.mark.parametrize("folder", ["health", "lifetime"])
def test_a_saved_state_and_its_case(folder):
    state = BladeState.load(folder)
    assert state.damage._asdict() == read(f"{folder}/health.json")["damage"]
    aged = cosim.load_case(f"{folder}/aged.toml")
    assert aged.health.initial_damage == pytest.approx(state.damage.centre, abs=1e-6)


def test_a_case_and_a_sweep_file():
    assert cosim.load_case("case.toml").wind == cosim.load_case("18ms_turbulent").wind
    assert cosim.sweep("sweep.toml", out="sweep").complete


@pytest.mark.parametrize(("kind", "name"), [(Gains, "gains.json"), (Regression, "sensor.json")])
def test_gains_and_a_sensor(kind, name):
    kind.read(Path(name)).write(Path("again.json"))
    assert read("again.json") == read(name)


def test_a_classifier_and_a_data_set(cli):
    outcome = cli("fault-evaluate", "test.npz", "classifier.npz", "--json")
    assert json.loads(outcome.out) == read("evaluation.json")


def test_a_summary_without_curves_says_how_to_get_a_page():
    with pytest.raises(cosim.InputError, match="Repeat the command"):
        cosim.rebuild_report("prognosis")
