import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from turbines.fatigue.rose import DIRECTIONS, FLAPWISE, load_rose, pooled_load

WAVE = np.cos(2 * np.pi * np.arange(201) / 20)  # 1 Hz for 10 s


def test_moments_in_phase_add_as_vectors():
    rose = load_rose([(3 * WAVE, 4 * WAVE)], 4, 10)
    assert DIRECTIONS[rose.argmax()] == 50
    assert (rose.max(), rose[0], rose[FLAPWISE]) == pytest.approx((9.985, 6, 8), abs=1e-3)


def test_a_turning_moment_wears_every_direction_although_its_resultant_is_constant():
    time = np.arange(36001) / 360
    rose = load_rose([(np.cos(2 * np.pi * time), np.sin(2 * np.pi * time))], 10, 100)
    assert rose == pytest.approx(2, rel=1e-3)


def test_sections_share_their_damage_in_each_direction():
    rose = load_rose([(3 * WAVE, 0 * WAVE), (0 * WAVE, 4 * WAVE)], 4, 10)
    assert (rose.max(), rose.argmax()) == (pytest.approx(6.727, abs=1e-3), FLAPWISE)


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.integers(0, 2**32), st.integers(0, 35))
def test_turning_the_axes_turns_the_rose(seed, steps):
    x, y = np.random.default_rng(seed).normal(size=(2, 200)).cumsum(axis=1)
    cosine, sine = np.cos(np.radians(10 * steps)), np.sin(np.radians(10 * steps))
    rose = load_rose([(x, y)], 10, 10)
    turned = load_rose([(cosine * x + sine * y, cosine * y - sine * x)], 10, 10)
    assert turned == pytest.approx(np.roll(rose, -steps))
    assert rose[FLAPWISE] == pooled_load([y], 10, 10)
