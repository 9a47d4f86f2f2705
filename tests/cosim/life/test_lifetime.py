import json
import runpy
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pytest
import rainflow
from scipy.integrate import quad

from cosim import Simulation, load_case, load_result
from cosim.life.lifetime.blade import Blade
from cosim.life.lifetime.derating import cheapest_life, constant_life
from cosim.life.lifetime.epochs import Truth, live, site_winds
from cosim.life.lifetime.grid import Grid, stage_boundaries
from cosim.life.lifetime.worst_point import around_the_root
from cosim.life.reach import Reach
from cosim.life.root import RootReach
from cosim.life.wear import GRID, YEAR
from cosim.studies.campaign.runs import Execution
from turbines.fatigue.rose import DIRECTIONS, FLAPWISE
from turbines.fatigue.stiffness import MATERIALS, damage_rate, equivalent_stress
from turbines.nrel5mw import nrel5mw
from turbines.zonotope import Interval

CHECKS = runpy.run_path(
    str(Path(__file__).parents[3] / "scripts" / "figures" / "check_blade_life.py")
)
SMALL = {
    "plant": "embedded",
    "duration": 70,
    "settling": 25,
    "lifetime.speeds": [10, 17],
    "lifetime.levels": [0.1, 0.3],
    "health.stage_weights": [1.5, 1, 1.5],
}
SETS = [word for key, value in SMALL.items() for word in ("--set", f"{key}={value}")]
NEW = Interval(0.0, 0.0)


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return tmp_path_factory.mktemp("store")


def blade_of(store, controller, **changes):
    case = load_case("12ms_turbulent", SMALL | {"controller": controller} | changes)
    return Blade(Grid(case, nrel5mw(), store, Execution()), 0.0, NEW)


@pytest.fixture(scope="module")
def blade(store):
    return blade_of(store, "health_mpc")


@pytest.fixture(scope="module")
def life(blade):
    return blade.live(blade.grid.schedule(0.0))


@pytest.mark.slow
def test_damage_and_life_stay_in_their_sets_in_1000_trials(blade, life):
    outlook = replace(life.flapwise.outlook, epoch=life.flapwise.years / 12)
    coarse = replace(life, flapwise=replace(life.flapwise, outlook=outlook, reach=Reach(outlook)))
    coarse = replace(
        coarse, reach=RootReach(coarse.flapwise.reach, [x.root for x in life.operations])
    )
    trials = (CHECKS["trial"](seed, coarse, blade.grid.gauge) for seed in range(1000))
    assert sum(map(CHECKS["holds"], trials)) == 1000


def lived(blade, life, truth):
    outlook, reach = life.flapwise.outlook, life.flapwise.reach
    flapwise = live(life.operations, outlook, reach, blade.grid.gauge, NEW, truth)
    return around_the_root(flapwise, truth, life.reach)


@pytest.mark.slow
def test_a_blade_outside_the_bounds_contradicts_them(blade, life):
    material = blade.grid.material._replace(c3=2 * blade.grid.material.c3)
    other = lived(blade, life, Truth(0.0, material, [4], lambda damage: 0.0))
    assert any(epoch.contradicted for epoch in other.flapwise.epochs)
    assert not other.root_set(other.epochs[-1]).contains(other.damages[-1])
    assert not CHECKS["holds"](other)


def test_the_interval_narrows_toward_the_end(life):
    whole, flapwise = CHECKS["widths"](life)
    assert CHECKS["holds"](life)
    assert flapwise[2:] == sorted(flapwise[2:], reverse=True)
    assert flapwise[-1] < 0.2 * flapwise[0]
    assert whole[-1] < whole[0]


def test_the_stage_follows_the_estimate_and_not_the_truth(blade, life):
    gauge, boundary = blade.grid.gauge, blade.grid.boundaries[1]
    entries = []
    for side in (-0.9, 0.9):
        truth = Truth(0.0, blade.grid.material, [4], lambda d, s=side: s * gauge.tolerance_at(d))
        epochs = lived(blade, life, truth).flapwise.epochs
        entries.append(next(epoch.damage for epoch in epochs if epoch.stage == 2))
    assert entries[1] < boundary < entries[0]


def test_gravity_ends_life_away_from_the_flapwise_point(life):
    final = life.damages[-1]
    assert (life.cause, final.max()) == ("damage threshold", pytest.approx(0.8))
    assert abs(DIRECTIONS[final.argmax()] - 90) >= 40
    assert life.years < 0.7 * life.flapwise.years
    assert final[FLAPWISE] == pytest.approx(life.epochs[-1].damage, rel=0.01)


