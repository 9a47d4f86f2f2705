"""The reduced models of Khoury (2022), sections 3.1 and 4.1, and their LPV forms.

Each is ẋ = A·x + B·u + E·f, where f is the rotor's steady thrust and torque and u the pitch and
torque commands. LPV I is the LPV form of the nine-state model, LPV II that of the two-state one.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from turbines.actuators import ActuatorDynamics
from turbines.arrays import Array
from turbines.definition import BLADES, Turbine
from turbines.modes import lumped_properties
from turbines.operation import rated_wind_speed, trim
from turbines.performance import (
    BY_PITCH,
    BY_RATIO,
    FLAP_FORCE,
    FLAP_MOMENT,
    THRUST,
    TORQUE,
    blade_loads,
    look_up,
    performance_table,
)

_LOADS = np.array([THRUST, TORQUE])


class Sampled(NamedTuple):
    """x⁺ = A·x + B·u + W·wind + offset, with u and the wind held over the period."""

    A: Array
    B: Array
    W: Array
    offset: Array


@dataclass(frozen=True, eq=False)
class ReducedModel:
    """Units are SI. The generator's speed and torque are on the high-speed shaft."""

    turbine: Turbine
    states: tuple[str, ...]
    A: Array
    B: Array
    E: Array
    retreat: Array  # the rotor's downwind velocity, as a row over the states

    def derivative(self, state: Array, command: Array, wind: float) -> Array:
        """The nonlinear model."""
        loads, _, _ = self._aerodynamics(state, wind)
        return self.A @ state + self.B @ command + self.E @ loads

    def lpv(self, state: Array, wind: float, period: float) -> Sampled:
        """The model scheduled at this state and wind, and discretised exactly.

        Unlike the printed matrices, these hold the loads' sensitivities. Without them a frozen
        schedule predicts that pitching does nothing.
        """
        loads, by_state, by_wind = self._aerodynamics(state, wind)
        offset = self.E @ (loads - by_state @ state - by_wind * wind)
        size = len(state)
        extended = np.zeros((size + 4, size + 4))
        extended[:size] = np.column_stack(
            [self.A + self.E @ by_state, self.B, self.E @ by_wind, offset]
        )
        step = expm(extended * period)[:size]
        return Sampled(step[:, :size], step[:, size:-2], step[:, -2], step[:, -1])

    def holding(self, rotor_speed: float, pitch: float, torque: float, wind: float) -> Array:
        """The state with these values, and with every spring bent by its present load."""
        known = {"rotor_speed": rotor_speed, "pitch": pitch, "torque": torque}
        known["generator_speed"] = rotor_speed * self.turbine.drivetrain.gear_ratio
        state = np.array([known.get(name, 0.0) for name in self.states])
        elastic = [i for i, name in enumerate(self.states) if name in ("tower", "blade", "twist")]
        excess = self.derivative(state, np.array([pitch, torque]), wind)
        state[elastic] = np.linalg.lstsq(self.A[:, elastic], -excess)[0]
        return state

    def _aerodynamics(self, state: Array, wind: float) -> tuple[Array, Array, Array]:
        """Thrust and torque, and their slopes against the states and the wind."""
        speed, pitch = self.states.index("rotor_speed"), self.states.index("pitch")
        radius, wind = self.turbine.rotor.tip_radius, wind - float(self.retreat @ state)
        ratio = state[speed] * radius / wind
        row = BLADES * look_up(performance_table(self.turbine), ratio, state[pitch])
        by_wind = wind * (2 * row[_LOADS] - ratio * row[BY_RATIO + _LOADS])
        by_state = -np.outer(by_wind, self.retreat)
        by_state[:, speed] += wind * radius * row[BY_RATIO + _LOADS]
        by_state[:, pitch] += wind**2 * row[BY_PITCH + _LOADS]
        return wind**2 * row[_LOADS], by_state, by_wind


def _lags(actuators: ActuatorDynamics) -> Array:
    """The inverse time constants of first-order actuators with the true ones' delay."""
    pitch = actuators.pitch_frequency / (2 * actuators.pitch_damping)
    return np.diag([pitch, 1 / actuators.torque_time_constant])


