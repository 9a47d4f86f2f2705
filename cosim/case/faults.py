"""The faults of a case: what goes wrong, how, and when."""

from math import radians
from typing import Any, Literal, Self

from pydantic import Field, model_serializer, model_validator

from cosim.case.entries import checked_entries
from turbines.definition import BLADES
from turbines.settings import Settings

Target = Literal[
    "rotor_speed_sensor",
    "generator_speed_sensor",
    "pitch_sensor",
    "torque_sensor",
    "pitch_actuator",
    "torque_actuator",
    "root_moment_sensor",
    "azimuth_sensor",
    "accelerometer",
]
CommandTarget = Literal["pitch_command"]  # which a diagnosis takes for a fault of the actuator
Kind = Literal["gain", "offset", "drift", "stuck", "slow", "delay", "dropout", "runaway"]

_EXAMPLE = '[{target="generator_speed_sensor", kind="gain", size=-0.1, start=200}]'
_LARGEST_ANGLES = {"pitch": 90.0, "azimuth": 180.0}  # degrees
_LARGEST_TORQUE = 1e7  # N·m: a hundred times any geared generator's
_LARGEST_SIZE = 1e9  # N·m: ten times any blade's root moment
# The range of each kind's size, where it is not in the target's unit.
_SIZES = {
    "gain": (-1.0, 10.0, "a fraction from -1 to 10, as in -0.1 for 10% low"),
    "slow": (0.01, 0.95, "the share of the drive's natural frequency that is lost, up to 0.95"),
    "delay": (0.001, 60.0, "in seconds, from 0.001 to 60"),
    "dropout": (0.001, 1.0, "the share of the samples that are lost, up to 1"),
}
_OWN_TARGETS = {"slow": ("pitch_actuator",), "runaway": ("pitch_actuator", "pitch_command")}


class FaultSettings(Settings):
    """One fault. A sensor's changes its reading, and an actuator's the set point that it obeys.

    One in a command is the controller's alone, so the supervisor can still stop the turbine.
    """

    target: Target | CommandTarget
    kind: Kind

    size: float | None = Field(None, ge=-_LARGEST_SIZE, le=_LARGEST_SIZE)
    """A gain's fraction (-0.1 is 10% low), an offset in SI units, or a drift in those a second."""

    size_deg: float | None = Field(None, ge=-180, le=180)
    """An angle in degrees, or its rate in degrees a second, in place of `size`."""

    at_deg: float | None = Field(None, ge=-45, le=100)
    """The pitch that a stuck drive goes to and stays at. Without it, it stays where it is."""

    start: float = Field(0.0, ge=0)
    """Seconds."""

    end: float | None = None
    """Seconds. Without it, the fault lasts."""

    blade: int | None = Field(None, ge=1, le=3)
    """The blade of a fault of pitch or of a root gauge. Without it, all three."""

    axis: Literal["flap", "edge"] | None = None
    """Of a root gauge. Without it, both."""

    @property
    def amount(self) -> float:
        """The size in SI units, however it was given."""
        return (self.size or 0.0) if self.size_deg is None else radians(self.size_deg)

    @property
    def on_sensor(self) -> bool:
        return not self.target.endswith(("actuator", "command"))

    @property
    def signals(self) -> list[str]:
        """The names of the readings, or of the set points, that it changes."""
        blades = [self.blade] if self.blade else range(1, BLADES + 1)
        match self.target.rpartition("_")[0]:
            case "pitch":
                return [f"pitch{blade}" for blade in blades]
            case "root_moment":
                axes = [self.axis] if self.axis else ["flap", "edge"]
                return [f"{axis}_moment{blade}" for axis in axes for blade in blades]
            case "":
                return ["fore_aft_acceleration", "side_acceleration"]
            case signal:
                return [signal]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.end is not None and self.end <= self.start:
            raise ValueError(f"end ({self.end:g} s) must come after start ({self.start:g} s)")
        if self.blade is not None and not self.target.startswith(("pitch", "root")):
            raise ValueError(f"blade is for pitch faults and root gauges, not for {self.target}")
        if self.axis is not None and self.target != "root_moment_sensor":
            raise ValueError(f"axis is for root_moment_sensor, not for {self.target}")
        if self.target not in (allowed := _OWN_TARGETS.get(self.kind, (self.target,))):
            raise ValueError(f"the kind '{self.kind}' is for {' and '.join(allowed)}")
        if self.at_deg is not None and (self.target, self.kind) != ("pitch_actuator", "stuck"):
            raise ValueError("at_deg is for a pitch_actuator that is stuck")
        if self.kind == "dropout" and not self.on_sensor:
            raise ValueError("a dropout is a sensor's. A drive that takes no commands is 'stuck'")
        self._check_size()
        return self

    def _check_size(self) -> None:
        given = (self.size is not None) + (self.size_deg is not None)
        largest_angle = _LARGEST_ANGLES.get(self.target.partition("_")[0])
        if self.kind == "stuck":
            if self.amount:
                raise ValueError("a stuck fault holds the value at its start, and takes no size")
        elif self.size_deg is not None and (self.kind in _SIZES or not largest_angle):
            raise ValueError("size_deg is for an offset or a drift of pitch or azimuth. Give size")
        elif given != 1:
            if given or self.kind not in ("dropout", "runaway"):
                raise ValueError(f"a fault of kind '{self.kind}' needs one size")
        elif self.kind in _SIZES:
            lowest, highest, meaning = _SIZES[self.kind]
            if not lowest <= self.amount <= highest:
                raise ValueError(
                    f"a {self.kind} fault's size is {meaning}, and cannot be {self.amount:g}"
                )
        elif largest_angle and abs(self.amount) > radians(largest_angle):
            if self.size_deg is not None:
                raise ValueError(f"size_deg must be within ±{largest_angle:g}")
            raise ValueError(f"size is in radians. For degrees, write size_deg = {self.amount:g}")
        elif self.target != "root_moment_sensor" and abs(self.amount) > _LARGEST_TORQUE:
            raise ValueError(f"size must be within ±{_LARGEST_TORQUE:g}")

    @model_serializer
    def _given_keys(self) -> dict[str, Any]:
        return {key: value for key, value in self if value is not None}  # TOML has no null


def checked_faults(entries: object) -> tuple[FaultSettings, ...]:
    return checked_entries(entries, FaultSettings, "faults", _EXAMPLE)
