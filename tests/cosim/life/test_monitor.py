import json
from math import cos, radians, sin

import numpy as np
import pytest

from cosim import Simulation, load_case, load_result
from cosim.case.life import BoundSettings
from cosim.life.health.online import MonitoredSimulation
from cosim.life.loads import read_output, tower_passes
from cosim.monitor.blades.damage import BladeMonitor
from cosim.monitor.blades.watch import sensed_in
from turbines.fatigue.stiffness import MATERIALS
from turbines.nrel5mw import nrel5mw
from turbines.zonotope import Interval

RUN = {"plant": "embedded", "controller": "baseline", "duration": 200, "wind.speed": 11, "seed": 4}


def new_monitor(*damage, **options):
    return BladeMonitor(nrel5mw(), MATERIALS["glass_epoxy"], BoundSettings(), *damage, **options)


def softened(damage, **changes):
    return load_case("12ms_turbulent", RUN | {"mismatch.flap_stiffness": 1 - damage} | changes)


@pytest.fixture(scope="module")
def result():
    return Simulation(softened(0.3)).run()


@pytest.mark.parametrize("damage", [0.0, 0.1])
def test_the_set_holds_the_plants_softening_in_the_loop(damage):
    monitor = new_monitor(seed=1)
    MonitoredSimulation(softened(damage, duration=360), monitor).run()
    assert all(estimate.damage.contains(damage) for estimate in monitor.history)
    assert monitor.damage.width < 0.1
    assert not monitor.contradictions


def test_in_the_loop_and_afterwards_agree_and_the_run_is_unchanged(plant):
    case, online, offline = softened(0.3, plant=plant, duration=5), new_monitor(), new_monitor()
    watched = MonitoredSimulation(case, online).run()
    offline.push(sensed_in(watched))
    assert len(online.history) == 4
    assert [one.time for one in online.history] == [one.time for one in offline.history]
    assert online.state.centre == pytest.approx(offline.state.centre)
    assert watched.output.equals(Simulation(case).run().output)


@pytest.mark.parametrize("gains", ["online", "lmi"])
def test_any_cutting_gives_the_same_set_around_the_true_states(result, gains):
    if gains == "lmi":
        pytest.importorskip("cvxpy")
    output = read_output(result, 0.0)
    whole, pieces = new_monitor(gains=gains, seed=2), new_monitor(gains=gains, seed=2)
    whole.push(output)
    for rows in np.array_split(np.arange(len(output["Time"])), 331):
        pieces.push({name: values[rows] for name, values in output.items()})
    assert pieces.damage == pytest.approx(whole.damage)
    assert whole.damage.contains(0.3)
    assert whole.damage.width < 0.1
    assert whole.state.interval(0).contains(output["RotSpeed"][-21:-1].mean() * np.pi / 30)
    assert whole.state.interval(2).contains(output["GenTq"][-21:-1].mean() * 1e3)


@pytest.mark.parametrize(
    ("channels", "factor", "quantity"),
    [(("OoPDefl1", "OoPDefl2", "OoPDefl3"), 0.4, "damage"), (("RotSpeed",), 1.4, "rotor speed")],
)
def test_a_sensor_that_leaves_its_bounds_is_reported(result, channels, factor, quantity):
    output, monitor = read_output(result, 0.0), new_monitor()
    for name in channels:
        output[name][output["Time"] > 100] *= factor
    monitor.push(output)
    assert monitor.contradictions[0].quantity == quantity
    assert monitor.contradictions[0].time > 100


def test_a_wrong_prior_is_contradicted_and_not_moved(result):
    monitor = new_monitor(Interval(0.1, 0.12))
    monitor.push(read_output(result, 0.0))
    assert monitor.contradictions
    assert monitor.damage == pytest.approx((0.1, 0.12), abs=1e-4)


def test_the_gap_to_the_tower_is_taken_as_each_blade_points_down():
    azimuth = np.arange(0.0, 720.0, 0.5)
    output = {"Azimuth": azimuth % 360, "TTDspFA": 0 * azimuth}
    for blade in range(3):
        output[f"OoPDefl{blade + 1}"] = 5 + 2 * np.cos(np.radians(azimuth + 120 * blade))
    deflection, room = tower_passes(output, nrel5mw())
    assert deflection == pytest.approx(np.full(6, 3 * cos(radians(7.5))))
    # Overhang, cone and tilt of NREL/TP-500-38060, less the tower's radius 27.5 m up.
    assert room == pytest.approx(5 + 63 * sin(radians(7.5)) - 2.665, abs=0.02)


