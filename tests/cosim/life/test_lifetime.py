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
from cosim.life.lifetime.ageing import Ageing, Plan, Start, sized
from cosim.life.lifetime.choosing import best_life, constant_life, own_plan
from cosim.life.lifetime.epochs import Truth
from cosim.life.lifetime.grid import PRICES, Grid, stage_boundaries
from cosim.life.lifetime.weather import site_winds
from cosim.life.wear import GRID, YEAR
from cosim.studies.campaign.runs import Execution, run_campaign
from openfast_models.deck import Deck
from openfast_models.generate import generate_deck
from turbines.fatigue.rose import DIRECTIONS, FLAPWISE
from turbines.fatigue.stiffness import MATERIALS, damage_rate, equivalent_stress
from turbines.nrel5mw import nrel5mw

CHECKS = runpy.run_path(
    str(Path(__file__).parents[3] / "scripts" / "figures" / "check_blade_life.py")
)
SMALL = {
    "plant": "embedded",
    "duration": 70,
    "settling": 25,
    "lifetime.speeds": [10, 17],
    "lifetime.levels": [0.1, 0.3],
    "lifetime.plan_prices": False,
}
SETS = [word for key, value in SMALL.items() for word in ("--set", f"{key}={value}".lower())]


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return tmp_path_factory.mktemp("store")


def blade_of(store, controller, **changes):
    """With a tower and bearings that outlast it."""
    case = load_case("12ms_turbulent", SMALL | {"controller": controller} | changes)
    return Ageing(Grid(case, nrel5mw(), store, Execution()), case, capacities=np.full(2, np.inf))


def own_life(ageing, truth=None):
    return ageing.live(own_plan(ageing), truth).blade


@pytest.fixture(scope="module")
def blade(store):
    return blade_of(store, "health_mpc")


@pytest.fixture(scope="module")
def life(blade):
    return own_life(blade)


@pytest.mark.slow
def test_damage_and_life_stay_in_their_sets_in_every_kind_of_trial(blade, life):
    coarse = replace(blade, case=blade.case.updated({"lifetime.epoch": life.years / 12}))
    plan = own_plan(coarse)
    reach = coarse.course(plan).root_reach(0.0)
    trials = (CHECKS["trial"](seed, coarse, plan, seed % 5 > 0) for seed in range(162))
    assert sum(CHECKS["holds"](one, reach) for one in trials) == 162


def test_a_blade_outside_the_bounds_contradicts_them(blade):
    material = blade.grid.material._replace(c3=2 * blade.grid.material.c3)
    other = own_life(blade, Truth(material, [4], lambda damage: 0.0, lambda: 0.0))
    assert any(epoch.contradicted for epoch in other.epochs)
    assert not other.epochs[-1].known.damages.contains(other.epochs[-1].root)
    assert not CHECKS["holds"](other, other.course.root_reach(0.0))


def test_each_source_of_knowledge_narrows_the_interval(store):
    life = own_life(blade_of(store, "baseline"))
    reach = life.course.root_reach(0.0)
    blind = own_life(blade_of(store, "baseline", **{"lifetime.edgewise_sensor": False}))
    assert CHECKS["holds"](life, reach)
    assert CHECKS["holds"](blind, reach)
    plain, flapwise, both = (
        CHECKS["widths"](*one)
        for one in ((life, reach, "intervals"), (blind, reach), (life, reach))
    )
    assert both == sorted(both, reverse=True)
    assert both[2] < 0.6
    assert both[4] < 0.3
    assert both[4] < 0.75 * flapwise[4] < 0.75 * plain[4]


def test_the_stage_follows_the_estimate_and_not_the_truth(blade):
    gauge, boundary = blade.grid.gauge, blade.grid.boundaries[1]
    entries = []
    for side in (-0.9, 0.9):
        error = lambda damage, side=side: side * gauge.tolerance_at(damage)  # noqa: E731
        epochs = own_life(blade, Truth(blade.grid.material, [4], error, None)).flapwise().epochs
        entries.append(next(epoch.damage for epoch in epochs if epoch.stage == 2))
    assert entries[1] < boundary < entries[0]


