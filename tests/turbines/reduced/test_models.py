from math import pi, radians

import casadi
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from turbines.actuators import ActuatorDynamics
from turbines.nrel5mw import nrel5mw
from turbines.operation import trim
from turbines.reduced import algebra, lpv, thesis
from turbines.reduced.model import PATTERNS, PHASES

TURBINE, ACTUATORS = nrel5mw(), ActuatorDynamics()
PART = lpv.collective(TURBINE, ACTUATORS, 0.1)
MODELS = [thesis.two_state, thesis.three_state, thesis.nine_state]


def at_rest(model, wind):
    point = trim(TURBINE, wind)
    state = model.holding(point.rotor_speed, point.pitch, point.torque, wind)
    return state, np.array([point.pitch, point.torque])


def control_model(wind):
    point = trim(TURBINE, wind)
    place = lpv.scheduling_point(point)
    return *PART.at(place), PART.rest(place).full().ravel(), point


def transition(A, duration, fastest):
    return casadi.evalf(algebra.transition(casadi.MX(A), duration, fastest)).full()


def frequencies(A):
    poles = np.linalg.eigvals(A)
    return np.abs(poles[poles.imag > 0.1]) / (2 * pi)


@pytest.mark.parametrize("build", MODELS)
@pytest.mark.parametrize("wind", [8, 18])
def test_the_trim_is_an_equilibrium(build, wind):
    model = build(TURBINE, ACTUATORS)
    assert model.derivative(*at_rest(model, wind), wind) == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize("build", MODELS)
def test_a_frozen_lpv_model_follows_the_nonlinear_one_through_a_pitch_step(build):
    model = build(TURBINE, ACTUATORS)
    start, command = at_rest(model, 18)
    command[0] += radians(0.5)
    exact = solve_ivp(lambda _, x: model.derivative(x, command, 18.2), (0, 3), start, rtol=1e-7)
    A, B, W, offset = model.lpv(start, 18, 0.1)
    state = start
    for _ in range(30):
        state = A @ state + B @ command + W * 18.2 + offset
    speed = model.states.index("rotor_speed")
    change = exact.y[speed, -1] - start[speed]
    assert change < -0.005
    assert state[speed] - start[speed] == pytest.approx(change, rel=0.05)


def test_the_nine_state_model_has_the_reports_modes():
    found = sorted(frequencies(thesis.nine_state(TURBINE, ACTUATORS).A))
    rigid_blade_torsion = np.sqrt(8.67637e8 * (1 / 38.7e6 + 1 / (534.116 * 97**2))) / (2 * pi)
    assert found[0] == pytest.approx(0.324, rel=0.03)
    assert found[1] == pytest.approx(0.74, rel=0.05)  # turning, so stiffened
    assert found[2] == pytest.approx(rigid_blade_torsion, rel=0.01)


def test_the_load_model_falls_with_pitch_and_meets_the_steady_moment():
    by_pitch, by_wind = thesis.load_model(TURBINE, 18)
    point = trim(TURBINE, 18)
    assert by_pitch < 0 < by_wind
    assert by_pitch * point.pitch + by_wind * 18 == pytest.approx(point.flap_moment, rel=0.05)


@pytest.mark.parametrize("wind", [5, 11, 18, 25])
@pytest.mark.parametrize("duration", [0.1, 0.5])
def test_discretisation_is_exact_and_stable(wind, duration):
    A, _, state, _ = control_model(wind)
    state[PART.states["pitch_input"]] = 0.02
    assert transition(A, duration, 20.0) @ state == pytest.approx(
        expm(A * duration) @ state, rel=1e-4, abs=1e-6
    )
    assert np.abs(np.linalg.eigvals(transition(A, duration, 20.0))).max() <= 1 + 1e-4


def test_the_control_model_rests_at_openfasts_steady_root_moment():
    A, C, state, point = control_model(18)
    later = transition(A, 60.0, 20.0) @ state
    assert later[PART.states["rotor_speed"]] == pytest.approx(point.rotor_speed, rel=1e-3)
    assert C[PART.outputs["flap_moment"]] @ later == pytest.approx(4669e3, rel=0.03)


@pytest.mark.parametrize(("lobes", "turning"), [(1, 1), (2, -2), (4, 4)])
def test_a_pattern_with_n_lobes_turns_the_blades_difference(lobes, turning):
    azimuths = 0.7 + 2 * pi * np.arange(3) / 3
    values = 5 + np.cos(lobes * azimuths)
    z = np.linalg.pinv(PHASES) @ values
    assert complex(*z) == pytest.approx(np.exp(1j * turning * 0.7))
    assert PHASES @ z == pytest.approx(values - 5)
    assert turning in PATTERNS.values()


def test_the_control_model_stays_tame_in_stall():
    """There the lift's slope passes through zero, and the exponential's series must still hold."""
    for ratio in np.arange(2, 8, 0.01):
        A, _ = PART.at([ratio * 8 / 63, 0.0, 8.0])
        assert np.abs(np.linalg.eigvals(A)).max() < PART.fastest
