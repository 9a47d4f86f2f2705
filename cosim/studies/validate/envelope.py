"""The embedded plant against OpenFAST in starts, stops, storms and large yaw errors."""

from collections.abc import Iterator, Mapping

import numpy as np

from cosim.case.schema import Case
from cosim.results.extremes import peaks
from cosim.results.header import RunRecord
from cosim.results.metrics import first_row
from turbines.arrays import Array

PEAK_ERROR = 0.10  # allowed in the largest magnitude of each of these
PEAKS = {
    "peak flap moment": "RootMyb",
    "peak root resultant": "RootMxyb",
    "peak tower resultant": "TwrBsMxyt",
    "peak shaft bending": "LSSTipMyza",
    "peak yaw bearing bending": "YawBrMxyp",
}
# Root-mean-square differences, with the largest that is allowed.
COURSES = {
    "rotor speed, rms rpm": ("RotSpeed", 0.3),
    "pitch, rms degrees": ("BldPitch1", 1.0),
    "yaw, rms degrees": ("NacYaw", 0.2),
}


def leaves_production(case: Case) -> bool:
    """Whether the case is one of the envelope, in which fatigue and power say little."""
    turning_or_stormy = ("direction_change", "coherent_gust", "storm", "steady_storm")
    return case.wind.kind in turning_or_stormy or bool(case.supervisor.orders)


def envelope_agreement(
    run: Mapping[str, Array], reference: Mapping[str, Array], start: float, record: RunRecord
) -> Iterator[tuple[str, float, float]]:
    """Each quantity, its error, and the most that is allowed."""
    ours, theirs = (
        {name: max(map(abs, sides.values())) for name, sides in peaks(one, start, record).items()}
        for one in (run, reference)
    )
    for quantity, name in PEAKS.items():
        yield quantity, ours[name] / theirs[name] - 1, PEAK_ERROR
    first = first_row(reference["Time"], start)
    for quantity, (name, allowed) in COURSES.items():
        yield quantity, float(np.sqrt(np.mean((run[name] - reference[name])[first:] ** 2))), allowed
