"""What starts, stops, idling and yaw faults add to a life, from a study of load cases."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from cosim.case.schema import Case
from cosim.files.folders import Location
from cosim.life.loads import Loads, parts_wear, read_output, root_cycles
from cosim.life.root import RootCycles
from cosim.results.result import load_result
from cosim.studies.dlc.fatigue import FATIGUE_CASES, producing_share, yearly_shares
from cosim.studies.dlc.study import LoadCaseStudy
from cosim.studies.loading import load_study
from cosim.wind.site import Site
from turbines.arrays import Array
from turbines.definition import Turbine
from turbines.errors import InputError
from turbines.fatigue.stiffness import MATERIALS

_ADDED = FATIGUE_CASES[1:]  # a life makes its own runs in production, with softened blades


@dataclass(frozen=True, eq=False)
class Transients:
    """Their cycles and power, spread over the hours in the life's bins of wind."""

    root: RootCycles
    power: float  # W
    wear: Array  # of the tower and a pitch bearing
    producing: float  # the share of those hours that is left for plain production
    note: str

    @classmethod
    def read(cls, folder: Location, label: str, case: Case, turbine: Turbine) -> Self:
        """Those of the controller `label`, weighted by the site of `case`."""
        study, life = _finished_study(folder, label, turbine), case.lifetime
        site = Site(life.mean_wind, life.weibull_shape, study.site.cut_in, study.site.cut_out)
        rows = [row for row in study.rows_of(label) if row["dlc"] in _ADDED]
        own = replace(site, cut_in=life.cut_in, cut_out=life.cut_out)
        covered = sum(share for *_, share in own.bins(life.speeds))
        shares = np.array(yearly_shares(rows, site)) / covered

        material, cycles, wear = MATERIALS[case.health.material], [], []
        for row in rows:
            result = load_result(study.folder / row["folder"])
            output = read_output(result, row["metrics_start_s"])
            wear.append(parts_wear(result, case.bearing))
            cycles.append(root_cycles([output], turbine, material))
        counts, stresses, miners = map(np.array, zip(*cycles, strict=True))
        names = list(dict.fromkeys(row["dlc"] for row in rows))
        return cls(
            RootCycles(np.tensordot(shares, counts, 1), stresses.max(axis=0), shares @ miners),
            1e3 * float(shares @ [row["mean_power_kw"] for row in rows]),
            shares @ np.array(wear),
            producing_share(names, site),
            f"The life of {label} includes load cases {', '.join(names)} from {study.folder}.",
        )

    def added_to(self, loads: Loads) -> Loads:
        own, extra = loads.root, self.root
        root = RootCycles(
            self.producing * own.counts + extra.counts,
            np.maximum(own.worst_stress, extra.worst_stress),
            self.producing * own.miner + extra.miner,
        )
        return replace(loads, root=root, power=self.producing * loads.power + self.power)


def _finished_study(folder: Location, label: str, turbine: Turbine) -> LoadCaseStudy:
    study = load_study(folder)
    where, remedy = Path(folder), f"Make one with: cosim dlc --dlc {','.join(_ADDED)}"
    if not isinstance(study, LoadCaseStudy):
        raise InputError(f"{where} holds no study of load cases, but a {study.kind}. {remedy}")
    if label not in study.controllers:
        raise InputError(
            f"{where} has no loads of {label}, only of {', '.join(study.controllers)}."
        )
    rows = [row for row in study.rows if row["controller"] == label and row["dlc"] in _ADDED]
    if not rows:
        raise InputError(f"{where} has no starts, stops, idling or yaw faults. {remedy}")
    if any(row["turbine"] is None for row in rows):
        raise InputError(f"The study in {where} is incomplete. Repeat its command to finish it.")
    if (name := rows[0]["turbine"]) != turbine.name:
        raise InputError(f"The loads in {where} are of the {name}, not of the {turbine.name}.")
    return study
