import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import cosim
from cosim.farm.conditions import REGULATION_PACE, WIND_PACE, Conditions
from cosim.farm.layout import grid_layout, life_used, load_layout
from cosim.farm.operation import Farm
from cosim.farm.rates import DESIGN_LIFE, PARTS, Inflow, class_b, fitted_rates
from cosim.farm.replay import replay_turbines
from cosim.farm.score import tracking_score
from cosim.farm.wakes import UNCURTAILED, Wakes
from cosim.life.state import BladeState
from turbines.nrel5mw import nrel5mw
from turbines.zonotope import Interval

floris = pytest.importorskip("floris")

PAIR = "x,y,life_used\n0,0,0.7\n630,0,0.3\n"


def test_the_default_meets_its_targets(cli):
    outcome = cli("farm", "--seed", 5, "--duration", 600, "--json", "--out", "out")
    runs = json.loads(outcome.out)["controllers"]
    usual, aware = runs["proportional"], runs["reliability_aware"]
    assert aware["violations"] == aware["infeasible_steps"] == aware["steps_outside_set"] == 0
    assert aware["tracking"]["score"] > max(0.9, usual["tracking"]["score"] - 0.02)
    assert aware["worst_damage"] < 0.85 * usual["worst_damage"]
    assert aware["total_damage"] <= usual["total_damage"]
    assert aware["hazard"] < runs["age_weighted"]["hazard"] < usual["hazard"]
    assert aware["energy_mwh"] == pytest.approx(usual["energy_mwh"], rel=1e-3)
    page = Path("out/report.html").read_text(encoding="utf-8")
    Path("out/report.html").unlink()
    assert cli("report", "out").status == 0
    assert Path("out/report.html").read_text(encoding="utf-8") == page


@pytest.mark.slow
@pytest.mark.parametrize(("errors", "wind"), [("corners", 8), ("low", 11), ("high", 16)])
def test_the_edges_of_the_set_break_no_limit(errors, wind):
    layout = replace(grid_layout(2, 2), life_used=np.array([0.8, 0.2, 0.0, 0.4]))
    conditions = Conditions(wind_speed=wind, errors=errors, duration=600, wind_direction=266)
    for run in Farm(layout, conditions, fitted_rates(), "root").operate().values():
        assert not (run["broken"] | run["infeasible"] | run["outside"]).any()
        assert (run["power"] <= run["available"]).all()


def test_a_demand_that_the_wind_cannot_meet_is_reported(cli):
    Path("pair.csv").write_text(PAIR)
    options = "--demand", 1, "--errors", "low", "--wind-speed", 9, "--duration", 600
    outcome = cli("farm", "pair.csv", *options)
    assert outcome.status == 0
    assert "had no plan within its limits" in outcome.err


@pytest.mark.slow
def test_the_embedded_plant_confirms_that_a_worn_turbine_is_spared():
    layout = replace(grid_layout(1, 2), life_used=np.array([0.7, 0.3]))
    farm = Farm(layout, Conditions(wind_speed=13, duration=600), fitted_rates(), "root")
    runs = farm.operate()
    (usual,), (aware,) = (
        one["turbines"] for one in replay_turbines(farm, runs, [0], lambda done: None).values()
    )
    assert aware["root"] < 0.85 * usual["root"]
    assert usual["root"] == pytest.approx(runs["proportional"]["root"][:, 0].sum(), rel=0.25)
    assert [usual["energy_ratio"], aware["energy_ratio"]] == pytest.approx([1, 1], abs=0.02)


@pytest.mark.parametrize("errors", ["random", "corners", "low"])
def test_the_signals_keep_their_bounds(errors):
    conditions = Conditions(errors=errors, seed=3)
    _, wind = conditions.wind_errors(5)
    assert 0.5 < np.abs(wind).max() / conditions.wind_error <= 1 + 1e-12
    assert np.abs(np.diff(wind, axis=0)).max() <= WIND_PACE * conditions.wind_error + 1e-12
    assert np.abs(np.diff(conditions.regulation_signal())).max() <= REGULATION_PACE


def test_a_wake_arrives_after_its_travel_time_and_weakens_with_curtailment():
    layout = grid_layout(3, 1)
    wakes = Wakes((layout.x, layout.y), None, Conditions(wind_speed=9, wind_direction=90))
    assert wakes.delays.tolist() == [7, 7, 1]
    speeds, deviations = wakes.solve(9.0, np.array([[UNCURTAILED] * 3, [UNCURTAILED, 1e6, 1e6]]))
    assert speeds[0, 1] < speeds[1, 1] < speeds[1, 2] == pytest.approx(1, abs=0.01)
    assert deviations[0, 1] > deviations[1, 1] > deviations[1, 2] == pytest.approx(0.1, rel=0.01)


