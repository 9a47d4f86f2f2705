"""`cosim lifetime` as a function."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from math import inf
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np

from cosim.case.life import PARTS
from cosim.case.loading import as_case
from cosim.case.schema import Case
from cosim.events import gather, in_words
from cosim.files.analysis import Analysis
from cosim.files.folders import LIFETIME_FILE, Location, claim_folder, clear_folder
from cosim.life.lifetime.ageing import NEW, Ageing, Start, given_capacities, sized
from cosim.life.lifetime.choosing import best_life, constant_life, not_derated
from cosim.life.lifetime.grid import UNUSED, Grid, plans_prices
from cosim.life.lifetime.parts import TurbineLife
from cosim.life.lifetime.record import CURVES, describe, from_format_1, from_format_2, ratios
from cosim.life.lifetime.transients import Transients
from cosim.life.lifetime.turbine_record import KEYS, mean_shares
from cosim.life.state import EVENLY_WORN, HEALTH_FILES, LIFE_USED_KEYS, BladeState
from cosim.loop.interrupts import Interrupted
from cosim.monitor.blades.damage import UNKNOWN
from cosim.monitor.blades.watch import design_of
from cosim.results.header import software_versions
from cosim.studies.campaign.runs import Execution
from cosim.studies.notes import unread_by_all
from cosim.studies.running import over_wind_speeds
from cosim.studies.variants import parse_variants
from turbines.arrays import Array
from turbines.errors import InputError, SimulationError
from turbines.formats import Format

SHARED_STORE = Path("results", "lifetime-store")
CAVEAT = (
    "Absolute years rest on the constants of test coupons, not of a blade. The ratios between "
    "controllers are the result to use."
)
RIGID = (
    "The deck's blades are rigid. So wear changes no load, no blade reaches the tower, and the "
    "sensors read what the bending model expects."
)
AS_THE_BLADE = (
    "The tower and the pitch bearings begin as used as the blades, unless health.tower_life_used "
    "and health.bearing_life_used are given."
)

_EQUAL = {"lifetime energy": attrgetter("energy"), "annual energy": attrgetter("annual_energy")}


class LifetimeStudy(Analysis):
    """The contents of lifetime.json."""

    FORMAT, FILE = Format("cosim lifetime", (from_format_1, from_format_2)), LIFETIME_FILE

    @property
    def summary(self) -> dict[str, Any]:
        """The figures without the curves. Those at the top are of the first life."""
        lives = [
            {key: value for key, value in life.items() if key not in CURVES}
            for life in self.record["lives"]
        ]
        first = {
            key: lives[0][key] for key in ("life_years", "energy_gwh", "flapwise_life_years", *KEYS)
        }
        rest = {key: value for key, value in self.record.items() if key not in ("case", "runs")}
        return first | rest | {"lives": lives, "folder": str(self.folder)}

    def _draw(self, path: Path) -> Path:
        from cosim.life.lifetime.page import write_lifetime_report

        return write_lifetime_report(self.record, path)


def lifetime(
    case: Case | Location = "12ms_turbulent",
    controllers: Sequence[str] = (),
    *,
    initial_damages: Sequence[float] = (),
    health: BladeState | Location | None = None,
    target_life: float | None = None,
    constant_derating: bool = False,
    save_at: float | None = None,
    loads: Location | None = None,
    out: Location | None = None,
    store: Location | None = None,
    overwrite: bool = False,
    execution: Execution | None = None,
) -> LifetimeStudy:
    """Follow blades, tower and pitch bearings to the end of the turbine's life.

    Parameters
    ----------
    case : Case or path
        What every run varies, with the site, the parts' capacities and the goal under
        ``[lifetime]``. The plant is the embedded one unless the case names another, since a study
        takes dozens of runs.
    controllers : sequence of str
        As in `compare`. By default, the case's.
    initial_damages : sequence of float
        Fractions of stiffness lost at which lives begin. By default the blade is new.
    health : path, optional
        A saved state to begin from.
    target_life : float, optional
        Years. The turbine gives up as little energy as lets all its parts last this long.
    constant_derating : bool
        Whether to add the constant deratings of equal lifetime and equal annual energy.
    save_at : float, optional
        Years after which the first life's health is written.
    loads : path, optional
        The folder of a `dlc` study, whose starts, stops, idling and yaw faults join the life.
    out : path, optional
        The folder for the results. By default it is a new one under ``results/``.
    store : path, optional
        The folder of runs, which studies may share. By default `out`, or
        ``results/lifetime-store``.
    overwrite : bool
        Whether to replace the results that `out` already holds.
    execution : Execution, optional
        Where the runs are made. By default they are made in this process.

    Returns
    -------
    LifetimeStudy
        Its `summary` has lives in years and energies in GWh, and its `record` all curves.

    References
    ----------
    B. Khoury, Contributions to prognostics and health-aware control of dynamic systems,
    doctoral thesis, UPC, 2022, chapters 3 and 4.
    """
    case, execution = over_wind_speeds(as_case(case)), execution or Execution()
    health = None if health is None else BladeState.load(health)
    if "plant" not in case.model_fields_set:
        case = case.updated({"plant": "embedded"})
    variants = parse_variants(controllers or [case.controller])
    cases = {one.label: case.updated(one.overrides) for one in variants}
    turbines = {label: design_of(one) for label, one in cases.items()}
    for label, one in cases.items():
        _check(one, target_life, save_at)
        if health:
            health.check(turbines[label].name, one.health.material)
    starts = _starts(case, initial_damages, health)
    transients = {
        label: Transients.read(loads, label, one, turbines[label])
        for label, one in cases.items()
        if loads is not None
    }
    files = (LIFETIME_FILE, *HEALTH_FILES)
    with claim_folder(out, f"lifetime-{variants[0].name}", overwrite, files) as folder:
        store = Path(store or out or SHARED_STORE).expanduser().absolute()

        notes = [EVENLY_WORN] if any(one.damage and not one.root for one in starts) else []
        notes += [AS_THE_BLADE] if any(one.damage and None in one.used for one in starts) else []
        notes += [one.note for one in transients.values()]
        lives: list[tuple[str, Ageing, TurbineLife]] = []
        try:
            grids = {
                name: Grid(one, turbines[name], store, execution, transients.get(name))
                for name, one in cases.items()
            }
            extra = next(iter(transients.values()), None)
            capacities, sizing = capacities_of(
                case, grids, lambda one: Grid(one, design_of(one), store, execution, extra)
            )
            notes += [sizing] + [RIGID] * any(grid.rigid for grid in grids.values())
            for name in cases:
                for start in starts:
                    label = name if len(starts) == 1 else f"{name} from {start.damage:g}"
                    ageing = Ageing(grids[name], cases[name], start, capacities)
                    lives += _lives(label, ageing, target_life, constant_derating, notes)
                notes += [
                    f"{name} shut down at the prices {list(prices)}, so its plan leaves them out."
                    for prices in grids[name].refused_prices
                ]
        except BaseException as error:
            if out is None:
                folder.rmdir()
            if isinstance(error, Interrupted | KeyboardInterrupt):
                stopped = (
                    f"The study was stopped. Its finished runs are in {store}: repeat it to go on."
                )
                raise Interrupted(stopped) from None
            raise

        runs = [run for grid in grids.values() for run in grid.runs]
        notes += unread_by_all([one.updated(UNUSED) for one in cases.values()])
        for name, grid in grids.items():
            said = {run.folder.name: run.summary for run in grid.runs}
            notes += [f"{name}: {in_words(one, len(said))}" for one in gather(said)]
        _, first, first_life = lives[0]
        if save_at is not None and save_at > first_life.blade.years:
            notes.append(f"No health was saved: life ends before {save_at:g} years have passed.")
            save_at = None
        record = {
            "plant": " and ".join(sorted({run.summary["plant"] for run in runs})),
            "turbine": runs[0].summary["turbine"],
            "material": case.health.material,
            "target_life_years": target_life,
            "caveat": CAVEAT,
            "sizing": sizing,
            "notes": notes,
            "lives": _described(lives, target_life),
            "software": software_versions(),
            "case": case.model_dump(mode="json", exclude={"settings"}),
            "runs": sorted({str(run.folder) for run in runs}),
        }
        clear_folder(folder, HEALTH_FILES)
        if save_at is not None:
            epoch = first_life.blade.at(save_at)
            replaced = [one.part for time, one in first_life.replaced if time < epoch.time]
            used = (epoch.used - [*map(replaced.count, PARTS[1:])]).clip(0, 1).tolist()
            state = BladeState(
                epoch.estimate,
                first.case.health.material,
                record["turbine"],
                epoch.known.damages,
                life_used=dict(zip(PARTS[1:], used, strict=True)),
            )
            state.save(folder, first.case)
        return LifetimeStudy.save(folder, record)


def capacities_of(
    case: Case, grids: dict[str, Grid], make: Callable[[Case], Grid]
) -> tuple[Array, str]:
    """Of the tower and the bearings, and how they were sized. `grids` gains the baseline's."""
    life, capacities, name, why = case.lifetime, given_capacities(case), "baseline", ""
    given = ~np.isnan(capacities)
    if not given.all():
        try:
            grids[name] = grids.get(name) or make(case.updated({"controller": name}))
        except Interrupted:
            raise
        except SimulationError as error:
            name, why = next(iter(grids)), f" That is because baseline gave no life. {error}"
        capacities = sized(case, grids[name])
    tower, bearings = (
        f"to last {f'{years:g} years' if years else 'as long as new blades do'} under {name} at "
        "this site"
        for years in (life.tower_years, life.bearing_years)
    )
    tower = "by lifetime.tower_capacity_knm" if given[0] else tower
    bearings = "by bearing.axial_rating, to their rating life L10" if given[1] else bearings
    if tower == bearings:
        return capacities, f"The tower and the pitch bearings are sized {tower}.{why}"
    return capacities, f"The tower is sized {tower}, and the pitch bearings {bearings}.{why}"


