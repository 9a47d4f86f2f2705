import numpy as np
import pytest

from cosim.case.life import BoundSettings
from cosim.life.learning import RootFilter
from cosim.life.root import RootSet
from cosim.life.wear import YEAR, stress_spectrum
from turbines.fatigue.stiffness import MATERIALS, damage_after
from turbines.zonotope import Factors, Interval

BOUNDS = BoundSettings()
STRESSES = np.linspace(0.06, 0.04, 18)  # over the strength, from 0° to 170°


def counts(material):
    """Cycles from zero to each point's stress, at 0.2 Hz."""
    signals = [np.resize([0.0, share * material.strength], 2001) for share in STRESSES]
    return np.array([stress_spectrum(material, [one], 1000 / 0.2)[0] for one in signals])


def true_damages(nominal, harm, start, years):
    """By the law's own integration in time."""
    material, cycles = BOUNDS.varied(nominal, harm), 0.2 * YEAR * years
    return np.array([damage_after(material, x * nominal.strength, start, cycles) for x in STRESSES])


@pytest.mark.parametrize(("name", "years"), [("glass_epoxy", 2.0), ("accelerated", 0.02)])
@pytest.mark.parametrize("known", [Interval(0.0, 0.0), Interval(0.0, 0.05), Interval(0.1, 0.16)])
@pytest.mark.parametrize("seed", range(4))
def test_the_truth_stays_inside_and_a_reading_narrows_other_points(name, years, known, seed):
    material, random = MATERIALS[name], np.random.default_rng(seed)
    harm = random.uniform(-1, 1, 4) if seed % 2 else random.choice([-1.0, 1.0], 4)
    start = known.lower + known.width * random.uniform() ** 4
    blind = read = RootFilter.of(material, BOUNDS, known)
    for step in (1, 2, 3):
        truth = true_damages(material, harm.tolist(), start, step * years)
        blind, read = (one.advanced(counts(material), years) for one in (blind, read))
        read = read.corrected(0, Interval(0.98 * truth[0], 1.02 * truth[0]))
        lower, upper = read.damages
        # The classes of stress stand for the cycles to within half a percent.
        assert ((lower <= 1.005 * truth) & (0.995 * truth <= upper)).all()
        assert ((lower <= read.central * 1.001) & (read.central <= upper * 1.001)).all()
    if name == "glass_epoxy" and known.upper < 0.1:  # a start within the early drop leaves a kink
        assert (upper - lower)[3] < 0.6 * np.ptp(blind.damages, axis=0)[3]


def test_a_reading_that_no_material_explains_is_refused():
    material = MATERIALS["glass_epoxy"]
    known = RootFilter.of(material, BOUNDS, Interval(0.0, 0.0)).advanced(counts(material), 2.0)
    assert known.corrected(0, Interval(0.5, 0.6)) is None
    assert known.corrected(0, Interval(-np.inf, np.inf)) is known


def test_points_with_starts_of_their_own_learn_nothing_of_each_others():
    start = Interval(0.2, 0.3)
    for given, width in ((start, (0.0, 0.06)), (RootSet.even(start), (0.099, 0.101))):
        known = RootFilter.of(MATERIALS["glass_epoxy"], BOUNDS, given)
        lower, upper = known.corrected(0, Interval(0.25, 0.25)).damages
        assert width[0] < (upper - lower)[9] < width[1]


@pytest.mark.parametrize("seed", range(10))
def test_cuts_keep_exactly_the_factors_that_agree(seed):
    random = np.random.default_rng(seed)
    truth, points = random.choice([-1.0, 1.0, 0.3], 4), random.uniform(-1, 1, (3000, 4))
    factors, agree = Factors.cube(4), np.ones(len(points), bool)
    for normal in random.normal(size=(6, 4)):
        reading = Interval(normal @ truth - random.uniform(0.01, 2), normal @ truth + 1)
        factors = factors.cut(normal, reading)
        agree &= (reading.lower <= points @ normal) & (points @ normal <= reading.upper)

    def inside(some):
        return (some @ factors.faces[:, :-1].T + factors.faces[:, -1] <= 1e-9).all(axis=1)

    assert (inside(points) == agree).all()
    assert inside(np.vstack([truth, factors.vertices, factors.drawn(50, random)])).all()


def test_drawn_factors_are_uniform():
    triangle = Factors.cube(2).cut(np.ones(2), Interval(0.0, np.inf))
    points = triangle.drawn(4000, np.random.default_rng(1))
    assert points.mean(axis=0) == pytest.approx([1 / 3] * 2, abs=0.03)
    assert points.var(axis=0) == pytest.approx([2 / 9] * 2, rel=0.08)
