"""State and wind estimation from a turbine's own sensors: a Kalman filter for each linear part."""

from collections.abc import Mapping
from math import radians
from typing import NamedTuple

import casadi
import numpy as np
from scipy.linalg import expm

from controllers.forecast import Forecast
from controllers.graph import Graph
from controllers.protocol import AT_REST, Measurement, Setup
from turbines.actuators import CONVERTER, PITCH_DRIVES, regulating_vector
from turbines.definition import BLADES
from turbines.modes import lumped_properties
from turbines.operation import rated_wind_speed, trim
from turbines.reduced import lpv
from turbines.reduced.algebra import Expression, all_finite, product, rotated, transition
from turbines.reduced.lpv import SCHEDULING, LinearPart
from turbines.reduced.model import PHASES, platform_modes
from turbines.signals import PLATFORM_PITCH, SURGE

# Standard deviations. Process noise is per √s. That of the sensors includes the modes left out.
_WIND_PROCESS = {"wind": 0.3, "trend": 0.3}
_PROCESS = {
    "ripple": 0.4,
    "shear": 0.1,
    "wind_1p": 0.9,
    "wind_2p": 0.7,
    "wind_4p": 0.6,
    "tower_rate": 0.01,
    "tower_wave": 0.03,
    "side_rate": 0.005,
    "flap_rate": 0.1,
    "edge_rate": 0.1,
    "pitch": radians(0.1),
}
_PLATFORM_PROCESS = {"_rate": 0.01, "_wave": 0.03, "_drift": 0.003}
_NOISE = {
    "pitch": radians(0.05),
    "fore_aft_acceleration": 0.04,
    "side_acceleration": 0.05,
    "platform_surge": 0.2,
    "platform_surge_rate": 0.05,
    "platform_pitch": radians(0.05),
    "platform_pitch_rate": radians(0.02),
}
_SPEED_PROCESS, _SPEED_NOISE = 0.001, 0.002  # of rated speed
_BIAS_PROCESS, _MOMENT_NOISE = 0.003, 0.005  # of the rated root moment
_TORQUE_PROCESS, _SHAFT_NOISE = 0.1, 0.007  # of the shaft's rated torque
_UNKNOWN_SHEAR = 2.0  # m/s, at the start
# Modes that the model lacks ring at the start, so the noise begins this many times larger.
_INITIAL_INFLATION, _INFLATION_TIME = 1000.0, 0.7  # in variance, and s

DIFFERENCE = np.linalg.pinv(PHASES)  # from three blades' values to the two parts of their z


class Estimate(NamedTuple):
    """A part's state now, which is NaN while one of its sensors is, and its model over a period."""

    part: LinearPart
    state: Expression
    transition: Expression
    output_matrix: Expression

    def of(self, *names: str) -> Expression:
        return self.state[self.part.index(*names)]

    def rows(self, output: str) -> Expression:
        return self.output_matrix[self.part.outputs[output], :]


