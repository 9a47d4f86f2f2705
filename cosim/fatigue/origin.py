"""What a run of cosim's was a run of, so that a life is not added up from unlike runs."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from controllers.registry import CONTROLLERS, TABLES
from cosim.case.layers import dotted
from cosim.files.folders import OUTPUT_FILE, RUN_FILE
from turbines.errors import InputError

# Runs of one life differ in these, and the others say nothing of a run's loads.
_VARIED = (
    *("format", "name", "description", "duration", "settling", "seed", "controller", "model"),
    *("plant", "wind", "waves", "lifetime", "bounds"),
)
_CONTROL = (*TABLES, "settings", "lidar", "monitor")


@dataclass(frozen=True)
class Origin:
    """A run's controller, and by dotted key its settings and all else that shapes its loads."""

    controller: str
    control: Mapping[str, Any]
    situation: Mapping[str, Any]
    shutdowns: tuple[str, ...]  # a sentence on each


def origin_of(file: Path) -> Origin | None:
    """Of a run's folder, its run.h5 or the run.outb beside that. Other files do not say."""
    folder = file if file.is_dir() else file.parent
    if not (
        (file.is_dir() or file.name in (RUN_FILE, OUTPUT_FILE)) and (folder / RUN_FILE).exists()
    ):
        return None
    from cosim.results.result import load_result  # which a CSV file need not wait for

    result = load_result(folder)
    record, case = result.record, result.case
    entry = CONTROLLERS.get(record.controller)
    unread = set(TABLES) - set(entry.tables) if entry else set()
    control = dict(dotted({key: case[key] for key in _CONTROL if key in case.keys() - unread}))
    situation = dict(dotted({k: v for k, v in case.items() if k not in (*_VARIED, *_CONTROL)}))
    situation.pop("supervisor.cut_out", None)  # which a sweep lifts in strong wind
    kind = case.get("wind", {}).get("kind")
    situation["wind.kind"] = "turbulent" if kind in ("file", "box") else kind
    return Origin(
        record.controller,
        control | {"its code": sorted(record.controller_digests.values())},
        situation | {"plant": record.plant, "the deck": record.model_digest},
        tuple(event.sentence for event in result.events if event.kind == "shutdown"),
    )


def check_alike(files: tuple[Path, Path], one: Origin, other: Origin, weighted: bool) -> None:
    """Refuse two controllers, and two situations unless the user has `weighted` each file."""
    first, second = files
    if one.controller != other.controller:
        raise InputError(
            f"{first} is a run of {one.controller} and {second} one of {other.controller}. A life "
            "has one controller: give only its files."
        )
    if keys := _differing(one.control, other.control):
        raise InputError(
            f"{first} and {second} are runs of {one.controller} that differ in {keys}. A life has "
            "one controller with one set of settings: give only its files."
        )
    if not weighted and (keys := _differing(one.situation, other.situation)):
        raise InputError(
            f"{first} and {second} differ in {keys}, so they do not stand for the same operation. "
            "Give runs that differ in their wind alone, or each one's share with --shares."
        )


def _differing(one: Mapping[str, Any], other: Mapping[str, Any]) -> str:
    """Keys that only a later cosim has do not count, unless they are a user's own."""
    keys = [
        key
        for key in {**one, **other}
        if key.startswith("settings.") or (key in one and key in other)
    ]
    keys = [key for key in keys if one.get(key) != other.get(key)]
    return ", ".join(keys[:4] + ["more"] * (len(keys) > 4))
