"""The learned sensor of the fore-aft moment at the tower's base.

It is linear in a few products of the turbine's own signals, each also taken through several
lags. The lags let it read slow loads from the blade roots and the tower's sway from its
acceleration, with no displacement.
"""

from math import tau
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from controllers.protocol import Measurement
from controllers.robust.model import PERIOD
from controllers.robust.stored import Stored
from turbines.arrays import Array
from turbines.definition import BLADES
from turbines.formats import Format
from turbines.settings import Settings

BLADE_SIGNALS = ("out of plane", "in plane", "tilting", "out of plane × pitch", "pitch", "pitch²")
# Under their names in a `Measurement`. Nodding shows the tower's second mode.
OTHER_SIGNALS = ("generator_speed", "torque", "fore_aft_acceleration", "nodding_acceleration")
SIGNALS = (*BLADE_SIGNALS, *OTHER_SIGNALS)
LAGS = (0.0, 0.05, 0.15, 0.5, 1.5, 4.0)  # s
WARM_UP = 30.0  # s until the lags have forgotten the jolt of a run's first sample

_PLACES = tau / BLADES * np.arange(BLADES)
_SHARES = np.array([[1 - np.exp(-PERIOD / lag) if lag else 1.0] for lag in LAGS])


def blade_signals(flap: Array, edge: Array, pitch: Array, azimuth: float | Array) -> list[Array]:
    """The `BLADE_SIGNALS` of one sample or of many. Blades are along the last axis."""
    moment = (flap + 1j * edge) * np.exp(-1j * pitch)  # out of the rotor's plane, and in it
    total, angle = moment.sum(axis=-1), pitch.sum(axis=-1) / BLADES
    tilting = (moment.real * np.cos(np.add.outer(azimuth, _PLACES))).sum(axis=-1)
    return [total.real, total.imag, tilting, total.real * angle, angle, angle**2]


class Lags:
    """Every signal through every lag, at rest at the first sample."""

    def __init__(self) -> None:
        self._lagged: Array | None = None

    def push(self, sample: Array) -> Array:
        """The features: all signals for the first lag, then all for the next."""
        before = sample if self._lagged is None else self._lagged
        lagged: Array = before + _SHARES * (sample - before)
        self._lagged = lagged
        return lagged.ravel()


class Score(Settings):
    """How a regression did on one test run."""

    inputs: str
    wind_speed: float
    rmse_knm: float
    del_error: float  # of the predicted load's DEL, as a share of the true one


class Regression(Stored):
    """The moment in N·m is `intercept` plus the weights times the features, in SI units."""

    FORMAT: ClassVar[Format] = Format("cosim tower sensor")
    SHIPPED_FILE: ClassVar[str] = "sensor.json"
    REMEDY: ClassVar[str] = (
        "Train a sensor with `cosim train-sensor`, and name its sensor.json in tower.sensor."
    )

    plant: str  # on which it was trained and tested
    intercept: float
    weights: list[
        Annotated[list[float], Field(min_length=len(SIGNALS), max_length=len(SIGNALS))]
    ] = Field(min_length=len(LAGS), max_length=len(LAGS))
    scores: list[Score]


class LoadSensor:
    """The regression, one sample at a time."""

    def __init__(self, regression: Regression) -> None:
        self._weights, self._intercept = np.ravel(regression.weights), regression.intercept
        self._lags = Lags()

    def read(self, sensors: Measurement) -> float:
        """The moment in N·m. Call it once every period."""
        blades = blade_signals(
            sensors.flap_moment, sensors.edge_moment, sensors.pitch, sensors.azimuth
        )
        sample = np.array([*blades, *(getattr(sensors, name) for name in OTHER_SIGNALS)])
        return self._intercept + float(self._weights @ self._lags.push(sample))
