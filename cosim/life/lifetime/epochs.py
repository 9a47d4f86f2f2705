"""A life, epoch by epoch: estimate, choose the stage, draw the wind, wear the blade."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import floor, log10
from typing import NamedTuple

import numpy as np

from cosim.case.life import BoundSettings, LifetimeSettings
from cosim.life.lifetime.operation import Operation
from cosim.life.reach import CAUSES, HORIZON, Outlook, Reach, end_damage
from cosim.life.wear import GRID, YEAR, Clock
from cosim.monitor.blades.deflection import DAMAGES
from cosim.monitor.blades.gauge import Gauge
from cosim.wind.site import Site
from turbines.arrays import Array
from turbines.errors import InputError
from turbines.fatigue.stiffness import Material
from turbines.zonotope import Interval

MAX_EPOCHS = 50_000

_GWH_PER_WATT_YEAR = YEAR / 3600 / 1e9
_YEARS_DRAWN = 500  # after which the sequence of years repeats
_WIND_STEPS = 9  # from the calmest year to the windiest


def site_winds(settings: LifetimeSettings, bounds: BoundSettings) -> Array:
    """Rows of the share of a year in each bin, from the calmest year to the windiest."""
    means = settings.mean_wind * (1 + bounds.annual_wind * np.linspace(-1, 1, _WIND_STEPS))
    sites = [
        Site(mean, settings.weibull_shape, settings.cut_in, settings.cut_out) for mean in means
    ]
    return np.array([[share for *_, share in one.bins(settings.speeds)] for one in sites])


@dataclass(frozen=True, eq=False)
class Truth:
    """The real blade and weather, of which estimator and controller see only measurements.

    Attributes
    ----------
    years : for each year in turn, its row of the outlook's winds
    error : in the mean deflection (m) that is measured in an epoch, given the damage
    deflection : factor on the largest deflection
    """

    damage: float
    material: Material
    years: Sequence[int]
    error: Callable[[float], float]
    deflection: float = 1.0


def drawn_years(seed: int) -> list[int]:
    """Windy and calm years. They belong to the calendar, so the epoch's length changes none."""
    return list(map(int, np.random.default_rng(seed).integers(_WIND_STEPS, size=_YEARS_DRAWN)))


class Epoch(NamedTuple):
    """The state at an epoch's start, and the totals until then."""

    time: float  # years
    damage: float
    estimate: Interval
    stage: int  # from zero
    energy: float  # GWh
    miner: float  # Miner's sum per second, times years
    contradicted: bool


@dataclass(frozen=True, eq=False)
class Life:
    """By the flapwise load alone. Its last epoch is the end of life."""

    epochs: Sequence[Epoch]
    cause: str
    operations: Sequence[Operation]
    outlook: Outlook
    reach: Reach

    @property
    def years(self) -> float:
        return self.epochs[-1].time


def annual_energy(operation: Operation, wind: Array) -> Array:
    """GWh in a year with these shares of each wind, per damage of `GRID`."""
    return np.asarray(operation.power @ wind * _GWH_PER_WATT_YEAR)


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


def reach_for(outlook: Outlook, gauge: Gauge) -> tuple[Outlook, Reach]:
    """With the most by which the centre of an estimate from this gauge can be off."""
    widths = [
        (reading.within(Interval(0, 1)) or Interval(0, 1)).width
        for damage in DAMAGES[(DAMAGES >= 0) & (outlook.threshold >= DAMAGES)][::5]
        for side in (-1, 1)
        if (reading := gauge.read(gauge.expected_at(damage) + side * gauge.tolerance_at(damage)))
    ]
    outlook = replace(outlook, belief_error=0.55 * max(widths, default=1.0))  # half, and a margin
    return outlook, Reach(outlook)


def live(
    operations: Sequence[Operation],
    outlook: Outlook,
    reach: Reach,
    gauge: Gauge,
    known: Interval,
    truth: Truth,
) -> Life:
    """Follow the true blade from what is `known` of it to the end of its life."""
    rates = outlook.rates(truth.material)
    excesses = outlook.excesses(truth.material, truth.deflection)
    calendar = Calendar(outlook.winds[list(truth.years)])
    damage, energy, miner, length = truth.damage, 0.0, 0.0, outlook.epoch
    estimate, epochs = known, []
    for number in range(MAX_EPOCHS):
        time = number * length
        reading = gauge.read(gauge.expected_at(damage) + truth.error(damage))
        agreed = estimate.within(reading) if reading else None
        estimate = agreed or estimate
        stage = outlook.stage(estimate.centre)
        epochs.append(Epoch(time, damage, estimate, stage, energy, miner, agreed is None))

        wind, operation = calendar.mean(time, time + length), operations[stage]
        clock = Clock.of(rates[stage] @ wind)
        end = end_damage(excesses[stage].max(axis=0), damage)
        left = clock.years(damage, end)
        years = min(left, length)
        later = end if left <= length else clock.after(damage, years)
        middle = (damage + later) / 2
        energy += years * float(np.interp(middle, GRID, annual_energy(operation, wind)))
        miner += years * float(np.interp(middle, GRID, operation.miner @ wind))
        damage, estimate = later, reach.advance(estimate, years)
        if left <= length:
            epochs.append(Epoch(time + years, damage, estimate, stage, energy, miner, False))
            cause = np.argmax([np.interp(damage, GRID, excess) for excess in excesses[stage]])
            return Life(epochs, CAUSES[cause], operations, outlook, reach)
    raise InputError(
        f"The life is longer than {MAX_EPOCHS:,} epochs of {length:g} years. Choose a longer one."
    )


class Calendar:
    """The share of each wind, year by year. After the last year the first comes again."""

    def __init__(self, years: Array) -> None:
        self._years = years
        self._before = np.cumsum(years, axis=0) - years

    def mean(self, start: float, end: float) -> Array:
        """The share of this time in each wind."""
        return (self._until(end) - self._until(start)) / (end - start)

    def _until(self, time: float) -> Array:
        rounds, year = divmod(floor(time), len(self._years))
        whole = rounds * (self._before[-1] + self._years[-1]) + self._before[year]
        return np.asarray(whole + time % 1 * self._years[year])