def test_the_worst_point_lives_as_long_as_its_runs_cycles_say(store):
    """Against the law stepped through the cycles of the run itself, in one wind at one level."""
    blade = blade_of(
        store,
        "baseline",
        **{"lifetime.levels": [0.1], "lifetime.speeds": [10], "bounds.annual_wind": 0},
    )
    life, (run,) = blade.live([blade.grid.main] * 3), blade.grid.runs
    result, material = load_result(run.folder), blade.grid.material
    output = result.output.query("Time >= 25")
    angle = np.radians(DIRECTIONS[life.damages[-1].argmax()])
    peaks, counts = [], []
    for number in (1, 2, 3):
        moment = output[f"RootMxb{number}"] * np.cos(angle) + output[f"RootMyb{number}"] * np.sin(
            angle
        )
        stress = 1e3 * result.record.stress_per_moment * moment
        for size, mean, count, *_ in rainflow.extract_cycles(stress.tolist()):
            peaks.append(equivalent_stress(material, size, mean))
            counts.append(count / (3 * 45))

    def seconds_per_damage(damage):
        return 1 / np.dot(counts, [damage_rate(material, peak, damage) for peak in peaks])

    seconds, _ = quad(seconds_per_damage, 0, 0.8, points=[0.01, 0.05, 0.1])
    share = np.exp(-np.pi / 4 * (9 / 8.5) ** 2) - np.exp(-np.pi / 4 * (11 / 8.5) ** 2)
    assert life.years == pytest.approx(seconds / share / YEAR, rel=0.005)


@pytest.mark.parametrize("material", ["glass_epoxy", "accelerated"])
def test_the_stages_are_the_controllers_own(material):
    boundary = stage_boundaries(nrel5mw(), MATERIALS[material])[1]
    for offset, stage in ((-1e-4, 2), (1e-4, 3)):
        health = {"health.material": material, "health.initial_damage": boundary + offset}
        case = load_case("18ms_steady", {"plant": "embedded", "duration": 0.2} | health)
        assert Simulation(case).run().log["stage"].iloc[0] == stage


def test_rate_and_power_at_a_level_are_those_of_its_runs(store):
    grid = blade_of(store, "baseline").grid
    rates = Blade(grid, 0.0, NEW).outlook([grid.main]).rates(grid.material)[0]
    row = np.argmin(abs(GRID - 0.3))
    for wind, run in enumerate(grid.runs[2:]):
        assert load_result(run.folder).case["mismatch"]["flap_stiffness"] == 0.7
        direct = Simulation(run.case.updated({"health.initial_damage": 0.3})).run().summary
        assert rates[row, wind] == pytest.approx(direct["blade_damage"] * YEAR / 45, rel=0.005)
        assert grid.main.power[row, wind] == pytest.approx(1e3 * direct["mean_power_kw"])


def test_the_site_is_rayleighs():
    case = load_case("12ms_turbulent")
    below = 1 - np.exp(-np.pi / 4 * (np.arange(3.5, 25, 3) / 8.5) ** 2)
    assert site_winds(case.lifetime, case.bounds)[4] == pytest.approx(np.diff(below))


def test_halving_the_epoch_changes_little(store, life):
    finer = blade_of(store, "health_mpc", **{"lifetime.epoch": life.flapwise.outlook.epoch / 2})
    assert finer.live(finer.grid.schedule(0.0)).years == pytest.approx(life.years, rel=0.005)
    assert all(run.reused for run in finer.grid.runs)


def test_halving_the_output_step_changes_little(store, tmp_path, monkeypatch):
    usual = blade_of(store, "baseline")
    monkeypatch.setattr("turbines.signals.steps_per_output", lambda time_step: 2)
    finer = blade_of(tmp_path, "baseline")
    assert len(load_result(finer.grid.runs[0].folder).output) == 70 * 40 + 1
    first, second = (one.live(one.grid.schedule(0.0)).years for one in (usual, finer))
    assert second == pytest.approx(first, rel=0.005)


def test_no_level_is_run_at_which_the_blade_would_strike(store):
    grid = blade_of(store, "baseline", **{"lifetime.levels": [0.1, 0.3, 0.75]}).grid
    assert [level.damage for level in grid.levels] == [0.1, 0.3]


