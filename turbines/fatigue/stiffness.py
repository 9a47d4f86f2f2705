"""Loss of stiffness in a glass-fibre laminate, by the law of Van Paepegem and Degrieck (2002).

Damage D is the fraction of stiffness lost, and Σ = σ / ((1 − D)·X) the failure index:

    tension      dD/dN =  c1·Σ·exp(−c2·D/√Σ)   + c3·D·Σ²·[1 + exp(c5·(Σ − c4))]
    compression  dD/dN = [c1·Σ·exp(−c2·D/√Σ)]³ + c3·D·Σ²·[1 + exp(c5/3·(Σ − c4))]
"""

from collections.abc import Mapping
from math import exp, inf, sqrt
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from turbines.arrays import Array
from turbines.definition import Turbine
from turbines.errors import unknown_name
from turbines.jit import compiled, kernel

LAST_DAMAGE = 0.95  # that any set or grid reaches
END_OF_LIFE = 0.8
FAILED = 1.0  # the damage of a laminate that has met Σ ≥ 1

_MAX_DAMAGE_STEP = 0.002
_MAX_RATE_CHANGE = 0.05  # within one step, relative
_FAILURE_MARGIN = 1e-9  # in damage


class Material(NamedTuple):
    """The constants of the law, and which of its branches applies."""

    c1: float  # size of the early drop, per cycle
    c2: float  # how soon the early drop saturates
    c3: float  # growth of damage, per cycle
    c4: float  # failure index at which fibres begin to break
    c5: float  # how abruptly they do
    strength: float  # Pa, static
    modulus: float  # Pa, undamaged
    tension: bool


MATERIALS: Mapping[str, Material] = MappingProxyType(
    {
        "glass_epoxy": Material(0.003, 30.0, 3.5e-6, 0.85, 93.0, 390.7e6, 24.57e9, True),
        "glass_epoxy_compression": Material(
            0.003, 30.0, 3.5e-6, 0.85, 93.0, 345.1e6, 24.57e9, False
        ),
        # Khoury (2022), Table 3.1, which gives no modulus. Its c3 is 114 times the one above.
        "accelerated": Material(0.002, 30.0, 4e-4, 0.85, 93.0, 341.5e6, 24.57e9, False),
    }
)


def find_material(name: str) -> Material:
    """The material of this name, or an `InputError` with the nearest match."""
    if name not in MATERIALS:
        raise unknown_name("material", name, MATERIALS)
    return MATERIALS[name]


def stress_per_moment(turbine: Turbine, material: Material) -> float:
    """Pa at the surface of the blade root per N·m of flapwise moment: E·c/EI."""
    half_chord = turbine.rotor.shape.chord[0] / 2
    return float(material.modulus * half_chord / turbine.rotor.structure.flap_stiffness[0])


def edge_stress_per_moment(turbine: Turbine, material: Material) -> float:
    """The same per N·m of edgewise moment. The root is round, so only its stiffness differs."""
    structure = turbine.rotor.structure
    flapwise = stress_per_moment(turbine, material)
    return float(flapwise * structure.flap_stiffness[0] / structure.edge_stiffness[0])


@kernel
def equivalent_stress(material: Material, range: float, mean: float) -> float:
    """The peak (Pa) of the zero-to-peak cycle on the same Goodman line: range / (1 − σ_min/X).

    A cycle with a negative mean counts as its mirror image, which is what the opposite face of
    the blade feels. The result reaches the strength exactly when the cycle's peak does.
    """
    if range <= 0.0:
        return 0.0
    reserve = 1.0 - (abs(mean) - 0.5 * range) / material.strength
    return range / reserve if reserve > 0.0 else inf


@kernel
def damage_rate(material: Material, stress: float, damage: float) -> float:
    """dD/dN under cycles from zero to `stress` (Pa). Infinite once Σ ≥ 1, which is failure."""
    if stress <= 0.0:
        return 0.0
    remaining_strength = (1.0 - damage) * material.strength
    if stress >= remaining_strength:
        return inf
    index = stress / remaining_strength
    initiation = material.c1 * index * exp(-material.c2 * damage / sqrt(index))
    abruptness = material.c5
    if not material.tension:
        initiation = initiation**3
        abruptness /= 3.0
    fracture = exp(abruptness * (index - material.c4))
    return initiation + material.c3 * damage * index**2 * (1.0 + fracture)


@kernel
def damage_after(material: Material, stress: float, damage: float, cycles: float) -> float:
    """The damage after any number of cycles from zero to `stress` (Pa), or `FAILED`.

    Runge-Kutta steps shrink until the rate changes little within one, so the early drop and the
    final runaway are followed as closely as the slow years between them.
    """
    step = cycles
    while cycles > 0.0:
        if damage >= 1.0 - stress / material.strength - _FAILURE_MARGIN:
            return FAILED
        first = damage_rate(material, stress, damage)
        if not first > 0.0:
            break
        step = min(2.0 * step, cycles, _MAX_DAMAGE_STEP / first)
        while (
            abs(damage_rate(material, stress, damage + step * first) - first)
            > _MAX_RATE_CHANGE * first
        ):
            step *= 0.5
        second = damage_rate(material, stress, damage + 0.5 * step * first)
        third = damage_rate(material, stress, damage + 0.5 * step * second)
        fourth = damage_rate(material, stress, damage + step * third)
        damage += step * (first + 2.0 * (second + third) + fourth) / 6.0
        cycles -= step
    return min(damage, FAILED)


@compiled
def damage_history(
    material: Material, ranges: Array, means: Array, counts: Array, damage: float
) -> Array:
    """`damage`, then the damage after each of these stress cycles (Pa) in turn."""
    history = np.empty(len(counts) + 1)
    history[0] = damage
    for index in range(len(counts)):
        stress = equivalent_stress(material, ranges[index], means[index])
        history[index + 1] = damage_after(material, stress, history[index], counts[index])
    return history