def test_gravity_ends_life_away_from_the_flapwise_point(life):
    final = life.epochs[-1].root
    assert (life.cause, final.max()) == ("damage threshold", pytest.approx(0.8))
    assert abs(DIRECTIONS[final.argmax()] - 90) >= 40
    assert life.years < 0.7 * life.flapwise().years
    assert final[FLAPWISE] == pytest.approx(life.epochs[-1].damage, rel=0.01)


def test_the_worst_point_lives_as_long_as_its_runs_cycles_say(store):
    """Against the law stepped through the cycles of the run itself, in one wind at one level."""
    blade = blade_of(
        store,
        "baseline",
        **{"lifetime.levels": [0.1], "lifetime.speeds": [10], "bounds.annual_wind": 0},
    )
    life, (run,) = own_life(blade), blade.grid.runs
    result, material = load_result(run.folder), blade.grid.material
    output = result.output.query("Time >= 25")
    angle = np.radians(DIRECTIONS[life.epochs[-1].root.argmax()])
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
    ageing = blade_of(store, "baseline")
    grid = ageing.grid
    rates = ageing.course(Plan([grid.main])).outlook.rates(grid.material)[0]
    row = np.argmin(abs(GRID - 0.3))
    for wind, run in enumerate(grid.runs[2:]):
        assert load_result(run.folder).case["mismatch"]["flap_stiffness"] == 0.7
        direct = Simulation(run.case.updated({"health.initial_damage": 0.3})).run().summary
        assert rates[row, wind] == pytest.approx(direct["blade_damage"] * YEAR / 45, rel=0.005)
        assert grid.main.energy[row, wind] == pytest.approx(8766e-6 * direct["mean_power_kw"])
        bearing = np.mean(direct["by_blade"]["bearing_damage"]) * 8760 * 3600 / 45
        wear = direct["tower_del_worst_knm"] ** 4, bearing
        assert grid.main.wear[:, row, wind] == pytest.approx(wear, rel=1e-3)


def test_the_site_is_rayleighs():
    case = load_case("12ms_turbulent")
    below = 1 - np.exp(-np.pi / 4 * (np.arange(3.5, 25, 3) / 8.5) ** 2)
    assert site_winds(case.lifetime, case.bounds)[4] == pytest.approx(np.diff(below))


def test_halving_the_epoch_changes_little(store, life):
    finer = blade_of(store, "health_mpc", **{"lifetime.epoch": life.course.outlook.epoch / 2})
    assert own_life(finer).years == pytest.approx(life.years, rel=0.005)
    assert all(run.reused for run in finer.grid.runs)


def test_halving_the_output_step_changes_little(store, tmp_path, monkeypatch):
    usual = blade_of(store, "baseline")
    monkeypatch.setattr("turbines.signals.steps_per_output", lambda time_step: 2)
    finer = blade_of(tmp_path, "baseline")
    assert len(load_result(finer.grid.runs[0].folder).output) == 70 * 40 + 1
    first, second = (own_life(one).years for one in (usual, finer))
    assert second == pytest.approx(first, rel=0.005)


def test_no_level_is_run_at_which_the_blade_would_strike(store):
    grid = blade_of(store, "baseline", **{"lifetime.levels": [0.1, 0.3, 0.75]}).grid
    assert [level.damage for level in grid.levels] == [0.1, 0.3]


@pytest.mark.slow
def test_a_target_is_reached_for_no_more_than_any_other_schedule_costs(store):
    # The default preset turns so slowly at 10 m/s that derating to 90% buys nothing in these winds.
    blade = blade_of(store, "health_mpc", **{"mpc.preset": "flapwise"})
    both = [blade.grid.main, blade.grid.derated(0.9)]

    def lived(*shares):
        return blade.live(Plan(both, np.array([[1 - share, share] for share in shares])))

    plain, deepest = lived(0, 0, 0), lived(1, 1, 1)
    assert best_life(blade, 0.9 * plain.years).annual_energy == pytest.approx(plain.annual_energy)

    target = (plain.years + deepest.years) / 2
    best = best_life(blade, target)
    assert target <= best.years < 1.01 * target
    others = [lived(*shares) for shares in product((0.0, 0.3, 0.6, 1.0), repeat=3)]
    rival = max(other.annual_energy for other in others if other.years >= target)
    assert best.annual_energy >= rival * (1 - 1e-4)


