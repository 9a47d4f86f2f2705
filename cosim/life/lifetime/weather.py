"""Windy and calm years, as shares of the time in each bin of wind."""

from math import floor

import numpy as np

from cosim.case.life import BoundSettings, LifetimeSettings
from cosim.wind.site import Site
from turbines.arrays import Array

_YEARS_DRAWN = 500  # after which the sequence of years repeats
_WIND_STEPS = 9  # from the calmest year to the windiest


def site_winds(settings: LifetimeSettings, bounds: BoundSettings) -> Array:
    """Rows of the share of a year in each bin, from the calmest year to the windiest."""
    means = settings.mean_wind * (1 + bounds.annual_wind * np.linspace(-1, 1, _WIND_STEPS))
    sites = [
        Site(mean, settings.weibull_shape, settings.cut_in, settings.cut_out) for mean in means
    ]
    return np.array([[share for *_, share in one.bins(settings.speeds)] for one in sites])


def drawn_years(seed: int) -> list[int]:
    """Windy and calm years. They belong to the calendar, so the epoch's length changes none."""
    return list(map(int, np.random.default_rng(seed).integers(_WIND_STEPS, size=_YEARS_DRAWN)))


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
