"""What a turbine is made of. Both plants and every controller model derive from this.

Axes and signs are OpenFAST's: x downwind, y to the left looking downwind, z up. An upwind
rotor has a negative overhang, cone and tilt. Units are SI, with angles in radians.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import sin

from turbines.arrays import Array, IndexArray
from turbines.foundation import Foundation

BLADES = 3
GRAVITY = 9.80665  # m/s²

# ElastoDyn's names for the modes, in the order of the mode shapes.
BLADE_MODE_NAMES = ("FlapDOF1", "FlapDOF2", "EdgeDOF")
TOWER_MODE_NAMES = ("TwFADOF1", "TwFADOF2", "TwSSDOF1", "TwSSDOF2")
SHAFT_MODE_NAME = "DrTrDOF"
WAKE_LAG, LIFT_LAG = (
    "DBEMT_Mod",
    "UA_Mod",
)  # AeroDyn's switches for dynamic inflow and unsteady lift


@dataclass(frozen=True, eq=False)
class Airfoil:
    """Static coefficients against angle of attack, from -π to π."""

    name: str
    angle: Array
    lift: Array
    drag: Array
    moment: Array
    unsteady: Mapping[str, float] = field(default_factory=dict)  # under AeroDyn's names


@dataclass(frozen=True, eq=False)
class BladeShape:
    """The aerodynamic stations of a blade."""

    span: Array  # from the root
    prebend: Array  # positive downwind
    sweep: Array  # positive toward the trailing edge
    prebend_angle: Array
    twist: Array
    chord: Array
    airfoil: IndexArray  # into `airfoils`
    airfoils: tuple[Airfoil, ...]


@dataclass(frozen=True, eq=False)
class BladeStructure:
    """Distributed properties, and the modes: first flap, second flap, first edge."""

    fraction: Array  # of the length
    twist: Array
    mass: Array  # kg/m
    flap_stiffness: Array  # N·m²
    edge_stiffness: Array
    mode_shapes: Array  # per mode, the coefficients of x² to x⁶
    damping: Array  # ratio per mode
    elements: int

    def softened(self, loss: float, span: tuple[float, float]) -> "BladeStructure":
        """Without this share of the flapwise stiffness, at the stations within `span`."""
        inside = (span[0] <= self.fraction) & (self.fraction <= span[1])
        return replace(self, flap_stiffness=self.flap_stiffness * (1 - loss * inside))


@dataclass(frozen=True)
class Softening:
    """A loss of flapwise stiffness in a part of one blade. Its mode shapes stay as they are."""

    blade: int  # from 0
    loss: float
    span: tuple[float, float]  # in fractions of the length


@dataclass(frozen=True, eq=False)
class Rotor:
    """A hub and three equal blades."""

    tip_radius: float
    hub_radius: float
    cone: float
    hub_mass: float
    hub_inertia: float
    shape: BladeShape
    structure: BladeStructure

    @property
    def blade_length(self) -> float:
        return self.tip_radius - self.hub_radius


@dataclass(frozen=True, eq=False)
class Tower:
    """Distributed properties, and the modes: two fore-aft, then two side-to-side."""

    height: float
    fraction: Array
    mass: Array  # kg/m
    fore_aft_stiffness: Array  # N·m²
    side_stiffness: Array
    mode_shapes: Array
    damping: Array  # ratio per mode, of the tower without its top mass
    elements: int
    elevation: Array  # of the aerodynamic stations
    diameter: Array
    drag: Array


@dataclass(frozen=True)
class Nacelle:
    """Lengths are from the tower top."""

    mass: float
    centre_downwind: float
    centre_height: float
    overhang: float  # along the shaft to the rotor apex
    shaft_height: float
    tilt: float
    yaw_inertia: float
    yaw_stiffness: float
    yaw_damping: float
    yaw: float = 0.0  # at the start, counter-clockwise from the x axis seen from above


@dataclass(frozen=True)
class Drivetrain:
    """Stiffness and damping are on the low-speed shaft, inertia on the high-speed one."""

    gear_ratio: float
    stiffness: float
    damping: float
    generator_inertia: float
    gearbox_efficiency: float
    generator_efficiency: float


@dataclass(frozen=True)
class Ratings:
    """The design operating range. Torques are on the high-speed shaft."""

    power: float  # electrical
    rotor_speed: float
    cut_in_rotor_speed: float  # at which the generator engages
    optimal_torque_gain: float  # generator torque over generator speed squared, below rated
    max_torque: float
    max_torque_rate: float
    min_pitch: float  # fine pitch, where the blades rest below rated wind
    max_pitch: float
    max_pitch_rate: float
    pitch_stop: float | None = None  # how far the drives can go, if that is below fine pitch
    brake_torque: float = 0.0  # of the shaft brake, if there is one

    @property
    def min_rotor_speed(self) -> float:
        """The slowest speed in production. Below it the generator gives no torque."""
        return self.cut_in_rotor_speed

    @property
    def lowest_pitch(self) -> float:
        return self.min_pitch if self.pitch_stop is None else min(self.pitch_stop, self.min_pitch)


def by_field_name(ratings: Mapping[str, float]) -> dict[str, float]:
    """Some ratings, under the names of the fields of `Ratings`."""
    fields = {"min_rotor_speed": "cut_in_rotor_speed"}
    return {fields.get(name, name): value for name, value in ratings.items()}


class Rated:
    """What follows from ratings and a drivetrain, for any description of a turbine."""

    ratings: Ratings
    drivetrain: Drivetrain

    @property
    def rated_generator_speed(self) -> float:
        return self.ratings.rotor_speed * self.drivetrain.gear_ratio

    @property
    def rated_torque(self) -> float:
        """Generator torque at rated power and speed."""
        mechanical = self.ratings.power / self.drivetrain.generator_efficiency
        return mechanical / self.rated_generator_speed


@dataclass(frozen=True, eq=False)
class Turbine(Rated):
    """A three-bladed, upwind, pitch-regulated, variable-speed turbine."""

    name: str
    air_density: float
    ratings: Ratings
    rotor: Rotor
    nacelle: Nacelle
    drivetrain: Drivetrain
    tower: Tower
    locked: frozenset[str] = frozenset()  # modes that a plant holds rigid, of those named above
    lagless: frozenset[str] = frozenset()  # of WAKE_LAG and LIFT_LAG, those that its plant lacks
    foundation: Foundation | None = None  # where the base moves, once that has been identified
    softening: tuple[Softening, ...] = ()  # which only the plants know, as they do the next two
    mass_factors: tuple[float, ...] = (1.0,) * BLADES  # on each blade's mass
    pitch_offsets: tuple[float, ...] = (0.0,) * BLADES  # rad, of each blade from its drive
    upflow_deg: float = 0.0  # of its deck's site

    @property
    def hub_height(self) -> float:
        nacelle = self.nacelle
        return self.tower.height + nacelle.shaft_height + nacelle.overhang * sin(nacelle.tilt)

    @property
    def floats(self) -> bool:
        """Whether it has a slow mode in pitch, as all floaters but those on tension legs do."""
        return bool(self.foundation and not all(one.is_surge for one in self.foundation.platform))

    def structure_of(self, blade: int) -> BladeStructure:
        """With this blade's softening."""
        structure = self.rotor.structure
        for one in self.softening:
            if one.blade == blade:
                structure = structure.softened(one.loss, one.span)
        return structure

    def on_static_polars(self) -> "Turbine":
        """Without the constants by which the model of Beddoes and Leishman bounds steady lift."""
        airfoils = tuple(replace(one, unsteady={}) for one in self.rotor.shape.airfoils)
        shape = replace(self.rotor.shape, airfoils=airfoils)
        return replace(self, rotor=replace(self.rotor, shape=shape))

    def scaled(
        self,
        *,
        air_density: float = 1.0,
        flap_stiffness: float = 1.0,
        edge_stiffness: float = 1.0,
        blade_mass: float = 1.0,
    ) -> "Turbine":
        """The same turbine with these properties multiplied."""
        if air_density == flap_stiffness == edge_stiffness == blade_mass == 1.0:
            return self
        blade = self.rotor.structure
        blade = replace(
            blade,
            flap_stiffness=blade.flap_stiffness * flap_stiffness,
            edge_stiffness=blade.edge_stiffness * edge_stiffness,
            mass=blade.mass * blade_mass,
        )
        rotor = replace(self.rotor, structure=blade)
        return replace(self, air_density=self.air_density * air_density, rotor=rotor)
