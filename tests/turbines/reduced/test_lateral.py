import numpy as np
import pytest
from scipy.signal import welch

from openfast_models.traces import load_trace
from turbines.actuators import ActuatorDynamics
from turbines.nrel5mw import nrel5mw
from turbines.operation import trim
from turbines.reduced import lpv

PART, POINT = lpv.in_plane(nrel5mw(), ActuatorDynamics()), trim(nrel5mw(), 18)
A, C = PART.at(lpv.scheduling_point(POINT))


@pytest.mark.parametrize(
    ("channel", "mode", "band"), [("TwrBsMxt", 0, (0.2, 0.5)), ("RotTorq", 1, (1.2, 2.6))]
)
def test_its_modes_ring_where_openfasts_do(channel, mode, band):
    poles = np.linalg.eigvals(A)
    ours = np.sort(poles.imag[poles.imag > 0])[mode] / (2 * np.pi)
    frequency, density = welch(load_trace("12ms-baseline").output[channel], 20, nperseg=2048)
    inside = (frequency > band[0]) & (frequency < band[1])
    assert ours == pytest.approx(frequency[inside][density[inside].argmax()], rel=0.04)


def test_the_steady_state_is_that_of_the_trim():
    torques = {"torque": POINT.torque, "torque_command": POINT.torque}
    state = PART.vector(torques | {"torque_bias": 97 * POINT.torque})
    bent = PART.index("side", "twist", "edge")
    state[bent] = np.linalg.lstsq(A[:, bent], -A @ state)[0]
    assert A @ state == pytest.approx(0, abs=1e-6)
    assert state[PART.states["side"]] == pytest.approx(POINT.side_deflection, rel=1e-3)
    assert (C @ state)[PART.outputs["shaft_torque"]] == pytest.approx(97 * POINT.torque)
