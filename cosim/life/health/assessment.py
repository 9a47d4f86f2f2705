"""`cosim health` as a function: a run's damage, and the life left if its loads go on."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from cosim.case.checking import validated
from cosim.case.schema import Case
from cosim.files.analysis import Analysis
from cosim.files.folders import ASSESSMENT_FILE, Location, claim_folder, clear_folder
from cosim.life.health.online import MonitoredSimulation
from cosim.life.learning import RootFilter, RootReach
from cosim.life.loads import Loads, read_output, root_cycles
from cosim.life.reach import HORIZON, Outlook, Reach
from cosim.life.root import RootSet, worn_for
from cosim.life.state import EVENLY_WORN, HEALTH_FILES, BladeState
from cosim.life.wear import CLASSES, GRID, YEAR, Clock, Duty, law_table
from cosim.monitor.blades.damage import SHORTEST_WINDOW, UNKNOWN, BladeMonitor
from cosim.monitor.blades.deflection import DAMAGES
from cosim.monitor.blades.gauge import gauge_of
from cosim.monitor.blades.states import Gains
from cosim.monitor.blades.watch import design_of, sensed_in
from cosim.prognosis.remaining_life import RemainingLife
from cosim.results.result import Result, load_result
from turbines.errors import InputError
from turbines.fatigue.rose import DIRECTIONS
from turbines.fatigue.stiffness import MATERIALS
from turbines.formats import Format

_AFTER_THE_RUN = ("bounds.", "lifetime.", "health.material", "monitor.damage_span")
_SAMPLES = 300  # of the Monte Carlo distribution
_MOST_POINTS = 700


def _from_format_1(record: dict[str, Any]) -> dict[str, Any]:
    note = (
        "This assessment followed the flapwise damage alone, so it overstates the life. Repeat it "
        "for the worst point of the root."
    )
    flapwise = {"flapwise_remaining_life": record["remaining_life"], "worst_damage": None}
    return record | flapwise | {"notes": [note, *record["notes"]]}


class Assessment(Analysis):
    """The contents of assessment.json."""

    FORMAT, FILE = Format("cosim blade assessment", (_from_format_1,)), ASSESSMENT_FILE

    @property
    def summary(self) -> dict[str, Any]:
        """The figures without the curves."""
        figures = {key: value for key, value in self.record.items() if key != "history"}
        return figures | {"folder": str(self.folder)}

    def _draw(self, path: Path) -> Path:
        from cosim.life.health.page import write_health_report

        return write_health_report(self.record, path)


def health(
    source: Result | Case | Location,
    overrides: Mapping[str, Any] | None = None,
    *,
    prior: BladeState | Location | None = None,
    gains: Gains = "online",
    out: Location | None = None,
    overwrite: bool = False,
    progress: Callable[[float], None] | None = None,
) -> Assessment:
    """Bound the blades' damage, and the life that is left if these loads go on.

    Parameters
    ----------
    source : Result, Case or path
        A finished run or its folder. Or a case, which is run with the filter in the loop.
    overrides : mapping, optional
        By dotted key. For a finished run they may change the bounds, the end of life and the
        material.
    prior : path, optional
        A health.json to begin from. A case's blades are aged to it first.
    gains : {'online', 'lmi'}
        Of the zonotopic filter. Either gives the same damage.
    out : path, optional
        The folder for the results. By default it is a new one under ``results/``.
    overwrite : bool
        Whether to replace the results that `out` already holds.
    progress : callable, optional
        Receives the simulated time in s.

    Returns
    -------
    Assessment
        Its `summary` has damages as fractions of stiffness lost, and lives in years.

    References
    ----------
    B. Khoury, V. Puig and F. Nejjari, A set-based prognostics approach for wind turbine blade
    health monitoring, 2022.
    """
    state, overrides = None if prior is None else BladeState.load(prior), overrides or {}
    if isinstance(source, Case):
        case, result = source.updated(overrides), None
    else:
        result = source if isinstance(source, Result) else load_result(Path(source))
        case = _case_of(result, overrides)
    if state and not result:
        case = state.aged(case)
    monitor = _monitor(case, state, gains)
    if result:
        output = read_output(result, 0.0)
        monitor.push(sensed_in(result))
    _check_length(float(output["Time"][-1]) if result else case.duration)
    own = (ASSESSMENT_FILE, *HEALTH_FILES)
    with claim_folder(out, f"health-{case.name}", overwrite, own) as folder:
        try:
            run = {"out": folder / "run", "overwrite": overwrite}
            result = result or MonitoredSimulation(case, monitor, None, **run).run(progress)
        except BaseException:
            if out is None and not any(folder.iterdir()):
                folder.rmdir()
            raise
        return _conclude(monitor, result, case, state, gains, folder)


def _case_of(result: Result, overrides: Mapping[str, Any]) -> Case:
    if fixed := [key for key in overrides if not key.startswith(_AFTER_THE_RUN)]:
        raise InputError(
            f"{fixed[0]} cannot be set for a finished run. Only [bounds], [lifetime], "
            "health.material and monitor.damage_span can."
        )
    return validated(Case, result.case).updated(overrides)


def _monitor(case: Case, state: BladeState | None, gains: Gains) -> BladeMonitor:
    turbine = design_of(case)
    material, span = case.health.material, case.monitor.damage_span
    if state:
        state.check(turbine.name, material)
        state.check_span(span)
    known = state.each_blade if state else UNKNOWN
    options: dict[str, Any] = {"gains": gains, "seed": case.seed, "span": span}
    return BladeMonitor(turbine, MATERIALS[material], case.bounds, known, **options)


def _check_length(seconds: float) -> None:
    if seconds <= SHORTEST_WINDOW:
        raise InputError(
            f"A run of {seconds:g} s is too short: the deflection is averaged over more than "
            f"{SHORTEST_WINDOW:g} s."
        )


def _conclude(
    monitor: BladeMonitor,
    result: Result,
    case: Case,
    state: BladeState | None,
    gains: Gains,
    folder: Path,
) -> Assessment:
    prior = state.root if state else None
    measured = any(estimate.reading for estimate in monitor.history)
    trusted = measured and not monitor.contradictions
    steady = result.complete and not result.summary["shutdowns"]
    root = _worn_further(prior, result, case) if prior else RootSet.even(monitor.damage)
    notes = [] if prior else [EVENLY_WORN]
    if not measured:
        notes.append(f"The rotor did not produce for {SHORTEST_WINDOW:g} s, so nothing was learnt.")
    if not steady:
        notes.append("The run is incomplete or has a shutdown, so its loads predict no life.")
    span = case.monitor.damage_span
    if (losses := case.mismatch.losses(span)) is None:
        notes.append(
            "The plant's softening is not spread as the monitor assumes, so the sets miss it."
        )
    kept = monitor.history[:: -(-len(monitor.history) // _MOST_POINTS)]
    readings = [one.reading.within(UNKNOWN) if one.reading else None for one in kept]
    record = {
        "damage": {**monitor.damage._asdict(), "centre": monitor.damage.centre},
        "worst_damage": root.worst._asdict(),
        "blades": [one._asdict() for one in monitor.blades],
        "assumption": monitor.assumption,
        "plant_softening": losses and max(losses),
        "contradictions": _contradictions(monitor),
        **(_life_left(monitor, root, result, case) if trusted and steady else {}),
        "notes": notes,
        "saved": trusted,
        "run": str(result.folder),
        **{key: result.summary[key] for key in ("turbine", "controller", "plant", "wind")},
        "material": case.health.material,
        "gains": gains,
        "bounds": case.bounds.model_dump(),
        "history": {
            "time": [one.time for one in kept],
            "lower": [one.damage.lower for one in kept],
            "upper": [one.damage.upper for one in kept],
            "reading": [reading.centre if reading else None for reading in readings],
        },
    }
    clear_folder(folder, HEALTH_FILES)
    if trusted:
        material, turbine = case.health.material, result.summary["turbine"]
        used = state.life_used if state else {}
        found = BladeState(
            monitor.damage, material, turbine, prior and root, monitor.blades, span, used
        )
        found.save(folder, case)
    lives = dict.fromkeys(("remaining_life", "flapwise_remaining_life"))
    return Assessment.save(folder, lives | record)


def _contradictions(monitor: BladeMonitor) -> list[dict[str, Any]]:
    """Per quantity, its first contradiction and how many there were."""
    found: dict[str, dict[str, Any]] = {}
    for one in monitor.contradictions:
        found.setdefault(one.quantity, asdict(one) | {"count": 0})["count"] += 1
    return list(found.values())


def _worn_further(root: RootSet, result: Result, case: Case) -> RootSet:
    """After the run's cycles: the upper bounds grow as the fastest material would."""
    material, output = MATERIALS[case.health.material], read_output(result, 0.0)
    counts = root_cycles([output], design_of(case), material).counts
    law = law_table(case.bounds.varied(material, [1] * 4), material, len(CLASSES))
    clocks, years = Clock.each(counts @ law.T, 1), float(np.ptp(output["Time"])) / YEAR
    return root._replace(upper=worn_for(clocks, root.upper, years))


