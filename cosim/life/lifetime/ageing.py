"""One turbine at one site, living under whatever plan it is given."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cosim.case.life import Replacement
from cosim.case.schema import Case
from cosim.life.learning import RootFilter
from cosim.life.lifetime.epochs import (
    Course,
    Epoch,
    Life,
    Truth,
    fitting_epoch,
    flapwise_reading,
    live,
)
from cosim.life.lifetime.grid import Grid
from cosim.life.lifetime.operation import Operation
from cosim.life.lifetime.parts import TurbineLife, spares_in
from cosim.life.lifetime.planning import Forecast, Goal
from cosim.life.lifetime.weather import drawn_years, site_winds
from cosim.life.reach import Outlook
from cosim.life.root import RootSet
from cosim.results.metrics import STEEL_SLOPE
from turbines.arrays import Array
from turbines.fatigue.rose import DIRECTIONS
from turbines.zonotope import Interval

NEW = Interval(0.0, 0.0)
DESIGN_YEARS = 20.0  # of `lifetime.tower_capacity_knm`


@dataclass(frozen=True)
class Start:
    """The blades begin with a flapwise `damage`, but the estimator is told only what is `known`.

    Their `root` is as evenly worn, unless a saved state says more. The tower and the bearings have
    `used` these shares of their lives, and where one is None, as much as the blades.
    """

    damage: float = 0.0
    known: Interval = NEW
    root: RootSet | None = None
    used: tuple[float | None, float | None] = (None, None)


@dataclass(frozen=True, eq=False)
class Plan:
    """A `schedule` has the operations' shares of the time in each stage. A `goal` plans them."""

    operations: Sequence[Operation]
    schedule: Array | None = None  # by default, the first operation alone
    goal: Goal | None = None
    replacements: Sequence[Replacement] = ()


@dataclass(frozen=True, eq=False)
class Ageing:
    """Its site and its bounds are those of the `case`. `capacities` are as `sized` gives them."""

    grid: Grid
    case: Case
    start: Start = field(default_factory=Start)
    capacities: Array = field(default_factory=lambda: np.ones(2))

    @cached_property
    def epoch(self) -> float:
        """Years."""
        outlook = self._outlook(Plan([self.grid.main]))
        return self.case.lifetime.epoch or fitting_epoch(outlook, self.start.damage)

    def truth(self) -> Truth:
        """Of the nominal material. The same weather and the same noise meet every plan."""
        bounds, random = self.case.bounds, np.random.default_rng([self.case.seed, 1])
        # The edgewise sensor's gain is off, which no number of readings can average out.
        edge_error = random.uniform(-0.5, 0.5) * bounds.edge_stiffness

        def error(damage: float) -> float:
            noise = random.uniform(-1, 1) * bounds.deflection_noise
            return self.grid.deflection_error(damage) + noise

        edgewise = (lambda: edge_error) if self.case.lifetime.edgewise_sensor else None
        return Truth(self.grid.material, drawn_years(self.case.seed), error, edgewise)

    def course(self, plan: Plan) -> Course:
        outlook = replace(self._outlook(plan), epoch=self.epoch)
        return Course.of(plan.operations, outlook, self.grid.gauge, self.capacities)

    def live(
        self, plan: Plan, truth: Truth | None = None, first: Epoch | None = None
    ) -> TurbineLife:
        """From the `start`, or from a `first` epoch that another life has come to."""
        truth, course, spares = (
            truth or self.truth(),
            self.course(plan),
            spares_in(plan.replacements),
        )
        first = first or self._first(course, truth)
        forecast, goal = Forecast(course, first.estimate.centre), plan.goal

        def choose(epoch: Epoch) -> Array | None:
            return goal.shares(*forecast.parts(epoch, spares), epoch.time) if goal else None

        if (shares := choose(first)) is not None:  # which the predictions expect to go on
            course = self.course(replace(plan, schedule=np.tile(shares, (3, 1))))
        blades = [live(course, truth, first, choose)]
        while spares[0]:
            spares[0] -= 1
            blades.append(live(course, truth, self._with_new_blades(blades[-1]), choose))
        return TurbineLife(blades, plan.replacements)

    def _outlook(self, plan: Plan) -> Outlook:
        life, first = self.case.lifetime, np.eye(len(plan.operations))[[0, 0, 0]]
        return Outlook(
            self.grid.material,
            self.case.bounds,
            [operation.duty for operation in plan.operations],
            first if plan.schedule is None else plan.schedule,
            self.grid.boundaries,
            site_winds(life, self.case.bounds),
            life.threshold,
            life.tower_clearance,
            planned=plan.goal is not None,
        )

    def _first(self, course: Course, truth: Truth) -> Epoch:
        start = self.start
        reading = flapwise_reading(course.gauge, truth, start.damage)
        estimate = (reading and start.known.within(reading)) or start.known
        root = start.root.centre if start.root else np.full(len(DIRECTIONS), start.damage)
        blade = Forecast(course, start.damage).blade_used(root, start.damage) if root.any() else 0.0
        used = np.array([blade if share is None else share for share in start.used])
        known = RootFilter.of(self.grid.material, self.case.bounds, start.root or estimate)
        return Epoch(0.0, start.damage, estimate, root, known, used)

    def _with_new_blades(self, old: Life) -> Epoch:
        last, known = old.epochs[-1], RootFilter.of(self.grid.material, self.case.bounds, NEW)
        return Epoch(last.time, 0.0, NEW, np.zeros(len(DIRECTIONS)), known, last.used, last.energy)


def given_capacities(case: Case) -> Array:
    """Of the tower and the bearings, in the units of `Operation.wear`. NaN where none is given."""
    life = case.lifetime
    tower = life.tower_capacity_knm and DESIGN_YEARS * life.tower_capacity_knm**STEEL_SLOPE
    rated = case.bearing.axial_rating and not life.bearing_years
    return np.array([tower or np.nan, 1.0 if rated else np.nan])


def sized(case: Case, reference: Grid) -> Array:
    """The same, with the others from a new turbine's wear under the `reference` controller."""
    life, given = case.lifetime, given_capacities(case)
    ageing = Ageing(reference, case)
    last = ageing.live(Plan([reference.main])).blade.epochs[-1]
    years = np.array([life.tower_years or last.time, life.bearing_years or last.time])
    worn = last.used * years / last.time if last.time else last.used
    return np.where(np.isnan(given), np.where(worn > 0, worn, np.inf), given)
