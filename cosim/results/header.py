"""What is known of a run before it starts, and the part of that which run.h5 keeps."""

import platform
from dataclasses import asdict, dataclass, field, fields
from functools import cache
from importlib import metadata
from typing import Any

from cosim.results.frequencies import natural_frequencies
from cosim.version import __version__
from turbines.clearance import TowerGap
from turbines.definition import Turbine
from turbines.fatigue.bearing import PitchBearing
from turbines.fatigue.stiffness import (
    Material,
    edge_stress_per_moment,
    find_material,
    stress_per_moment,
)
from turbines.formats import Format
from turbines.nrel5mw import nrel5mw

FORMAT = Format("cosim run")
TABLES = ("output", "measurement", "command", "log", "timing", "monitor")

_LIBRARIES = ("casadi", "h5py", "numba", "numpy", "openfast-io", "scipy")


@dataclass(frozen=True, eq=False)
class RunHeader:
    """What the loop tells the writer. Times are in seconds."""

    case: dict[str, Any]  # resolved, with every default filled in
    case_name: str
    controller: str
    plant: str
    plant_version: str
    plant_reason: str  # why this plant and not the other
    seed: int
    wind: str
    wind_digest: str
    turbine: Turbine
    duration: float
    settling: float
    period: float  # of the controller
    material: str
    initial_damage: float
    model_digest: str = ""  # of a user's deck
    controller_digests: dict[str, str] = field(default_factory=dict)  # SHA-256 by file name
    bearing: PitchBearing | None = None
    plant_precision: str = ""


@dataclass(frozen=True)
class RunRecord:
    """The header as stored: in place of the turbine, the few numbers that results need."""

    case_name: str
    controller: str
    plant: str
    plant_version: str
    plant_reason: str
    seed: int
    wind: str
    wind_digest: str
    duration: float
    settling: float
    period: float
    material: str
    initial_damage: float
    turbine_name: str
    rated_power: float  # W
    rated_rotor_speed: float  # rad/s
    stress_per_moment: float  # Pa per N·m
    material_constants: dict[str, Any]
    model_digest: str = ""
    controller_digests: dict[str, str] = field(default_factory=dict)
    # Runs of cosim 0.1 lack these.
    edge_stress_per_moment: float | None = None  # Pa per N·m
    max_pitch_rate: float | None = None  # rad/s
    bearing_constants: dict[str, Any] | None = None
    plant_precision: str = ""  # "single" or "double"
    tower_gap: list[float] | None = None  # the fields of `TowerGap`
    natural_frequencies: dict[str, float] | None = None  # Hz, by the mode's name

    @property
    def laminate(self) -> Material:
        """The material as it was at the time of the run."""
        return Material(**self.material_constants)

    @property
    def root_stress_per_moment(self) -> tuple[float, float]:
        """Edgewise and flapwise, in Pa per N·m. Without the first, the two are taken as equal."""
        return self.edge_stress_per_moment or self.stress_per_moment, self.stress_per_moment

    @property
    def pitch_rate_limit(self) -> float | None:
        """In rad/s. Where it was not stored, it is known of the built-in turbine alone."""
        if self.max_pitch_rate is None and not self.model_digest:
            return nrel5mw().ratings.max_pitch_rate
        return self.max_pitch_rate

    @property
    def modes(self) -> dict[str, float]:
        """In Hz. Where they were not stored, they are known of the built-in turbine alone."""
        if self.natural_frequencies is None and not self.model_digest:
            return natural_frequencies(nrel5mw())
        return self.natural_frequencies or {}

    @property
    def pitch_bearing(self) -> PitchBearing | None:
        return PitchBearing(**self.bearing_constants) if self.bearing_constants else None


def record_of(header: RunHeader) -> RunRecord:
    material = find_material(header.material)
    shared = {f.name for f in fields(RunHeader)} & {f.name for f in fields(RunRecord)}
    return RunRecord(
        **{name: getattr(header, name) for name in shared},
        turbine_name=header.turbine.name,
        rated_power=header.turbine.ratings.power,
        rated_rotor_speed=header.turbine.ratings.rotor_speed,
        stress_per_moment=stress_per_moment(header.turbine, material),
        material_constants=material._asdict(),
        edge_stress_per_moment=edge_stress_per_moment(header.turbine, material),
        max_pitch_rate=header.turbine.ratings.max_pitch_rate,
        tower_gap=list(TowerGap.of(header.turbine)),
        natural_frequencies=natural_frequencies(header.turbine),
        bearing_constants=asdict(header.bearing) if header.bearing else None,
    )


@cache
def software_versions() -> dict[str, str]:
    """Of cosim, Python and the installed libraries that can change a number."""
    versions = {"cosim": __version__, "python": platform.python_version()}
    for name in _LIBRARIES:
        try:
            versions[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            versions[name] = "not installed"
    return versions
