"""`cosim health` as functions: a run's damage, and the life left if its loads go on."""

import os
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from cosim.case.schema import Case
from cosim.loop.plants import plant_named
from cosim.prognostics.blade.deflection import DAMAGES
from cosim.prognostics.blade.gauge import gauge_of
from cosim.prognostics.blade.loads import Loads, read_output, root_cycles
from cosim.prognostics.blade.monitor import SHORTEST_WINDOW, UNKNOWN, BladeMonitor, Gains
from cosim.prognostics.blade.online import MonitoredSimulation
from cosim.prognostics.blade.reach import HORIZON, Outlook, Reach
from cosim.prognostics.blade.root import RootReach, RootSet, worn_for
from cosim.prognostics.blade.state import (
    AGED_CASE_FILE,
    EVENLY_WORN,
    STATE_FILE,
    BladeState,
    read_record,
    results_folder,
    write_record,
)
from cosim.prognostics.blade.wear import CLASSES, GRID, YEAR, Clock, Duty, law_table, varied
from cosim.prognostics.life import RemainingLife
from cosim.results.result import Result
from turbines.definition import Turbine
from turbines.errors import InputError
from turbines.fatigue.rose import DIRECTIONS
from turbines.fatigue.stiffness import MATERIALS

ASSESSMENT_FILE = "assessment.json"

_FORMAT, _VERSION = "cosim blade assessment", 2
_SAMPLES = 300  # of the Monte Carlo distribution
_MOST_POINTS = 700
_OTHER_BLADES = ("BeamDyn", "downwind", "TipMass", "unequal blades", "tuners", "gravity")


@dataclass(frozen=True, eq=False)
class Assessment:
    """The contents of assessment.json, and the folder that holds it."""

    folder: Path
    record: dict[str, Any]

    @classmethod
    def load(cls, folder: str | os.PathLike[str]) -> Self:
        folder = Path(folder).expanduser()
        record = read_record(folder / ASSESSMENT_FILE, _FORMAT, _VERSION)
        return cls(folder, _from_format_1(record) if record["format_version"] == 1 else record)

    @property
    def summary(self) -> dict[str, Any]:
        """The figures without the curves."""
        figures = {key: value for key, value in self.record.items() if key != "history"}
        return figures | {"folder": str(self.folder)}

    def write_report(self) -> Path:
        from cosim.report.health import write_health_report

        return write_health_report(self.record, self.folder)


def _from_format_1(record: dict[str, Any]) -> dict[str, Any]:
    note = (
        "This assessment followed the flapwise damage alone, so it overstates the life. Repeat it "
        "for the worst point of the root."
    )
    flapwise = {"flapwise_remaining_life": record["remaining_life"], "worst_damage": None}
    return record | flapwise | {"notes": [note, *record["notes"]]}


def design_of(case: Case) -> Turbine:
    """The case's turbine as designed, unless its blades bend in a way that the model lacks."""
    choice = plant_named(case, "openfast")
    features = choice.model.unmodelled if choice.model else ()
    if lacking := [name for name in features if any(word in name for word in _OTHER_BLADES)]:
        raise InputError(
            f"The model of blade bending lacks these features of {case.model}: "
            f"{', '.join(lacking)}."
        )
    return choice.design


def assess_result(
    result: Result,
    case: Case,
    *,
    health: BladeState | None = None,
    gains: Gains = "online",
    out: Path | None = None,
    overwrite: bool = False,
) -> Assessment:
    """Filter a finished run. `case` is its own, with any other bounds or end of life."""
    monitor, output = _monitor(case, health, gains), read_output(result, 0.0)
    _check_length(float(output["Time"][-1]))
    folder = results_folder(out, f"health-{case.name}", ASSESSMENT_FILE, overwrite)
    monitor.push(output)
    return _conclude(monitor, result, case, health.root if health else None, gains, folder)


