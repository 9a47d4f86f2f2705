"""The NREL 5 MW reference turbine (report NREL/TP-500-38060), from the tables beside this file."""

import tomllib
from dataclasses import replace
from functools import cache
from math import radians
from pathlib import Path
from typing import Any

import numpy as np

from turbines.arrays import Array
from turbines.definition import (
    Airfoil,
    BladeShape,
    BladeStructure,
    Drivetrain,
    Nacelle,
    Ratings,
    Rotor,
    Tower,
    Turbine,
)
from turbines.errors import InputError

_FOLDER = Path(__file__).parent


@cache
def nrel5mw() -> Turbine:
    """Give the land-based NREL 5 MW turbine.

    Returns
    -------
    Turbine
        Its definition, in SI units.

    References
    ----------
    J. Jonkman, S. Butterfield, W. Musial and G. Scott, Definition of a 5-MW reference wind
    turbine for offshore system development, NREL/TP-500-38060, 2009.
    """
    data = tomllib.loads((_FOLDER / "turbine.toml").read_text(encoding="utf-8"))
    return Turbine(
        name=data["name"],
        air_density=data["air_density"],
        ratings=Ratings(**_in_radians(data["ratings"])),
        rotor=Rotor(
            **_in_radians(data["rotor"]),
            shape=_blade_shape(data["airfoils"]),
            structure=_blade_structure(data["blade"]),
        ),
        nacelle=Nacelle(**_in_radians(data["nacelle"])),
        drivetrain=Drivetrain(**data["drivetrain"]),
        tower=_tower(data["tower"]),
    )


@cache
def nrel5mw_slowest_at(speed: float) -> Turbine:
    """The same turbine with another `min_rotor_speed` (rad/s)."""
    turbine = nrel5mw()
    if not speed < turbine.ratings.rotor_speed:
        raise InputError(
            f"ratings.min_rotor_speed is in rad/s, and must be below the rated "
            f"{turbine.ratings.rotor_speed:.4g}, but is {speed:g}."
        )
    return replace(turbine, ratings=replace(turbine.ratings, cut_in_rotor_speed=speed))


def is_nrel5mw(turbine: Turbine) -> bool:
    """Whether it is the built-in turbine, with any minimum speed."""
    if turbine is nrel5mw() or turbine.rotor is not nrel5mw().rotor:
        return turbine is nrel5mw()
    return turbine is nrel5mw_slowest_at(turbine.ratings.min_rotor_speed)


def _in_radians(table: dict[str, float]) -> dict[str, Any]:
    return {
        key.removesuffix("_deg"): radians(value) if key.endswith("_deg") else value
        for key, value in table.items()
    }


def _columns(name: str) -> list[Array]:
    return [column.copy() for column in np.loadtxt(_FOLDER / name, delimiter=",", skiprows=1).T]


def _airfoil(name: str, unsteady: dict[str, float]) -> Airfoil:
    angle, lift, drag, moment = _columns(f"airfoils/{name}.csv")
    return Airfoil(name, np.radians(angle), lift, drag, moment, unsteady)


def _blade_shape(airfoils: dict[str, dict[str, float]]) -> BladeShape:
    span, prebend, sweep, prebend_angle, twist, chord, number = _columns("blade_shape.csv")
    return BladeShape(
        span=span,
        prebend=prebend,
        sweep=sweep,
        prebend_angle=np.radians(prebend_angle),
        twist=np.radians(twist),
        chord=chord,
        airfoil=number.astype(np.int64) - 1,
        airfoils=tuple(_airfoil(name, unsteady) for name, unsteady in airfoils.items()),
    )


def _blade_structure(table: dict[str, Any]) -> BladeStructure:
    fraction, twist, mass, flap_stiffness, edge_stiffness = _columns("blade_structure.csv")
    return BladeStructure(
        fraction=fraction,
        twist=np.radians(twist),
        mass=mass * table["mass_factor"],
        flap_stiffness=flap_stiffness,
        edge_stiffness=edge_stiffness,
        mode_shapes=np.array(table["mode_shapes"]),
        damping=np.array(table["damping"]),
        elements=table["elements"],
    )


def _tower(table: dict[str, Any]) -> Tower:
    fraction, mass, fore_aft_stiffness, side_stiffness = _columns("tower_structure.csv")
    elevation, diameter, drag = _columns("tower_shape.csv")
    return Tower(
        height=table["height"],
        fraction=fraction,
        mass=mass,
        fore_aft_stiffness=fore_aft_stiffness,
        side_stiffness=side_stiffness,
        mode_shapes=np.array(table["mode_shapes"]),
        damping=np.array(table["damping"]),
        elements=table["elements"],
        elevation=elevation,
        diameter=diameter,
        drag=drag,
    )
