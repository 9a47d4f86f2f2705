import casadi
import numpy as np
import pytest
import rainflow
from hypothesis import given, settings, strategies as st
from scipy.optimize import LinearConstraint, minimize

from controllers.forecast import Forecaster
from controllers.graph import Graph
from controllers.mpc.cycles import OPEN_PEAKS, Counters
from controllers.mpc.damage import miner, stiffness_law
from controllers.mpc.derating import Derating, blade_stages
from controllers.mpc.horizon import PERIOD, STAGES, Horizon
from controllers.mpc.prices import Health
from controllers.mpc.schedule import optimal_curves
from controllers.mpc.settings import HealthSettings, MpcSettings
from controllers.mpc.solver import QuadraticProgram, Solver
from cosim import load_case
from turbines.fatigue.stiffness import MATERIALS, damage_rate, equivalent_stress
from turbines.nrel5mw import nrel5mw, nrel5mw_slowest_at
from turbines.performance import coefficients
from turbines.wind.preview import Preview

MATERIAL, STRESS, DAMAGE = MATERIALS["glass_epoxy"], 24e6, 0.2
STIFFNESS_LAW = "stiffness"
HORIZON = Horizon(1)
DURATIONS, TIMES = HORIZON.durations, HORIZON.times
BUMP = 0.5 + 0.3 * np.exp(-(((TIMES - 2.5) / 0.6) ** 2))


def counted(samples, law=None, predicted=BUMP):
    """The ranges of the cycles that close, and then the prices of a prediction."""
    graph = Graph()
    counters = Counters(graph, "cycles", graph.input("sample"))
    prices = counters.price(law or miner(4, 0.5, 1e-9), casadi.MX(predicted).T, HORIZON)
    step, ranges = graph.step({"ranges": counters.ranges.T, "prices": casadi.vcat(prices)}), []
    for sample in samples:
        graph.inputs["sample"][0] = sample
        step()
        ranges += step.outputs["ranges"][step.outputs["ranges"] > 0].tolist()
    return ranges, step.outputs["prices"]


def slopes_of(residue, predicted, slope=STIFFNESS_LAW):
    law = stiffness_law(MATERIAL, STRESS, DAMAGE)
    if slope != STIFFNESS_LAW:
        law = miner(int(slope), 0.5, 0.04 / (slope - 2))
    gradient, hessian = counted(residue, law, predicted)[1]
    assert (hessian >= 0).all()
    return gradient


def damage_of(signal, slope):
    """In reference cycles, counted by another library."""
    if slope != STIFFNESS_LAW:
        return sum(count * (size / 0.5) ** slope for size, count in rainflow.count_cycles(signal))
    rates = [
        count
        * damage_rate(MATERIAL, equivalent_stress(MATERIAL, STRESS * size, STRESS * mean), DAMAGE)
        for size, mean, count, _, _ in rainflow.extract_cycles(signal)
    ]
    return sum(rates) / damage_rate(MATERIAL, STRESS * 0.5, DAMAGE)


@pytest.mark.parametrize("residue", [[0.5], [0.1, 0.5], [0.9, 0.1, 0.5]])
@pytest.mark.parametrize("law", [STIFFNESS_LAW, 4.0, 10.0])
def test_a_peaks_price_is_the_slope_of_the_damage(residue, law):
    near_peak = np.abs(TIMES - 2.5) <= 1.2
    price = slopes_of(residue, BUMP, law)[near_peak & (BUMP > 0.6)].sum()
    raised = BUMP + 1e-4 * (BUMP.max() == BUMP)
    slope = (damage_of([*residue, *raised], law) - damage_of([*residue, *BUMP], law)) / 1e-4
    assert price == pytest.approx(slope, rel=0.15 if law == STIFFNESS_LAW else 0.25)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.lists(st.integers(-9, 9), min_size=1, max_size=60))
