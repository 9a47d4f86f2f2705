"""How the blades wore during a run, and the life curve that this belongs to."""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from cosim.results.header import RunRecord
from turbines.arrays import Array
from turbines.fatigue.health import BladeHealth
from turbines.fatigue.stages import LifeStages, life_stages
from turbines.fatigue.stiffness import Material, damage_after

_POINTS = 300


@dataclass(frozen=True, eq=False)
class Wear:
    """`lost` has a row per blade: the stiffness lost up to each `time`, half cycles included."""

    time: Array
    lost: Array
    final_damage: float  # mean of the blades
    life: LifeStages


def find_wear(record: RunRecord, time: Array, stresses: Array, revolutions: float) -> Wear | None:
    """The wear from these stresses (Pa), a row for each blade, or None if there was none."""
    ends = np.unique(np.linspace(1, len(time), _POINTS).astype(int))
    lost = np.empty((len(stresses), len(ends)))
    for blade, stress in enumerate(stresses):
        health = BladeHealth(record.laminate, 1.0, record.initial_damage)
        for index, piece in enumerate(np.split(stress, ends[:-1])):
            health.push(piece)
            lost[blade, index] = health.final_damage() - record.initial_damage
    if not lost[:, -1].max() > 0:
        return None
    initial = float(record.initial_damage)
    final = initial + float(lost[:, -1].mean())
    steady = _steady_stress(record.laminate, initial, final, max(revolutions, 1.0))
    return Wear(time[ends - 1], lost, final, life_stages(record.laminate, steady))


def _steady_stress(material: Material, initial: float, final: float, cycles: float) -> float:
    """The peak stress at which `cycles` take the damage from `initial` to `final`."""
    low, high = 1e-9 * material.strength, 0.999 * material.strength
    for _ in range(40):
        middle = sqrt(low * high)
        if damage_after(material, middle, initial, cycles) < final:
            low = middle
        else:
            high = middle
    return high
