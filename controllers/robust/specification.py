"""What a design is asked for: its weights, the uncertainty, and the loop that μ is taken of."""

from dataclasses import dataclass, replace
from math import degrees, exp, pi

import numpy as np
from scipy.linalg import solve_discrete_are

from controllers.robust import model
from controllers.robust.law import Law
from controllers.robust.model import PERIOD, SIZE, LinearModel
from controllers.robust.mu import SCALARS, largest_singular
from turbines.arrays import Array, ComplexArray

FREQUENCIES = np.concatenate(  # rad/s, densest around the tower's mode and 3P
    [np.geomspace(0.005, 1, 50)[:-1], np.geomspace(1, 5, 70)[:-1], np.geomspace(5, pi / PERIOD, 32)]
)
ALLOWANCE = 2.5  # every uncertain plant may cost this many times the nominal optimum

_SPEED_UNIT, _TOWER_UNIT = 0.01, 0.15  # of the steady speed and deflection
_INTEGRAL_CORNER = 0.1  # rad/s, below which a speed error costs more
_RATE_CORNER = 6.0  # rad/s, above which pitch rate costs more
_TOWER_CORNER = 1.0  # rad/s, above which tower deflection costs more
_STATIC_CORNER = 0.1  # rad/s, below which it costs less: there the wind alone sets the thrust
# Standard deviations: process noise per √s, and sensor noise per sample with the modes left out.
_WIND_PROCESS, _RIPPLE_PROCESS, _TOWER_PROCESS = 0.5, 0.4, 0.02
_SPEED_NOISE, _ACCELERATION_NOISE = 0.0012, 0.04  # of rated speed, and m/s²
_WIND_CORNER = 0.05  # rad/s, below which turbulence has no more to give
# The model lacks shaft torsion and the higher modes: from here on, its gain may be all wrong.
_TRUSTED = 8.0  # rad/s


@dataclass(frozen=True)
class Weights:
    """Costs of a speed error of 1%, and of 15% of the tower's deflection, in °/s of pitch rate."""

    speed: float
    tower: float


@dataclass(frozen=True, eq=False)
class GeneralisedPlant:
    """Per frequency, (uncertainty, costs) = P₁₁·w + P₁₂·u and measurements = P₂₁·w + P₂₂·u."""

    frequency: Array
    P11: ComplexArray
    P12: ComplexArray
    P21: ComplexArray
    P22: ComplexArray

    def closed(self, control: ComplexArray) -> ComplexArray:
        """N, under a law with this response."""
        command = np.einsum("fm,fmw->fw", control * self.sensitivity(control), self.P21)
        loop: ComplexArray = self.P11 + self.P12[:, :, None] * command[:, None]
        return loop

    def sensitivity(self, control: ComplexArray) -> ComplexArray:
        """At the pitch command, as a column."""
        return np.asarray(1 / (1 - (control * self.P22).sum(axis=1, keepdims=True)))


def uncertainty_radius(nominal: LinearModel, family: list[LinearModel], frequency: Array) -> Array:
    """Per frequency and measurement, the disc about the nominal response that holds them all."""
    centre = nominal.response(frequency)[:, :, 0]
    spread = np.max([abs(one.response(frequency)[:, :, 0] - centre) for one in family], axis=0)
    ratio = (frequency[:, None] / _TRUSTED) ** 2
    return np.asarray(spread + abs(centre) * 2 * ratio / (1 + ratio))