def _check(case: Case, target_life: float | None, save_at: float | None) -> None:
    if target_life is not None and not 0 < target_life < inf:
        raise InputError(
            f"The target life must be a positive number of years, not {target_life:g}."
        )
    if save_at is not None and not 0 <= save_at < inf:
        raise InputError(f"Health cannot be saved after {save_at:g} years.")
    plans_prices(case)
    if case.wind.kind != "turbulent":
        raise InputError(f"A life needs turbulent wind, but wind.kind is '{case.wind.kind}'.")
    if case.mismatch.flap_stiffness != 1:
        raise InputError(
            "The study softens the blades itself, so mismatch.flap_stiffness must be 1. "
            "To begin with a worn blade, give --initial-damage or --health."
        )
    if case.mismatch.softening or case.monitor.blade_damage:
        raise InputError(
            "A life softens all blades evenly and follows their set itself, so mismatch.softening "
            "and monitor.blade_damage cannot be set."
        )
    if case.health.blade_damage:
        raise InputError(
            "A life follows one damage for all three blades, so health.blade_damage cannot be "
            "set. To begin with worn blades, give --initial-damage or --health."
        )
    if case.duration < case.settling + 10:
        raise InputError(
            f"Runs of {case.duration:g} s leave too few cycles after the settling time of "
            f"{case.settling:g} s. Make them at least 10 s longer than that."
        )


