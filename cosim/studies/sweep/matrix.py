"""The runs that a sweep's plan comes to: winds × yaw errors × controllers × the grid."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import prod
from pathlib import Path
from typing import Any

from cosim.case.loading import load_case
from cosim.case.schema import Case
from cosim.studies.campaign.fingerprint import AFTER_THE_RUN
from cosim.studies.running import Member, member, over_wind_speeds, seed_range
from cosim.studies.sweep.plan import SEEDS, SPEEDS, Plan
from cosim.studies.variants import ControllerVariant, grid_points, parse_variants, text_of
from turbines.errors import InputError, unknown_name

_DEFAULT_CASE = "18ms_turbulent"
_WIDEST_MISS = 2.0  # m/s between a wind file's mean and its bin
_SET_BY_THE_SWEEP = {
    "wind.speed": "--speeds",
    "seed": "--first-seed and --seeds",
    "controller": "--controller",
    "wind.yaw_error_deg": "--yaw-errors",
    "wind.file": "--wind",
}


@dataclass(frozen=True)
class _Wind:
    speed: float  # of its bin
    changes: Mapping[str, Any]


def expand(plan: Plan, folders: Mapping[str, Path]) -> tuple[list[Member], dict[str, str | None]]:
    """The runs, and by label the reference of each variant.

    The first seed of every bin comes first, so a sweep that is cut short still spans the wind.
    """
    for key, option in _SET_BY_THE_SWEEP.items():
        if key in plan.grid or (key in plan.set and key in ("wind.speed", "seed")):
            raise InputError(f"A sweep varies {key} itself. Use {option}.")
    for name, values in {
        "speeds": plan.speeds,
        "yaw errors": plan.yaw_errors_deg,
        **plan.grid,
    }.items():
        if len({text_of(value) for value in values or ()}) < len(values or ()):
            raise InputError(f"A value is given twice for {name}.")
    base = load_case(
        plan.case or _DEFAULT_CASE, ({} if plan.case else {"name": "DLC 1.2"}) | plan.set
    )
    base = base if any(key.startswith("waves.") for key in plan.grid) else over_wind_speeds(base)
    controllers = parse_variants(plan.controllers or [base.controller], folders["controllers"])
    for one in controllers:
        if any(key.startswith(AFTER_THE_RUN) for key in one.shown):
            raise InputError(f"{one.label} cannot have a site of its own. Give that with --set.")
    yaw_errors = plan.yaw_errors_deg or (base.wind.yaw_error_deg,)
    per_wind = len(controllers) * len(yaw_errors) * prod(map(len, plan.grid.values()))
    winds = _winds(plan, base, per_wind)
    variants, references = _on_the_grid(controllers, plan, folders)

    def producing(variant: ControllerVariant, wind: _Wind) -> dict[str, float]:
        own = "supervisor.cut_out" in variant.overrides
        return {} if own else base.supervisor.kept_producing(wind.speed)

    members = [
        member(
            base,
            variant,
            {**wind.changes, "wind.yaw_error_deg": yaw, **producing(variant, wind)},
            wind_speed=wind.speed,
            yaw_error_deg=yaw,
        )
        for wind in winds
        for yaw in yaw_errors
        for variant in variants
    ]
    return members, references


def _on_the_grid(
    controllers: list[ControllerVariant], plan: Plan, folders: Mapping[str, Path]
) -> tuple[list[ControllerVariant], dict[str, str | None]]:
    """Each is compared with the reference at its own point, and that with its first point."""

    def at(variant: ControllerVariant, point: Mapping[str, Any]) -> ControllerVariant:
        for key, value in point.items():
            if variant.reads(key) and key not in variant.shown:
                variant = variant.with_settings({key: value}, folders[f"grid.{key}"])
        return variant

    points = grid_points(plan.grid)
    for key, value in points[0].items():
        controllers[0].with_settings({key: value})  # refuses an unknown key
        if all(at(one, {key: value}) is one for one in controllers):
            raise InputError(f"{key} has no effect on any controller of this sweep.")
    reference = _reference(controllers, plan.reference, folders["reference"])
    variants: dict[str, ControllerVariant] = {}
    references: dict[str, str | None] = {}
    for controller in sorted(controllers, key=lambda one: one is not reference):
        for point in points:
            one = at(controller, point)
            other = at(reference, points[0] if controller is reference else point).label
            variants.setdefault(one.label, one)
            references.setdefault(one.label, None if other == one.label else other)
    return list(variants.values()), references


def _reference(
    controllers: list[ControllerVariant], name: str | None, folder: Path
) -> ControllerVariant:
    if name is None:
        return controllers[0]
    if labelled := [one for one in controllers if one.label == name]:
        return labelled[0]
    if ":" in name:
        (wanted,) = parse_variants([name], folder)
        if alike := [one for one in controllers if one.overrides == wanted.overrides]:
            return alike[0]
    raise unknown_name("reference", name, [one.label for one in controllers])


def _winds(plan: Plan, base: Case, runs_per_wind: int) -> list[_Wind]:
    if files := plan.wind_files or ([base.wind.file] if base.wind.file else []):
        return _winds_of_files(files, plan, base, runs_per_wind)
    speeds = sorted(plan.speeds or SPEEDS)
    count = (SEEDS if base.wind.is_generated else 1) if plan.seeds is None else plan.seeds
    return [
        _Wind(speed, {"wind.speed": speed, "seed": seed})
        for seed in seed_range(count, plan.first_seed, runs_per_wind * len(speeds))
        for speed in speeds
    ]


def _winds_of_files(
    files: Sequence[Path], plan: Plan, base: Case, runs_per_wind: int
) -> list[_Wind]:
    """Each file is one seed of the bin that is nearest to its mean speed."""
    from cosim.wind.source import make_wind
    from openfast_models.model import read_model
    from turbines.nrel5mw import nrel5mw

    if len({file.resolve() for file in files}) < len(files):
        raise InputError("A wind file is given twice.")
    seed_range(len(files), plan.first_seed, runs_per_wind)
    turbine = read_model(base.model, base.ratings.in_si()).turbine if base.model else nrel5mw()
    bins: dict[float, list[Path]] = defaultdict(list)
    for file in files:
        settings = base.updated({"wind.file": file}).wind
        mean = make_wind(settings, turbine, 0, base.duration).mean_speed
        _, speed = min((abs(speed - mean), speed) for speed in plan.speeds or [round(mean)])
        if abs(speed - mean) > _WIDEST_MISS:
            raise InputError(f"{file} has a mean of {mean:.1f} m/s, far from any of the speeds.")
        bins[float(speed)].append(file)
    for speed in plan.speeds or bins:
        if not bins[speed] or plan.seeds not in (None, len(bins[speed])):
            raise InputError(
                f"Each wind file is one seed, and the bin of {speed:g} m/s has {len(bins[speed])}. "
                "Give more files, or leave out --speeds and --seeds."
            )
    winds = [
        _Wind(speed, {"wind.file": file, "seed": seed})
        for speed in sorted(bins)
        for seed, file in enumerate(bins[speed], plan.first_seed)
    ]
    return sorted(winds, key=lambda wind: wind.changes["seed"])