@pytest.mark.slow
def test_a_target_is_reached_for_no_more_than_any_other_schedule_costs(store):
    # The default preset turns so slowly at 10 m/s that derating to 90% buys nothing in these winds.
    blade = blade_of(store, "health_mpc", **{"mpc.preset": "flapwise"})
    main, derated = blade.grid.main, blade.grid.derated(0.9)
    plain, deepest = blade.live([main] * 3), blade.live([derated] * 3)
    assert cheapest_life(blade, 0.9 * plain.years).annual_energy == plain.annual_energy

    target = (plain.years + deepest.years) / 2
    best = cheapest_life(blade, target)
    assert target <= best.years < 1.01 * target
    options = [main.shared_with(derated, share) for share in (0.0, 0.3, 0.6, 1.0)]
    others = [blade.live(schedule) for schedule in product(options, repeat=3)]
    rival = max(other.annual_energy for other in others if other.years >= target)
    assert best.annual_energy >= rival * (1 - 1e-4)


@pytest.mark.slow
def test_constant_derating_matches_the_energy_of_the_schedule(store):
    blade = blade_of(store, "health_mpc", **{"health.derate": True})
    life = blade.live(blade.grid.schedule(0.0))
    equal = constant_life(blade, lambda one: one.annual_energy, life.annual_energy)
    assert equal.annual_energy == pytest.approx(life.annual_energy, rel=1e-4)
    assert len({operation.speed_fraction for operation in equal.operations}) == 1
    assert life.operations[0].speed_fraction < equal.operations[0].speed_fraction < 1


@pytest.fixture
def lifetime(cli, store, monkeypatch):
    monkeypatch.setattr("cosim.life.lifetime.record.SAMPLES", 20)
    return lambda *words: cli("lifetime", *SETS, "--store", store, "--workers", 1, *words)


@pytest.mark.slow
def test_the_command_compares_saves_and_goes_on(cli, lifetime, tmp_path):
    both = ("--controller", "health_mpc", "--controller", "baseline")
    summary = json.loads(lifetime(*both, "--save-at", 15, "--out", "out", "--json").out)
    ours, baseline = summary["lives"]
    assert (summary["life_years"], summary["plant"]) == (ours["life_years"], "embedded")
    assert ours["ratios"]["life"] == pytest.approx(ours["life_years"] / baseline["life_years"])
    assert 0 < summary["energy_gwh"] < 5e-3 * 8766 * summary["life_years"]

    later = lifetime("--health", "out/health.json", "--json")
    assert "finished" not in later.err
    left = json.loads(later.out)["lives"][0]["predicted_life"]
    assert left["lower"] < ours["life_years"] - 15 < left["upper"] < ours["predicted_life"]["upper"]

    report = tmp_path / "out" / "report.html"
    page = report.read_text("utf-8")
    assert "test coupons" in page
    assert "--overwrite" in lifetime("--out", "out").err
    report.unlink()
    assert cli("report", "out").status == 0
    assert report.read_text("utf-8") == page


@pytest.mark.slow
def test_a_target_out_of_reach_is_said_to_be(lifetime):
    outcome = lifetime("--controller", "baseline", "--target-life", 1e4, "--json")
    assert "cannot reach 10000 years" in outcome.err
    assert json.loads(outcome.out)["lives"][0]["target_reached"] is False


@pytest.mark.slow
def test_the_accelerated_experiment_is_one_command(lifetime):
    early, late = json.loads(lifetime("--accelerated", "--json").out)["lives"]
    assert (early["initial_damage"], late["initial_damage"]) == (0.2, 0.5)
    widths = []
    for one in (early, late):
        bounds = one["predicted_life"]
        assert one["final_damage"] == pytest.approx(0.7)
        assert bounds["lower"] < one["life_years"] < bounds["upper"]
        widths.append(bounds["upper"] - bounds["lower"])
    assert widths[1] < widths[0]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--target-life", 0), "positive number of years"),
        (("--initial-damage", 0.85), "below the threshold"),
        (("--set", "mismatch.flap_stiffness=0.9"), "softens the blades itself"),
        (("--set", "wind.kind=steady"), "needs turbulent wind"),
        (("--set", "lifetime.speeds=[12,8]"), "rising numbers"),
        (("--duration", 30), "too few cycles"),
        (("--controller", "baseline", "--set", "lifetime.least_clearance=11"), "straight blade"),
    ],
)
def test_bad_input_is_refused_and_leaves_no_folder(lifetime, tmp_path, words, message):
    outcome = lifetime(*words)
    assert outcome.status == 2
    assert message in outcome.err
    assert not list(tmp_path.glob("results/*"))


def test_a_run_with_a_shutdown_stands_for_no_life(lifetime):
    outcome = lifetime("--controller", "baseline", "--set", "supervisor.overspeed=1.001")
    assert outcome.status == 1
    assert "shutdown" in outcome.err
