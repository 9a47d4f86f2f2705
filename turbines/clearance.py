"""The room between a blade's tip and the tower."""

from collections.abc import Sequence
from math import tau
from typing import NamedTuple, Self

import numpy as np

from turbines.arrays import Array
from turbines.definition import BLADES, Turbine
from turbines.modes import tower_beam


class TowerGap(NamedTuple):
    """From the tip of a straight blade that points down to the tower's surface."""

    unloaded: float  # m
    opening: float  # per metre that the tower top moves downwind in its first mode
    cosine: float  # of that blade's angle to the vertical

    @classmethod
    def of(cls, turbine: Turbine) -> Self:
        rotor, nacelle, tower = turbine.rotor, turbine.nacelle, turbine.tower
        lean = rotor.cone + nacelle.tilt  # of the lowest blade, downwind from the vertical
        height = turbine.hub_height - rotor.tip_radius * np.cos(lean)
        tip = nacelle.overhang * np.cos(nacelle.tilt) + rotor.tip_radius * np.sin(lean)
        tip += rotor.shape.prebend[-1] * np.cos(lean)
        gap = -tip - np.interp(height, tower.elevation, tower.diameter) / 2

        beam = tower_beam(turbine)
        there, top = beam.shape(np.array([height, beam.length]))[:, 0, 0]
        nod = beam.slope(np.array([beam.length]))[0, 0, 0]
        opening = (there - top + nod * (beam.length - height)) / top
        return cls(float(gap), float(opening), float(np.cos(lean)))

    def passes(self, azimuth: Array, deflections: Sequence[Array] | Array, sway: Array) -> Array:
        """Each time a blade points down: its place among the samples, its deflection, and the gap.

        `azimuth` is blade 1's in radians, and `deflections` are each tip's out of the plane.
        """
        turns, passes = np.maximum.accumulate(np.unwrap(azimuth)) / tau, []
        for blade, deflection in enumerate(deflections):
            phase = turns + blade / BLADES - 0.5
            down = np.arange(np.ceil(phase[0]), phase[-1])
            place, bent, swayed = (
                np.interp(down, phase, one) for one in (np.arange(len(phase)), deflection, sway)
            )
            passes.append([place, self.cosine * bent, self.unloaded + self.opening * swayed])
        return np.concatenate(passes, axis=1)