def test_the_counter_closes_the_cycles_that_another_library_does(samples):
    signal = [-20, *samples, 20]
    found = rainflow.extract_cycles([-30, 30, *signal])
    assert sorted(counted(signal)[0]) == sorted(size for size, _, n, _, _ in found if n == 1)


def test_a_full_counter_loses_no_cycle():
    fading = (-0.99) ** np.arange(8 * OPEN_PEAKS)
    expected = fading[::2] - fading[1::2]
    assert sorted(counted([-2, *fading, 2])[0]) == pytest.approx(sorted(expected))


def test_a_peak_costs_more_when_it_closes_on_a_deep_valley_of_the_past():
    peak = np.argmax(BUMP)
    assert slopes_of([0.9, 0.0, 0.5], BUMP)[peak] > 1.5 * slopes_of([0.5], BUMP)[peak]
    # Below an open peak, it only makes a small cycle of its own.
    hidden = slopes_of([0.0, 0.95, 0.5], BUMP)[peak]
    assert hidden == pytest.approx(slopes_of([0.5], BUMP)[peak], rel=0.15)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.lists(st.floats(-8, 8), min_size=STAGES, max_size=STAGES))
def test_a_shifted_plan_reaches_the_same_pitch_one_period_sooner(rates):
    plan = np.append(rates, np.zeros(5))
    before = np.interp(TIMES + PERIOD, TIMES, np.cumsum(DURATIONS * rates)) - PERIOD * rates[0]
    travel = HORIZON.shift @ plan @ HORIZON.integrated(HORIZON.pitch_rates(0))
    assert travel == pytest.approx(before, abs=1e-9)


def random_program(seed):
    random, program = np.random.default_rng(seed), QuadraticProgram.empty(6, 4)
    root = random.normal(size=(9, 6))
    program.hessian[:], program.gradient[:] = root.T @ root, 9 * random.normal(size=6)
    program.rows[:], program.row_upper[:], program.upper[:] = random.normal(size=(4, 6)), 0.3, 0.5
    return program


@pytest.mark.parametrize("seed", range(3))
def test_the_solver_agrees_with_scipy(seed):
    program = random_program(seed)
    expected = minimize(
        lambda x: x @ program.hessian @ x / 2 + program.gradient @ x,
        np.zeros(6),
        bounds=[(None, 0.5)] * 6,
        constraints=LinearConstraint(program.rows, ub=0.3),
        tol=1e-12,
    )
    assert Solver(program, 100).solve() == pytest.approx(expected.x, abs=1e-4)


def test_the_solver_fails_in_silence_and_then_repeats_a_fresh_solve(capfd):
    program = random_program(0)
    solver = Solver(program, 100)
    fresh, gradient = solver.solve(), program.gradient[0]
    program.row_lower[0] = 0.29
    program.lower[:] = 0.5
    assert solver.solve() is None  # infeasible
    program.row_lower[0], program.lower[:], program.gradient[0] = -np.inf, -np.inf, np.nan
    assert solver.solve() is None
    program.gradient[0], program.row_upper[1] = gradient, -np.inf
    assert solver.solve() is None
    program.row_upper[1] = 0.3
    assert np.array_equal(solver.solve(), fresh)
    assert capfd.readouterr() == ("", "")


def test_derating_begins_only_when_stress_is_dearer_than_energy():
    derating = Derating(nrel5mw())
    fractions = [derating.speed_fraction(weight) for weight in (0, 0.8, 1.5, 2, 100)]
    assert fractions[:2] == [1, 1]
    assert 1 > fractions[2] > fractions[3] > fractions[4] == 0.7


def test_a_forecast_reaches_the_rotor_before_the_tower():
    time = np.arange(-4, 8, 0.1)
    preview = Preview(time, 10 + np.tanh(3 * (time - 2)), 0 * time, 0 * time)
    changes = Forecaster(nrel5mw(), 0.1, 50)(preview, 0.0, 10.0).speed
    middles = 0.1 * np.arange(51) - 0.05
    assert middles @ changes / changes.sum() == pytest.approx(2 - 5.0191 / 10, abs=0.01)


