import numpy as np
import pytest
from scipy.signal import welch

from openfast_models.traces import load_trace
from turbines.actuators import ActuatorDynamics
from turbines.nrel5mw import nrel5mw
from turbines.operation import trim
from turbines.reduced import lateral

A, C = lateral.lateral_model(nrel5mw(), ActuatorDynamics())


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
    point = trim(nrel5mw(), 18)
    state = lateral.steady_state(nrel5mw(), A, point)
    assert A @ state == pytest.approx(0, abs=1e-6)
    assert state[lateral.SIDE] == pytest.approx(point.side_deflection, rel=1e-3)
    assert (C @ state)[lateral.SHAFT_TORQUE] == pytest.approx(97 * point.torque)
