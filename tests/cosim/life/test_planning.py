import numpy as np
import pytest

from cosim.life.lifetime.planning import Goal

# The first operation spares the bearings, the second the blades, and the third both for energy.
YEARS = np.array([[20.0, 40.0, 60.0], [100.0, 100.0, 100.0], [40.0, 20.0, 60.0]])
ENERGY = np.array([10.0, 10.0, 9.0])


def lives(shares):
    return 1 / (1 / YEARS @ shares)


def test_the_parts_that_can_end_together_do():
    shares = Goal(least_energy=1.0).shares(YEARS, ENERGY, 0.0)
    assert shares == pytest.approx([0.5, 0.5, 0.0])
    assert lives(shares) == pytest.approx([80 / 3, 100, 80 / 3])


def test_energy_is_spent_down_to_its_floor():
    assert Goal(least_energy=0.98).shares(YEARS, ENERGY, 0.0) == pytest.approx([0.4, 0.4, 0.2])


@pytest.mark.parametrize(("until", "years"), [(45.0, 40.0), (500.0, 60.0)])
def test_a_target_is_just_reached_or_else_come_nearest(until, years):
    assert lives(Goal(until).shares(YEARS, ENERGY, 5.0)).min() == pytest.approx(years, rel=1e-5)


def test_a_target_that_has_passed_costs_no_energy():
    assert Goal(4.0).shares(YEARS, ENERGY, 5.0)[2] == 0


def test_nothing_is_planned_once_a_part_has_ended():
    assert Goal().shares(YEARS * [[1], [0], [1]], ENERGY, 0.0) is None


@pytest.mark.parametrize("seed", range(20))
def test_no_other_shares_last_longer(seed):
    random = np.random.default_rng(seed)
    years, energy = random.lognormal(3, 0.5, (3, 6)), random.uniform(0.98, 1.01, 6)
    shares = Goal(least_energy=0.995).shares(years, energy, 0.0)
    others = random.dirichlet(np.full(6, 0.3), 2000)
    others = others[others @ energy >= 0.995 * energy[0]]
    assert shares @ energy >= 0.995 * energy[0] - 1e-6
    assert (1 / years @ shares).max() <= (others @ (1 / years).T).max(axis=1).min() * (1 + 1e-6)
