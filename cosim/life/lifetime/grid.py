"""The closed-loop runs behind a life: made when first needed, and kept in a campaign's store."""

from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from controllers.mpc.derating import blade_stages
from controllers.mpc.settings import HealthSettings
from cosim.case.life import BoundSettings, LifetimeSettings
from cosim.case.schema import Case
from cosim.life.lifetime.operation import Level, Operation, Trend
from cosim.life.lifetime.transients import Transients
from cosim.life.loads import Loads, parts_wear, read_output
from cosim.life.state import LIFE_USED_KEYS
from cosim.monitor.blades.gauge import Gauge, gauge_of, per_blade
from cosim.results.result import Result, load_result
from cosim.studies.campaign.local_code import tables_of
from cosim.studies.campaign.runs import Execution, Run, run_campaign
from turbines.arrays import Array
from turbines.definition import BLADE_MODE_NAMES, Turbine
from turbines.errors import InputError, SimulationError
from turbines.fatigue.stiffness import END_OF_LIFE, MATERIALS, Material
from turbines.settings import changed_keys

# The shares used are where a life begins. Runs leave them out, so that all lives can share them.
UNUSED = {f"health.{key}": getattr(HealthSettings(), key) for key in LIFE_USED_KEYS.values()}

_SAFE = 0.95  # of the room to the tower: a level that might need more is not run
_SEEDS_APART = 10_000  # a study's seed opens a block of this many for its winds
_MIDDLE = 1  # the stage, counted from zero, whose setting is the main one
_SPARE = 0.15  # in damage: further than this from a stage, no estimate is taken to fall in it
_PLANNED = ("health.prices", "mpc.torque_gain_factor")
_BY_STAGE = {"prices", "stage_weights", "derate"}  # keys of [health] that a plan would overrule

# What a plan chooses from: the prices of blades, tower and bearings, and a factor on the torque
# below rated, which slows the rotor and so spares the blades cycles of gravity.
PRICES = (
    *((1, 1, 1, 1.0), (1, 4, 1, 1.0), (1, 4, 4, 1.0), (1, 1, 16, 1.0), (1, 0.25, 4, 1.25)),
    *((4, 0.25, 2, 1.25), (4, 0.25, 4, 1.25), (16, 0.25, 4, 1.25), (16, 0.25, 16, 1.25)),
)


def stage_boundaries(turbine: Turbine, material: Material) -> tuple[float, float]:
    """The estimates of damage at which `health_mpc` enters stages 2 and 3."""
    return blade_stages(turbine, material).boundaries


def plans_prices(case: Case) -> bool:
    """For a controller that has prices."""
    given = case.lifetime.plan_prices
    if given and not case.mpc.whole_turbine:
        raise InputError(
            f"The preset '{case.mpc.preset}' does not price each part, so lifetime.plan_prices "
            "cannot be true."
        )
    usual = case.mpc.whole_turbine and not _BY_STAGE & {*changed_keys(case.health)}
    return usual if given is None else given


class _ShutdownError(SimulationError):
    """A run ended in a shutdown."""


