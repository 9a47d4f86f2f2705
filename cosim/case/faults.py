"""The faults of a case: what goes wrong, how, and when."""

from collections.abc import Mapping
from math import radians
from reprlib import repr as brief
from typing import Any, Literal, Self, get_args

from pydantic import Field, ValidationError, model_serializer, model_validator

from turbines.errors import unknown_name
from turbines.settings import Settings, refusal

Target = Literal[
    "rotor_speed_sensor",
    "generator_speed_sensor",
    "pitch_sensor",
    "torque_sensor",
    "pitch_actuator",
    "torque_actuator",
]
CommandTarget = Literal["pitch_command"]  # which a diagnosis takes for a fault of the actuator
Kind = Literal["gain", "offset", "drift", "stuck"]

_EXAMPLE = '[{target="generator_speed_sensor", kind="gain", size=-0.1, start=200}]'
_LARGEST_GAIN = 10.0
_LARGEST_PITCH = radians(90.0)
_LARGEST_SIZE = 1e7  # N·m: a hundred times any generator's torque


class FaultSettings(Settings):
    """One fault. A sensor's changes its reading, and an actuator's the set point that it obeys.

    One in a command is the controller's alone, so the supervisor can still stop the turbine.
    """

    target: Target | CommandTarget
    kind: Kind

    size: float | None = Field(None, ge=-_LARGEST_SIZE, le=_LARGEST_SIZE)
    """A gain's fraction (-0.1 is 10% low), an offset in SI units, or a drift in those a second."""

    size_deg: float | None = Field(None, ge=-90, le=90)
    """A pitch offset in degrees, or a drift in degrees a second, in place of `size`."""

    start: float = Field(0.0, ge=0)
    """Seconds."""

    end: float | None = None
    """Seconds. Without it, the fault lasts."""

    blade: int | None = Field(None, ge=1, le=3)
    """The blade of a pitch fault. Without it, all three."""

    @property
    def amount(self) -> float:
        """The size in SI units, however it was given."""
        return (self.size or 0.0) if self.size_deg is None else radians(self.size_deg)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        on_pitch = self.target.startswith("pitch")
        if self.end is not None and self.end <= self.start:
            raise ValueError(f"end ({self.end:g} s) must come after start ({self.start:g} s)")
        if self.blade is not None and not on_pitch:
            raise ValueError(f"blade is for pitch faults, not for {self.target}")
        if self.kind == "stuck":
            if self.amount:
                raise ValueError("a stuck fault holds the value at its start, and takes no size")
        elif self.size_deg is not None and (self.kind == "gain" or not on_pitch):
            raise ValueError("size_deg is for an offset or a drift of pitch. Give size")
        elif (self.size is None) == (self.size_deg is None):
            raise ValueError(f"a fault of kind '{self.kind}' needs one size")
        elif self.kind == "gain" and not -1 <= self.amount <= _LARGEST_GAIN:
            raise ValueError(
                f"a gain's size is a fraction from -1 to {_LARGEST_GAIN:g}, as in -0.1 for 10% "
                f"low, and cannot be {self.amount:g}"
            )
        elif self.kind != "gain" and on_pitch and abs(self.amount) > _LARGEST_PITCH:
            raise ValueError(f"size is in radians. For degrees, write size_deg = {self.amount:g}")
        return self

    @model_serializer
    def _given_keys(self) -> dict[str, Any]:
        return {key: value for key, value in self if value is not None}  # TOML has no null


def checked_faults(entries: object) -> tuple[FaultSettings, ...]:
    """The list as the user typed it, or a ValueError that names the entry and its mistake."""
    if not isinstance(entries, list | tuple):
        raise ValueError(
            f"faults is a list of tables, as in {_EXAMPLE} or under [[faults]], "
            f"and cannot be {brief(entries)}"
        )
    faults = []
    for number, entry in enumerate(entries, start=1):
        try:
            faults.append(entry if isinstance(entry, FaultSettings) else _checked(entry))
        except ValueError as error:
            raise ValueError(f"Entry {number} of faults: {error}") from None
    return tuple(faults)


def _checked(entry: object) -> FaultSettings:
    if not isinstance(entry, Mapping):
        raise ValueError(f"{brief(entry)} is not a table. Write faults = {_EXAMPLE}")
    for key, value in entry.items():
        if key not in FaultSettings.model_fields:
            raise unknown_name("key", str(key), FaultSettings.model_fields)
        if isinstance(value, bool):  # pydantic would take true for 1
            raise ValueError(f"{key} cannot be {str(value).lower()}")
    targets = (*get_args(Target), *get_args(CommandTarget))
    for key, choices in (("target", targets), ("kind", get_args(Kind))):
        if key not in entry:
            raise ValueError(f"it needs a {key}. Choose from: {', '.join(choices)}")
        if entry[key] not in choices:
            raise unknown_name(key, str(entry[key]), choices)
    try:
        return FaultSettings.model_validate(entry)
    except ValidationError as errors:
        error = errors.errors()[0]
        if error["type"] == "value_error":
            raise ValueError(error["ctx"]["error"]) from None
        raise ValueError(refusal(error["loc"][0], error)) from None
