"""The natural frequencies that a run's spectra are marked with."""

from math import sqrt, tau

import numpy as np

from turbines.actuators import ActuatorDynamics
from turbines.definition import BLADE_MODE_NAMES, SHAFT_MODE_NAME, TOWER_MODE_NAMES, Turbine
from turbines.modes import lumped_properties
from turbines.reduced.lpv import in_plane


def natural_frequencies(turbine: Turbine) -> dict[str, float]:
    """In Hz by name, of the first modes that are not locked.

    The blades' are at rated speed and in their own frame. The drivetrain's has a free generator.
    """
    lumped, (flap, _, edge) = lumped_properties(turbine), BLADE_MODE_NAMES
    spinning = lumped.flap_stiffness + lumped.flap_stiffening * turbine.ratings.rotor_speed**2
    squares = {  # (rad/s)²
        f"Platform {'surge' if mode.is_surge else 'pitch'}": mode.frequency**2
        for mode in (turbine.foundation.platform if turbine.foundation else ())
    }
    for name, switch, square in (
        ("Tower fore-aft", TOWER_MODE_NAMES[0], lumped.tower_stiffness / lumped.tower_mass),
        ("Tower side", TOWER_MODE_NAMES[2], lumped.side_stiffness / lumped.side_mass),
        ("Blade flap", flap, spinning / lumped.flap_mass),
        ("Blade edge", edge, lumped.edge_stiffness / lumped.edge_mass),
    ):
        if switch not in turbine.locked:
            squares[name] = square
    if SHAFT_MODE_NAME not in turbine.locked and turbine.drivetrain.generator_inertia > 0:
        squares["Drivetrain"] = _torsion(turbine, flexible=edge not in turbine.locked)
    return {name: sqrt(square) / tau for name, square in squares.items() if square > 0}


def _torsion(turbine: Turbine, flexible: bool) -> float:
    """The square of its angular frequency, which blades that bend edgewise lower."""
    if flexible:
        part = in_plane(turbine, ActuatorDynamics())
        A, _ = part.at([turbine.ratings.rotor_speed, 0.0, 10.0])  # it is the same in any wind
        places = part.index("twist_rate", "edge_rate"), part.index("twist", "edge")
        stiffness_over_mass = -A[np.ix_(*places)]
        return float(np.linalg.eigvals(stiffness_over_mass).real.min())
    lumped = lumped_properties(turbine)
    generator = lumped.total_inertia - lumped.rotor_inertia
    return turbine.drivetrain.stiffness * (1 / lumped.rotor_inertia + 1 / generator)
