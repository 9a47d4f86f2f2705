import sys
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from hypothesis.extra.numpy import arrays
from scipy.linalg import solve_discrete_are

from cosim import InputError
from cosim.monitor.blades.filter import Polytope, ZonotopicFilter, lmi_gains
from turbines.zonotope import Interval, Zonotope

quick = settings(derandomize=True, deadline=None, max_examples=60)
entries = st.floats(-10, 10)
DISTURBANCE, NOISE = np.array([0.05, 0.02]), np.array([0.1, 0.3])
MODEL = Polytope(
    np.array([[0.9, 0.2], [-0.1, 1.0]]),
    np.array([[[1.0, 0], [0, 0]], [[0, 0], [1.0, 0]]]),
    np.array([-0.1, -0.05]),
    np.array([0.15, 0.05]),
)


def support(zonotope, direction):
    return direction @ zonotope.centre + np.abs(direction @ zonotope.generators).sum()


def holds(zonotope, point):
    """Exact in the plane, where every side is parallel to a generator."""
    normals = zonotope.generators[::-1].T * [1, -1]
    return all(n @ point <= support(zonotope, n) + 1e-9 for n in (*normals, *-normals))


@quick
@given(arrays(float, (3, 5), elements=entries), arrays(float, (3, 3), elements=entries))
def test_the_box_of_a_mapped_sum_is_that_of_its_corners(generators, matrix):
    first, second = Zonotope(np.ones(3), generators[:, :2]), Zonotope(np.ones(3), generators[:, 2:])
    corners = matrix @ (2 + generators @ np.array(list(product((-1, 1), repeat=5))).T)
    result = (first + second).mapped(matrix)
    for axis in range(3):
        assert result.interval(axis) == pytest.approx(
            (corners[axis].min(), corners[axis].max()), abs=1e-9
        )


@quick
@given(
    arrays(float, (3, 12), elements=entries), arrays(float, 3, elements=entries), st.integers(3, 13)
)
def test_reduction_loses_no_point_and_keeps_the_box(generators, direction, count):
    whole = Zonotope(np.zeros(3), generators)
    reduced = whole.reduced(count)
    assert reduced.generators.shape[1] <= count
    assert support(reduced, direction) >= support(whole, direction) - 1e-9
    assert reduced.radius == pytest.approx(whole.radius)


def test_one_coordinate_is_replaced_and_the_others_keep_their_range():
    zonotope = Zonotope(np.array([1.0, 2.0]), np.array([[1.0, 0.5], [1.0, -2.0]]))
    changed = zonotope.with_interval(1, Interval(3.0, 4.0))
    assert (changed.interval(0), changed.interval(1)) == ((-0.5, 2.5), (3.0, 4.0))
    assert holds(changed, np.array([-0.5, 4.0]))


def test_the_blend_of_the_vertices_is_the_matrix():
    parameters = np.array([0.02, -0.03])
    weights = MODEL.weights(parameters)
    assert weights.min() >= 0
    assert np.tensordot(weights, MODEL.vertices, 1) == pytest.approx(MODEL.matrix(parameters))


@pytest.mark.parametrize("gains", ["online", "lmi"])
def test_the_state_stays_in_a_bounded_set_under_extreme_noise(gains):
    vertex_gains = None
    if gains == "lmi":
        pytest.importorskip("cvxpy")
        vertex_gains = lmi_gains(MODEL, DISTURBANCE, NOISE)
    random, state = np.random.default_rng(1), np.array([5.0, -5.0])
    zonotopic = ZonotopicFilter(MODEL, Zonotope.box(np.zeros(2), np.full(2, 5.0)), vertex_gains)
    for step in range(400):
        parameters = random.uniform(MODEL.lowest, MODEL.highest)
        signs = np.ones((2, 2)) if step > 300 else random.choice([-1, 1], (2, 2))
        state = MODEL.matrix(parameters) @ state + signs[0] * DISTURBANCE
        zonotopic.predict(parameters, Zonotope.box(np.zeros(2), DISTURBANCE))
        assert not len(zonotopic.correct(state - signs[1] * NOISE, NOISE))
        assert holds(zonotopic.state, state)
    assert (zonotopic.state.radius < 3 * NOISE).all()


def test_without_scheduling_the_lmi_gives_kalmans_gain():
    pytest.importorskip("cvxpy")
    fixed = Polytope(MODEL.constant, 0 * MODEL.slopes, MODEL.lowest, MODEL.highest)
    R = np.diag(NOISE**2)
    P = solve_discrete_are(fixed.constant.T, np.eye(2), np.diag(DISTURBANCE**2), R)
    for gain in lmi_gains(fixed, DISTURBANCE, NOISE):
        assert gain == pytest.approx(P @ np.linalg.inv(P + R), abs=0.01)


def test_a_measurement_outside_the_set_is_named_and_not_used():
    zonotopic = ZonotopicFilter(MODEL, Zonotope.box(np.zeros(2), np.ones(2)))
    assert zonotopic.correct(np.array([0.5, 1.4]), NOISE).tolist() == [1]
    assert zonotopic.state.interval(1) == (-1.0, 1.0)
    assert zonotopic.state.interval(0).width < 0.3


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "cvxpy", None)
    with pytest.raises(InputError, match=r"pip install cvxpy"):
        lmi_gains(MODEL, DISTURBANCE, NOISE)
