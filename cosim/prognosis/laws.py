"""Degradation laws: curves with uncertain parameters.

A built-in law is made for the trend at hand, with its time in units of the unit's present age
and its size as the rise so far. Its priors then suit any units, and the curve is nearly linear in
its parameters where the data are, which is what an ensemble Kalman filter needs.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from math import isfinite, log

import numpy as np

from cosim.prognosis.trend import Scale, Trend
from turbines.arrays import Array
from turbines.errors import InputError, unknown_name

Priors = Mapping[str, tuple[float, float]]

_COMMON = {"flat": 5.0, "linear": 3.0, "exponential": 5.0, "power": 2.0}  # prior odds
_CEILING = (0.45, 0.25)  # logarithm of progress: an S-curve is likely to end beyond the threshold
_STRESS_RATIOS = np.geomspace(0.02, 0.6, 24)  # peak stress over static strength
_LIFE_FRACTIONS = np.linspace(0.0, 1.0, 801) ** 2  # dense in the early drop


@dataclass(frozen=True, eq=False)
class Law:
    """How an indicator changes with time.

    Attributes
    ----------
    curve
        ``curve(time, **parameters)``, in the trend's own units. Its arguments are numpy arrays
        that broadcast against each other.
    priors
        Each parameter's mean and standard deviation before any measurement. They are normal, so
        use the logarithm of a parameter that must be positive.
    weight
        Its prior odds against other laws.

    Examples
    --------
    >>> wear = Law("wear", lambda time, log_k: np.exp(log_k) * time**0.5, {"log_k": (-3.0, 2.0)})
    """

    name: str
    curve: Callable[..., Array]
    priors: Priors
    weight: float = 1.0

    def __post_init__(self) -> None:
        usable = (isfinite(mean) and 0 <= spread < np.inf for mean, spread in self.priors.values())
        if not self.priors or not all(usable):
            raise InputError(
                f"The law '{self.name}' needs, for one parameter or more, a finite mean and a "
                "standard deviation that is not negative."
            )

    def parameters(self, scores: Array) -> dict[str, Array]:
        """The parameters that are `scores` (last axis) standard deviations from their means."""
        return {
            name: mean + spread * scores[..., index]
            for index, (name, (mean, spread)) in enumerate(self.priors.items())
        }

    def values(self, scores: Array, time: Array) -> Array:
        """The curve for each set of `scores`, with `time` along a new last axis."""
        with np.errstate(all="ignore"):
            values = self.curve(time, **self.parameters(scores[..., np.newaxis, :]))
        return np.broadcast_to(values, (*scores.shape[:-1], len(time)))


def find_laws(name: str, trend: Trend, scale: Scale) -> list[Law]:
    """The built-in law of this name, or for "auto" all those that suit any indicator."""
    if name == "auto":
        laws = (make(trend, scale) for make in _GENERAL.values())
        return [replace(law, weight=_COMMON.get(law.name, 1.0)) for law in laws]
    makers = _GENERAL | _PHYSICAL
    if name not in makers:
        raise unknown_name("law", name, ["auto", *makers])
    return [makers[name](trend, scale)]


def _flat(trend: Trend, scale: Scale) -> Law:
    return Law(
        "flat", lambda time, start: start + 0 * time, {"start": _sizes(trend, scale)["start"]}
    )


def _linear(trend: Trend, scale: Scale) -> Law:
    return _shaped("linear", trend, scale, lambda age: age, {})


def _exponential(trend: Trend, scale: Scale) -> Law:
    """A negative growth levels off."""

    def shape(age: Array, growth: Array) -> Array:
        growth = np.where(np.abs(growth) < 1e-9, 1e-9, growth)
        return np.expm1(growth * age) / np.expm1(growth)

    return _shaped("exponential", trend, scale, shape, {"growth": (0.5, 2.5)})


def _power(trend: Trend, scale: Scale) -> Law:
    def shape(age: Array, log_exponent: Array) -> Array:
        return age ** np.exp(log_exponent)

    return _shaped("power", trend, scale, shape, {"log_exponent": (0.3, 0.7)})


def _logarithmic(trend: Trend, scale: Scale) -> Law:
    def shape(age: Array, log_pace: Array) -> Array:
        return np.log1p(np.exp(log_pace) * age) / np.log1p(np.exp(log_pace))

    return _shaped("logarithmic", trend, scale, shape, {"log_pace": (2.0, 1.5)})


def _hyperbolic(trend: Trend, scale: Scale) -> Law:
    """Runs away in a finite time, as a crack does, if `log_reserve` is negative."""

    def shape(age: Array, log_reserve: Array) -> Array:
        reserve = np.exp(log_reserve)
        return np.asarray(age * reserve / np.maximum(1 - (1 - reserve) * age, 1e-9))

    return _shaped("hyperbolic", trend, scale, shape, {"log_reserve": (-0.3, 0.8)})


def _knee(trend: Trend, scale: Scale) -> Law:
    """A straight line, and a second, growing kind of wear that may still be hidden in the noise."""
    birth, present = trend.birth, trend.now - trend.birth

    def curve(time: Array, start: Array, rise: Array, log_onset: Array, log_growth: Array) -> Array:
        age = (time - birth) / present
        onset = np.exp(log_onset + np.exp(log_growth) * (age - 1))
        return np.asarray(start + rise * age + scale.distance * (onset - np.exp(log_onset) * age))

    shape = {"log_onset": (-3.5, 2.0), "log_growth": (1.7, 0.4)}
    return Law("knee", curve, _sizes(trend, scale) | shape)


def _logistic(trend: Trend, scale: Scale) -> Law:
    birth, present = trend.birth, trend.now - trend.birth

    def curve(
        time: Array, start: Array, rise: Array, log_growth: Array, log_ceiling: Array
    ) -> Array:
        ceiling, growth = scale.distance * np.exp(log_ceiling), np.exp(log_growth)
        odds = rise / ceiling / np.maximum(1 - np.abs(rise / ceiling), 1e-6)
        odds = (
            odds * np.expm1(np.minimum(growth * (time - birth) / present, 300)) / np.expm1(growth)
        )
        return np.asarray(start + ceiling * odds / (1 + np.abs(odds)))

    shape = {"log_growth": (1.2, 0.5), "log_ceiling": _CEILING}
    return Law("logistic", curve, _sizes(trend, scale) | shape)


def _weibull(trend: Trend, scale: Scale) -> Law:
    """The corrosion law from any start, to any ceiling."""
    birth, present = trend.birth, trend.now - trend.birth

    def curve(time: Array, start: Array, rise: Array, log_a: Array, log_ceiling: Array) -> Array:
        ceiling = scale.distance * np.exp(log_ceiling)
        hazard = -np.log(np.maximum(1 - rise / ceiling, 1e-6))
        return start - ceiling * np.expm1(-hazard * ((time - birth) / present) ** np.exp(log_a))

    shape = {"log_a": (0.8, 0.5), "log_ceiling": _CEILING}
    return Law("weibull", curve, _sizes(trend, scale) | shape)


def _corrosion(trend: Trend, scale: Scale) -> Law:
    """d = 1 − exp(−b·tᵃ), of Pan, Kuitche and Tamizhmani as Ouladsine et al. (2017) use it."""

    def loss(age: Array, log_a: Array, log_b: Array) -> Array:
        return -np.expm1(-np.exp(log_b) * age ** np.exp(log_a))

    return _of_loss("corrosion", trend, scale, loss, {"log_a": (0.7, 0.6), "log_b": (-1.5, 1.5)})


def _stiffness(trend: Trend, scale: Scale) -> Law:
    """The default laminate under cycles of one unknown stress, at an unknown rate."""
    curves, ratios = _stiffness_curves(), np.log(_STRESS_RATIOS)

    def loss(age: Array, log_life: Array, log_stress: Array) -> Array:
        fraction = age / np.exp(log_life)
        row = np.interp(log_stress, ratios, np.arange(len(ratios)))
        column = np.sqrt(np.minimum(fraction, 1.0)) * (len(_LIFE_FRACTIONS) - 1)
        broken = 100 * np.maximum(fraction - 1, 0)
        return np.asarray(_bilinear(curves, row, column) + broken)

    priors = {"log_life": (1.0, 1.2), "log_stress": (log(0.12), 0.7)}
    return _of_loss("stiffness", trend, scale, loss, priors)


def _sizes(trend: Trend, scale: Scale) -> dict[str, tuple[float, float]]:
    spread = max(abs(scale.distance) / 2, float(np.ptp(trend.value)))
    rise = float(np.median(trend.value[-3:])) - scale.start
    return {"start": (scale.start, spread), "rise": (rise, spread)}


def _shaped(
    name: str, trend: Trend, scale: Scale, shape: Callable[..., Array], priors: Priors
) -> Law:
    """start + rise·shape(age), where both the age and the shape go from 0 when new to 1 now."""
    birth, present = trend.birth, trend.now - trend.birth

    def curve(time: Array, start: Array, rise: Array, **others: Array) -> Array:
        return np.asarray(start + rise * shape((time - birth) / present, **others))

    return Law(name, curve, {**_sizes(trend, scale), **priors})


def _of_loss(
    name: str, trend: Trend, scale: Scale, loss: Callable[..., Array], priors: Priors
) -> Law:
    """A rising indicator is the fraction lost since time zero. A falling one is what is left."""
    rising = scale.direction == "rising"
    if trend.time[0] < 0 or scale.threshold <= 0 or (rising and scale.threshold >= 1):
        raise InputError(
            f"The {name} law needs the time since new, and either the fraction lost, rising to a "
            "threshold below 1, or what is left, falling to a threshold above 0. "
            "--law auto takes any indicator."
        )
    if rising:
        return Law(name, lambda time, **others: loss(time / trend.now, **others), priors)
    return Law(
        name,
        lambda time, new, **others: new * (1 - loss(time / trend.now, **others)),
        {"new": (scale.start, 0.2 * scale.start), **priors},
    )


@cache
def _stiffness_curves() -> Array:
    """Damage, with a row for each of `_STRESS_RATIOS` and a column for each `_LIFE_FRACTIONS`."""
    from turbines.fatigue.stages import life_stages
    from turbines.fatigue.stiffness import MATERIALS

    material = MATERIALS["glass_epoxy"]
    lives = (life_stages(material, ratio * material.strength) for ratio in _STRESS_RATIOS)
    return np.array(
        [np.interp(_LIFE_FRACTIONS * one.life, one.cycles, one.damage) for one in lives]
    )


def _bilinear(table: Array, row: Array, column: Array) -> Array:
    top = np.minimum(row.astype(int), table.shape[0] - 2)
    left = np.minimum(column.astype(int), table.shape[1] - 2)
    upper, lower = (
        table[one, left] + (column - left) * (table[one, left + 1] - table[one, left])
        for one in (top, top + 1)
    )
    return np.asarray(upper + (row - top) * (lower - upper))


_GENERAL = {
    "flat": _flat,
    "linear": _linear,
    "exponential": _exponential,
    "power": _power,
    "logarithmic": _logarithmic,
    "hyperbolic": _hyperbolic,
    "knee": _knee,
    "logistic": _logistic,
    "weibull": _weibull,
}
_PHYSICAL = {"corrosion": _corrosion, "stiffness": _stiffness}
