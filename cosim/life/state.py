"""A blade's health as a file."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import numpy as np
import tomli_w

from controllers.mpc.settings import MOST_DAMAGE
from cosim.case.schema import Case
from cosim.case.softening import WHOLE_BLADE, checked_span
from cosim.files.folders import DERIVED_FILES, Location
from cosim.life.root import RootSet
from cosim.monitor.blades.damage import worst_of
from turbines.definition import BLADES
from turbines.errors import InputError
from turbines.fatigue.rose import DIRECTIONS
from turbines.fatigue.stiffness import LAST_DAMAGE
from turbines.formats import Format, write_text
from turbines.zonotope import Interval

STATE_FILE, AGED_CASE_FILE = "health.json", "aged.toml"
HEALTH_FILES = (STATE_FILE, AGED_CASE_FILE, *DERIVED_FILES)
LIFE_USED_KEYS = {"tower": "tower_life_used", "pitch_bearing": "bearing_life_used"}  # of [health]
EVENLY_WORN = (
    "The root is taken to be as worn all around as it is flapwise, where it is measured. A blade "
    "that aged in service is worse at other points: give those as `root` in a health.json."
)

_FORMAT = Format("cosim blade health")


@dataclass(frozen=True)
class BladeState:
    """What is known of the blades: the worst flapwise `damage`, which is even over `span`.

    That of each of the `blades`, and that around the `root`, may be known too, and so may the
    share of its life that each other part has used.
    """

    damage: Interval
    material: str
    turbine: str
    root: RootSet | None = None
    blades: tuple[Interval, ...] = ()
    span: tuple[float, float] = WHOLE_BLADE
    life_used: Mapping[str, float] = field(default_factory=dict)

    @property
    def each_blade(self) -> tuple[Interval, ...]:
        return self.blades or (self.damage,) * BLADES

    @classmethod
    def load(cls, path: Location | Self) -> Self:
        """From a health.json, or the folder that holds one. A state is taken as it is."""
        if not isinstance(path, str | os.PathLike):
            return path
        path = Path(path).expanduser()
        path = path / STATE_FILE if path.is_dir() else path
        record = _FORMAT.read(path)
        try:
            bounds = [record["damage"][side] for side in Interval._fields]
            material, turbine = str(record["material"]), str(record["turbine"])
        except (KeyError, TypeError):
            raise InputError(
                f"{path} needs a material, a turbine, and a damage with its lower and upper bound."
            ) from None
        damage, root = _interval(bounds, f"The damage in {path}"), record.get("root")
        around = None if root is None else _root_set(root, path)
        try:
            span = checked_span(record.get("span", WHOLE_BLADE))
        except ValueError as error:
            raise InputError(f"In {path}, {error}.") from None
        blades, used = _blades(record, damage, path), _life_used(record.get("life_used", {}), path)
        return cls(damage, material, turbine, around, blades, span, used)

    def check(self, turbine: str, material: str) -> None:
        """Refuse a state that is of other blades."""
        if self.turbine != turbine:
            raise InputError(f"The health state is of the turbine {self.turbine}, not {turbine}.")
        if self.material != material:
            raise InputError(
                f"The health state is of {self.material}, but the case has {material}. "
                f"Add --set health.material={self.material}."
            )

    def check_span(self, span: tuple[float, float]) -> None:
        if self.span != span:
            raise InputError(
                f"The health state is of a loss over the span {list(self.span)} of a blade, but "
                f"monitor.damage_span is {list(span)}."
            )

    def aged(self, case: Case) -> Case:
        """The case with the central flapwise damages, in the plant and in the controller."""
        worst, *each = (
            round(min(one.centre, MOST_DAMAGE), 6) for one in (self.damage, *self.each_blade)
        )
        keys: dict[str, Any] = {"health.initial_damage": worst, "mismatch.softening": []}
        keys |= {"mismatch.flap_stiffness": round(1 - worst, 6), "monitor.damage_span": self.span}
        if self.span != WHOLE_BLADE or not all(one.contains(worst) for one in self.each_blade):
            keys |= {"health.blade_damage": each, "mismatch.flap_stiffness": 1.0}
            keys["mismatch.softening"] = [
                {"blade": blade, "loss": loss, "span": self.span}
                for blade, loss in enumerate(each, 1)
            ]
        keys |= {f"health.{LIFE_USED_KEYS[part]}": x for part, x in self.life_used.items()}
        return case.updated(keys)

    def save(self, folder: Path, case: Case) -> None:
        """Write health.json, and aged.toml: `case` with these blades."""
        content: dict[str, Any] = {"turbine": self.turbine, "material": self.material}
        content["damage"] = self.damage._asdict()
        if self.blades:
            content |= {"blades": [one._asdict() for one in self.blades], "span": self.span}
        if self.root:
            content["root"] = {side: one.tolist() for side, one in self.root._asdict().items()}
        if self.life_used:
            content["life_used"] = dict(self.life_used)
        _FORMAT.write(folder / STATE_FILE, content)
        keys = self.aged(case).model_dump(mode="json", exclude_defaults=True, exclude_none=True)
        if given := case.mpc.model_dump(exclude_unset=True):  # a default, if given, beats a preset
            keys["mpc"] = given
        write_text(folder / AGED_CASE_FILE, tomli_w.dumps({"format": case.format, **keys}))


def _interval(bounds: list[Any], name: str) -> Interval:
    lower, upper = bounds
    if not ({type(lower), type(upper)} <= {int, float} and 0 <= lower <= upper <= LAST_DAMAGE):
        raise InputError(
            f"{name} must have numbers with 0 <= lower <= upper <= {LAST_DAMAGE}, but has "
            f"{lower!r} and {upper!r}."
        )
    return Interval(float(lower), float(upper))


def _blades(record: Mapping[str, Any], worst: Interval, path: Path) -> tuple[Interval, ...]:
    if record.get("blades") is None:
        return ()
    try:
        first, second, third = (
            [one[side] for side in Interval._fields] for one in record["blades"]
        )
    except (KeyError, TypeError, ValueError):
        raise InputError(
            f"The blades in {path} must be three, each with a lower and an upper bound."
        ) from None
    sets = tuple(
        _interval(one, f"Blade {n} in {path}") for n, one in enumerate((first, second, third), 1)
    )
    if not np.allclose(worst_of(sets), worst, atol=1e-6):
        raise InputError(
            f"The damage in {path} is not that of the worst of its blades. Change both, or remove "
            "the blades, so that the damage stands for all three."
        )
    return sets


def _life_used(shares: Any, path: Path) -> dict[str, float]:
    if isinstance(shares, dict) and all(
        part in LIFE_USED_KEYS and type(x) in (int, float) and 0 <= x <= 1
        for part, x in shares.items()
    ):
        return dict(shares)
    raise InputError(
        f'The life_used in {path} must have shares from 0 to 1, as in {{"tower": 0.4, '
        '"pitch_bearing": 0.6}.'
    )


def _root_set(root: Any, path: Path) -> RootSet:
    try:
        points = list(zip(DIRECTIONS, root["lower"], root["upper"], strict=True))
    except (KeyError, TypeError, ValueError):
        raise InputError(
            f"The root in {path} needs a lower and an upper list, each with {len(DIRECTIONS)} "
            "damages: from 0° (edgewise) to 170° in steps of 10°."
        ) from None
    bounds = [_interval(ends, f"The root at {angle}° in {path}") for angle, *ends in points]
    return RootSet(*np.transpose(bounds))
