"""A blade's health as a file, and the versioned JSON files of this package in general."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import tomli_w

from cosim.case.schema import Case
from cosim.prognostics.blade.root import RootSet
from cosim.prognostics.blade.wear import LAST_DAMAGE
from cosim.prognostics.blade.zonotope import Interval
from cosim.results.folders import claim_folder
from turbines.cache import replacing
from turbines.errors import InputError
from turbines.fatigue.rose import DIRECTIONS

STATE_FILE, AGED_CASE_FILE = "health.json", "aged.toml"
EVENLY_WORN = (
    "The root is taken to be as worn all around as it is flapwise, where it is measured. A blade "
    "that aged in service is worse at other points: give those as `root` in a health.json."
)

_FORMAT, _VERSION = "cosim blade health", 1
_MAX_BYTES = 200_000_000
_MOST_IN_A_RUN = 0.799  # health.initial_damage is below 0.8, and the plant's softening too


@dataclass(frozen=True)
class BladeState:
    """What is known of the blades: the flapwise `damage`, and perhaps that around the `root`."""

    damage: Interval
    material: str
    turbine: str
    root: RootSet | None = None

    @classmethod
    def load(cls, path: Path) -> Self:
        """From a health.json, or the folder that holds one."""
        path = Path(path).expanduser()
        path = path / STATE_FILE if path.is_dir() else path
        record = read_record(path, _FORMAT, _VERSION)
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
        write_record(folder / STATE_FILE, _FORMAT, _VERSION, content)
        keys = self.aged(case).model_dump(mode="json", exclude_defaults=True, exclude_none=True)
        with replacing(folder / AGED_CASE_FILE) as draft:
            draft.write_text(tomli_w.dumps({"format": case.format, **keys}), encoding="utf-8")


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


def write_record(path: Path, kind: str, version: int, content: Mapping[str, Any]) -> None:
    """JSON that names its kind and version."""
    record = {"format": kind, "format_version": version, **content}
    with replacing(path) as draft:
        draft.write_text(json.dumps(record, indent=1, allow_nan=False), encoding="utf-8")


def read_record(path: Path, kind: str, newest: int) -> dict[str, Any]:
    """What `write_record` wrote, in whatever Unicode encoding it has been saved since."""
    try:
        with path.open("rb") as file:
            record = json.loads(file.read(_MAX_BYTES))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}.") from None
    if not isinstance(record, dict) or record.get("format") != kind:
        raise InputError(f'{path} is not of the format "{kind}".')
    if record.get("format_version") not in range(1, newest + 1):
        raise InputError(
            f"{path} has format version {record.get('format_version')!r}, but this cosim reads "
            f"versions up to {newest}. If a newer cosim wrote it, upgrade."
        )
    return record


def results_folder(out: Path | None, name: str, own_file: str, overwrite: bool) -> Path:
    """A folder for results that `own_file` marks. Those in it stay until new ones are ready."""
    folder = None if out is None else Path(out).expanduser()
    if folder and overwrite and (folder / own_file).is_file():
        return folder
    held = [
        one for one in (own_file, STATE_FILE, AGED_CASE_FILE) if folder and (folder / one).exists()
    ]
    if held:
        remedy = ", or add --overwrite to replace them" if own_file in held else ""
        raise InputError(
            f"{folder} already holds results ({', '.join(held)}). Choose another --out{remedy}."
        )
    try:
        return claim_folder(folder, name, overwrite=False)
    except InputError as error:  # another command's results are never replaced
        raise InputError(str(error).replace(", or add --overwrite to replace them", "")) from None
