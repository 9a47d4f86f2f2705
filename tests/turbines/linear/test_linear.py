"""The multi-blade transform and the modes, against closed forms."""

from dataclasses import replace
from math import tau

import numpy as np
import pytest

from turbines.actuators import ActuatorDynamics
from turbines.linear.modes import modes_of
from turbines.linear.reduced import drive_model, reduced_model
from turbines.linear.system import LinearModel, in_fixed_frame, of_each_blade
from turbines.nrel5mw import nrel5mw
from turbines.operation import trim

TURBINE, SPEED = nrel5mw(), 1.2


def three_oscillators(frequency=6.0, damping=0.02):
    blade = np.array([[0, 1], [-(frequency**2), -2 * damping * frequency]])
    A, B, C = (np.kron(one, np.eye(3)) for one in (blade, [[0], [1]], [[1, 0]]))
    states = of_each_blade("edge") + of_each_blade("edge_rate")
    return LinearModel(A, B, C, np.zeros((3, 3)), states, of_each_blade("u"), of_each_blade("y"))


def fixed(turbine, wind, aerodynamics="unsteady"):
    point = trim(turbine, wind)
    model = in_fixed_frame([reduced_model(turbine, point, aerodynamics)], [0.0], point.rotor_speed)
    return model, {mode.name: mode for mode in modes_of(model, point.rotor_speed)}


@pytest.mark.parametrize("azimuths", [[0.0], [0.4, 2.0, 5.1]])
def test_a_blades_mode_splits_into_two_that_whirl(azimuths):
    model = in_fixed_frame([three_oscillators(damping=0)] * len(azimuths), azimuths, SPEED)
    found = {mode.name: tau * mode.frequency_hz for mode in modes_of(model, SPEED)}
    assert found == pytest.approx({"edge_backward": 4.8, "edge_collective": 6, "edge_forward": 7.2})
    assert model.A[:3] == pytest.approx(np.eye(3, 6, 3), abs=1e-12)  # a rate is still a derivative


def test_a_constant_cyclic_input_is_one_per_revolution_for_the_blade():
    blades = three_oscillators(damping=0.3)
    expected = blades.response("y@1", "u@1", np.array([SPEED])).item()
    model = in_fixed_frame([blades], [0.7], SPEED)
    along, across = (model.response(y, "u_cos", np.zeros(1)).item() for y in ("y_cos", "y_sin"))
    assert along - 1j * across == pytest.approx(expected)


def test_the_drives_add_their_lags_in_series():
    model = reduced_model(TURBINE, trim(TURBINE, 18)).driven_by(
        drive_model(TURBINE, ActuatorDynamics())
    )
    model, frequencies = in_fixed_frame([model], [0.0], SPEED), np.array([0.3, 4.0])
    s = 1j * frequencies
    lags = {"pitch": tau**2 / (s**2 + 1.4 * tau * s + tau**2), "torque": 1 / (0.02 * s + 1)}
    for name, lag in lags.items():
        direct, driven = (
            model.response("rotor_speed", one, frequencies) for one in (name, f"{name}_command")
        )
        assert driven == pytest.approx(direct * lag)


@pytest.mark.parametrize("aerodynamics", ["unsteady", "dynamic_wake", "equilibrium_wake"])
def test_the_steady_gains_are_the_slope_of_the_trim(aerodynamics):
    model, _ = fixed(TURBINE, 18, aerodynamics)
    by_wind, by_pitch = (
        model.response("rotor_speed", name, np.zeros(1)).item() for name in ("wind", "pitch")
    )
    slope = trim(TURBINE, 18.5).pitch - trim(TURBINE, 17.5).pitch
    assert -by_wind / by_pitch == pytest.approx(slope, rel=0.01)


@pytest.mark.parametrize("aerodynamics", ["unsteady", "frozen_wake"])
def test_each_mode_keeps_its_name_from_cut_in_to_cut_out(aerodynamics):
    found = [fixed(TURBINE, wind, aerodynamics)[1] for wind in range(4, 26)]
    assert all(modes.keys() == found[0].keys() and len(modes) == 9 for modes in found)
    for name in found[0]:
        frequencies = np.array([modes[name].frequency_hz for modes in found])
        assert np.abs(np.diff(np.log(frequencies))).max() < 0.12, name


def test_a_locked_mode_is_missing():
    _, modes = fixed(replace(TURBINE, locked=frozenset({"DrTrDOF", "TwSSDOF1"})), 18)
    assert not modes.keys() & {"drivetrain", "tower_side"}
    assert "edge_collective" in modes
