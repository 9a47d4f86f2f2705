"""A blade's health as a file."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import tomli_w

from cosim.case.schema import Case
from cosim.files.folders import DERIVED_FILES, Location
from cosim.life.root import RootSet
from cosim.life.wear import LAST_DAMAGE
from cosim.life.zonotope import Interval
from turbines.errors import InputError
from turbines.fatigue.rose import DIRECTIONS
from turbines.formats import Format, write_text

STATE_FILE, AGED_CASE_FILE = "health.json", "aged.toml"
HEALTH_FILES = (STATE_FILE, AGED_CASE_FILE, *DERIVED_FILES)
EVENLY_WORN = (
    "The root is taken to be as worn all around as it is flapwise, where it is measured. A blade "
    "that aged in service is worse at other points: give those as `root` in a health.json."
)

_FORMAT = Format("cosim blade health")
_MOST_IN_A_RUN = 0.799  # health.initial_damage is below 0.8, and the plant's softening too


@dataclass(frozen=True)
class BladeState:
    """What is known of the blades: the flapwise `damage`, and perhaps that around the `root`."""

    damage: Interval
    material: str
    turbine: str
    root: RootSet | None = None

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
        return cls(damage, material, turbine, None if root is None else _root_set(root, path))

    def check(self, turbine: str, material: str) -> None:
        """Refuse a state that is of other blades."""
        if self.turbine != turbine:
            raise InputError(f"The health state is of the turbine {self.turbine}, not {turbine}.")
        if self.material != material:
            raise InputError(
                f"The health state is of {self.material}, but the case has {material}. "
                f"Add --set health.material={self.material}."
            )

    def aged(self, case: Case) -> Case:
        """The case with the central flapwise damage, in the plant and in the controller."""
        damage = round(min(self.damage.centre, _MOST_IN_A_RUN), 6)
        softened = {"mismatch.flap_stiffness": round(1 - damage, 6)}
        return case.updated(softened | {"health.initial_damage": damage})

    def save(self, folder: Path, case: Case) -> None:
        """Write health.json, and aged.toml: `case` with these blades."""
        content: dict[str, Any] = {"turbine": self.turbine, "material": self.material}
        content["damage"] = self.damage._asdict()
        if self.root:
            content["root"] = {side: one.tolist() for side, one in self.root._asdict().items()}
        _FORMAT.write(folder / STATE_FILE, content)
        keys = self.aged(case).model_dump(mode="json", exclude_defaults=True, exclude_none=True)
        write_text(folder / AGED_CASE_FILE, tomli_w.dumps({"format": case.format, **keys}))


def _interval(bounds: list[Any], name: str) -> Interval:
    lower, upper = bounds
    if not ({type(lower), type(upper)} <= {int, float} and 0 <= lower <= upper <= LAST_DAMAGE):
        raise InputError(
            f"{name} must have numbers with 0 <= lower <= upper <= {LAST_DAMAGE}, but has "
            f"{lower!r} and {upper!r}."
        )
    return Interval(float(lower), float(upper))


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