@pytest.mark.slow
def test_constant_derating_matches_the_energy_of_the_schedule(store):
    blade = blade_of(store, "health_mpc", **{"health.derate": True})
    life = own_life(blade)
    equal = constant_life(blade, lambda one: one.annual_energy, life.annual_energy).blade
    assert equal.annual_energy == pytest.approx(life.annual_energy, rel=1e-4)
    own, constant = (
        one.course.outlook.schedule @ [x.speed_fraction for x in one.course.operations]
        for one in (life, equal)
    )
    assert own[0] < own[1]
    assert constant[0] == constant[1] == constant[2] < 1


@pytest.fixture(scope="module")
def turbine(store):
    """Under baseline, with all parts sized to end together."""
    ageing = blade_of(store, "baseline")
    return replace(ageing, capacities=sized(ageing.case, ageing.grid))


def changed(ageing, **keys):
    case = ageing.case.updated({key.replace("__", "."): value for key, value in keys.items()})
    return replace(ageing, case=case, capacities=sized(case, ageing.grid))


def test_by_default_all_parts_last_as_long_as_the_blade(turbine):
    life = best_life(turbine, None)
    assert [ends[0] for ends in life.ends.values()] == pytest.approx([life.blade.years] * 3)
    assert (life.cause, life.energy) == ("blade", pytest.approx(life.blade.energy))


def test_a_towers_capacity_is_miners_rule_on_its_runs(turbine):
    keys = {"bounds__annual_wind": 0, "lifetime__threshold": 0.1}  # so at the first level alone
    shares = site_winds(turbine.case.lifetime, turbine.case.bounds)[4]
    loads = np.array([run.summary["tower_del_worst_knm"] for run in turbine.grid.runs[:2]])
    capacity = (shares @ loads**4) ** 0.25 * 0.9
    life = best_life(changed(turbine, lifetime__tower_capacity_knm=capacity, **keys), None)
    assert life.ends["tower"] == pytest.approx([20 * 0.9**4], rel=1e-3)


def test_a_bearings_rating_gives_its_rating_life(store, turbine):
    keys = {"bearing.axial_rating": 3e6, "bounds.annual_wind": 0, "lifetime.levels": [0.1]}
    rated = blade_of(store, "baseline", **keys)
    shares = site_winds(rated.case.lifetime, rated.case.bounds)[4]
    used = [np.mean(run.summary["by_blade"]["bearing_life_used"]) for run in rated.grid.runs]
    years = 45 / 3600 / 8760 / (shares @ used)
    assert best_life(changed(rated), None).ends["pitch_bearing"] == pytest.approx([years])


def test_a_replacement_costs_its_price_and_its_downtime(turbine):
    spare = {"part": "pitch_bearing", "cost": 1e6, "downtime_days": 365.25}
    keys = {"lifetime__bearing_years": 10, "lifetime__energy_price": 50, "bounds__annual_wind": 0}
    alone = changed(turbine, **keys)
    short, long = (
        best_life(x, None) for x in (alone, changed(alone, lifetime__replacements=[spare]))
    )
    assert (short.cause, long.cause) == ("pitch_bearing",) * 2
    assert short.years == pytest.approx(10, rel=0.05)
    assert long.years == pytest.approx(21, rel=0.05)
    assert long.years == pytest.approx(long.service_years + 1)

    def annuity(start, end):
        return (1.05**-start - 1.05**-end) / np.log(1.05) * 50e3 * short.annual_energy

    value = annuity(0, short.years)
    assert short.present_value(alone.case.lifetime) == pytest.approx(value, rel=1e-3)
    value += annuity(short.years + 1, long.years) - 1e6 / 1.05**short.years
    assert long.present_value(alone.case.lifetime) == pytest.approx(value, rel=2e-3)


