"""The CasADi model, and the MPC's matrices against its derivatives."""

from functools import cache

import numpy as np
import pytest

import cosim
from turbines.actuators import ActuatorDynamics
from turbines.nrel5mw import nrel5mw
from turbines.operation import trim
from turbines.reduced import lpv
from turbines.reduced.model import PHASES

TURBINE = nrel5mw()
OF_A_BLADE = ("flap", "flap_rate", "wake_lead", "wake", "lift", "pitch", "pitch_rate")
FREQUENCIES = np.array([0.2, 0.6, 1.27, 2.0, 2.5, 4.0])  # rad/s, with 1P, the tower and 2P
# Near cut-out the tips come close to negative stall, whose corners the model's spline smooths.
WINDS = {8: 0.0, 13: 0.0, 18: 0.0, 24: 0.13}


@cache
def model():
    return cosim.turbine_model(TURBINE)


def derivatives(point):
    """Of the rate and the flap moments, by state, command and wind. Gravity's cycle is averaged."""
    names = ["state", "command", "wind"]
    blocks = [f"jac:{output}:{name}" for output in ("rate", "flap_moment") for name in names]
    jacobians, found = model().function.factory("jacobians", names, blocks), []
    for azimuth in (0, np.pi):
        state = np.append(model().steady_state(point)[:-1], azimuth)
        parts = jacobians(state, [point.pitch] * 3 + [point.torque], point.wind_speed)
        found.append(np.block([[one.full() for one in row] for row in (parts[:3], parts[3:])]))
    return np.delete(np.delete(np.mean(found, axis=0), 24, 0), 24, 1)


def response(A, B, C, D):
    states = np.linalg.solve(1j * FREQUENCIES[:, None, None] * np.eye(len(A)) - A, B[None])
    return C @ states + D


def errors(ours, theirs):
    """Per output and input, the largest over the frequencies, as a share of the largest gain."""
    return np.abs(ours - theirs).max(axis=0) / np.abs(theirs).max(axis=0)


def nonlinear_response(point, inputs):
    """Rotor speed, tower deflection and blade 1's moment."""
    J = derivatives(point)
    outputs = np.vstack([np.eye(len(J.T))[[21, 22]], J[24]])
    return response(J[:24, :24], J[:24, 24:] @ inputs, outputs[:, :24], outputs[:, 24:] @ inputs)


@pytest.mark.parametrize(("wind", "corners"), WINDS.items())
def test_the_collective_matrices_answer_as_the_derivatives_do(wind, corners):
    point = trim(TURBINE, wind)
    part = lpv.collective(TURBINE, ActuatorDynamics(), 0.0)
    A, C = part.at(lpv.scheduling_point(point))
    kept = part.index(*OF_A_BLADE, "rotor_speed", "tower", "tower_rate")
    inputs = part.index("pitch_command", "torque_command", "wind")
    outputs = C[[part.outputs[x].start for x in ("rotor_speed", "tower_deflection", "flap_moment")]]
    ours = response(
        A[np.ix_(kept, kept)], A[np.ix_(kept, inputs)], outputs[:, kept], outputs[:, inputs]
    )
    together = np.repeat(np.eye(3), [3, 1, 3], axis=0)
    found = errors(ours, nonlinear_response(point, together))
    # Torque reaches tower and moment through the speed alone, so those two gains are left out.
    assert (found[0] < np.add([0.07, 0.01, 0.01], corners)).all()
    assert found[1, [0, 2]].max() < 0.01 + corners
    assert found[2, [0, 2]].max() < 0.09 + corners


@pytest.mark.parametrize(("wind", "corners"), WINDS.items())
def test_the_blades_matrices_answer_as_the_derivatives_do(wind, corners):
    point = trim(TURBINE, wind)
    part = lpv.differences(TURBINE, ActuatorDynamics(), 0.0)
    A, C = part.at(lpv.scheduling_point(point))
    kept, inputs = part.index(*OF_A_BLADE)[::2], part.index("pitch_command", "shear")[::2]
    A, B, C = A[np.ix_(kept, kept)], A[np.ix_(kept, inputs)], C[part.outputs["flap_moment"]][:1]
    apart = np.zeros((7, 2))
    apart[:3, 0] = apart[4:, 1] = PHASES[:, 0]
    theirs = nonlinear_response(point, apart)[:, 2:]
    found = errors(response(A, B, C[:, kept], C[:, inputs]), theirs)
    assert found.max() < 0.01 + corners


@pytest.mark.parametrize("wind", [8, 18])
def test_its_steady_loads_are_the_embedded_plants(wind):
    """The plant has its own equations. With no shear, the cycle of the moments is gravity's."""
    changes = {"plant": "embedded", "controller": "baseline", "wind.speed": wind, "wind.shear": 0}
    case = cosim.load_case("18ms_steady", changes | {"duration": 50, "settling": 0})
    output = cosim.Simulation(case).run().output[-400:]
    point, azimuth = trim(TURBINE, wind), np.radians(output["Azimuth"].to_numpy())
    states = np.tile(model().steady_state(point)[:, None], len(azimuth))
    states[model().states.index("azimuth")] = azimuth
    found = model().function(state=states, command=[point.pitch] * 3 + [point.torque], wind=wind)
    flap, edge, power = (
        found[key].full()[0] / 1e3 for key in ("flap_moment", "edge_moment", "power")
    )
    assert power.mean() == pytest.approx(output["GenPwr"].mean(), rel=0.02)
    assert flap.mean() == pytest.approx(output["RootMyb1"].mean(), rel=0.04)
    assert np.corrcoef(edge, output["RootMxb1"])[0, 1] > 0.99
    assert edge.mean() == pytest.approx(output["RootMxb1"].mean(), abs=200)
    assert edge.std() == pytest.approx(output["RootMxb1"].std(), rel=0.08)
