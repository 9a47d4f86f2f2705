"""How long runs will take on this machine and how much room, from short trials."""

import os
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np

from cosim.case.schema import Case
from cosim.executor.local import usable_cores
from cosim.loop.interrupts import Interrupted
from cosim.plants.choice import choose_plant
from cosim.simulation import Simulation
from cosim.studies.campaign.runs import Execution
from turbines.arrays import Array
from turbines.errors import InputError, SimulationError
from turbines.wind import turbulence

_TRIALS = (2.0, 5.0, 60.0)  # s. The first only compiles and fills the caches.
_QUICK_TRIALS = (1.0, 2.0, 30.0)


def forecast(cases: Sequence[Case], execution: Execution) -> str:
    """A sentence on making these runs, each of them once."""
    runs = (
        f"{len(cases):,} runs, of {sum(case.duration for case in cases) / 3600:.3g} hours in all,"
    )
    try:
        seconds, size = _cost(cases)
    except Interrupted:
        raise
    except (InputError, SimulationError):  # the runs themselves will say why
        return f"{runs} are to be made. A trial failed here, so their time is not known."
    workers = min(execution.workers or usable_cores(), usable_cores())
    where = f"on {workers} core{'s' * (workers > 1)}"
    if execution.scheduler:
        workers, where = 1, "of one core like this machine's"
    return f"{runs} will take about {in_words(seconds / workers)} {where}, and {size / 1e9:.2g} GB."


def _cost(cases: Sequence[Case]) -> Array:
    """Seconds of one core, and bytes."""
    lines: dict[tuple[str, str], Array] = {}
    total, winds = np.zeros(2), {}
    for case in cases:
        if (kind := (case.controller, case.plant)) not in lines:
            costs = [_trial(case, duration) for duration in _TRIALS]
            lines[kind] = np.polyfit(_TRIALS[1:], costs[1:], 1).clip(min=0.0)
        total += np.array([case.duration, 1.0]) @ lines[kind]
        if case.wind.is_generated:
            winds[case.wind.model_copy(update={"yaw_error_deg": 0.0}), case.seed] = case
    if winds:
        total[0] += len(winds) * seconds_of_a_wind(next(iter(winds.values())))
    return total


def seconds_of_a_run(case: Case) -> Array:
    """Of one core: for each simulated second, and for each run. The trials are short and rough."""
    seconds = [_trial(case, duration)[0] for duration in _QUICK_TRIALS]
    return np.polyfit(_QUICK_TRIALS[1:], seconds[1:], 1).clip(min=1e-4)


def seconds_of_a_wind(case: Case) -> float:
    """Of one core, to generate its turbulence."""
    plan = turbulence.plan_turbulence(case.wind, choose_plant(case).turbine, 0, case.duration)
    began = perf_counter()
    turbulence.generate(plan)
    return perf_counter() - began


def _trial(case: Case, duration: float) -> tuple[float, float]:
    with TemporaryDirectory() as folder:
        began = perf_counter()
        Simulation(case.model_copy(update={"duration": duration}), out=folder).run()
        seconds = perf_counter() - began
        return seconds, sum(os.lstat(path).st_size for path in Path(folder).rglob("*"))


def in_words(seconds: float) -> str:
    if seconds < 5400:
        return f"{max(round(seconds / 60), 1)} min"
    return f"{seconds / 3600:.1f} hours"
