"""How a turbine differs from the NREL 5 MW, on which the built-in controllers were tuned."""

from math import radians, sqrt
from typing import NamedTuple

from turbines.definition import Turbine
from turbines.modes import lumped_properties
from turbines.nrel5mw import nrel5mw
from turbines.operation import pitch_per_flap_moment, rated_wind_speed, trim
from turbines.performance import THRUST, blade_loads


class Similarity(NamedTuple):
    """Each is a ratio to the NREL 5 MW's."""

    pace: float  # rated rotor speed
    rated_wind: float
    specific_power: float  # rated power over swept area
    tower_frequency: float
    tower_gain: float  # the pitch per velocity of the tower top that adds a given damping ratio
    pitch_per_moment: float


def similarity(turbine: Turbine) -> Similarity:
    pairs = zip(_properties(turbine), _properties(nrel5mw()), strict=True)
    return Similarity(*(own / reference for own, reference in pairs))


def _properties(turbine: Turbine) -> Similarity:
    lumped, rated = lumped_properties(turbine), rated_wind_speed(turbine)
    point = trim(turbine, 1.5 * rated)
    before, after = (
        float(blade_loads(turbine, point.wind_speed, point.rotor_speed, pitch)[THRUST])
        for pitch in (point.pitch, point.pitch + radians(1.0))
    )
    return Similarity(
        pace=turbine.ratings.rotor_speed,
        rated_wind=rated,
        specific_power=turbine.ratings.power / turbine.rotor.tip_radius**2,
        tower_frequency=sqrt(lumped.tower_stiffness / lumped.tower_mass),
        tower_gain=sqrt(lumped.tower_stiffness * lumped.tower_mass) / (before - after),
        pitch_per_moment=pitch_per_flap_moment(turbine),
    )
