"""One set of blades in its turbine, epoch by epoch: measure, choose the prices, and wear."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import floor, log10
from typing import NamedTuple, Self

import numpy as np

from cosim.life.learning import RootFilter, RootReach
from cosim.life.lifetime.operation import Operation
from cosim.life.lifetime.weather import Calendar
from cosim.life.reach import CAUSES, HORIZON, Outlook, Reach, end_damage
from cosim.life.root import RootCycles, first_failure, worn_for
from cosim.life.wear import CLASSES, GRID, Clock, law_table, looked_up
from cosim.monitor.blades.deflection import DAMAGES
from cosim.monitor.blades.gauge import Gauge
from turbines.arrays import Array
from turbines.errors import InputError
from turbines.fatigue.rose import DIRECTIONS, EDGEWISE, FLAPWISE
from turbines.fatigue.stiffness import Material
from turbines.zonotope import Interval

MAX_EPOCHS = 50_000


@dataclass(frozen=True, eq=False)
class Truth:
    """The real blade and weather, of which estimator and controller see only measurements.

    Attributes
    ----------
    years : for each year in turn, its row of the outlook's winds
    error : in the mean deflection (m) that is measured in an epoch, given the damage
    edge_error : in the loss of edgewise stiffness that is measured. None without that sensor.
    deflection : factor on the largest deflection
    """

    material: Material
    years: Sequence[int]
    error: Callable[[float], float]
    edge_error: Callable[[], float] | None
    deflection: float = 1.0


class Epoch(NamedTuple):
    """The state at an epoch's start, and the totals until then."""

    time: float  # years in service
    damage: float  # flapwise, which softens the blade
    estimate: Interval  # of that, from its deflection alone
    root: Array  # the damage in each direction
    known: RootFilter
    used: Array  # lives that the tower and the pitch bearings have used
    energy: float = 0.0  # GWh
    miner: Array = np.zeros(len(DIRECTIONS))  # Miner's sum per second, times years
    flapwise_miner: float = 0.0
    stage: int = 0  # from zero
    shares: Array = np.ones(1)  # of this epoch, under each operation
    contradicted: bool = False


Chooser = Callable[[Epoch], Array | None]  # the shares, or None to follow the schedule


@dataclass(frozen=True, eq=False)
class Course:
    """What a life is lived under. `capacities` are the tower's and the bearings'."""

    operations: Sequence[Operation]
    reach: Reach
    gauge: Gauge
    capacities: Array

    @classmethod
    def of(
        cls, operations: Sequence[Operation], outlook: Outlook, gauge: Gauge, capacities: Array
    ) -> Self:
        """With the most by which the centre of an estimate from this gauge can be off."""
        widths = [
            (reading.within(Interval(0, 1)) or Interval(0, 1)).width
            for damage in DAMAGES[(DAMAGES >= 0) & (outlook.threshold >= DAMAGES)][::5]
            for side in (-1, 1)
            if (
                reading := gauge.read(gauge.expected_at(damage) + side * gauge.tolerance_at(damage))
            )
        ]
        error = 0.55 * max(widths, default=1.0)  # half, and a margin
        return cls(operations, Reach(replace(outlook, belief_error=error)), gauge, capacities)

    @property
    def outlook(self) -> Outlook:
        return self.reach.outlook

    @cached_property
    def _totals(self) -> Array:
        scales = np.append([1.0, 1.0], self.capacities)[:, None, None]
        return np.array([np.array([x.energy, x.miner, *x.wear]) / scales for x in self.operations])

    def yearly(self, damage: float, wind: Array) -> Array:
        """Per operation: GWh, the flapwise Miner's sum, and the lives of tower and bearings."""
        return looked_up(GRID, self._totals @ wind, np.array(damage))

    def root_reach(self, damage: float) -> RootReach:
        return RootReach(self.reach, [one.root for one in self.operations], damage)


@dataclass(frozen=True, eq=False)
class Life:
    """Of one set of blades. Its last epoch is their end, which `cause` brought about."""

    course: Course
    truth: Truth
    epochs: Sequence[Epoch]
    cause: str

    @property
    def years(self) -> float:
        return self.epochs[-1].time - self.epochs[0].time

    @property
    def energy(self) -> float:
        """GWh."""
        return self.epochs[-1].energy - self.epochs[0].energy

    @property
    def annual_energy(self) -> float:
        """GWh in the mean year."""
        return self.energy / self.years if self.years else 0.0

    def at(self, years: float) -> Epoch:
        """The last epoch that has begun by then."""
        return [epoch for epoch in self.epochs if epoch.time <= years * (1 + 1e-12)][-1]

    def flapwise(self) -> "Life":
        """As it would go on if the flapwise load were the only one."""
        return self._continued(self.course, whole_root=False)

    def past_the_tower(self, *, whole_root: bool) -> "Life":
        """As it would go on if the blades could not strike."""
        if self.cause != CAUSES[2]:
            return self
        outlook = replace(self.course.outlook, tower_clearance=False)
        epoch = max(outlook.epoch, fitting_epoch(outlook, self.epochs[0].damage) / 10)
        course = replace(self.course, reach=Reach(replace(outlook, epoch=epoch)))
        return self._continued(course, whole_root)

    def _continued(self, course: Course, whole_root: bool) -> "Life":
        rest = live(course, self.truth, self.epochs[-1], whole_root=whole_root)
        return replace(rest, epochs=[*self.epochs, *rest.epochs[1:]])


