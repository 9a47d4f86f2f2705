"""What a blade's tip deflection says of its stiffness, given the root moment that it carries.

Over a few turns the mean of three blades is in static balance. The root moment fixes the size of
the load and blade-element theory its distribution. The three modes then give the deflection for
any flapwise stiffness, with the stiffening by centrifugal force and the weight on a tilted rotor.
"""

from dataclasses import replace
from math import atan2, cos, hypot, sin
from typing import NamedTuple

import numpy as np

from cosim.case.softening import WHOLE_BLADE
from turbines.arrays import Array
from turbines.definition import GRAVITY, Softening, Turbine
from turbines.induction import induction_table, station_weights, steady_induction
from turbines.jit import compiled
from turbines.modes import blade_beam
from turbines.polars import polar_table, section_at

# The damages at which a curve of deflection is given. Below zero is a blade stiffer than designed.
DAMAGES = np.linspace(-0.5, 0.95, 146)

_INNER = (0.0, 0.2)
_WINDS = np.geomspace(0.04, 0.8, 24)  # over the rated tip speed: 3 to 64 m/s for the NREL 5 MW


class Balance(NamedTuple):
    """A blade in the wind that explains its root moment."""

    deflections: Array  # m, of the tip out of the rotor plane, at each of `DAMAGES`
    torque: float  # N·m, aerodynamic, of this blade about the shaft


def flap_stiffness_in(turbine: Turbine, span: tuple[float, float]) -> Array:
    """The part of the modal stiffness that the flapwise rigidity within `span` gives."""
    halved = replace(turbine, softening=(Softening(0, 0.5, span),))
    return 2 * (blade_beam(turbine).stiffness - blade_beam(halved, 0).stiffness)


def assumption(turbine: Turbine, span: tuple[float, float]) -> str:
    """What a set of damages says, and what it does not."""
    whole, inner, own = (
        flap_stiffness_in(turbine, one)[0, 0] for one in (WHOLE_BLADE, _INNER, span)
    )
    if span != WHOLE_BLADE:
        return (
            f"The loss is taken to be even from {span[0]:.0%} to {span[1]:.0%} of a blade's "
            "length, and nil elsewhere. One over the whole blade would show "
            f"{whole / own:.1f} times too large."
        )
    return (
        "The loss is taken to be even along each blade. A local one is far larger than the set: "
        f"in the inner fifth alone, it shows as about {inner / whole:.0%} of its size. "
        "monitor.damage_span = [0, 0.2] bounds such a loss."
    )


class BendingModel:
    """The static bending of a turbine's blade as designed, whose damage is even over `span`."""

    def __init__(self, turbine: Turbine, span: tuple[float, float] = WHOLE_BLADE) -> None:
        rotor, shape, beam = turbine.rotor, turbine.rotor.shape, blade_beam(turbine)
        self._rotor, self._beam, self._tilt = rotor, beam, turbine.nacelle.tilt
        length, self._arm = station_weights(shape.span)
        self._scale = 0.5 * turbine.air_density * shape.chord * length
        self._tables = polar_table(shape), induction_table(shape, rotor.hub_radius, rotor.cone)
        self._winds = _WINDS * turbine.ratings.rotor_speed * rotor.tip_radius
        self._station_shapes, self._station_slopes = beam.shape(self._arm), beam.slope(self._arm)
        self._element_shapes = beam.shape(beam.position)
        self._tip_shapes = beam.shape(np.array([beam.length]))[0]
        self._element_shortening = beam.shortening(beam.position)
        self._station_shortening = beam.shortening(self._arm)[:, 0]  # against the first mode
        damaged = flap_stiffness_in(turbine, span)
        self._stiffness = beam.stiffness - DAMAGES[:, None, None] * damaged
        self.share = float(damaged[0, 0] / beam.stiffness[0, 0])  # of the first mode's stiffness

    def balance(
        self, speed: float, pitch: float, flap: float, edge: float, deflection: float
    ) -> Balance | None:
        """From the rotor speed, and the three blades' mean pitch, root moments and deflection.

        The measured `deflection` only sets the geometry in which the loads act. None if no wind
        gives this moment with the flow attached.
        """
        rotor, beam, arm = self._rotor, self._beam, self._arm
        turn = np.array([[cos(pitch), sin(pitch)], [-sin(pitch), cos(pitch)]])
        stations, elements = turn @ self._station_shapes, turn @ self._element_shapes
        tip = (turn @ self._tip_shapes)[0]
        bend = deflection / max(tip[0], 0.3)  # of the first mode
        slope = bend * (turn @ self._station_slopes)[:, 0, 0]

        # Inertia and weight, across the blade and along it.
        offset, outward = bend * elements[:, 0, 0], cos(rotor.cone)
        radius = (rotor.hub_radius + beam.position) * outward - offset * sin(rotor.cone)
        pull = beam.mass * speed**2 * radius
        across = -pull * sin(rotor.cone) - beam.mass * GRAVITY * sin(self._tilt) * outward
        inert_moment = across @ beam.position - outward * pull @ offset

        cone = rotor.cone + rotor.shape.prebend_angle + slope
        lever = (rotor.hub_radius + arm) * outward
        facing = cos(self._tilt) * np.cos(cone)
        tangential = speed * (rotor.hub_radius + rotor.shape.span) * outward
        forces = self._scale[:, None] * _section_forces(
            *self._tables, rotor.shape.twist, pitch, np.outer(self._winds, facing), tangential
        )
        # A section's force stands square to the bent blade, so part of it points inward.
        drawn_in = bend * self._station_shortening
        reach = (arm - bend * drawn_in[:, 0] / 2) * np.cos(slope)
        moments = forces[..., 0] @ (reach + bend * stations[:, 0, 0] * np.sin(slope)) + inert_moment
        wanted = flap * cos(pitch) - edge * sin(pitch)
        above = int(np.argmax(moments >= wanted))
        if above == 0:
            return None
        share = (wanted - moments[above - 1]) / (moments[above] - moments[above - 1])
        force = (1 - share) * forces[above - 1] + share * forces[above]

        normal = np.cos(slope)[:, None] * stations[:, 0] + np.sin(slope)[:, None] * drawn_in
        modal = force[:, 0] @ normal + force[:, 1] @ stations[:, 1] + across @ elements[:, 0]
        stiffening = np.tensordot(outward * pull, self._element_shortening, 1)
        softening = speed**2 * (beam.mass * elements[:, 1].T) @ elements[:, 1]
        modes = np.linalg.solve(self._stiffness + stiffening - softening, modal)
        return Balance(modes @ tip, float(-force[:, 1] @ lever))


@compiled
def _section_forces(
    polars: Array, induction: Array, twist: Array, pitch: float, axial: Array, tangential: Array
) -> Array:
    """Per wind and station, the force over ½·ρ·area: downwind, and against the rotation."""
    forces = np.empty((*axial.shape, 2))
    for wind, station in np.ndindex(axial.shape):
        through, along = float(axial[wind, station]), float(tangential[station])
        induced, swirl = steady_induction(induction, station, pitch, through, along)
        through, along, setting = through - induced, along + swirl, float(twist[station]) + pitch
        flow = hypot(through, along)
        section = section_at(polars, station, atan2(through, along) - setting, flow)
        force = flow**2 * complex(section.normal, -section.chordwise) * np.exp(-1j * setting)
        force += flow * section.friction * complex(through, along)
        forces[wind, station, 0], forces[wind, station, 1] = force.real, force.imag
    return forces
