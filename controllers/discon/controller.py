"""A Bladed-style library as a controller, fed from the same sensors as any other."""

import struct
import sys
from cmath import rect
from collections.abc import Callable
from math import cos, sin
from pathlib import Path

from controllers.discon import swap
from controllers.discon.child import Child, last_lines
from controllers.discon.parameter_file import ParameterFile
from controllers.discon.settings import NO_DECK, DeckFacts, DisconSettings
from controllers.discon.surroundings import Surroundings
from controllers.protocol import Command, Measurement, Setup
from turbines.definition import BLADES, Turbine
from turbines.errors import InputError

_RECORDS = struct.Struct(f"{swap.STRUCTURAL_DEMAND + 1}f")
_MOST_WARNINGS = 20  # of the library's own. The rest are in its log alone.
_SYSTEMS = {  # with the first bytes of their libraries
    "win32": ("Windows", (b"MZ",)),
    "linux": ("Linux", (b"\x7fELF",)),
    "darwin": ("macOS", (b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe")),
}
_NOT_DONE = {
    swap.YAW_TORQUE_DEMAND: "a yaw torque (record 41)",
    **dict.fromkeys(swap.OVERRIDES, "an override (records 55 and 56)"),
    swap.LOGGED_CHANNELS: "logging channels (record 65)",
    **dict.fromkeys(swap.FLAP_DEMAND, "flap angles (records 120 to 122)"),
    swap.STRUCTURAL_DEMAND: "cable or damper control (records 2601 to 3000)",
}


class Discon:
    """Runs the library in a process of its own, so that each instance has its own state.

    `prepare` may write the parameter file for a turbine into a folder, and return its path. Without
    that, the library finds copies of the files beside the `deck`, or else beside its parameters.
    """

    uses_lidar = False

    def __init__(
        self,
        settings: DisconSettings,
        prepare: Callable[[Turbine, Path], Path] | None = None,
        deck: DeckFacts = NO_DECK,
        warning: Callable[[Turbine], str] = lambda turbine: "",
    ) -> None:
        if settings.library is None:
            raise InputError(
                "The discon controller needs a library: add --set discon.library=FILE, "
                "and discon.parameters=FILE if it reads one."
            )
        self.library = existing_file(settings.library, "discon.library")
        self.procedure = settings.procedure
        self._period = settings.period or deck.period
        self.period = self._period or 0.0  # `start` fills in the plant's step
        self._prepare, self._deck, self._first_warning = prepare, deck, warning
        self._surroundings: Surroundings | None = None
        self._parameters = settings.parameters and existing_file(
            settings.parameters, "discon.parameters"
        )
        self._changes = settings.values, settings.factors
        self._child: Child | None = None

    def parameter_file(self, turbine: Turbine, folder: Path) -> Path | None:
        """The file that the library is given. A preset writes it into `folder`."""
        path = self._prepare(turbine, folder) if self._prepare else self._parameters
        if not any(self._changes):
            return path
        if path is None:
            raise InputError("discon.values and discon.factors need a file: set discon.parameters.")
        copy = path if self._prepare else folder / f"changed_{path.name}"
        return ParameterFile(path).write(copy, *self._changes)

    def start(self, setup: Setup) -> None:
        self.close()
        _check_system(self.library)
        self.period = self._period or setup.time_step
        folder = _new_folder(setup.folder.absolute())
        self._log, self._not_done, self._said = folder / "discon.log", dict(_NOT_DONE), set[str]()
        self._warnings, self._heard = self._furnish(setup.turbine, folder), 0
        parameters = self.parameter_file(setup.turbine, folder) or "DISCON.IN"
        host = [sys.executable, "-I", "-S", str(Path(__file__).with_name("host.py"))]
        self._child = Child(
            f"The controller library {self.library.name}",
            [*host, self.library, self.procedure, parameters, str(swap.RECORDS)],
            folder,
            self._log,
            cause=_cause,
        )
        self._swap = list(_RECORDS.unpack(_RECORDS.pack(*first_records(setup, self.period))))
        self._untouched = [self._swap[place] for place in swap.PITCH_DEMAND]
        self._individual = self._yaws = False
        self._brake_torque = setup.turbine.ratings.brake_torque

    def step(self, sensors: Measurement) -> Command:
        if self._child is None:
            raise RuntimeError("Call start(setup) before step(sensors).")
        fill_records(self._swap, sensors)
        answer = self._child.exchange(_RECORDS.pack(*self._swap), _RECORDS.size, sensors.time)
        records = self._swap = list(_RECORDS.unpack(answer))

        # A library for collective pitch may write the collective demand alone.
        pitch = [records[place] for place in swap.PITCH_DEMAND]
        self._individual = self._individual or pitch != self._untouched
        if not self._individual:
            pitch = [records[swap.COLLECTIVE_DEMAND]] * BLADES
        records[swap.STATUS], records[swap.LAST_PITCH_DEMAND] = swap.LATER_CALL, pitch[0]
        connected = bool(records[swap.CONTACTOR])
        self._yaws = self._yaws or bool(records[swap.YAW_RATE_DEMAND])  # most never touch it
        return Command(
            pitch,
            records[swap.TORQUE_DEMAND] if connected else 0.0,
            warning=self._warning(records),
            yaw_rate=records[swap.YAW_RATE_DEMAND] if self._yaws else None,
            brake=self._brake(records),
            contactor=connected,
        )

    def _brake(self, records: list[float]) -> float:
        status, torque = round(records[swap.BRAKE]), abs(records[swap.BRAKE_TORQUE])
        if status != swap.BRAKE_BY_TORQUE:
            return float(status != 0)
        if torque > 1.001 * self._brake_torque > 0:
            self._warnings.append("The library asks for more than the brake's torque (record 107).")
        return min(torque / self._brake_torque, 1.0) if self._brake_torque else float(torque > 0)

    def close(self) -> None:
        if self._child is not None:
            self._child.close()
            self._child = None
        if self._surroundings:
            self._surroundings.tidy()

    def _furnish(self, turbine: Turbine, folder: Path) -> list[str]:
        """Put a user's library among the files that it expects, and return any warnings."""
        if self._prepare:
            return [self._first_warning(turbine)]
        warnings = []
        if home := self._deck.folder or (self._parameters and self._parameters.parent):
            self._surroundings = Surroundings(home, folder)
            warnings.append(self._surroundings.warning)
        if given := ", ".join(self._deck.given_ratings).replace("cut_in", "min"):
            warnings.append(
                f"The library is told the ratings ({given}) in its swap array, but may follow its "
                "own parameters instead."
            )
        return warnings

    def _warning(self, records: list[float]) -> str:
        """Each thing once: what the library asked for in vain, and what it warned of itself."""
        for place in [place for place in self._not_done if records[place]]:
            demand = self._not_done.pop(place)
            self._warnings.append(f"The library asks for {demand}, which is not applied.")
        if records[swap.WARNED] and self._heard < _MOST_WARNINGS:
            self._heard += 1
            said = self._log.read_text(errors="replace").rpartition("Warning: ")[2]
            self._warnings.append(f"The library warns: {said.partition(chr(10))[0]}")
        new = [text for text in dict.fromkeys(self._warnings) if text and text not in self._said]
        self._said.update(new)
        self._warnings = []
        return " ".join(new)


def existing_file(path: Path, key: str) -> Path:
    """The absolute path of the file that a setting names."""
    path = path.expanduser().absolute()
    if not path.is_file():
        raise InputError(f"{key} names {path}, which is not a file.")
    return path


def _check_system(library: Path) -> None:
    with library.open("rb") as file:
        head = file.read(4)
    for platform, (name, marks) in _SYSTEMS.items():
        if head.startswith(marks) and sys.platform != platform:
            raise InputError(
                f"{library} is a library for {name}. Build it again from its source on this system."
            )


def _new_folder(parent: Path) -> Path:
    """A folder of its own for each library of a run, since they write files with fixed names."""
    folder, number = parent / "discon", 1
    while folder.exists():
        number += 1
        folder = parent / f"discon-{number}"
    folder.mkdir(parents=True)
    return folder


def _cause(log: str) -> str:
    _, mark, failure = log.rpartition("\nFailed: ")
    return " ".join(failure.split()) if mark else last_lines(log)


def first_records(setup: Setup, period: float) -> list[float]:
    turbine, point = setup.turbine, setup.operating_point
    ratings = turbine.ratings
    values = {
        swap.STATUS: swap.FIRST_CALL,
        swap.INTERVAL: period,
        swap.FINE_PITCH: ratings.min_pitch,
        swap.MIN_PITCH: ratings.lowest_pitch,
        swap.MAX_PITCH: ratings.max_pitch,
        swap.MIN_PITCH_RATE: -ratings.max_pitch_rate,
        swap.MAX_PITCH_RATE: ratings.max_pitch_rate,
        swap.RATED_POWER: ratings.power,
        swap.OPTIMAL_GAIN: ratings.optimal_torque_gain,
        swap.MIN_SPEED: ratings.min_rotor_speed * turbine.drivetrain.gear_ratio,
        swap.MAX_OPTIMAL_SPEED: turbine.rated_generator_speed,
        swap.RATED_SPEED: turbine.rated_generator_speed,
        swap.RATED_TORQUE: turbine.rated_torque,
        swap.INDIVIDUAL_PITCH: 1,
        swap.BLADES: BLADES,
        swap.AIR_DENSITY: turbine.air_density,
        swap.MEAN_WIND_SPEED: point.wind_speed,
        swap.CONTACTOR: 1,
        swap.TORQUE_DEMAND: point.torque,
        swap.COLLECTIVE_DEMAND: point.pitch,
        swap.LAST_PITCH_DEMAND: point.pitch,
        **dict.fromkeys(swap.PITCH_DEMAND, point.pitch),
    }
    return [values.get(place, 0.0) for place in range(swap.STRUCTURAL_DEMAND + 1)]


def fill_records(records: list[float], sensors: Measurement) -> None:
    records[swap.TIME] = sensors.time
    records[swap.SHAFT_POWER] = sensors.shaft_torque * sensors.rotor_speed
    records[swap.POWER] = sensors.power
    records[swap.GENERATOR_SPEED] = sensors.generator_speed
    records[swap.ROTOR_SPEED] = sensors.rotor_speed
    records[swap.TORQUE] = sensors.torque
    records[swap.YAW_ERROR] = sensors.yaw_error
    records[swap.NACELLE_YAW] = sensors.nacelle_yaw
    records[swap.PLATFORM] = (
        *sensors.platform_position.tolist(),
        *sensors.platform_velocity.tolist(),
    )
    records[swap.WIND_SPEED] = sensors.wind_speed
    acceleration = complex(sensors.fore_aft_acceleration, sensors.side_acceleration)
    acceleration *= rect(1.0, sensors.nacelle_yaw)  # OpenFAST gives it in the tower's axes
    records[swap.FORE_AFT_ACCELERATION] = acceleration.real
    records[swap.SIDE_ACCELERATION] = acceleration.imag
    records[swap.NODDING_ACCELERATION] = sensors.nodding_acceleration
    records[swap.AZIMUTH] = sensors.azimuth
    records[swap.SHAFT_TORQUE] = sensors.shaft_torque
    blades = zip(sensors.pitch, sensors.flap_moment, sensors.edge_moment, strict=True)
    for blade, (pitch, flap, edge) in enumerate(blades):
        records[swap.PITCH[blade]] = pitch
        records[swap.OUT_OF_PLANE_MOMENT[blade]] = cos(pitch) * flap - sin(pitch) * edge
        records[swap.IN_PLANE_MOMENT[blade]] = sin(pitch) * flap + cos(pitch) * edge
