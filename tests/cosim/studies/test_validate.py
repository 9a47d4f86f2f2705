"""The regression tests on the stored OpenFAST traces, and proof that they can fail."""

import json
from dataclasses import replace
from functools import cache

import pytest

from cosim import Simulation
from cosim.plants import choice as plants
from cosim.results.metrics import scorecard
from cosim.studies.validate import checks
from cosim.studies.validate.prediction import CONTROL_MODEL, HOLD
from cosim.studies.validate.replay import Playback
from cosim.studies.validate.validation import validate_trace
from openfast_models import traces
from openfast_models.traces import load_trace, trace_names
from turbines.modes import lumped_properties
from turbines.nrel5mw import nrel5mw

WINDS = ["8ms", "12ms", "18ms", "22ms", "gust", "steps"]
NAMES = [f"{wind}-{controller}" for wind in WINDS for controller in ("baseline", "health_mpc")]
validated = cache(validate_trace)


def mostly_slow(values):
    """All but those of the gust and of 18 m/s, which every run of the tests checks."""
    quick = ("gust", "18ms")
    return [v if v.startswith(quick) else pytest.param(v, marks=pytest.mark.slow) for v in values]


def failed(found):
    return {check.quantity for check in found if not check.passed}


def gust_checks(**changes):
    playback = Playback(load_trace("gust-baseline"))
    return checks.plant_checks(playback, Simulation(playback.case.updated(changes)).run())


def test_the_traces_are_all_there_small_and_labelled():
    assert trace_names() == NAMES
    assert sum(path.stat().st_size for path in traces.FOLDER.rglob("*.h5")) < 10e6
    for name in NAMES:
        trace = load_trace(name)
        assert trace.openfast_version.startswith("5.0")
        assert (trace.case["plant"], trace.case["seed"]) == ("openfast", 201)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["start", "stop", "grid_loss", "turning_gust", "storm", "cross_storm"]
)
def test_the_plant_holds_outside_production(name):
    found = validated(f"{name}-baseline").checks
    assert {check.group for check in found} == {checks.ENVELOPE}
    assert failed(found) == set()


def test_a_weak_brake_trips_a_check(monkeypatch):
    turbine = nrel5mw()
    weak = replace(turbine, ratings=replace(turbine.ratings, brake_torque=14e3))
    monkeypatch.setattr(plants, "nrel5mw", lambda: weak)
    assert "peak shaft bending" in failed(validate_trace("grid_loss-baseline").checks)


@pytest.mark.parametrize("group", [checks.PLANT, checks.PREDICTION, checks.REPLAY])
@pytest.mark.parametrize("name", mostly_slow(NAMES))
def test_every_check_holds(name, group):
    found = [check for check in validated(name).checks if check.group == group]
    assert found
    assert [check for check in found if not check.passed] == []


@pytest.mark.parametrize("name", mostly_slow(NAMES))
def test_the_mpcs_model_beats_holding_the_last_value(name):
    for foresight in validated(name).foresight:
        assert foresight.explained(CONTROL_MODEL) > foresight.explained(HOLD)


@pytest.mark.parametrize("name", mostly_slow(f"{wind}-baseline" for wind in WINDS[:4]))
def test_the_thesis_models_foresee_the_rotor_speed(name):
    speed, _ = validated(name).foresight
    for model in ("LPV I", "LPV II"):
        assert speed.explained(model) > max(0.75, speed.explained(HOLD))


@pytest.mark.parametrize("wind", mostly_slow(WINDS[:4]))
@pytest.mark.parametrize("load", ["flap_del_knm", "tower_del_knm"])
def test_both_plants_credit_the_mpc_alike(wind, load):
    runs = [validated(f"{wind}-{controller}") for controller in ("health_mpc", "baseline")]
    embedded = [scorecard(run.embedded, 60)[load] for run in runs]
    openfast = [scorecard(run.reference.output, 60)[load] for run in runs]
    assert embedded[0] / embedded[1] == pytest.approx(openfast[0] / openfast[1], abs=0.05)


@pytest.mark.parametrize("factor", [0.95, 1.05])
def test_a_five_percent_error_in_flap_stiffness_trips_a_check(factor):
    assert "tip deflection" in failed(gust_checks(**{"mismatch.flap_stiffness": factor}))


def test_a_ten_percent_error_in_blade_mass_trips_the_checks_of_the_root():
    assert "edge DEL" in failed(gust_checks(**{"mismatch.blade_mass": 1.1}))


@pytest.mark.parametrize("error", [-0.05, 0.05])
def test_a_five_percent_error_in_rotor_inertia_trips_a_check(error, monkeypatch):
    turbine = nrel5mw()
    extra = error * lumped_properties(turbine).rotor_inertia
    rotor = replace(turbine.rotor, hub_inertia=turbine.rotor.hub_inertia + extra)
    plant_named = plants.plant_named

    def with_wrong_plant(*arguments):
        return replace(plant_named(*arguments), turbine=replace(turbine, rotor=rotor))

    monkeypatch.setattr(plants, "plant_named", with_wrong_plant)
    assert "rotor acceleration" in failed(gust_checks())


def test_a_changed_controller_trips_the_replay():
    trace = load_trace("gust-health_mpc")
    case = trace.case | {"mpc": trace.case["mpc"] | {"tower_weight": 1.4}}
    assert failed(checks.replay_checks(Playback(replace(trace, case=case))))


@pytest.mark.slow
@pytest.mark.openfast
@pytest.mark.parametrize("name", ["gust-baseline", "gust-health_mpc"])
def test_a_live_run_matches_its_trace(name):
    found = validate_trace(name, live=True).checks
    assert any(check.group == checks.LIVE for check in found)
    assert [check for check in found if not check.passed] == []


def test_the_command_prints_a_table_and_writes_a_page(cli, tmp_path):
    outcome = cli("validate", "--trace", "gust-baseline")
    assert outcome.status == 0
    assert "tower DEL" in outcome.out
    assert "within their tolerances" in outcome.out
    page = (tmp_path / "results" / "validate" / "report.html").read_text(encoding="utf-8")
    assert "Frequency (Hz)" in page


def test_the_command_exits_with_1_beyond_a_tolerance(cli, monkeypatch):
    monkeypatch.setitem(checks._PLANT, "flap DEL", (-1e-6, 1e-6))
    outcome = cli("validate", "--trace", "gust-baseline", "--json")
    summary = json.loads(outcome.out)
    assert (outcome.status, summary["passed"]) == (1, False)
    assert [one["quantity"] for one in summary["checks"] if not one["passed"]] == ["flap DEL"]


def test_an_unknown_trace_is_refused_before_anything_is_written(cli, tmp_path):
    outcome = cli("validate", "--trace", "gust-basline")
    assert outcome.status == 2
    assert "gust-baseline" in outcome.err
    assert not (tmp_path / "results").exists()