def assess_case(
    case: Case,
    *,
    health: BladeState | None = None,
    gains: Gains = "online",
    out: Path | None = None,
    overwrite: bool = False,
    progress: Callable[[float], None] | None = None,
) -> Assessment:
    """Run a case with the filter in the loop. With `health`, its blades are aged first."""
    monitor = _monitor(case, health, gains)
    case = health.aged(case) if health else case
    _check_length(case.duration)
    folder = results_folder(out, f"health-{case.name}", ASSESSMENT_FILE, overwrite)
    try:
        simulation = MonitoredSimulation(case, monitor, out=folder / "run", overwrite=overwrite)
        result = simulation.run(progress)
    finally:
        if out is None and not any(folder.iterdir()):
            folder.rmdir()
    return _conclude(monitor, result, case, health.root if health else None, gains, folder)


def _monitor(case: Case, health: BladeState | None, gains: Gains) -> BladeMonitor:
    turbine = design_of(case)
    if health:
        health.check(turbine.name, case.health.material)
    known = health.damage if health else UNKNOWN
    material = MATERIALS[case.health.material]
    return BladeMonitor(turbine, material, case.bounds, known, gains=gains, seed=case.seed)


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
    prior: RootSet | None,
    gains: Gains,
    folder: Path,
) -> Assessment:
    measured = any(estimate.reading for estimate in monitor.history)
    trusted = measured and not monitor.contradictions
    steady = result.complete and not result.summary["shutdowns"]
    root = _worn_further(prior, result, case) if prior else RootSet.even(monitor.damage)
    notes = [] if prior else [EVENLY_WORN]
    if not measured:
        notes.append(f"The rotor did not produce for {SHORTEST_WINDOW:g} s, so nothing was learnt.")
    if not steady:
        notes.append("The run is incomplete or has a shutdown, so its loads predict no life.")
    kept = monitor.history[:: -(-len(monitor.history) // _MOST_POINTS)]
    readings = [one.reading.within(UNKNOWN) if one.reading else None for one in kept]
    record = {
        "damage": {**monitor.damage._asdict(), "centre": monitor.damage.centre},
        "worst_damage": root.worst._asdict(),
        "plant_softening": round(1 - case.mismatch.flap_stiffness, 9),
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
    for name in (STATE_FILE, AGED_CASE_FILE):  # of the assessment that this one replaces
        (folder / name).unlink(missing_ok=True)
    lives = dict.fromkeys(("remaining_life", "flapwise_remaining_life"))
    write_record(folder / ASSESSMENT_FILE, _FORMAT, _VERSION, lives | record)
    if trusted:
        material, turbine = case.health.material, result.summary["turbine"]
        BladeState(monitor.damage, material, turbine, prior and root).save(folder, case)
    assessment = Assessment.load(folder)
    assessment.write_report()
    return assessment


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
    law = law_table(varied(material, case.bounds, [1] * 4), material, len(CLASSES))
    clocks, years = Clock.each(counts @ law.T, 1), float(np.ptp(output["Time"])) / YEAR
    return root._replace(upper=worn_for(clocks, root.upper, years))


def _life_left(monitor: BladeMonitor, root: RootSet, result: Result, case: Case) -> dict[str, Any]:
    """If these cycles go on without end, and the deflection grows as the blade softens."""
    turbine, material, life = design_of(case), MATERIALS[case.health.material], case.lifetime
    output = read_output(result, result.summary["metrics_start_s"])
    loads = Loads.of([output], turbine, material, life.least_clearance)
    gauge, measured = gauge_of(output, turbine, case.bounds)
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
    doubt = monitor.damage.width / 2 / (1 - monitor.damage.upper)
    bounds = case.bounds.model_copy(
        update={"peak_deflection": min(case.bounds.peak_deflection + doubt, 0.99)}
    )
    reach = Reach(
        Outlook(material, bounds, [duty], (), np.ones((1, 1)), life.threshold, life.tower_clearance)
    )
    around, damage = RootReach(reach, [loads.root.unending()]), monitor.damage
    lives = np.minimum(
        reach.sample_lives([damage], _SAMPLES, case.seed)[0],
        around.sample_lives(root, damage, _SAMPLES, case.seed),
    )
    expected = around.expected_life(root, damage)
    return {
        "remaining_life": around.remaining_life(root, damage, expected).as_dict(),
        "monte_carlo_life": RemainingLife.from_samples(lives, "years", horizon=HORIZON).as_dict(),
        "flapwise_remaining_life": reach.remaining_life(damage).as_dict(),
        "fastest_direction_deg": DIRECTIONS[int(np.argmax(loads.root.counts @ CLASSES**2))],
    }