class Estimator:
    """Adds the three filters to a graph. The wind is a state, found from the loads that it causes.

    Attributes
    ----------
    collective, differences, in_plane : Estimate
    command
        The three pitches and the torque that were held over the last period.
    wind_changes, shear_changes, pitch_frequency
        The other inputs: see `Forecast`. The model has one kind of drive, the slowest.
    """

    def __init__(self, graph: Graph, setup: Setup, period: float, periods: int) -> None:
        """The forecast reaches `periods` ahead."""
        self._graph, self._setup, self._period = graph, setup, period
        turbine, point = setup.turbine, setup.operating_point
        rated = trim(turbine, rated_wind_speed(turbine))
        shaft_torque = turbine.rated_torque * turbine.drivetrain.gear_ratio
        self._process = _PROCESS | {
            "rotor_speed": _SPEED_PROCESS * rated.rotor_speed,
            "moment_bias": _BIAS_PROCESS * rated.flap_moment,
            "torque_bias": _TORQUE_PROCESS * shaft_torque,
        }
        for mode in platform_modes(turbine):
            self._process |= {mode + part: value for part, value in _PLATFORM_PROCESS.items()}
        self._noise = _NOISE | {
            "rotor_speed": _SPEED_NOISE * rated.rotor_speed,
            "flap_moment": _MOMENT_NOISE * rated.flap_moment,
            "shaft_torque": _SHAFT_NOISE * shaft_torque,
        }

        self.command = graph.input("command", regulating_vector(point.pitch, point.torque))
        self.wind_changes = graph.input("wind_changes", np.zeros(periods + 1))
        self.shear_changes = graph.input("shear_changes", np.zeros((2, periods + 1)))
        self.pitch_frequency = graph.input("pitch_frequency", setup.actuators.pitch_frequency)
        self._blades = {
            "pitch": graph.sensor("pitch", [point.pitch] * BLADES),
            "flap_moment": graph.sensor("flap_moment", [point.flap_moment] * BLADES),
        }
        inflation = graph.remember("inflation", _INITIAL_INFLATION)
        self._inflation = 1 + (inflation - 1) * (1 - period / _INFLATION_TIME)
        graph.update("inflation", self._inflation, always=True)
        self.collective = self._follow_collective()
        self.differences = self._follow_differences()
        self.in_plane = self._follow_in_plane()

    def read(self, sensors: Measurement, forecast: Forecast) -> None:
        """Fill in the graph's inputs, but for the `command`."""
        inputs, slowest = self._graph.inputs, self._setup.actuators.pitch_frequency
        if sensors.faults:
            slow = (fault.pitch_frequency for fault in sensors.faults if fault.pitch_frequency)
            slowest = min(slow, default=slowest)
        self._graph.read(sensors)
        inputs["pitch_frequency"][0] = slowest
        inputs["wind_changes"][:], inputs["unforeseen"][0] = forecast.speed, forecast.unforeseen
        inputs["shear_changes"][0], inputs["shear_changes"][1] = (
            forecast.shear.real,
            forecast.shear.imag,
        )

    def _follow_collective(self) -> Estimate:
        graph, period, point = self._graph, self._period, self._setup.operating_point
        part = lpv.collective(self._setup.turbine, self._setup.actuators, period)
        start = part.rest(lpv.scheduling_point(point)).full().ravel()
        start[part.states["torque_command"]] = point.torque
        process, by_wind = (
            part.vector(one) ** 2 * period for one in (self._process, _WIND_PROCESS)
        )
        unsure = np.diag(10 * (process + by_wind))
        last, covariance = graph.remember("state", start), graph.remember("covariance", unsure)

        commands = casadi.sum1(self.command[PITCH_DRIVES]) / BLADES, self.command[CONVERTER]
        changes = casadi.vcat(commands) - last[part.index("pitch_command", "torque_command")]
        state = casadi.MX(last)
        inputs = part.index("pitch_input", "torque_input", "wind_input")
        state[inputs] = casadi.vertcat(changes, self.wind_changes[0]) / period
        A, C = part.matrices(last[part.index(*SCHEDULING)], self.pitch_frequency)
        step = transition(A, period, part.fastest)
        process = process + by_wind * graph.input("unforeseen", 1.0) ** 2
        prior = Estimate(part, product(step, state), step, C)
        estimate, covariance = self._correct(prior, covariance, process, self._mean_readings())

        held = casadi.MX(last)
        held[part.index("pitch", "pitch_command", "torque_command")] = casadi.vertcat(
            commands[0], *commands
        )
        known = all_finite(estimate.state)
        graph.update("state", casadi.if_else(known, estimate.state, held), always=True)
        graph.update("covariance", casadi.if_else(known, covariance, unsure), always=True)
        return estimate

    def _mean_readings(self) -> dict[str, Expression]:
        graph, turbine, point = self._graph, self._setup.turbine, self._setup.operating_point
        lumped, gear_ratio = lumped_properties(turbine), turbine.drivetrain.gear_ratio
        share = lumped.rotor_inertia / lumped.total_inertia  # which leaves out the shaft's torsion
        speed = share * graph.sensor("rotor_speed", point.rotor_speed)
        generator = graph.sensor("generator_speed", point.rotor_speed * gear_ratio)
        readings = {"rotor_speed": speed + (1 - share) / gear_ratio * generator}
        readings |= {name: casadi.sum1(values) / BLADES for name, values in self._blades.items()}
        readings["fore_aft_acceleration"] = graph.sensor("fore_aft_acceleration")
        if (foundation := turbine.foundation) and foundation.platform:
            position = graph.sensor("platform_position", AT_REST)
            velocity = graph.sensor("platform_velocity", AT_REST)
            readings |= {
                "platform_surge": position[SURGE] - foundation.rest.translation,
                "platform_surge_rate": velocity[SURGE],
                "platform_pitch": position[PLATFORM_PITCH] - foundation.rest.lean,
                "platform_pitch_rate": velocity[PLATFORM_PITCH],
            }
        return readings

    def _follow_differences(self) -> Estimate:
        graph, period = self._graph, self._period
        part = lpv.differences(self._setup.turbine, self._setup.actuators, period)
        process = part.vector(self._process) ** 2 * period
        unsure = np.diag(np.maximum(10 * process, part.vector({"shear": _UNKNOWN_SHEAR**2})))
        state = casadi.MX(graph.remember("differences", np.zeros(part.size)))
        covariance = graph.remember("differences_covariance", unsure)

        change = DIFFERENCE @ self.command[PITCH_DRIVES] - state[part.states["pitch_command"]]
        state[part.states["pitch_input"]] = change / period
        A, C = part.matrices(self.collective.of(*SCHEDULING), self.pitch_frequency)
        step = transition(A, period, part.fastest)
        state = product(step, state)
        state[part.states["wind_1p"]] += rotated(self.shear_changes[:, 0], graph.sensor("azimuth"))
        readings = {name: DIFFERENCE @ values for name, values in self._blades.items()}
        prior = Estimate(part, state, step, C)
        estimate, covariance = self._correct(prior, covariance, process, readings)

        known = all_finite(estimate.state, self.collective.state)
        graph.update("differences", casadi.if_else(known, estimate.state, 0), always=True)
        graph.update("differences_covariance", casadi.if_else(known, covariance, unsure), True)
        return estimate

    def _follow_in_plane(self) -> Estimate:
        graph, turbine, point = self._graph, self._setup.turbine, self._setup.operating_point
        part = lpv.in_plane(turbine, self._setup.actuators)
        A, C = part.at([point.rotor_speed, 0.0, point.wind_speed])
        shaft = point.torque * turbine.drivetrain.gear_ratio / turbine.drivetrain.gearbox_efficiency
        torques = {"torque": point.torque, "torque_command": point.torque, "torque_bias": shaft}
        start, bent = part.vector(torques), part.index("side", "twist", "edge")
        forces = A[part.index("side_rate", "twist_rate", "edge_rate")]
        start[bent] = np.linalg.solve(forces[:, bent], -forces @ start)
        process, step = part.vector(self._process) ** 2 * self._period, expm(A * self._period)
        state = casadi.MX(graph.remember("in_plane", start))
        last = graph.remember("in_plane_covariance", np.diag(process))

        state[part.states["torque_command"]] = self.command[CONVERTER]
        readings = {
            "side_acceleration": graph.sensor("side_acceleration"),
            "shaft_torque": graph.sensor("shaft_torque", shaft),
        }
        prior = Estimate(part, product(step, state), step, C)
        estimate, covariance = self._correct(prior, last, process, readings, inflated=False)
        known = all_finite(estimate.state)
        graph.update("in_plane", casadi.if_else(known, estimate.state, prior.state), always=True)
        graph.update("in_plane_covariance", casadi.if_else(known, covariance, last), always=True)
        return estimate

    def _correct(
        self,
        prior: Estimate,
        covariance: Expression,
        process: Expression,
        readings: Mapping[str, Expression],
        inflated: bool = True,
    ) -> tuple[Estimate, Expression]:
        """Advance the covariance, and take in the readings one at a time, with no inverse."""
        state, step = prior.state, prior.transition
        covariance = product(product(step, covariance), step.T)
        covariance = (covariance + covariance.T) * 0.5 + casadi.densify(casadi.diag(process))
        for name, values in readings.items():
            noise = self._noise[name] ** 2 * (self._inflation if inflated else 1)
            for i in range(values.numel()):
                row = casadi.MX(prior.rows(name)[i, :]).reshape((-1, 1))
                spread = product(covariance, row)
                gain = spread * (1 / (casadi.dot(row, spread) + noise))
                state += gain * (values[i] - casadi.dot(row, state))
                covariance -= product(gain, spread.T)
        return prior._replace(state=state), covariance