def _starts(case: Case, damages: Sequence[float], health: BladeState | None) -> list[Start]:
    """The estimator is told nothing of a damage, unless the blade is new."""
    if health and damages:
        raise InputError("Give --initial-damage or --health, not both.")
    stated = "initial_damage" in case.health.model_fields_set
    damages = list(dict.fromkeys(damages)) or [case.health.initial_damage if stated else 0.0]
    saved: Mapping[str, float] = health.life_used if health else {}
    tower, bearings = (
        float(np.max(getattr(case.health, key)))
        if key in case.health.model_fields_set
        else saved.get(part)
        for part, key in LIFE_USED_KEYS.items()
    )
    starts = [Start(x, UNKNOWN if x else NEW, None, (tower, bearings)) for x in damages]
    if health:
        starts = [Start(health.damage.centre, health.damage, health.root, (tower, bearings))]
    for damage in (one.damage for one in starts):
        if not 0 <= damage < case.lifetime.threshold:
            raise InputError(
                f"The initial damage must be at least 0 and below the threshold of "
                f"{case.lifetime.threshold:g}, but is {damage:g}."
            )
    return starts


def _lives(
    label: str, ageing: Ageing, target: float | None, constant: bool, notes: list[str]
) -> Iterator[tuple[str, Ageing, TurbineLife]]:
    grid, life = ageing.grid, best_life(ageing, target)
    if target is not None and life.years < target:
        why = "The longest with derating is" if grid.can_derate else "It cannot derate, and gives"
        notes.append(f"{label} cannot reach {target:g} years. {why} {life.years:.4g}.")
    yield label, ageing, life
    used = zip(life.blade.course.operations, mean_shares(life.epochs), strict=True)
    speeds = {operation.speed_fraction for operation, share in used if share}
    if len(speeds) == 1:
        if constant and grid.can_derate:
            notes.append(f"{label} holds one speed in all stages: it is its own constant derating.")
        constant = False
    if target is not None and speeds - {grid.main.speed_fraction}:
        yield f"{label}, not derated", ageing, not_derated(ageing)
    for name, figure in _EQUAL.items() if constant else ():
        if equal := constant_life(ageing, figure, figure(life.blade)):
            yield f"{label}, constant at equal {name}", ageing, equal
        else:
            notes.append(f"No constant derating gives the {name} of {label}.")


def _described(
    lives: Sequence[tuple[str, Ageing, TurbineLife]], target: float | None
) -> list[dict[str, Any]]:
    """Ratios are to `baseline`, or else to the first life, from the same initial damage."""
    described = [describe(*one) for one in lives]
    for life in described:
        alike = [one for one in described if one["initial_damage"] == life["initial_damage"]]
        baselines = [one for one in alike if one["label"].split(" from ")[0] == "baseline"]
        reference = (baselines or alike)[0]
        life["reference"] = reference["label"]
        life["ratios"] = ratios(life, reference)
        life["target_reached"] = None if target is None else life["turbine_life_years"] >= target
    return described
