import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from controllers.robust.budget import DESIGN_LIFE, Budget, allowed_damage
from controllers.robust.settings import TowerSettings

LOADS = (1.2, 1.1, 1.0)
SECOND = 0.5e7 * np.cos(2 * np.pi * np.arange(1, 21) / 20)  # one cycle with a range of 10 MN·m


def live(load_budget, life=600):
    """The last outlook and the levels, for a tower whose load follows the level exactly."""
    budget, levels = Budget(TowerSettings(load_budget=load_budget), life, LOADS), [0.5]
    for _ in range(life):
        outlook = budget.count(SECOND * np.interp(levels[-1], (0, 0.5, 1), LOADS), 1, levels[-1])
        levels.append(outlook.level)
    return outlook, np.array(levels)


def test_budgets_in_each_form():
    assert allowed_damage(TowerSettings(), DESIGN_LIFE) == 1
    assert allowed_damage(TowerSettings(damage_budget=0.3), 600) == 0.3
    assert allowed_damage(TowerSettings(load_budget=2.5e7), 2e6) == pytest.approx(1 / 16)
    assert allowed_damage(TowerSettings(load_budget=2.5e7, slope=3), 2e6) == pytest.approx(1 / 8)


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.lists(st.integers(-40, 40), min_size=3, max_size=80), st.integers(1, 30))
def test_damage_is_that_of_another_counter_however_the_load_is_cut(values, piece):
    rainflow = pytest.importorskip("rainflow")
    load, budget = 1e6 * np.array(values), Budget(TowerSettings(damage_budget=1), 100, LOADS)
    for first in range(0, len(load), piece):
        outlook = budget.count(load[first : first + piece], 1, 1)
    expected = sum(n * (size / 5e7) ** 4 / 2e6 for size, n in rainflow.count_cycles(load))
    assert outlook.used == pytest.approx(expected, rel=1e-9, abs=1e-30)


@pytest.mark.parametrize("load_budget", [1.05e7, 1.1e7, 1.15e7])
def test_a_budget_within_reach_is_kept_with_milder_designs(load_budget):
    outlook, levels = live(load_budget)
    assert outlook.least + 0.05 < outlook.used < 1
    assert outlook.least == pytest.approx((1e7 / load_budget) ** 4, rel=0.01)
    assert outlook.estimated_life == pytest.approx(600 / outlook.used)
    assert levels.mean() < 0.95


def test_budgets_beyond_the_designs_end_at_the_nearest():
    tight, levels = live(0.9e7)
    assert tight.least == pytest.approx(0.9**-4, rel=0.01)
    assert (levels[2:] == 1).all()
    assert (live(2e7)[1][10:] == 0).all()


def test_a_constant_load_costs_nothing():
    outlook = Budget(TowerSettings(), 600, LOADS).count([3e7] * 20, 1, 0.5)
    assert (outlook.used, outlook.level, outlook.estimated_life) == (0, 0, np.inf)
