"""A foundation's modes, fitted to the turbine's response to a step of force at its hub."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize, signal

from turbines.arrays import Array
from turbines.foundation import Foundation, Mode, Posture


@dataclass(frozen=True, eq=False)
class StepResponse:
    """The `postures`, by time, while a force at the hub steps from one level to another."""

    time: Array
    postures: Array
    step_time: float
    forces: tuple[float, float]
    hub_above_top: float


_APART = 2.0  # the ratio of frequencies below which two peaks are one mode
_RANGE = ((0.5, 1e-4), (1.6, 0.8))  # of a frequency over its guess, and of a damping ratio
_BENDING = Posture._fields.index("bending")


def fit_foundation(
    fore_aft: StepResponse, side: StepResponse, highest: float
) -> tuple[Foundation, float]:
    """Also the share of the top's fore-aft motion that the fit misses.

    The tower's first modes are sought below the `highest` frequency (rad/s).
    """
    tower = _tower_mode(fore_aft, highest)
    guesses: list[float] = []
    for name in ("translation", "lean"):
        peak = _peak(fore_aft, Posture._fields.index(name), 1, tower.frequency * _APART)
        if _APART * max(guesses, default=0.0) < peak < tower.frequency / _APART:
            guesses.append(peak)
    fit = _Fit(fore_aft, [*guesses, tower.frequency], None)
    compliance = fit.compliance
    rest = fit.level - compliance * fore_aft.forces[0]
    foundation = Foundation(
        tower,
        _tower_mode(side, highest),
        tuple(fit.mode(index) for index in range(len(guesses))),
        Posture(*rest.tolist()),
        Posture(*compliance.tolist()),
    )
    return foundation, fit.error


def _tower_mode(response: StepResponse, highest: float) -> Mode:
    """A platform's slow modes are a hundred times as large, so they are filtered out first."""
    peak = _peak(response, _BENDING, 2, highest)
    return _Fit(response, [peak], peak / _APART).mode(0)


def _peak(response: StepResponse, column: int, derivative: int, highest: float) -> float:
    after = response.postures[response.time >= response.step_time, column]
    length = 16 * len(after)
    spectrum = np.abs(np.fft.rfft(np.diff(after, derivative), length))
    frequencies = 2 * np.pi * np.fft.rfftfreq(length, response.time[1] - response.time[0])
    return float(frequencies[np.argmax(spectrum * (frequencies < highest))])


class _Fit:
    """Damped oscillators: their poles are sought, and their shapes follow by least squares."""

    def __init__(
        self, response: StepResponse, guesses: Sequence[float], corner: float | None
    ) -> None:
        self._response, self._step = response, response.forces[1] - response.forces[0]
        nyquist = np.pi / (response.time[1] - response.time[0])
        high_pass = corner and signal.butter(4, corner / nyquist, "highpass", output="sos")

        def filtered(values: Array) -> Array:
            return values if corner is None else signal.sosfilt(high_pass, values, axis=0)

        measured = filtered(response.postures)
        # What the filter makes of the first sample has died away by the middle of the first level.
        kept = response.time >= (0.0 if corner is None else response.step_time / 2)
        measured = measured[kept]
        spread = np.maximum(measured.std(axis=0), 1e-9 * np.abs(measured).max(axis=0) + 1e-12)

        def misfit(poles: Array) -> Array:
            basis = filtered(self._basis(poles))[kept]
            self._weights = np.linalg.lstsq(basis, measured, rcond=1e-6)[0]
            return np.asarray((basis @ self._weights - measured) / spread).ravel()

        start = np.ravel([guesses, np.full(len(guesses), 0.02)])
        bounds = [np.ravel([np.multiply(guesses, f), [z] * len(guesses)]) for f, z in _RANGE]
        self._poles = optimize.least_squares(misfit, start, bounds=bounds, x_scale=start).x
        self.error = float(misfit(self._poles).reshape(measured.shape)[:, 0].std())
        self.level: Array = self._weights[0]
        self.compliance: Array = self._weights[1 : 2 + len(guesses)].sum(axis=0) / self._step

    def mode(self, index: int) -> Mode:
        frequency, ratio = self._poles.reshape(2, -1)[:, index].tolist()
        per_force = Posture(*(self._weights[2 + index] / self._step).tolist())
        shape = Posture(*(value / per_force.top for value in per_force))
        hub_motion = 1 + shape.slope * self._response.hub_above_top
        stiffness = hub_motion / per_force.top
        mass = stiffness / frequency**2
        return Mode(mass, stiffness, 2 * ratio * frequency * mass, hub_motion, shape)

    def _basis(self, poles: Array) -> Array:
        """A level, the step, each oscillator's response to it, and their ringing from the start."""
        frequencies, ratios = poles.reshape(2, -1)
        root = np.sqrt(1 - ratios**2)
        time = self._response.time[:, np.newaxis]
        since = (time - self._response.step_time).clip(0)
        rates = frequencies * (1j * root - ratios)
        forced = 1 - ((1 - 1j * ratios / root) * np.exp(rates * since)).real
        free = np.exp(rates * time)
        return np.hstack([np.ones_like(time), since > 0, forced, free.real, free.imag])
