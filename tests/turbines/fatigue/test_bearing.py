import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from turbines.fatigue.bearing import PitchBearing, rolling_damage, stroke_histogram, travel


@pytest.mark.parametrize(("factor", "load"), [(2.0, 5221), (2.5, 6364)])
def test_the_equivalent_load(factor, load):
    bearing = PitchBearing(3.5, factor)
    assert bearing.equivalent_load(200, -500, 8000) == pytest.approx(load, abs=0.5)


def test_damage_weighs_each_degree_by_its_load():
    pitch, load = np.array([0.0, 10, 10, -20]), np.array([4.0, 4, 2, 2])
    assert (rolling_damage(pitch, load, 3), travel(pitch)) == (880, 40)


@pytest.mark.parametrize("exponent", [3, 10 / 3])
def test_a_million_revolutions_at_the_rating_are_one_life(exponent):
    bearing = PitchBearing(3.5, exponent=exponent, axial_rating=3e6)
    damage = rolling_damage(np.array([0, 360e6]), np.full(2, 3e6), exponent)
    assert bearing.life_used(damage) == pytest.approx(1)
    assert PitchBearing(3.5).life_used(damage) is None


def test_small_strokes_on_a_large_one_are_counted_apart():
    pitch = np.array([0, 5, 5.05, 5, 5.05, 5, 20, 0])
    assert stroke_histogram(pitch).tolist() == [0, 2, 0, 0, 0, 0, 1, 0]


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.lists(st.integers(0, 900), min_size=2, max_size=40))
def test_every_reversal_is_half_a_cycle(tenths):
    steps = np.sign(np.diff(tenths))
    steps = steps[steps != 0]
    strokes = np.count_nonzero(np.diff(steps)) + bool(len(steps))
    assert stroke_histogram(np.array(tenths) / 10).sum() == strokes / 2
