import numpy as np
import pytest
import rainflow
from hypothesis import given, settings, strategies as st
from scipy.optimize import LinearConstraint, minimize

from controllers.forecast import Forecaster
from controllers.mpc.damage import price_cycles
from controllers.mpc.derating import Derating
from controllers.mpc.horizon import DURATIONS, PERIOD, STAGES, TIMES, Layout
from controllers.mpc.settings import MpcSettings
from controllers.mpc.solver import QuadraticProgram, Solver
from turbines.fatigue.stiffness import MATERIALS, damage_rate, equivalent_stress
from turbines.nrel5mw import nrel5mw
from turbines.wind.preview import Preview

MATERIAL, STRESS, DAMAGE = MATERIALS["glass_epoxy"], 24e6, 0.2
BUMP = 0.5 + 0.3 * np.exp(-(((TIMES - 2.5) / 0.6) ** 2))


def slopes_of(residue, predicted):
    slopes, curvatures = np.zeros(STAGES), np.zeros(STAGES)
    price_cycles(MATERIAL, STRESS, DAMAGE, np.array(residue), predicted, slopes, curvatures)
    assert (curvatures >= 0).all()
    return slopes


def damage_of(signal):
    """In reference cycles, counted by another library."""
    rates = [
        count
        * damage_rate(MATERIAL, equivalent_stress(MATERIAL, STRESS * size, STRESS * mean), DAMAGE)
        for size, mean, count, _, _ in rainflow.extract_cycles(signal)
    ]
    return sum(rates) / damage_rate(MATERIAL, STRESS * 0.5, DAMAGE)


@pytest.mark.parametrize("residue", [[0.5], [0.1, 0.5], [0.9, 0.0, 0.5]])
def test_a_peaks_price_is_the_slope_of_the_damage(residue):
    near_peak = np.abs(TIMES - 2.5) <= 1.2
    price = slopes_of(residue, BUMP)[near_peak & (BUMP > 0.6)].sum()
    raised = BUMP + 1e-4 * (BUMP.max() == BUMP)
    slope = (damage_of([*residue, *raised]) - damage_of([*residue, *BUMP])) / 1e-4
    assert price == pytest.approx(slope, rel=0.15)


def test_a_peak_costs_more_when_it_closes_on_a_deep_valley_of_the_past():
    peak = np.argmax(BUMP)
    assert slopes_of([0.9, 0.0, 0.5], BUMP)[peak] > 1.5 * slopes_of([0.5], BUMP)[peak]
    # Below an open peak, it only makes a small cycle of its own.
    hidden = slopes_of([0.0, 0.95, 0.5], BUMP)[peak]
    assert hidden == pytest.approx(slopes_of([0.5], BUMP)[peak], rel=0.15)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.lists(st.floats(-8, 8), min_size=STAGES, max_size=STAGES))
def test_a_shifted_plan_reaches_the_same_pitch_one_period_sooner(rates):
    layout = Layout(1)
    plan = layout.resting()
    plan[layout.pitch] = rates
    before = np.interp(TIMES + PERIOD, TIMES, np.cumsum(DURATIONS * rates)) - PERIOD * rates[0]
    assert layout.travel @ (layout.shift @ plan) == pytest.approx(before, abs=1e-9)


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
    program.gradient[0] = gradient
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
