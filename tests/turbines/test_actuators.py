from math import radians

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import signal

from turbines.actuators import ActuatorDynamics, Actuators
from turbines.nrel5mw import nrel5mw

STEP = 0.0125
RATINGS = nrel5mw().ratings


def actuators(dynamics=None):
    return Actuators(RATINGS, dynamics or ActuatorDynamics(), STEP, pitch=0.2, torque=3e4)


@pytest.mark.parametrize(("frequency", "damping"), [(2 * np.pi, 0.7), (11.11, 0.6), (3.0, 1.5)])
def test_a_small_pitch_step_is_second_order(frequency, damping):
    steps = radians(1) * np.array([1, 0, -0.5])
    motion = actuators(ActuatorDynamics(frequency, damping)).move(np.r_[0.2 + steps, 3e4], 160)
    system = [frequency**2], [1, 2 * damping * frequency, frequency**2]
    response = signal.step(system, T=STEP * np.arange(161))[1][1:]
    np.testing.assert_allclose(motion[:, :3] - 0.2, np.outer(response, steps), atol=radians(1e-4))


def test_a_small_torque_step_is_first_order():
    torque = actuators().move(np.array([0.2, 0.2, 0.2, 30100]), 20)[:, 3]
    np.testing.assert_allclose(torque, 30100 - 100 * np.exp(-STEP * np.arange(1, 21) / 0.02))


def test_large_steps_run_at_the_rate_limits_to_the_stops():
    motion = actuators().move(np.array([9.0, -9.0, 0.2, -1e6]), 1200)[:, :4]
    rates = (motion[80] - motion[40]) / (40 * STEP)
    np.testing.assert_allclose(rates, [radians(8), -radians(8), 0, -15000])
    np.testing.assert_allclose(motion[-1], [radians(90), 0, 0.2, 0], atol=1e-6)


COMMANDS = st.tuples(*[st.floats(-2, 3)] * 3, st.floats(-1e5, 1e5))


@settings(derandomize=True, deadline=None, max_examples=50)
@given(st.lists(st.tuples(COMMANDS, st.integers(1, 80)), min_size=1, max_size=8))
def test_limits_hold_and_chunking_does_not_matter(commands):
    whole, single = actuators(), actuators()
    motion = np.vstack([whole.move(np.array(command), steps) for command, steps in commands])
    stepwise = [single.move(np.array(c), 1) for c, steps in commands for _ in range(steps)]
    np.testing.assert_allclose(np.vstack(stepwise), motion, atol=1e-9)
    motion = motion[:, :4]
    assert (motion >= 0).all()
    assert (motion <= [radians(90)] * 3 + [RATINGS.max_torque]).all()
    fastest = np.array([radians(8)] * 3 + [15000]) * (1 + 1e-9)
    assert (np.abs(np.diff(motion, axis=0)) / STEP <= fastest).all()


@settings(derandomize=True, deadline=None, max_examples=50)
@given(
    st.lists(st.tuples(st.floats(-1, 1), st.floats(0, 1), st.booleans()), min_size=1, max_size=8)
)
def test_yaw_brake_and_contactor_keep_their_limits(commands):
    drives = actuators()
    motion = np.vstack([drives.move(np.array([0.2] * 3 + [3e4, *one]), 30) for one in commands])
    torque, yaw_rate, brake, contactor = motion[:, 3:].T
    assert drives.turned == pytest.approx(STEP * yaw_rate.sum(), abs=1e-12)
    assert np.abs(yaw_rate).max() <= radians(1)
    assert np.abs(np.diff(brake, prepend=0)).max() <= STEP / 0.6 + 1e-12
    assert not torque[contactor == 0].any()
