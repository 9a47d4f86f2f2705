from itertools import product

import numpy as np
import pytest

from cosim.case.life import BoundSettings
from cosim.life.reach import Outlook, Reach
from cosim.life.wear import GRID, YEAR, Duty, stress_spectrum
from turbines.fatigue.stiffness import MATERIALS, Material, damage_after
from turbines.zonotope import Interval

BOUNDS, GLASS = BoundSettings(), MATERIALS["glass_epoxy"]
PER_YEAR = 0.2 * YEAR
NEW = Interval(0.0, 0.0)


def outlook(material, stress, threshold=0.8, deflection=0.0):
    """Cycles from zero to `stress` at 0.2 Hz, in one wind."""
    counts, worst = stress_spectrum(material, [np.resize([0.0, stress], 2001)], 1000 / 0.2)
    level = np.ones(len(GRID))
    duty = Duty(counts[None, None], level[:, None, None], worst * level, deflection / (1 - GRID))
    return Outlook(material, BOUNDS, [duty], np.ones((1, 1)), (), np.ones((1, 1)), threshold)


@pytest.mark.parametrize(
    ("tension", "c3", "cycles"),
    [(False, 4e-4, 2.91e6), (False, 4e-6, 1.79e8), (True, 4e-4, 3.27e5), (True, 4e-6, 2.18e7)],
)
def test_cycles_to_the_end_agree_with_quadrature(tension, c3, cycles):
    material = Material(0.002, 30.0, c3, 0.85, 93.0, 341.5e6, 24.57e9, tension)
    life = Reach(outlook(material, 0.1 * material.strength)).remaining_life(NEW)
    assert life.median * PER_YEAR == pytest.approx(cycles, rel=0.01)


@pytest.mark.parametrize("material", MATERIALS.values(), ids=MATERIALS)
@pytest.mark.parametrize("start", [0.0, 0.2])
def test_every_corner_stays_in_the_sets_when_integrated_in_time(material, start):
    stress, known = 0.061 * material.strength, Interval(start, start)
    reach = Reach(outlook(material, stress, threshold=0.7))
    life = reach.remaining_life(known)
    for harm in product((-1, 1), repeat=4):
        true = BOUNDS.varied(material, harm)
        for years in life.lower * np.array([1e-3, 0.03, 0.5]):
            damage = damage_after(true, stress, start, years * PER_YEAR)
            assert reach.advance(known, years).contains(damage)
        assert damage_after(true, stress, start, life.lower * PER_YEAR) <= 0.7
        assert damage_after(true, stress, start, life.upper * PER_YEAR) >= 0.7

    # The bounds are not loose: their own corners come within a few percent of them.
    fastest, slowest = (BOUNDS.varied(material, [side] * 4) for side in (1, -1))
    assert damage_after(fastest, stress, start, 1.05 * life.lower * PER_YEAR) > 0.7
    assert damage_after(slowest, stress, start, 0.95 * life.upper * PER_YEAR) < 0.7


@pytest.mark.parametrize(
    ("share", "deflection", "end"), [(0.05, 0.0, 0.8), (0.05, 0.6, 0.4), (0.3, 0.0, 0.7)]
)
def test_life_ends_at_the_first_of_threshold_clearance_and_fracture(share, deflection, end):
    stress = share * GLASS.strength
    reach = Reach(outlook(GLASS, stress, deflection=deflection))
    cycles = reach.remaining_life(NEW).median * PER_YEAR
    assert damage_after(GLASS, stress, 0.0, 0.99 * cycles) < end
    assert damage_after(GLASS, stress, 0.0, 1.01 * cycles) > end
    assert reach.remaining_life(Interval(end + 0.02, end + 0.03)).bounds == (0, 0, 0)


def test_monte_carlo_lives_lie_between_the_bounds_around_the_centre():
    reach, damage = Reach(outlook(GLASS, 20e6, deflection=0.5)), Interval(0.2, 0.24)
    life, random = reach.remaining_life(damage), np.random.default_rng(1)
    lives = reach.sample_lives(damage, random.uniform(-1, 1, (100, 4)), random)
    assert life.lower < lives.min() < lives.max() < life.upper
    assert np.median(lives) == pytest.approx(life.median, rel=0.04)
    assert np.ptp(lives) > 0.4 * (life.upper - life.lower)


def test_no_cycles_give_no_end_of_life():
    assert Reach(outlook(GLASS, 0.0)).remaining_life(NEW).lower is None
