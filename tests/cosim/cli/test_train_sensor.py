import json
from pathlib import Path

import numpy as np
import pytest

from controllers.robust.sensor import Regression
from controllers.robust.training import fit
from cosim import Simulation, load_case
from cosim.studies.tower_sensor import held_out_cases, recording, training_cases

QUICK = ("train-sensor", "--plant", "embedded", "--duration", 40, "--out", "mine")


def test_the_fit_finds_a_known_law_in_any_units():
    pytest.importorskip("sklearn")
    random, weights = np.random.default_rng(0), np.array([2.0, -3e6, 0.0])
    runs = [random.normal([4e6, 0, 9], [1e6, 1, 1], size=(900, 3)) for _ in range(4)]
    found, intercept = fit(runs, [run @ weights + 5e6 for run in runs])
    assert found[:2] == pytest.approx(weights[:2], rel=0.01)
    assert abs(found[2]) < 1e4
    assert intercept == pytest.approx(5e6, rel=0.02)


def test_training_and_tests_share_no_seed_and_no_turbulence():
    base = load_case("18ms_turbulent")
    training, tests = training_cases(base), held_out_cases(base)
    assert len({case.seed for case in training + tests}) == len(training + tests)
    assert {case.wind.turbulence_intensity for case in training} == {0.05, 0.15}
    assert {case.wind.turbulence_intensity for case in tests} == {0.1}


@pytest.mark.slow
def test_a_retrained_sensor_runs_as_it_was_scored(cli):
    pytest.importorskip("sklearn")
    outcome = cli(*QUICK, "--json")
    assert outcome.status == 0, outcome.err
    printed = json.loads(outcome.out)
    own = [one["rmse_knm"] for one in printed["scores"] if one["inputs"] == "turbine's own"]
    assert len(own) == 3
    assert max(own) < 1500  # from 20 s a run; the load itself varies by 4000

    changes = {"plant": "embedded", "controller": "lifetime_rdac", "duration": 35, "settling": 30}
    case = load_case("18ms_turbulent", changes | {"tower.sensor": printed["sensor"]})
    result, sensor = Simulation(case).run(), Regression.read(Path(printed["sensor"]))
    offline = recording(result).features @ np.ravel(sensor.weights) + sensor.intercept
    assert result.columns("log")["tower_load"][600:] == pytest.approx(offline, abs=1)

    again = cli(*QUICK)
    assert again.status == 2
    assert "--overwrite" in again.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--duration", 5), "at least 40 s"),
        (("--set", "wind.kind=steady"), "turbulent wind"),
        (("--set", "tower.gains=absent.json"), "absent.json"),
    ],
)
def test_bad_input_is_refused(cli, options, message):
    pytest.importorskip("sklearn")
    outcome = cli(*QUICK, *options)
    assert outcome.status == 2
    assert message in outcome.err


def test_the_missing_extra_is_named(cli, monkeypatch):
    monkeypatch.setattr("controllers.robust.training.find_spec", lambda name: None)
    outcome = cli(*QUICK)
    assert outcome.status == 2
    assert "extra 'train'" in outcome.err
