from math import sqrt

import numpy as np
import pytest
from scipy import linalg, signal

from turbines.identification import StepResponse, fit_foundation

HEIGHT = 100.0
# A hull, and a mass on top of a mast. The coordinates are surge, lean and the mast's bending.
TOP = np.array([1.0, HEIGHT, 1.0])
MASS = np.diag([2e7, 2e10, 0.0]) + 8e5 * np.outer(TOP, TOP)


def response(stiffness, step_time, forces):
    frequencies, shapes = linalg.eigh(np.diag(stiffness), MASS)
    time = np.arange(0, 2 * step_time, 0.05)
    force = np.interp(time, [step_time - 0.05, step_time + 0.05], forces)
    modal = [
        TOP @ shape * signal.lsim(([1], [1, 0.06 * sqrt(square), square]), force, time)[1]
        for square, shape in zip(frequencies, shapes.T, strict=True)
    ]
    surge, lean, bending = shapes @ modal
    top, moment = surge + HEIGHT * lean + bending, stiffness[2] * bending * HEIGHT
    postures = np.column_stack([top, lean, surge, lean, bending, moment])
    return StepResponse(time, postures, step_time, forces, 0.0), np.sqrt(frequencies), shapes


@pytest.mark.parametrize(
    ("stiffness", "step_time", "slow"), [((8e4, 1.3e9, 4e6), 130, 2), ((4e10, 4e13, 1e6), 25, 0)]
)
def test_the_modes_are_those_of_the_mass_and_stiffness(stiffness, step_time, slow):
    fore_aft, frequencies, shapes = response(stiffness, step_time, (1e6, 5e5))
    foundation, error = fit_foundation(fore_aft, response(stiffness, step_time, (0, 1e5))[0], 8.0)
    modes = *foundation.platform, foundation.tower
    assert [mode.is_surge for mode in modes] == [True, False, False][2 - slow :]
    for mode, frequency, shape in zip(modes, frequencies, shapes.T, strict=False):
        assert mode.frequency == pytest.approx(frequency, rel=0.01)
        assert mode.mass == pytest.approx((TOP @ shape) ** -2, rel=0.03)
        assert mode.damping / (2 * mode.mass * mode.frequency) == pytest.approx(0.03, abs=0.003)
    assert foundation.side.frequency == pytest.approx(foundation.tower.frequency, rel=0.01)
    assert foundation.posture(1e6).lean == pytest.approx(1e6 * HEIGHT / stiffness[1], rel=0.02)
    assert error < 0.02