def specify(
    nominal: LinearModel, family: list[LinearModel], weights: Weights, frequency: Array
) -> GeneralisedPlant:
    """The weighted plant. Robust performance, μ < 1, means that `ALLOWANCE` is kept."""
    s, count = 1j * frequency, len(frequency)
    response = nominal.response(frequency)
    ripple = np.linalg.solve(
        s[:, None, None] * np.eye(2) - nominal.A[model.RIPPLE :, model.RIPPLE :], np.eye(2)[None]
    )
    wind = np.hypot(
        _WIND_PROCESS / abs(s + _WIND_CORNER),
        _RIPPLE_PROCESS * np.linalg.norm(ripple[:, 0], axis=1),
    )
    radius = uncertainty_radius(nominal, family, frequency)
    # The columns: both uncertainties, the wind, a push on the tower, and both sensors' noise.
    moved = np.zeros((count, 2, SCALARS + 4), complex)
    moved[:, :, :SCALARS] = radius[:, :, None] * np.eye(2)
    moved[:, :, SCALARS] = response[:, :, 1] * wind[:, None]
    moved[:, :, SCALARS + 1] = response[:, :, 2] * _TOWER_PROCESS
    measured = moved.copy()
    measured[:, :, -2:] = np.diag(_noise(nominal)) * PERIOD**0.5

    speed, tower = _prices(nominal, weights)
    price = np.column_stack([speed * (1 + _INTEGRAL_CORNER / s), tower * (1 + s / _TOWER_CORNER)])
    price[:, 1] /= s * (s + _STATIC_CORNER)  # from acceleration to deflection
    drive = nominal.A[model.PITCH_RATE, [model.PITCH, model.PITCH_RATE]]
    pitch = nominal.B[model.PITCH_RATE] / (s**2 - drive[1] * s - drive[0])
    rate = degrees(1) * s * (1 + s / _RATE_CORNER) * pitch
    P11 = np.zeros((count, SCALARS + 3, SCALARS + 4), complex)
    P11[:, SCALARS:-1] = price[:, :, None] * moved
    P12 = np.column_stack([np.ones((count, SCALARS)), price * response[:, :, 0], rate])
    plant = GeneralisedPlant(frequency, P11, P12, measured, response[:, :, 0])

    optimum = plant.closed(nominal_optimum(nominal, weights).response(frequency)[0])
    scale = np.ones((count, SCALARS + 3), complex)
    scale[:, SCALARS:] /= ALLOWANCE * largest_singular(optimum[:, SCALARS:, SCALARS:])[0][:, None]
    return replace(plant, P11=plant.P11 * scale[:, :, None], P12=plant.P12 * scale)


def nominal_optimum(nominal: LinearModel, weights: Weights) -> Law:
    """The LQG gains for the same costs and disturbances, which know of no uncertainty."""
    transition, input = nominal.sampled()
    C = nominal.C
    process_noise = np.zeros(SIZE)
    process_noise[[model.WIND, model.TOWER_RATE]] = _WIND_PROCESS, _TOWER_PROCESS
    process_noise[[model.RIPPLE, model.RIPPLE_LAG]] = _RIPPLE_PROCESS
    noise = np.diag(_noise(nominal) ** 2)
    P = solve_discrete_are(transition.T, C.T, np.diag(PERIOD * process_noise**2), noise)
    observer = P @ C.T @ np.linalg.inv(C @ P @ C.T + noise)

    A, B = np.eye(SIZE + 1), np.append(input, 0.0)[:, None]  # the last state is the integral
    A[:SIZE, :SIZE], A[SIZE, :SIZE] = transition, PERIOD * C[0] @ transition
    A[model.WIND, model.WIND] = exp(-_WIND_CORNER * PERIOD)
    speed, tower = _prices(nominal, weights)
    costs = np.zeros((6, SIZE + 2))  # each over the states and then the command
    costs[0, :SIZE], costs[1, SIZE] = speed * C[0], speed * _INTEGRAL_CORNER
    costs[2, model.TOWER], costs[3, model.TOWER_RATE] = tower, tower / _TOWER_CORNER
    costs[4, model.PITCH_RATE] = degrees(1)
    costs[5, :SIZE], costs[5, -1] = nominal.A[model.PITCH_RATE], nominal.B[model.PITCH_RATE]
    costs[5] *= degrees(1) / _RATE_CORNER
    form = costs.T @ costs
    Q, S, R = form[:-1, :-1], form[:-1, -1:], form[-1:, -1:]
    X = solve_discrete_are(A, B, Q, R, s=S)
    return Law(
        transition, input, C, observer, np.linalg.solve(R + B.T @ X @ B, B.T @ X @ A + S.T)[0]
    )


def _prices(nominal: LinearModel, weights: Weights) -> tuple[float, float]:
    """Per rad/s of the generator, and per metre at the tower's top."""
    speed = weights.speed / (_SPEED_UNIT * nominal.generator_speed)
    return speed, weights.tower / (_TOWER_UNIT * nominal.point.tower_deflection)


def _noise(nominal: LinearModel) -> Array:
    return np.array([_SPEED_NOISE * nominal.generator_speed, _ACCELERATION_NOISE])