def test_a_solve_does_not_depend_on_those_before_it():
    layout, powers = grid_layout(2, 2), np.array([[1e6, 2e6, 3e6, 1.5e6], [UNCURTAILED] * 4])
    used, new = (Wakes((layout.x, layout.y), None, Conditions()) for _ in range(2))
    used.solve(14.0, powers[::-1])
    np.testing.assert_array_equal(used.solve(9.0, powers), new.solve(9.0, powers))


def test_the_score_of_a_perfect_a_late_and_an_absent_response():
    signal = np.sin(2 * np.pi * np.arange(240) / 80)
    assert tracking_score(signal, signal)["score"] == pytest.approx(1)
    assert tracking_score(signal, 0.5 * signal)["score"] == pytest.approx(2.5 / 3)
    assert tracking_score(signal, 0 * signal)["score"] == 0
    noise = np.random.default_rng(0).normal(size=240)
    assert tracking_score(noise, np.roll(noise, 6))["delay"] == pytest.approx(1 - 60 / 300)


def test_the_rates_use_up_a_life_in_twenty_years_at_the_design_site():
    rates, speeds = fitted_rates(), np.linspace(4, 25, 400)
    density = np.pi * speeds / 2 / 8.5**2 * np.exp(-np.pi / 4 * (speeds / 8.5) ** 2)
    for part in PARTS:
        damage = rates.damage(part, Inflow(speeds, class_b(speeds)), np.ones(1))
        assert DESIGN_LIFE * np.trapezoid(damage * density, speeds) == pytest.approx(1, rel=0.02)


def test_a_floris_file_gives_its_layout_and_its_wake_model(cli):
    content = floris.FlorisModel.get_defaults()
    content["farm"] |= {"layout_x": [0, 700], "layout_y": [0, 10]}
    content["wake"]["wake_velocity_parameters"]["gauss"]["ka"] = 0.1
    Path("own.yaml").write_text(json.dumps(content))
    layout = load_layout("own.yaml")
    assert (layout.x.tolist(), layout.y.tolist()) == ([0, 700], [0, 10])
    own, usual = (
        Wakes((layout.x, layout.y), content, Conditions()).solve(9.0, np.full((1, 2), UNCURTAILED))
        for content in (layout.floris, None)
    )
    assert own[0][0, 1] < 0.9 * usual[0][0, 1]
    Path("large.yaml").write_text(json.dumps(content).replace("nrel_5MW", "iea_15MW"))
    assert "damage rates are for the NREL 5 MW" in cli("farm", "large.yaml").err


def test_turbines_start_from_their_saved_health(cli):
    Path("health/2").mkdir(parents=True)
    state = BladeState(Interval(0.3, 0.4), "glass_epoxy", nrel5mw().name)
    state.save(Path("health/2"), cosim.load_case("18ms_steady"))
    Path("pair.csv").write_text("X (km);Y (km);Life used (%)\n0;0;70\n0,63;0;30\n")
    layout = load_layout("pair.csv", "health")
    assert layout.x.tolist() == [0, 630]
    assert layout.life_used.tolist() == [0.7, life_used(0.35, "glass_epoxy")]
    assert "1 of 2 turbines have no state" in layout.notes[-1]
    Path("health/2").rename("health/3")
    assert "belongs to no turbine" in cli("farm", "pair.csv", "--health", "health").err


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        ("x,y\n0,0\n", (), "needs 2 to"),
        ("x,y\n8.1,55.4\n8.2,55.4\n", (), "not in degrees"),
        ("east,north\n0,0\n700,0\n", (), "Unknown channel 'x'"),
        ("x,y,life_used\n0,0,40\n700,0,30\n", (), "a share from 0 to 1"),
        (PAIR, ("--demand", 80), "0.8 is 80%"),
        (PAIR, ("--part", "tower", "--health", "."), "Saved states are of blades"),
        (PAIR, ("--health", "."), "holds no state"),
    ],
)
def test_a_mistake_is_named(cli, table, options, cause):
    Path("layout.csv").write_text(table)
    outcome = cli("farm", "layout.csv", *options)
    assert outcome.status == 2
    assert cause in outcome.err
    assert not Path("results").exists()
