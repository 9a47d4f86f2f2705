"""`cosim tune` as a function."""

import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from time import monotonic

import numpy as np

from cosim.case.loading import as_case, load_case
from cosim.case.schema import Case
from cosim.files.folders import DERIVED_FILES, Location, claim_folder
from cosim.loop.interrupts import Interrupted
from cosim.plants.choice import choose_simulator, plant_named
from cosim.studies.campaign.estimate import forecast, in_words, seconds_of_a_run, seconds_of_a_wind
from cosim.studies.campaign.fingerprint import plain
from cosim.studies.campaign.runs import Campaign, Execution
from cosim.studies.running import member, over_wind_speeds, run_study
from cosim.studies.sweep.study import Sweep
from cosim.studies.tune.goal import Goal
from cosim.studies.tune.plan import CHECK_SEED, SEARCH_SEED, SETTLING, Cost, Plan
from cosim.studies.tune.search import COMPLETE, Candidate, Search
from cosim.studies.tune.space import search_space
from cosim.studies.tune.stored import CASE_FILE, Tuning, write_case
from cosim.studies.variants import ControllerVariant, parse_variants
from cosim.wind.site import Site
from turbines.errors import InputError, SimulationError, check_range
from turbines.formats import Format, Record
from turbines.operation import rated_wind_speed

TUNED = "tuned"  # its label in the checks

_PLAN_FILE, _PLAN_FORMAT = "plan.json", Format("cosim tuning plan")
_AFTERWARDS = 10.0  # s, to start the check's workers and to draw the pages


def tune(
    case: Case | Location | None = None,
    controller: str | None = None,
    *,
    against: str = "baseline",
    vary: Mapping[str, Sequence[float]] | None = None,
    limits: Mapping[str, float | None] | None = None,
    minimise: Sequence[str] = (),
    minutes: float = 15.0,
    confirm: int = 0,
    out: Location | None = None,
    overwrite: bool = False,
    execution: Execution | None = None,
    progress: Callable[[float], None] = lambda seconds: None,
) -> Tuning:
    """Tune a controller for a turbine and a site, and check the result in other winds.

    A tuning that was stopped goes on from the runs that `out` holds.

    Parameters
    ----------
    case : Case or path, optional
        The turbine, its turbulence and its site. By default, the NREL 5 MW with sensor noise.
    controller : str, optional
        As in `compare`. By default, the case's.
    against : str
        The controller to which all ratios refer.
    vary : mapping, optional
        The lowest and the highest value of each key of the case, argument of your class, or name
        in a library's parameter file. By default, a built-in controller's usual keys.
    limits : mapping, optional
        The highest ratio of each lifetime figure, or of the energy the lowest. They add to the
        default limits, and None takes one of those away.
    minimise : sequence of str
        Lifetime figures, the geometric mean of whose damage is minimised. By default, the DELs of
        the blade root and the tower.
    minutes : float
        The wall time for the search and the check together.
    confirm : int
        How many seeds of the check to repeat on OpenFAST, beyond that time.
    out : path, optional
        The folder for the results. By default it is a new one under ``results/``.
    overwrite : bool
        Whether to replace a finished tuning. The search then goes on from where that ended.
    execution : Execution, optional
        Where the runs are made.
    progress : callable
        Receives the seconds that have passed, after each candidate.

    Returns
    -------
    Tuning
        Its `case` is that of tuned.toml. ``summary['missed']`` names the limits that it misses.
    """
    began, execution = monotonic(), execution or Execution()
    check_range("The budget in minutes", minutes, 0.1, 1e5)
    check_range("The number of seeds to confirm", confirm, 0, 100)
    base = as_case(case) if case else load_case("18ms_turbulent", {"sensors.noise": True})
    base = over_wind_speeds(base)
    if not base.wind.is_generated:
        raise InputError("A tuning makes winds of its own, so its case needs generated turbulence.")
    (own,), (other,) = parse_variants([controller or base.controller]), parse_variants([against])
    goal, given = Goal.of(minimise, limits or {}), base.updated(own.overrides)
    choice = plant_named(given, "openfast")
    plant = (
        "openfast"
        if base.plant == "openfast" or (choice.model and choice.model.unmodelled)
        else "embedded"
    )
    choose_simulator("openfast" if confirm else plant)
    choice = (choice if plant == "openfast" else plant_named(given, plant)).on_foundation()[0]
    variables = search_space(given, own, choice, vary or {})
    cases = given.updated({"plant": plant}), base.updated({**other.overrides, "plant": plant})
    life = base.lifetime
    site = Site(life.mean_wind, life.weibull_shape, life.cut_in, life.cut_out)

    with claim_folder(out, f"tune-{own.name}", overwrite, (CASE_FILE, *DERIVED_FILES)) as folder:
        try:
            with Campaign(folder / "search", execution, batches=True, signals=False) as campaign:
                workers, costs = (
                    campaign.workers,
                    (_cost(cases[0]), _cost(cases[1], makes_winds=True)),
                )
                question = [
                    *(one.model_dump() for one in cases),
                    asdict(goal),
                    [*map(asdict, variables)],
                ]
                left = 60 * minutes - (monotonic() - began) - _AFTERWARDS
                facts = len(variables), rated_wind_speed(choice.design), site, base.duration
                plan = _plan(folder, question, lambda: Plan.within(left, workers, costs, *facts))
                seconds = left - plan.check_seconds(workers, costs)
                execution.notify(_announcement(plan, plant, len(variables), seconds))
                deadline, search = (
                    monotonic() + seconds,
                    Search(cases, variables, goal, plan, site, campaign),
                )

                def tried(candidate: Candidate) -> None:
                    progress(monotonic() - began)
                    if candidate is search.best and candidate.status == COMPLETE:
                        ratios = ", ".join(f"{k} {candidate.ratios[k]:.3f}" for k in goal.keys[:4])
                        execution.notify(
                            f"Candidate {len(search.candidates)} is the best yet: {ratios}."
                        )

                search.run(deadline, tried)
        except (Interrupted, KeyboardInterrupt):
            raise Interrupted(
                f"The tuning was stopped. To go on, repeat it with --out {folder}."
            ) from None
        if search.chosen.status != COMPLETE:
            raise SimulationError(f"No candidate got through its runs. {search.chosen.cause}")

        tuned = ControllerVariant(TUNED, {**own.overrides, **search.chosen.settings})
        pair = (
            replace(other, name=f"{other.name} as given" if other.name == TUNED else other.name),
            tuned,
        )
        checks = {"check": _check(base, plant, pair, plan, site, folder / "check", execution)}
        spent = (monotonic() - began) / 60
        if confirm:
            few = replace(plan, check_seeds=confirm)
            checks["confirmation"] = _check(
                base, "openfast", pair, few, site, folder / "confirm", execution, True
            )
        for one in checks.values():
            one["limits"] = {key: goal.verdict(key, one["ratios"][key]) for key in goal.limits}
        summary = {
            "controller": own.label,
            "against": other.label,
            "turbine": choice.design.name,
            "settings": search.chosen.settings,
            **asdict(goal),
            "missed": [
                k for k in goal.limits if any(x["limits"][k] == "missed" for x in checks.values())
            ],
            **checks,
            "search": {
                "plant": plant,
                "minutes": spent,
                "workers": workers,
                "candidates": len(search.candidates),
                "winds": plan.winds,
                "first_seed": SEARCH_SEED,
                "duration": plan.duration,
                "calibrations": plan.calibrations,
                "ratios": search.chosen.ratios,
            },
        }
        write_case(given.updated({**search.chosen.settings, "name": f"{own.name}_tuned"}), folder)
        details = {
            "variables": [*map(asdict, variables)],
            "candidates": [*map(asdict, search.candidates)],
        }
        return Tuning.store(folder, summary, details)