def three_state(turbine: Turbine, actuators: ActuatorDynamics) -> ReducedModel:
    """A rigid rotor with its two actuators: equation (3.13)."""
    inertia, drivetrain = lumped_properties(turbine).total_inertia, turbine.drivetrain
    A, B, E = np.zeros((3, 3)), np.zeros((3, 2)), np.zeros((3, 2))
    A[0, 2] = -drivetrain.gear_ratio / drivetrain.gearbox_efficiency / inertia
    A[1:, 1:], B[1:], E[0, 1] = -_lags(actuators), _lags(actuators), 1 / inertia
    return ReducedModel(turbine, ("rotor_speed", "pitch", "torque"), A, B, E, np.zeros(3))


def two_state(turbine: Turbine, actuators: ActuatorDynamics) -> ReducedModel:
    """The same with the torque as commanded, for use above rated: equation (4.4)."""
    full = three_state(turbine, actuators)
    B = np.column_stack([full.B[:2, 0], full.A[:2, 2]])
    return ReducedModel(turbine, full.states[:2], full.A[:2, :2], B, full.E[:2], np.zeros(2))


def nine_state(turbine: Turbine, actuators: ActuatorDynamics) -> ReducedModel:
    """Tower, blades and a flexible shaft: equation (3.11).

    The blade's coordinate is the deflection of the point at which the thrust acts at rated wind.
    """
    lumped, drivetrain = lumped_properties(turbine), turbine.drivetrain
    rated = trim(turbine, rated_wind_speed(turbine))
    loads = blade_loads(turbine, rated.wind_speed, rated.rotor_speed, rated.pitch)
    blades = BLADES * (loads[THRUST] / loads[FLAP_FORCE]) ** 2  # from the tip to that point
    flap_stiffness = lumped.flap_stiffness + lumped.flap_stiffening * rated.rotor_speed**2

    # Over tower, blade, rotor and generator: equation (3.5), with its last damping positive.
    M = np.diag([lumped.tower_mass, 0.0, lumped.rotor_inertia, drivetrain.generator_inertia])
    M[0, 1] = M[1, 0] = M[1, 1] = blades * lumped.flap_mass
    stretch = np.array([[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, -1 / drivetrain.gear_ratio]])
    springs = [lumped.tower_stiffness, blades * flap_stiffness, drivetrain.stiffness]
    dampers = [lumped.tower_damping, blades * lumped.flap_damping, drivetrain.damping]
    inverse = np.linalg.inv(M)

    A, B, E = np.zeros((9, 9)), np.zeros((9, 2)), np.zeros((9, 2))
    A[:3, 3:7] = stretch
    A[3:7, :3] = -inverse @ stretch.T * springs
    A[3:7, 3:7] = -inverse @ (stretch.T * dampers) @ stretch
    A[3:7, 8] = -inverse[:, 3] / drivetrain.gearbox_efficiency
    A[7:, 7:], B[7:] = -_lags(actuators), _lags(actuators)
    E[3:7] = inverse @ np.array([[1, 0], [1, 0], [0, 1], [0, 0]])
    rates = ("tower_rate", "blade_rate", "rotor_speed", "generator_speed")
    states = ("tower", "blade", "twist", *rates, "pitch", "torque")
    return ReducedModel(turbine, states, A, B, E, np.eye(9)[3] + np.eye(9)[4])


def load_model(turbine: Turbine, wind_speed: float) -> tuple[float, float]:
    """a₁ and a₂ of the root moment a₁·pitch + a₂·wind, equation (4.11), whose values are not given.

    They are fitted to the steady blade around this wind: ±20% in the wind that the controller
    is trimmed to, and ±10% in gusts on top.
    """
    points = [trim(turbine, wind_speed * share) for share in np.linspace(0.8, 1.2, 5)]
    cases = [(point, point.wind_speed * gust) for point in points for gust in (0.9, 1.0, 1.1)]
    moments = [
        blade_loads(turbine, wind, point.rotor_speed, point.pitch)[FLAP_MOMENT]
        for point, wind in cases
    ]
    inputs = np.array([(point.pitch, wind) for point, wind in cases])
    by_pitch, by_wind = np.linalg.lstsq(inputs, np.array(moments))[0]
    return float(by_pitch), float(by_wind)
