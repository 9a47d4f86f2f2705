"""Finds the jumps that no turbine could make, so that none becomes a load or a trip."""

from math import pi

import numpy as np

from turbines.arrays import Array
from turbines.definition import Turbine
from turbines.errors import SimulationError
from turbines.modes import lumped_properties
from turbines.operation import rated_wind_speed, trim
from turbines.signals import CHANNELS

_ROOTS = [name for name in CHANNELS if name.startswith("RootM")]
_COLUMNS = [list(CHANNELS).index(name) for name in ("Time", *_ROOTS)]
_START = 3.0  # s, in which a plant may still ring from its initial state
_MOST_TORQUE = 20.0  # times the rated one, on the whole drivetrain
_MOST_KINK = 1.5  # times the root moment at rated wind
_SUDDEN = 5.0  # times the largest kink so far: an oscillation that grows is no jump
_REMEDY = " AeroDyn's UA_Mod 2 and 3 do this far off the wind: try 4 or 0, or a smaller DT."


class JumpWatch:
    """Raises a `SimulationError` at the first one."""

    def __init__(self, turbine: Turbine, plant: str) -> None:
        torque = turbine.rated_torque * turbine.drivetrain.gear_ratio
        self._acceleration = _MOST_TORQUE * torque / lumped_properties(turbine).total_inertia
        self._kink = _MOST_KINK * trim(turbine, rated_wind_speed(turbine)).flap_moment / 1e3
        self._remedy = _REMEDY * (plant == "openfast")
        self._speed, self._largest = 0.0, 0.0
        self._last_rows = np.empty((0, len(_COLUMNS)))

    def check_speed(self, time: float, speed: float, elapsed: float) -> None:
        """The rotor's, whenever the supervisor looks. It may never reach the output."""
        change, self._speed = abs(speed - self._speed), speed
        if change > self._acceleration * elapsed and time > _START:
            self._fail(time + elapsed, "rotor speed", f"{change * 30 / pi:.3g} rpm")

    def check_output(self, rows: Array) -> None:
        """The root moments in the plant's next rows, by their second differences."""
        rows = np.vstack([self._last_rows, rows[rows[:, 0] > _START][:, _COLUMNS]])
        self._last_rows, kinks = rows[-2:], np.abs(np.diff(rows[:, 1:], 2, axis=0))
        largest = np.maximum.accumulate(np.append(self._largest, kinks.max(axis=1)))
        self._largest = largest[-1]
        for row, root in np.argwhere(kinks > np.maximum(self._kink, _SUDDEN * largest[:-1, None])):
            self._fail(rows[row + 2, 0], _ROOTS[root], f"{kinks[row, root]:,.0f} kN·m")

    def _fail(self, time: float, name: str, size: str) -> None:
        jump = f"Its {name} jumps by {size} at t = {time:.6g} s"
        raise SimulationError(f"{jump}, which no turbine could do.{self._remedy}")
