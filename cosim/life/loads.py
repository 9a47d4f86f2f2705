"""What the life of a blade depends on, taken from the output of closed-loop runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from cosim.case.tables import BearingSettings
from cosim.life.root import RootCycles
from cosim.life.wear import stress_spectrum
from cosim.monitor.blades import gauge
from cosim.monitor.blades.gauge import per_blade
from cosim.results.metrics import BLADE_SLOPE, first_row
from cosim.results.result import Result
from cosim.studies.sweep.weighting import TOTALS
from turbines.arrays import Array
from turbines.clearance import TowerGap
from turbines.definition import BLADES, Turbine
from turbines.errors import InputError
from turbines.fatigue.miner import miner_sum
from turbines.fatigue.rainflow import count_cycles
from turbines.fatigue.rose import FLAPWISE, projections
from turbines.fatigue.stiffness import Material, edge_stress_per_moment, stress_per_moment

_CHANNELS = (*gauge.CHANNELS, "GenPwr", "Azimuth", "TTDspFA")


@dataclass(frozen=True, eq=False)
class Loads:
    """Of the mean blade, in one wind and at one damage."""

    root: RootCycles
    deflection: float  # the largest at the tower, over the room that there is for it
    power: float  # W

    @property
    def counts(self) -> Array:
        """Flapwise, as are the next two."""
        return np.asarray(self.root.counts[FLAPWISE])

    @property
    def worst_stress(self) -> float:
        return float(self.root.worst_stress[FLAPWISE])

    @property
    def miner(self) -> float:
        return float(self.root.miner[FLAPWISE])

    @classmethod
    def of(
        cls,
        outputs: Sequence[Mapping[str, Array]],
        turbine: Turbine,
        material: Material,
        least_clearance: float,
    ) -> Self:
        """From the plant's output in one or more runs."""
        passes = [tower_passes(output, turbine) for output in outputs]
        deflection, room = np.concatenate(passes, axis=1)
        if (room <= least_clearance).any():
            raise InputError(
                f"Even a straight blade passes the tower at {room.min():.1f} m, which is no more "
                f"than lifetime.least_clearance ({least_clearance:g} m)."
            )
        return cls(
            root=root_cycles(outputs, turbine, material),
            deflection=float((deflection / (room - least_clearance)).max(initial=1e-3)),
            power=1e3 * float(np.mean([output["GenPwr"].mean() for output in outputs])),
        )


def root_cycles(
    outputs: Sequence[Mapping[str, Array]], turbine: Turbine, material: Material
) -> RootCycles:
    """From the plant's output in one or more runs."""
    seconds = BLADES * sum(float(np.ptp(output["Time"])) for output in outputs)
    roots = [
        (1e3 * edge, 1e3 * flap)
        for output in outputs
        for edge, flap in zip(
            per_blade(output, "RootMxb"), per_blade(output, "RootMyb"), strict=True
        )
    ]
    by_edge, by_flap = (
        edge_stress_per_moment(turbine, material),
        stress_per_moment(turbine, material),
    )
    stresses = zip(*(projections(by_edge * x, by_flap * y) for x, y in roots), strict=True)
    counts, worst = zip(*(stress_spectrum(material, one, seconds) for one in stresses), strict=True)
    moments = zip(*(projections(x / 1e6, y / 1e6) for x, y in roots), strict=True)
    miner = [sum(miner_sum(count_cycles(x), BLADE_SLOPE) for x in blades) for blades in moments]
    return RootCycles(np.array(counts), np.array(worst), np.array(miner) / seconds)


def parts_wear(result: Result, bearing: BearingSettings) -> Array:
    """In a year of this run: the tower's DEL to the power of its slope, and a bearing's damage.

    The DEL is that of the worst direction, and the bearing is the mean blade's. Its damage is in
    rating lives if it has a rating.
    """
    keys = ("tower_del_worst_knm", "bearing_damage_per_year")
    tower, bearings = (TOTALS[key].rates(result.summary) for key in keys)
    if not (result.record.pitch_bearing and np.isfinite([*tower, *bearings]).all()):
        raise InputError(f"{result.path} lacks the loads of the tower or of the pitch bearings.")
    own = replace(result.record.pitch_bearing, axial_rating=bearing.axial_rating)
    rated = own.life_used(bearings.mean() * 1e6**own.exponent)
    return np.array([tower.max(), bearings.mean() if rated is None else rated])


def read_output(result: Result, start: float) -> dict[str, Array]:
    """The channels that health and life need, from `start` (s) on."""
    columns = result.columns("output", _CHANNELS)
    first = first_row(columns["Time"], start) if columns else 0
    if not columns or len(columns["Time"]) - first < 2:
        raise InputError(f"{result.path} holds no output after t = {start:g} s.")
    output = {name: values[first:] for name, values in columns.items()}
    for name in _CHANNELS:
        if name not in output or not np.isfinite(output[name]).all():
            raise InputError(f"The channel {name} of {result.path} is missing or not finite.")
    return output


def tower_passes(output: Mapping[str, Array], turbine: Turbine) -> Array:
    """Each time a blade points down: its tip's deflection, and the gap that a straight one has.

    The gap is to the tower's surface, and follows the tower's first fore-aft mode.
    """
    azimuth, tips = np.radians(output["Azimuth"]), per_blade(output, "OoPDefl")
    return TowerGap.of(turbine).passes(azimuth, tips, output["TTDspFA"])[1:]
