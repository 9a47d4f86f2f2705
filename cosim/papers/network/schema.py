"""A water network as a TOML file. Volumes are in m³ and flows in m³/h, and a step is an hour."""

from collections import Counter
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from controllers.tube.reliability import reachable
from cosim.case.checking import checked_keys, validated
from cosim.case.entries import checked_entries
from cosim.case.text import read_toml
from cosim.files.folders import Location
from turbines.errors import InputError, unknown_name
from turbines.formats import Format
from turbines.settings import Settings

HOURS = 24
THREE_TANKS = Path(__file__).with_name("three_tanks.toml")

_FORMAT = Format("cosim water network")
_Amount = Annotated[float, Field(ge=0, le=1e12)]
_Price = Annotated[float, Field(ge=-1e9, le=1e9)]
_Name = Annotated[str, Field(min_length=1, max_length=100)]


class _Hourly(Settings):
    @field_validator("pattern", "energy_price", mode="before", check_fields=False)
    @classmethod
    def _one_for_each_hour(cls, value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, list | tuple) and len(value) != HOURS:
            raise ValueError(f"{info.field_name} needs {HOURS} numbers, but has {len(value)}")
        return value


class Tank(Settings):
    name: _Name
    """By which actuators and demands refer to it."""

    capacity: _Amount
    """The most that it holds."""

    minimum: _Amount = 0.0
    """The least that it must hold."""

    safety: _Amount = 0.0
    """The volume below which `safety_cost` is paid."""

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if not max(self.minimum, self.safety) < self.capacity:
            raise ValueError(
                f"the capacity of '{self.name}' must exceed its minimum and its safety"
            )
        return self


class Actuator(_Hourly):
    name: _Name
    """For the results."""

    start: _Name
    """The source, node or tank from which this pump or valve draws."""

    end: _Name
    """The node or tank that it feeds."""

    max_flow: _Amount
    """The most that it can move."""

    min_flow: _Amount = 0.0
    """The least that it must move."""

    water_price: _Price = 0.0
    """Per m³."""

    energy_price: _Price | tuple[_Price, ...] = 0.0
    """Per m³: one number, or one for each hour from midnight."""

    failure_rate: float = Field(1e-5, ge=0, le=1)
    """Failures per hour without flow."""

    load_exponent: float = Field(3.0, ge=0, le=10)
    """At full flow, the failure rate is e to this power times as high."""

    @model_validator(mode="after")
    def _moves_water(self) -> Self:
        if not self.min_flow < self.max_flow:
            raise ValueError(f"the max_flow of '{self.name}' must exceed its min_flow")
        if self.start == self.end:
            raise ValueError(f"'{self.name}' starts and ends at '{self.start}'")
        return self


class Demand(_Hourly):
    at: _Name
    """The tank or node from which it is drawn."""

    mean: _Amount
    """The flow that the pattern multiplies."""

    pattern: tuple[_Amount, ...] | None = None
    """In place of the network's."""

    error: float | None = Field(None, ge=0, le=1)
    """In place of the network's `demand_error`."""


_ENTRIES: dict[str, tuple[type[Settings], str]] = {
    "tanks": (Tank, '[{name="tower", capacity=500}]'),
    "actuators": (Actuator, '[{name="pump", start="well", end="tower", max_flow=60}]'),
    "demands": (Demand, '[{at="tower", mean=20}]'),
}


class WaterNetwork(_Hourly):
    """Sources, junctions and tanks, the pumps and valves between them, and the demands."""

    format: Literal[1] = 1
    """Version of the format."""

    name: _Name = "network"
    """Names the results. By default, the name of the file."""

    sources: tuple[_Name, ...]
    """Names of the places that have any amount of water."""

    nodes: tuple[_Name, ...] = ()
    """Names of the junctions, which store nothing."""

    tanks: tuple[Tank, ...]
    """The places that store water."""

    actuators: tuple[Actuator, ...]
    """The pumps and valves."""

    demands: tuple[Demand, ...]
    """Where water is drawn."""

    pattern: tuple[_Amount, ...] = (1.0,) * HOURS
    """The forecast of a demand over its mean, for each hour from midnight."""

    demand_error: float = Field(0.2, ge=0, le=1)
    """The share of its forecast by which a demand can be off."""

    failure_cost: float = Field(80_000.0, gt=0, le=1e15)
    """What `reliability_aware` takes a failure of the supply to cost, in the prices' currency."""

    smoothness_cost: _Amount = 0.1
    """Of an actuator that goes from its least to its most flow in an hour."""

    safety_cost: _Amount = 1000.0
    """Per hour, of a tank that is its whole range below its safety volume."""

    @field_validator(*_ENTRIES, mode="before")
    @classmethod
    def _checked_entries(cls, entries: object, info: ValidationInfo) -> tuple[Settings, ...]:
        key = str(info.field_name)
        if not (checked := checked_entries(entries, _ENTRIES[key][0], key, _ENTRIES[key][1])):
            raise ValueError(f"{key} needs at least one entry")
        return checked

    @model_validator(mode="after")
    def _is_connected(self) -> Self:
        fed = [*(tank.name for tank in self.tanks), *self.nodes]
        for names in ([*self.sources, *fed], [one.name for one in self.actuators]):
            if repeated := [name for name, times in Counter(names).items() if times > 1]:
                raise ValueError(f"The name '{repeated[0]}' is given twice")
        uses = [("place of a demand", one.at, fed) for one in self.demands]
        for one in self.actuators:
            uses.append((f"start of '{one.name}':", one.start, [*self.sources, *fed]))
            uses.append((f"end of '{one.name}':", one.end, fed))
        for what, name, known in uses:
            if name not in known:
                raise unknown_name(what, name, known)
        reached = reachable(self.links, self.sources)
        if dry := [name for name in fed if name not in reached]:
            raise ValueError(f"No actuators lead from a source to '{dry[0]}'")
        return self

    @property
    def links(self) -> list[tuple[str, str]]:
        return [(one.start, one.end) for one in self.actuators]


def load_network(file: Location | None = None) -> WaterNetwork:
    """The network in this file, or the three-tank network."""
    path = THREE_TANKS if file is None else Path(file).expanduser()
    content = {"name": path.stem[:100]} | read_toml(path, "network")
    _FORMAT.check(content.get("format", _FORMAT.version), path)
    try:
        return validated(WaterNetwork, checked_keys(WaterNetwork, content, path.parent))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
