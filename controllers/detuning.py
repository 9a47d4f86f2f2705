"""How fast a PI speed loop may be before it damps the foundation's modes negatively.

Above rated, holding the speed makes thrust fall as the wind rises. A loop that is quicker than a
mode therefore pushes the turbine along as it swings.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from controllers.protocol import Setup
from turbines.arrays import Array
from turbines.operation import rated_wind_speed, trim
from turbines.reduced.lpv import LinearPart, collective, scheduling_point

_WINDS = (1.05, 1.15, 1.3, 1.7, 2.2)  # over rated
_STEP, _STEPS = 0.9, 30


class SpeedLoop(NamedTuple):
    """At one operating point, with constant torque."""

    proportional: float  # s, on generator speed
    integral: float
    filter_corner: float  # rad/s
    tower_gain: float = 0.0  # rad per m/s, on the nacelle's acceleration through a leaky integrator
    tower_corner: float = 1.0  # rad/s


Design = Callable[[float, float], SpeedLoop]  # from a share of the loop's frequency, and the pitch


def safe_share(setup: Setup, design: Design) -> float:
    """The most of a loop's frequency at which no mode needs damping of its own to be stable.

    A floater's surge is too slow for any loop that holds the speed, and is left to the water.
    """
    turbine, actuators = setup.turbine, setup.actuators
    if (foundation := turbine.foundation) is None:
        return 1.0
    undamped = replace(
        foundation,
        tower=replace(foundation.tower, damping=0.0),
        platform=tuple(replace(m, damping=0.0) for m in foundation.platform if not m.is_surge),
    )
    part = collective(replace(turbine, foundation=undamped), actuators, 0.0)
    points = [trim(turbine, wind * rated_wind_speed(turbine)) for wind in _WINDS]
    models = [part.at(scheduling_point(point)) for point in points]
    gear_ratio = turbine.drivetrain.gear_ratio
    for share in _STEP ** np.arange(_STEPS):
        loops = (design(share, point.pitch) for point in points)
        if all(
            _is_stable(part, *model, loop, gear_ratio)
            for model, loop in zip(models, loops, strict=True)
        ):
            break
    return float(share)


def _is_stable(part: LinearPart, A: Array, C: Array, loop: SpeedLoop, gear_ratio: float) -> bool:
    closed = np.pad(A, (0, 3))
    speed, integral, velocity = range(len(A), len(closed))
    rotor_speed, command = part.index("rotor_speed", "pitch_command")
    closed[speed, [rotor_speed, speed]] = loop.filter_corner * np.array([gear_ratio, -1.0])
    closed[integral, speed] = 1.0
    closed[velocity, : len(A)] = C[part.outputs["fore_aft_acceleration"].start]
    closed[velocity, velocity] = -loop.tower_corner
    gains = loop.proportional, loop.integral, loop.tower_gain
    closed[:, len(A) :] += np.outer(closed[:, command], gains)
    poles = np.linalg.eigvals(closed)
    return bool(poles[np.abs(poles.imag) > 1e-3].real.max() < 0)  # inputs have poles at zero