@pytest.mark.parametrize(("cost", "made"), [(1e5, 1), (1e9, 0)])
def test_for_value_a_part_is_replaced_only_if_that_pays(turbine, cost, made):
    keys = {"lifetime__bearing_years": 10, "lifetime__energy_price": 50, "lifetime__goal": "value"}
    spares = [{"part": "pitch_bearing", "cost": cost}]
    life = best_life(changed(turbine, lifetime__replacements=spares, **keys), None)
    assert len(life.replaced) == made


def test_new_blades_begin_a_second_life(turbine):
    keys = {"lifetime__bearing_years": 500, "lifetime__tower_years": 500}
    life = best_life(changed(turbine, lifetime__replacements=[{"part": "blade"}], **keys), None)
    assert (life.cause, life.years) == ("blade", pytest.approx(2 * life.blade.years, rel=0.02))
    assert life.ends["tower"] == pytest.approx([500], rel=0.03)


@pytest.mark.slow
def test_planned_prices_outlast_every_fixed_one_and_spare_the_worn_part(store, turbine):
    planned = blade_of(
        store, "health_mpc", **{"lifetime.plan_prices": True, "lifetime.least_energy": 0}
    )
    planned = replace(planned, capacities=turbine.capacities, start=Start(used=(0.0, 0.5)))
    life, priced = best_life(planned, None), planned.grid.priced
    fixed = [planned.live(Plan(priced, np.tile(one, (3, 1)))).years for one in np.eye(len(priced))]
    assert life.years >= 0.998 * max(fixed) > 1.1 * min(fixed)
    assert life.ends["pitch_bearing"][0] >= life.years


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

    assert summary["parts"]["blade"]["life_years"] == summary["life_years"]
    assert summary["turbine_life_years"] == min(x["life_years"] for x in summary["parts"].values())
    saved = json.loads((tmp_path / "out" / "health.json").read_text())["life_used"]
    assert saved["tower"] == pytest.approx(15 / summary["parts"]["tower"]["life_years"], rel=0.1)

    later = lifetime("--health", "out/health.json", "--json")
    assert "finished" not in later.err
    left = json.loads(later.out)["lives"][0]["predicted_life"]
    assert left["lower"] < ours["life_years"] - 15 < left["upper"] < ours["predicted_life"]["upper"]

    report = tmp_path / "out" / "report.html"
    page = report.read_text("utf-8")
    assert "test coupons" in page
    assert "sized to last as long as new blades do under baseline" in page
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
        (("--set", "lifetime.goal=value"), "needs lifetime.energy_price"),
        (("--set", "lifetime.replacements=[{part='bearing'}]"), "pitch_bearing"),
        (("--set", "lifetime.plan_prices=true", "--set", "mpc.preset=thesis"), "each part"),
        (("--set", "health.prices=[1,2]"), "needs a number for the blades"),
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


@pytest.mark.slow
def test_rigid_blades_contradict_no_bound(lifetime, tmp_path):
    deck = Deck(generate_deck(nrel5mw(), tmp_path / "deck"))
    deck.structure.update(dict.fromkeys(("FlapDOF1", "FlapDOF2", "EdgeDOF"), False))
    deck.save()
    outcome = lifetime("--controller", "baseline", "--model", deck.main.path)
    assert outcome.status == 0, outcome.err
    assert "blades are rigid. So wear changes no load" in outcome.err


@pytest.mark.slow
def test_prices_that_shut_the_turbine_down_are_left_out(store, monkeypatch):
    def tripping(*given):
        for run in run_campaign(*given):
            trips = run.case.health.prices == (1, 1, 16)
            yield replace(run, summary={**run.summary, "shutdowns": int(trips)})

    monkeypatch.setattr("cosim.life.lifetime.grid.run_campaign", tripping)
    grid = blade_of(store, "health_mpc").grid
    assert len(grid.priced) == len(PRICES) - 1
    assert grid.refused_prices == [(1, 1, 16)]