def _life_left(monitor: BladeMonitor, root: RootSet, result: Result, case: Case) -> dict[str, Any]:
    """If these cycles go on without end, and the deflection grows as the blade softens."""
    turbine, material, life = design_of(case), MATERIALS[case.health.material], case.lifetime
    output = read_output(result, result.summary["metrics_start_s"])
    loads = Loads.of([output], turbine, material, life.least_clearance)
    gauge, measured = gauge_of(output, turbine, case.bounds, case.monitor.damage_span)
    # The three modes scale nearly alike, so any well-loaded blade's curve gives the growth.
    growth = np.interp(GRID, DAMAGES, gauge.expected) / gauge.expected_at(monitor.damage.centre)
    if measured < 4 * gauge.tolerance_at(monitor.damage.centre):
        growth = (1 - monitor.damage.centre) / (1 - GRID)
    level = np.ones(len(GRID))
    duty = Duty(
        loads.counts[None, None],
        level[:, None, None],
        loads.worst_stress * level,
        loads.deflection * growth,
    )
    # The deflection was met at a damage that is only known to within the set.
    uncertainty = monitor.damage.width / 2 / (1 - monitor.damage.upper)
    bounds = case.bounds.model_copy(
        update={"peak_deflection": min(case.bounds.peak_deflection + uncertainty, 0.99)}
    )
    alone = np.ones((1, 1))
    reach = Reach(
        Outlook(material, bounds, [duty], alone, (), alone, life.threshold, life.tower_clearance)
    )
    damage, known = monitor.damage, RootFilter.of(material, bounds, root)
    around = RootReach(reach, [loads.root.unending()], damage.centre)
    lives = around.sample_lives(known, damage, _SAMPLES, case.seed)
    return {
        "remaining_life": around.remaining_life(known, damage).as_dict(),
        "monte_carlo_life": RemainingLife.from_samples(lives, "years", horizon=HORIZON).as_dict(),
        "flapwise_remaining_life": reach.remaining_life(damage).as_dict(),
        "fastest_direction_deg": DIRECTIONS[int(np.argmax(loads.root.counts @ CLASSES**2))],
    }