def _cost(case: Case, makes_winds: bool = False) -> Cost:
    try:
        line = seconds_of_a_run(case.updated({"wind.speed": 14.0}))
    except Interrupted:
        raise
    except SimulationError as error:
        raise SimulationError(f"A short trial before the search failed. {error}") from error
    if makes_winds:
        line[0] += seconds_of_a_wind(case.model_copy(update={"duration": 200.0})) / 200
    return lambda duration: float(np.polyval(line, duration))


def _plan(folder: Path, question: object, make: Callable[[], Plan]) -> Plan:
    """That of an earlier attempt at the same question, whose runs then serve again."""
    digest = hashlib.sha256(json.dumps(plain(question), sort_keys=True).encode()).hexdigest()
    path = folder / _PLAN_FILE
    if path.exists() and (earlier := _PLAN_FORMAT.read(path))["question"] == digest:
        return Plan(**earlier["plan"])
    plan = make()
    _PLAN_FORMAT.write(path, {"question": digest, "plan": asdict(plan)})
    return plan


def _announcement(plan: Plan, plant: str, keys: int, seconds: float) -> str:
    return (
        f"Tuning {keys} keys on {'OpenFAST' if plant == 'openfast' else 'the embedded plant'}. A "
        f"candidate has {len(plan.winds)} runs of {plan.duration:g} s, and the search tries about "
        f"{plan.candidates} in {in_words(seconds)}."
    ) + " That is too few to find the best: give more minutes, or vary fewer keys." * (
        plan.candidates < 2 * keys
    )


def _check(
    base: Case,
    plant: str,
    variants: tuple[ControllerVariant, ControllerVariant],
    plan: Plan,
    site: Site,
    folder: Path,
    execution: Execution,
    announce: bool = False,
) -> Record:
    """A sweep of the reference and the result, in winds that the search has not seen."""
    settling = base.settling if plan.check_duration == base.duration else SETTLING
    common = {"plant": plant, "duration": plan.check_duration, "settling": settling}
    members = [
        member(
            base,
            one,
            common | {"wind.speed": v, "seed": seed},
            wind_speed=v,
            yaw_error_deg=base.wind.yaw_error_deg,
        )
        for seed in range(CHECK_SEED, CHECK_SEED + plan.check_seeds)
        for v in plan.check_speeds
        for one in variants
    ]
    if announce:
        execution.notify(f"On OpenFAST, {forecast([one.case for one in members], execution)}")
    reference = variants[0].label
    details = {"site": vars(site), "references": {reference: None, TUNED: reference}}
    figures = run_study(Sweep, members, details, folder, False, execution).summary["controllers"]
    return {
        "plant": plant,
        "speeds": plan.check_speeds,
        "first_seed": CHECK_SEED,
        "seeds": plan.check_seeds,
        "duration": plan.check_duration,
        "complete": all(one["complete"] for one in figures.values()),
        **{key: figures[TUNED][key] for key in ("ratios", "pitch_strokes_per_hour", "notes")},
    }