class Grid:
    """One controller's runs over winds and levels of damage.

    Attributes
    ----------
    runs : all that have been used so far
    plans : whether the controller's prices are planned, and do not follow the blade's stage
    gauge : of the deflection, in the wind that bends the blade most
    """

    def __init__(
        self,
        case: Case,
        turbine: Turbine,
        store: Path,
        execution: Execution,
        transients: Transients | None = None,
    ) -> None:
        self._transients = transients
        self.case, self.material = case, MATERIALS[case.health.material]
        self.boundaries = stage_boundaries(turbine, self.material)
        self.runs: list[Run] = []
        self._turbine, self._store, self._execution = turbine, store, execution
        self.refused_prices: list[tuple[float, ...]] = []
        self._tables = tables_of(case.controller)
        self._staged = "health" in self._tables
        self.plans = self._staged and plans_prices(case)
        self._derated: dict[float, Operation] = {}
        self._main = self._prices(*PRICES[0]) if self.plans else self._setting(_MIDDLE)

        first, *later = case.lifetime.levels
        results = self._run(first, self._main)
        outputs = [read_output(seeds[0], case.settling) for seeds in results]
        wind = int(np.argmax([per_blade(output, "OoPDefl").mean() for output in outputs]))
        self.gauge, measured = gauge_of(outputs[wind], turbine, case.bounds)
        self._errors = [_relative_error(self.gauge, measured, first)]
        self.levels = [self._level(first, results, self._main)]
        for damage in later:
            last = self.levels[-1]
            growth = self.gauge.expected_at(damage) / self.gauge.expected_at(last.damage)
            strikes = growth * last.per_wind("deflection").max() > _SAFE
            if strikes or last.damage >= case.lifetime.threshold:
                break
            results = self._run(damage, self._main)
            output = read_output(results[wind][0], case.settling)
            self._errors.append(_relative_error(*gauge_of(output, turbine, case.bounds), damage))
            self.levels.append(self._level(damage, results, self._main))
        self._trend = Trend(self.levels, self.gauge, self.material)

    @property
    def main(self) -> Operation:
        """The controller as it is in the long middle of life."""
        return self._trend.operation

    @property
    def rigid(self) -> bool:
        """Whether the runs' blades cannot bend flapwise, and so give no deflection to read."""
        return BLADE_MODE_NAMES[0] in self._turbine.locked

    @property
    def can_derate(self) -> bool:
        return "mpc" in self._tables

    @cached_property
    def priced(self) -> list[Operation]:
        """For each of `PRICES` that causes no shutdown, at the first level, where most of life is.

        None is credited with more energy than the first. In light wind, both plants give cyclic
        pitch more power than the wind holds.
        """
        others = []
        for prices in PRICES[1:]:
            try:
                others.append(self._other(0, self._prices(*prices)))
            except _ShutdownError:
                self.refused_prices.append(prices[:3])
        capped = [replace(one, energy=np.minimum(one.energy, self.main.energy)) for one in others]
        return [self.main, *capped]

    def by_stage(self, start: float) -> tuple[list[Operation], Array]:
        """The operations and their schedule by stage, for a blade that begins at `start`."""
        early, late = self.boundaries
        stages = [self.main] * 3
        if self._staged and early > 0 and start < early + _SPARE:
            stages[0] = self._first_stage
        if self._staged and late < self.case.lifetime.threshold + _SPARE:
            stages[2] = self._last_stage
        operations = list(dict.fromkeys([self.main, *stages]))
        return operations, np.eye(len(operations))[[*map(operations.index, stages)]]

    def derated(self, speed_fraction: float) -> Operation:
        """The main setting, held at this share of rated speed."""
        if speed_fraction not in self._derated:
            setting = self._main | {"mpc.speed_fraction": speed_fraction}
            self._derated[speed_fraction] = self._other(0, setting)
        return self._derated[speed_fraction]

    def deflection_error(self, damage: float) -> float:
        """By how much (m) the plant's mean deflection departs from the gauge's model."""
        if self.rigid:
            return 0.0
        error = np.interp(damage, [level.damage for level in self.levels], self._errors)
        return float(error) * self.gauge.expected_at(damage)

    @cached_property
    def _first_stage(self) -> Operation:
        return self._other(0, self._setting(0))

    @cached_property
    def _last_stage(self) -> Operation:
        return self._other(-1, self._setting(2))

    def _other(self, level: int, setting: Mapping[str, Any]) -> Operation:
        damage = self.levels[level].damage
        return self._trend.applied_to(self._level(damage, self._run(damage, setting), setting))

    def _prices(
        self, blades: float, tower: float, bearings: float, torque: float
    ) -> dict[str, Any]:
        setting = self._setting(_MIDDLE) | UNUSED | {"health.prices": [blades, tower, bearings]}
        if torque != 1 and self.case.mpc.torque_curve == "optimal":
            own = self.case.mpc.with_defaults_for(self._turbine).torque_gain_factor
            setting["mpc.torque_gain_factor"] = round(min(own * torque, 2.0), 3)
        return setting

    def _setting(self, stage: int) -> dict[str, Any]:
        """The controller is told the middle of the stage that it is estimated to be in.

        Only that stage's weight goes into the case, so that other schedules can share the runs.
        """
        health, edges = self.case.health, (0.0, *self.boundaries, END_OF_LIFE)
        if not self._staged:  # it reads neither, so one set of runs serves all materials
            return {"health.initial_damage": 0.0, "health.material": "glass_epoxy", **UNUSED}
        return {
            "health.initial_damage": round((edges[stage] + edges[stage + 1]) / 2, 3),
            "health.stage_weights": [health.stage_weights[stage]] * 3,
        }

    def _run(self, damage: float, setting: Mapping[str, Any]) -> list[list[Result]]:
        """Per wind, its seeds. Every level and controller meets the same turbulence."""
        life, execution = self.case.lifetime, self._execution
        unread = {"lifetime": LifetimeSettings(), "bounds": BoundSettings()}
        base = self.case.model_copy(update=unread).updated(
            {**setting, "mismatch.flap_stiffness": round(1 - damage, 9)}
        )
        first = self.case.seed * _SEEDS_APART % 10**18
        cases = [
            base.updated(
                {"wind.speed": speed, "seed": first + 100 * seed + index}
                | base.supervisor.kept_producing(speed)
            )
            for index, speed in enumerate(life.speeds)
            for seed in range(life.seeds)
        ]
        execution.notify(self._announcement(base, damage))
        runs = []
        with closing(run_campaign(cases, self._store, execution)) as campaign:
            for run in campaign:
                runs.append(run)
                execution.progress(run, len(runs), len(cases))
                _check(run, damage)
        runs.sort(key=lambda run: run.index)
        self.runs += runs
        results = [load_result(run.folder) for run in runs]
        return [results[at : at + life.seeds] for at in range(0, len(results), life.seeds)]

    def _announcement(self, case: Case, damage: float) -> str:
        words = [f"{Path(case.controller).name} with the blades softened by {damage:.0%}"]
        if self.plans:
            words.append(f"at the prices {list(case.health.prices or ())}")
        elif self._staged:
            stage = 1 + np.searchsorted(self.boundaries, case.health.initial_damage)
            words.append(f"as in stage {stage}")
        if self.can_derate and case.mpc.speed_fraction < 1:
            words.append(f"at {case.mpc.speed_fraction:.0%} of rated speed")
        return ", ".join(words) + "."

    def _level(
        self, damage: float, results: list[list[Result]], setting: Mapping[str, Any]
    ) -> Level:
        case = self.case
        loads = [
            Loads.of(
                [read_output(result, case.settling) for result in seeds],
                self._turbine,
                self.material,
                case.lifetime.least_clearance,
            )
            for seeds in results
        ]
        wear = np.array([[parts_wear(x, case.bearing) for x in seeds] for seeds in results]).mean(1)
        if extra := self._transients:
            loads, wear = [*map(extra.added_to, loads)], extra.producing * wear + extra.wear
        last = results[-1][0]
        ordered = last.case["mpc"]["speed_fraction"] if self.can_derate else 1.0
        log = last.columns("log", ("health_weight", "speed_fraction")) if self._staged else {}
        logged = {name: round(float(np.nanmedian(values)), 4) for name, values in log.items()}
        weight, fraction = logged.get("health_weight"), logged.get("speed_fraction", ordered)
        keys = {key: setting[key] for key in _PLANNED if key in setting}
        return Level(damage, loads, wear.T, weight, fraction, keys)


def _relative_error(gauge: Gauge, measured: float, damage: float) -> float:
    return measured / gauge.expected_at(damage) - 1


def _check(run: Run, damage: float) -> None:
    if run.bad_input:
        raise InputError(str(run.error))
    problem = f"failed. {run.error}" if run.error else None
    if not problem and run.summary["shutdowns"]:
        problem = "ended in a shutdown, so it cannot stand for years in that wind."
    if problem:
        raise (SimulationError if run.error else _ShutdownError)(
            f"The run at {run.case.wind.speed:g} m/s with the blades softened by {damage:.0%} "
            f"{problem}\nIt is in {run.folder}."
        )
