"""What a diagnosis knows of a turbine: how it was designed, and nothing of its present state."""

from dataclasses import dataclass, field
from math import cos, nan, pi, sqrt
from typing import NamedTuple

import numpy as np

from cosim.case.supervision import SupervisorSettings
from turbines.actuators import ActuatorDynamics
from turbines.definition import TOWER_MODE_NAMES, Drivetrain, Rated, Ratings, Turbine
from turbines.modes import lumped_properties, tower_beam
from turbines.operation import rated_wind_speed, trim

# Fitted on the NREL 5 MW, whose hub balance then errs by 0.25% of rated torque (rms) or less.
_LOAD_CENTRE = 0.56  # of the blade's length: where the in-plane force acts
_INWARD_SHIFT = 7.7  # of that force as the blade pitches, in rated torques per tip radius
_INDUCTION = 0.7  # what the wake leaves of a thin airfoil's lift slope


class Structure(NamedTuple):
    """How loads and motions hang together. What is not known is NaN, and is not checked."""

    in_plane_weight: float = nan  # of the roots' in-plane moments in the shaft's torque
    pitched_torque: float = nan  # N·m: what that leaves out at rated speed, per sin² of pitch
    moment_by_pitch: float = 0.0  # N·m/rad, of a root's flap moment at rated speed
    tower_slope: float = nan  # rad/m: the nacelle's nod with its sway, on a fixed base
    tower_frequency: float = nan  # rad/s
    sway: float = 1.0  # m/s²: the tower top's acceleration if rated thrust fell away

    @classmethod
    def of(cls, turbine: Turbine, base_moves: bool) -> "Structure":
        rotor, shape, lumped = turbine.rotor, turbine.rotor.shape, lumped_properties(turbine)
        shaft_torque = turbine.rated_torque * turbine.drivetrain.gear_ratio
        radius = rotor.hub_radius + shape.span
        area_moment = float(np.trapezoid(shape.chord * radius**2 * shape.span, shape.span))
        tower = tower_beam(turbine)
        sways = not base_moves and TOWER_MODE_NAMES[0] not in turbine.locked
        return cls(
            cos(rotor.cone) * (1 + rotor.hub_radius / (_LOAD_CENTRE * rotor.blade_length)),
            _INWARD_SHIFT * shaft_torque * rotor.hub_radius / rotor.tip_radius,
            -_INDUCTION * pi * turbine.air_density * turbine.ratings.rotor_speed**2 * area_moment,
            float(tower.slope(np.array([tower.length]))[0, 0, 0]) if sways else nan,
            sqrt(lumped.tower_stiffness / lumped.tower_mass),
            trim(turbine, rated_wind_speed(turbine)).thrust / lumped.tower_mass,
        )


@dataclass(frozen=True)
class Design(Rated):
    """What the diagnosis knows of a turbine. Frictions are torques per speed of their shaft."""

    name: str
    ratings: Ratings
    drivetrain: Drivetrain
    rotor_inertia: float
    actuators: ActuatorDynamics
    supervisor: SupervisorSettings = field(default_factory=SupervisorSettings)
    rotor_friction: float = 0.0
    generator_friction: float = 0.0
    structure: Structure = field(default_factory=Structure)

    @classmethod
    def of(
        cls,
        turbine: Turbine,
        actuators: ActuatorDynamics,
        supervisor: SupervisorSettings,
        base_moves: bool = False,
    ) -> "Design":
        drivetrain = turbine.drivetrain
        generator = drivetrain.generator_inertia * drivetrain.gear_ratio**2
        rotor = lumped_properties(turbine).total_inertia - generator
        parts = turbine.name, turbine.ratings, drivetrain, rotor, actuators, supervisor
        return cls(*parts, structure=Structure.of(turbine, base_moves))

    @property
    def rated_shaft_torque(self) -> float:
        return self.rated_torque * self.drivetrain.gear_ratio