def fitting_epoch(outlook: Outlook, start: float) -> float:
    """1, 2 or 5 times a power of ten, and near a hundredth of the expected life."""
    years = Reach(outlook).remaining_life(Interval(start, start)).median
    if years is None:
        raise InputError(
            f"These loads end no life within {HORIZON:,.0f} years. Check the site and the material."
        )
    wanted = max(years, 1e-4) / 70
    decade = 10.0 ** floor(log10(wanted))
    return max(step * decade for step in (1, 2, 5) if step * decade <= wanted * (1 + 1e-9))


def live(
    course: Course,
    truth: Truth,
    start: Epoch,
    choose: Chooser = lambda epoch: None,
    *,
    whole_root: bool = True,
) -> Life:
    """Follow the true turbine from `start` until its blades' life ends."""
    outlook, wear = course.outlook, _Wear(course, truth, whole_root)
    epoch, epochs = start, []
    for _ in range(MAX_EPOCHS):
        epoch = _measured(course, truth, epoch, whole_root and epoch is not start)
        stage, shares = outlook.stage(epoch.estimate.centre), choose(epoch)
        epoch = epoch._replace(
            stage=stage, shares=outlook.schedule[stage] if shares is None else shares
        )
        epochs.append(epoch)
        epoch, cause = wear.through(epoch)
        if cause:
            return Life(course, truth, [*epochs, epoch], cause)
    raise InputError(
        f"The life is longer than {MAX_EPOCHS:,} epochs of {outlook.epoch:g} years. Choose a "
        "longer one."
    )


def flapwise_reading(gauge: Gauge, truth: Truth, damage: float) -> Interval | None:
    return gauge.read(gauge.expected_at(damage) + truth.error(damage))


def _measured(course: Course, truth: Truth, epoch: Epoch, whole_root: bool) -> Epoch:
    """A reading that the set rules out is a contradiction, and is not used."""
    gauge, known, error = course.gauge, epoch.known, truth.error(epoch.damage)
    reading = gauge.read(gauge.expected_at(epoch.damage) + error)
    estimate = reading and epoch.estimate.within(reading)
    contradicted, readings = not estimate, {}
    if whole_root:
        own = epoch.root[FLAPWISE]  # which rounding and the levels put a little off `damage`
        error *= gauge.tolerance_at(own) / gauge.tolerance_at(epoch.damage)
        readings[FLAPWISE] = gauge.read(gauge.expected_at(own) + error)
    if whole_root and truth.edge_error:
        lost, bound = epoch.root[EDGEWISE] + truth.edge_error(), known.bounds.edge_stiffness
        readings[EDGEWISE] = Interval(lost - bound, lost + bound)
    for direction, reading in readings.items():
        corrected = reading and known.corrected(direction, reading)
        known, contradicted = corrected or known, contradicted or not corrected
    return epoch._replace(
        estimate=estimate or epoch.estimate, known=known, contradicted=contradicted
    )


class _Wear:
    """What the true loads do to the true parts."""

    def __init__(self, course: Course, truth: Truth, whole_root: bool) -> None:
        self._course, self._whole_root, outlook = course, whole_root, course.outlook
        self._rates = outlook.rates(truth.material)
        self._excesses = outlook.excesses(truth.material, truth.deflection)
        self._law = law_table(truth.material, outlook.material, len(CLASSES))
        self._weakness = outlook.material.strength / truth.material.strength
        self._calendar = Calendar(outlook.winds[list(truth.years)])

    def through(self, epoch: Epoch) -> tuple[Epoch, str]:
        """The next epoch. If the blades end before it, their last moment and its cause."""
        course, shares, length = self._course, epoch.shares, self._course.outlook.epoch
        until = (floor(epoch.time / length + 1e-6) + 1) * length
        wind, years = self._calendar.mean(epoch.time, until), until - epoch.time

        clock = Clock.of(shares @ (self._rates @ wind))
        excesses = self._excesses[shares > 0].max(axis=0)
        end, cause = end_damage(excesses.max(axis=0), epoch.damage), ""
        if (left := clock.years(epoch.damage, end)) <= years:
            years, cause = left, CAUSES[np.argmax([np.interp(end, GRID, x) for x in excesses])]
        middle = (epoch.damage + clock.after(epoch.damage, years)) / 2
        if self._whole_root:
            epoch, years, cause = self._around_the_root(epoch, years, cause, middle, wind)

        energy, miner, *used = years * shares @ course.yearly(middle, wind)
        return epoch._replace(
            time=epoch.time + years,
            damage=end if years == left else clock.after(epoch.damage, years),
            estimate=course.reach.advance(epoch.estimate, years),
            used=epoch.used + used,
            energy=epoch.energy + energy,
            flapwise_miner=epoch.flapwise_miner + miner,
            contradicted=False,
        ), cause

    def _around_the_root(
        self, epoch: Epoch, years: float, cause: str, flapwise: float, wind: Array
    ) -> tuple[Epoch, float, str]:
        """With the years and the cause anew, if a point fails sooner."""
        duties, threshold = (
            [x.root for x in self._course.operations],
            self._course.outlook.threshold,
        )
        cycles = RootCycles.mixed(duties, epoch.shares, flapwise, wind)
        clocks = Clock.each(cycles.counts @ self._law.T)
        left = first_failure(clocks, epoch.root, cycles.ends(threshold, self._weakness))
        root = worn_for(clocks, epoch.root, min(years, left))
        if left < years:
            years, cause = left, CAUSES[0] if np.isclose(root.max(), threshold) else CAUSES[1]
        known, miner = (
            epoch.known.advanced(cycles.counts, years),
            epoch.miner + years * cycles.miner,
        )
        return epoch._replace(root=root, known=known, miner=miner), years, cause
