"""Modal properties of the blades and the tower, from their distributed properties.

The beams are cut into equal elements and use assumed modes, as in ElastoDyn, so that a deck
and the models here describe the same structure.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.polynomial import Polynomial

from turbines.arrays import Array
from turbines.definition import BLADE_MODE_NAMES, BLADES, GRAVITY, Turbine
from turbines.foundation import Foundation

_RIGID = 15.0  # rad/s, the frequency of a flap mode that stands for a rigid blade
_FINE = np.linspace(0.0, 1.0, 401)  # fractions of the length at which shapes are integrated


@dataclass(frozen=True, eq=False)
class Beam:
    """A cantilever that bends in x and y. Arrays over modes have them last."""

    length: float
    position: Array  # of each element's centre, from the base
    mass: Array  # of each element
    stiffness: Array  # modal, elastic only
    damping: Array
    curvature: Array  # per fine station, direction and mode

    def slope(self, position: Array) -> Array:
        """Slope per position, direction and mode."""
        return self._at(position, self._integral(self.curvature))

    def shape(self, position: Array) -> Array:
        """Deflection per position, direction and mode."""
        return self._at(position, self._integral(self._integral(self.curvature)))

    def shortening(self, position: Array) -> Array:
        """Per position, the matrix S for which bending pulls that point inward by ½·qᵀSq."""
        slope = self._integral(self.curvature)
        return self._at(position, self._integral(np.einsum("pdi,pdj->pij", slope, slope)))

    def _integral(self, values: Array) -> Array:
        areas = (values[1:] + values[:-1]) * (0.5 * self.length * _FINE[1])
        return np.concatenate([np.zeros_like(values[:1]), np.cumsum(areas, axis=0)])

    def _at(self, position: Array, values: Array) -> Array:
        return np.apply_along_axis(
            lambda column: np.interp(position / self.length, _FINE, column), 0, values
        )


def _beam(
    length: float,
    fraction: Array,
    mass: Array,
    planes: list[tuple[int, Array]],
    twist: Array,
    mode_shapes: Array,
    damping_ratio: Array,
    elements: int,
) -> Beam:
    """`planes` gives, per mode, the principal direction that it bends in and its stiffness."""
    centres = (np.arange(elements) + 0.5) / elements
    width = length / elements
    element_mass = np.interp(centres, fraction, mass) * width
    shapes = [Polynomial([0.0, 0.0, *coefficients]) for coefficients in mode_shapes]
    bends = [shape.deriv(2) / length**2 for shape in shapes]

    stiffness = np.zeros((len(shapes), len(shapes)))
    for i, (plane, rigidity) in enumerate(planes):
        weights = np.interp(centres, fraction, rigidity) * width * bends[i](centres)
        for j, (other, _) in enumerate(planes):
            stiffness[i, j] = weights @ bends[j](centres) if other == plane else 0.0
    modal_mass = np.array([element_mass @ shape(centres) ** 2 for shape in shapes])
    frequency = np.sqrt(np.diag(stiffness) / modal_mass)

    angle = np.interp(_FINE, fraction, twist)
    axes = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    curvature = [axes[plane] * bend(_FINE) for (plane, _), bend in zip(planes, bends, strict=True)]
    return Beam(
        length=length,
        position=centres * length,
        mass=element_mass,
        stiffness=stiffness,
        damping=stiffness * (2 * damping_ratio / frequency),
        curvature=np.array(curvature).T,
    )


@lru_cache(maxsize=16)
def blade_beam(turbine: Turbine, index: int | None = None) -> Beam:
    """A blade in its pitched frame: x flapwise, y toward the trailing edge.

    With an `index`, it is that blade with its softening.
    """
    blade = turbine.rotor.structure if index is None else turbine.structure_of(index)
    planes = [(0, blade.flap_stiffness), (0, blade.flap_stiffness), (1, blade.edge_stiffness)]
    return _beam(
        turbine.rotor.blade_length,
        blade.fraction,
        blade.mass,
        planes,
        blade.twist,
        blade.mode_shapes,
        blade.damping,
        blade.elements,
    )


@lru_cache(maxsize=16)
def tower_beam(turbine: Turbine) -> Beam:
    """The tower without its top mass."""
    tower = turbine.tower
    return _beam(
        tower.height,
        tower.fraction,
        tower.mass,
        2 * [(0, tower.fore_aft_stiffness)] + 2 * [(1, tower.side_stiffness)],
        np.zeros_like(tower.fraction),
        tower.mode_shapes,
        tower.damping,
        tower.elements,
    )


def rotor_mass(turbine: Turbine) -> float:
    """Hub and blades."""
    return turbine.rotor.hub_mass + BLADES * float(blade_beam(turbine).mass.sum())


def tower_stiffness_under_gravity(turbine: Turbine) -> Array:
    """The tower's modal stiffness, less what its own weight and its top's take away."""
    beam = tower_beam(turbine)
    top_mass = turbine.nacelle.mass + rotor_mass(turbine)
    shortening = beam.shortening(np.append(beam.position, beam.length))
    softening: Array = GRAVITY * np.einsum("p,pij->ij", np.append(beam.mass, top_mass), shortening)
    return beam.stiffness - softening


@dataclass(frozen=True)
class LumpedProperties:
    """The first modes of tower and blade in each direction, for the reduced models.

    The tower's coordinate is its top's displacement and the blade's is its tip's. Pairs are
    flapwise and edgewise, because twist turns the flap mode a little out of its plane.
    """

    rotor_inertia: float
    total_inertia: float  # with the generator, on the low-speed shaft
    tower_mass: float  # modal, with nacelle and rigid rotor
    tower_stiffness: float
    tower_damping: float
    tower_weight_force: float  # modal force of the top's off-centre weight
    hub_motion: float  # hub displacement per tower-top displacement
    tower_slope: float  # nod of the tower top per metre of it
    side_mass: float  # of the first side-to-side mode
    side_stiffness: float
    side_damping: float
    side_slope: float  # roll of the tower top per metre of that mode
    side_hub_motion: float
    flap_mass: float
    flap_stiffness: float
    flap_damping: float
    flap_stiffening: float  # added stiffness per rotor speed squared
    flap_first_moment: tuple[float, float]  # ∫ m·φ dr
    flap_radial_moment: tuple[float, float]  # ∫ m·φ·r dr, r from the shaft
    edge_mass: float
    edge_stiffness: float  # at rated speed
    edge_damping: float
    edge_first_moment: tuple[float, float]
    edge_radial_moment: tuple[float, float]
    edge_force_per_moment: tuple[float, float]  # modal, of a load that is even along the blade
    blade_first_moment: float  # ∫ m·s dr, s from the root
    blade_radial_moment: float  # ∫ m·s·r dr


@lru_cache(maxsize=16)
def lumped_properties(turbine: Turbine) -> LumpedProperties:
    """The constants of the reduced models."""
    rotor, nacelle, drivetrain = turbine.rotor, turbine.nacelle, turbine.drivetrain
    blade, tower = blade_beam(turbine), tower_beam(turbine)
    radius = (rotor.hub_radius + blade.position) * np.cos(rotor.cone)
    flap, _, edge = blade.shape(blade.position).transpose(2, 0, 1)
    stiffening = np.tensordot(blade.mass * radius, blade.shortening(blade.position), 1)
    blades_inertia = BLADES * float(blade.mass @ radius**2)
    rotor_inertia = rotor.hub_inertia + blades_inertia

    # The tower top nods as it moves, which swings the masses above it and tips the rotor.
    nod = float(tower.slope(np.array([tower.length]))[0, 0, 0])
    hub_motion = 1 + nod * (turbine.hub_height - tower.length)
    nacelle_motion = 1 + nod * nacelle.centre_height
    tower_mass = (
        float(tower.mass @ tower.shape(tower.position)[:, 0, 0] ** 2)
        + nacelle.mass * (nacelle_motion**2 + (nod * nacelle.centre_downwind) ** 2)
        + rotor_mass(turbine) * (hub_motion**2 + (nod * nacelle.overhang) ** 2)
        + 0.5 * blades_inertia * nod**2
    )
    roll = float(tower.slope(np.array([tower.length]))[0, 1, 2])
    side_hub_motion = 1 + roll * (turbine.hub_height - tower.length)
    side_mass = (
        float(tower.mass @ tower.shape(tower.position)[:, 1, 2] ** 2)
        + nacelle.mass * (1 + roll * nacelle.centre_height) ** 2
        + rotor_mass(turbine) * side_hub_motion**2
    )
    edge_mass = float(blade.mass @ (edge**2).sum(axis=1))
    # In the rotor's plane, the centrifugal force also pulls a bent blade further aside.
    edge_stiffening = (stiffening[2, 2] - edge_mass) * turbine.ratings.rotor_speed**2
    off_centre = nacelle.mass * nacelle.centre_downwind + rotor_mass(turbine) * nacelle.overhang
    on_land = LumpedProperties(
        rotor_inertia=rotor_inertia,
        total_inertia=rotor_inertia + drivetrain.generator_inertia * drivetrain.gear_ratio**2,
        tower_mass=tower_mass,
        tower_stiffness=float(tower_stiffness_under_gravity(turbine)[0, 0]),
        tower_damping=float(tower.damping[0, 0]),
        tower_weight_force=GRAVITY * off_centre * nod,
        hub_motion=hub_motion,
        tower_slope=nod,
        side_mass=side_mass,
        side_stiffness=float(tower_stiffness_under_gravity(turbine)[2, 2]),
        side_damping=float(tower.damping[2, 2]),
        side_slope=roll,
        side_hub_motion=side_hub_motion,
        flap_mass=float(blade.mass @ (flap**2).sum(axis=1)),
        flap_stiffness=float(blade.stiffness[0, 0]),
        flap_damping=float(blade.damping[0, 0]),
        flap_stiffening=float(stiffening[0, 0]),
        flap_first_moment=tuple((blade.mass @ flap).tolist()),
        flap_radial_moment=tuple(((blade.mass * radius) @ flap).tolist()),
        edge_mass=edge_mass,
        edge_stiffness=float(blade.stiffness[2, 2] + edge_stiffening),
        edge_damping=float(blade.damping[2, 2]),
        edge_first_moment=tuple((blade.mass @ edge).tolist()),
        edge_radial_moment=tuple(((blade.mass * radius) @ edge).tolist()),
        edge_force_per_moment=tuple((edge.sum(axis=0) / radius.sum()).tolist()),
        blade_first_moment=float(blade.mass @ blade.position),
        blade_radial_moment=float(blade.mass @ (blade.position * radius)),
    )
    if BLADE_MODE_NAMES[0] in turbine.locked:
        stiffness, damping = (on_land.flap_mass * one for one in (_RIGID**2, _RIGID))
        on_land = replace(on_land, flap_stiffness=stiffness, flap_damping=damping)
    return _on_foundation(on_land, turbine.foundation) if turbine.foundation else on_land


def _on_foundation(on_land: LumpedProperties, foundation: Foundation) -> LumpedProperties:
    """There, deflections count from where the turbine stands without thrust."""
    tower, side = foundation.tower, foundation.side
    return replace(
        on_land,
        tower_mass=tower.mass,
        tower_stiffness=tower.stiffness,
        tower_damping=tower.damping,
        tower_weight_force=0.0,
        hub_motion=tower.hub_motion,
        tower_slope=tower.shape.slope,
        side_mass=side.mass,
        side_stiffness=side.stiffness,
        side_damping=side.damping,
        side_slope=side.shape.slope,
        side_hub_motion=side.hub_motion,
    )
