"""What a lidar tells a controller."""

from dataclasses import dataclass

from turbines.arrays import Array


@dataclass(frozen=True, slots=True, eq=False)
class Preview:
    """The wind on its way to the rotor, averaged over the rotor as well as the lidar can.

    Attributes
    ----------
    time : s
        Simulated time at which each slice of air reaches the tower's axis, ascending. It starts
        a few seconds in the past and ends as far ahead as the lidar has seen.
    speed : m/s
    vertical_shear : 1/s
        Gain in speed per metre upward.
    horizontal_shear : 1/s
        Gain in speed per metre to the left, looking downwind.
    exact : bool
        True for the ideal lidar, whose preview needs no filtering.
    uniform : bool
        True in a uniform wind, which changes everywhere at once. Other air reaches the rotor
        before the tower.
    """

    time: Array
    speed: Array
    vertical_shear: Array
    horizontal_shear: Array
    exact: bool = False
    uniform: bool = False