def test_the_thesis_preset_yields_to_a_users_own_value():
    chosen = MpcSettings(preset="thesis", tower_weight=3).with_preset()
    assert (chosen.individual_pitch, chosen.load_weight, chosen.tower_weight) == (False, 0, 3)


def test_the_preset_that_was_called_full_is_the_flapwise_one():
    full, flapwise = (MpcSettings(preset=name).with_preset() for name in ("full", "flapwise"))
    assert full.model_dump() | {"preset": "flapwise"} == flapwise.model_dump()
    assert (flapwise.travel_weight, flapwise.bearing_weight) == (0.5, 0)


def test_a_thesis_case_that_lists_the_defaults_of_cosim_0_1_keeps_its_meaning():
    listed = {"preset": "thesis", "tower_weight": 1.5, "load_weight": 2.5, "thrust_limit": 0.9}
    case = load_case("18ms_steady", {"format": 1, "mpc": listed})
    assert case.mpc == MpcSettings(preset="thesis")


def test_a_parts_price_grows_with_the_inverse_square_of_its_life_left():
    stages = blade_stages(nrel5mw(), MATERIAL)
    half_worn = float(np.interp(stages.life / 2, stages.cycles, stages.damage))
    health = HealthSettings(
        blade_damage=(0, half_worn, 0.79), bearing_life_used=(0, 0.75, 1), tower_life_used=0.8
    )
    graph, lost = Graph(), np.array(health.blade_damages)
    factors = Health(graph, nrel5mw(), MpcSettings(), health, lost).factors
    found = graph.function(factors._asdict())(**graph.inputs)
    assert found["blades"].nonzeros() == pytest.approx([0.25, 1, 25], rel=1e-4)
    assert found["bearings"].nonzeros() == pytest.approx([0.25, 4, 25])
    assert float(found["tower"]) == pytest.approx(6.25)


def test_the_optimal_curves_keep_near_the_best_power_and_off_the_towers_frequency():
    turbine, speeds = nrel5mw_slowest_at(0.2), np.linspace(0.2, 1.1, 901)
    (below, above), crossing = optimal_curves(turbine, speeds, MpcSettings(torque_gain_factor=1))
    best = max(coefficients(turbine, ratio, 0).power for ratio in np.arange(5, 11, 0.05))
    for wind in np.arange(3, 8.6, 0.25):
        ratios = speeds * 63 / wind
        powers = np.array([coefficients(turbine, ratio, 0).power for ratio in ratios])
        driving = 0.5 * 1.225 * np.pi * 63**2 * wind**3 * powers / speeds / 97
        steady = np.flatnonzero(driving > (above if wind > crossing else below))[-1]
        assert abs(3 * speeds[steady] / (2 * np.pi * 0.325) - 1) > 0.1
        assert powers[steady] > 0.9 * best


@pytest.mark.parametrize("slowest", [0.0, 0.3, 0.5, 0.6, 0.72, 1.0])
@pytest.mark.parametrize("band", [0, 0.18])
def test_the_optimal_curves_end_at_the_minimum_speed(slowest, band):
    speeds, settings = np.linspace(0, 1.26, 253), MpcSettings(exclusion_band=band)
    for curve in optimal_curves(nrel5mw_slowest_at(slowest), speeds, settings)[0]:
        assert not curve[speeds <= slowest].any()
        assert curve[speeds > max(1.2 * slowest, 0.75)].all()


@pytest.mark.parametrize(
    "keys", [{"blade_damage": 0.3}, {"blade_damage": [0.3, 0.2]}, {"bearing_life_used": [0.1] * 4}]
)
def test_a_list_for_the_blades_must_have_three_numbers(keys):
    with pytest.raises(ValueError, match="a number for each of the three blades"):
        HealthSettings(**keys)