def test_health_is_saved_and_given_to_later_runs(cli, result, tmp_path):
    first = cli("health", result.folder, "--out", "first", "--json")
    summary = json.loads(first.out)
    damage, life, drawn = (summary[key] for key in ("damage", "remaining_life", "monte_carlo_life"))
    assert damage["lower"] < 0.3 < damage["upper"]
    assert 0 < life["lower"] < drawn["lower"] < drawn["upper"] < life["upper"]

    aged = load_case(tmp_path / "first" / "aged.toml")
    assert aged.health.initial_damage == pytest.approx(damage["centre"], abs=1e-6)
    assert aged.mismatch.flap_stiffness == pytest.approx(1 - damage["centre"], abs=1e-6)
    assert (aged.seed, aged.wind.speed) == (4, 11)

    options = ("--plant", "embedded", "--controller", "baseline", "--duration", 70)
    later = cli(
        "health", "--case", "18ms_turbulent", *options, "--health", "first", "--out", "next"
    )
    assert later.status == 0
    assert (
        load_result("next/run").case["mismatch"]["flap_stiffness"] == aged.mismatch.flap_stiffness
    )
    saved = json.loads((tmp_path / "next" / "health.json").read_text())["damage"]
    assert damage["lower"] <= saved["lower"] < saved["upper"] < damage["upper"] + 1e-4

    report = tmp_path / "first" / "report.html"
    page = report.read_text("utf-8")
    assert cli("health", result.folder, "--out", "first").status == 2
    report.unlink()
    assert cli("report", "first").status == 0
    assert report.read_text("utf-8") == page


STATE = {
    "format": "cosim blade health",
    "format_version": 1,
    "turbine": "NREL 5 MW",
    "material": "glass_epoxy",
    "damage": {"lower": 0.1, "upper": 0.12},
}


def test_a_contradiction_fails_the_command_and_saves_nothing(cli, result, tmp_path):
    (tmp_path / "old.json").write_text(json.dumps(STATE), encoding="utf-16")
    outcome = cli("health", result.folder, "--health", "old.json", "--out", "out", "--json")
    assert outcome.status == 1
    assert "contradict the bounds: damage" in outcome.err
    assert json.loads(outcome.out)["remaining_life"] is None
    assert not (tmp_path / "out" / "health.json").exists()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format_version": 2}, "has format 2"),
        ({"format": "other"}, "not of the format"),
        ({"damage": {"lower": 0.3, "upper": 0.1}}, "lower <= upper"),
        ({"damage": 0.3}, "lower and upper bound"),
        ({"root": {"lower": [0.1], "upper": [0.2]}}, "each with 18 damages"),
        ({"root": {"lower": [0.1] * 18, "upper": [0.2] * 17 + ["0,2"]}}, "root at 170°"),
        ({"blades": [{"lower": 0, "upper": 0.1}] * 2}, "must be three"),
        ({"blades": [{"lower": 0, "upper": 0.1}] * 3}, "not that of the worst"),
        ({"span": [0.2, 0]}, "two rising fractions"),
        ({"span": [0, 0.2]}, "monitor.damage_span is [0.0, 1.0]"),
        ({"turbine": "Other"}, "of the turbine Other"),
        ({"material": "accelerated"}, "health.material=accelerated"),
    ],
)
def test_a_bad_state_is_refused(cli, result, tmp_path, changes, message):
    (tmp_path / "old.json").write_text(json.dumps(STATE | changes))
    outcome = cli("health", result.folder, "--health", "old.json")
    assert outcome.status == 2
    assert message in outcome.err
    assert not (tmp_path / "results").exists()


def test_what_cannot_apply_to_a_finished_run_is_refused(cli, result):
    for arguments, message in (
        ((), "either"),
        ((result.folder, "--seed", 2), "seed cannot be set for a finished run"),
        ((result.folder, "--set", "wind.speed=3"), "cannot be set for a finished run"),
        ((result.folder, "--out", result.folder, "--overwrite"), "holds other results"),
        (("--case", "18ms_steady", "--duration", 30), "too short"),
    ):
        outcome = cli("health", *arguments)
        assert outcome.status == 2
        assert message in outcome.err


def test_life_is_that_of_the_worst_point_which_a_saved_state_may_give(cli, result, tmp_path):
    even = json.loads(cli("health", result.folder, "--out", "even", "--json").out)
    assert even["remaining_life"]["median"] < even["flapwise_remaining_life"]["median"]
    assert "as worn all around" in even["notes"][0]

    root = {"lower": [0.7] + [0.25] * 17, "upper": [0.72] + [0.35] * 17}
    state = STATE | {"damage": {"lower": 0.25, "upper": 0.35}, "root": root}
    (tmp_path / "old.json").write_text(json.dumps(state))
    worn = json.loads(
        cli("health", result.folder, "--health", "old.json", "--out", "worn", "--json").out
    )
    assert worn["remaining_life"]["upper"] < 0.2 * even["remaining_life"]["lower"]
    assert not worn["notes"]
    saved = json.loads((tmp_path / "worn" / "health.json").read_text())["root"]
    assert saved["lower"] == root["lower"]
    assert 0.72 < saved["upper"][0] < 0.7201
