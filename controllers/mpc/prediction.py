"""The linear parts condensed over the horizon: each signal's trajectory as the plan moves it."""

from typing import NamedTuple

import casadi
import numpy as np

from controllers.estimation import DIFFERENCE, Estimator
from controllers.graph import Graph
from controllers.mpc.horizon import BLOCKS, PITCH_UNIT, STAGES, TORQUE_UNIT, Horizon
from turbines.actuators import CONVERTER
from turbines.arrays import Array
from turbines.definition import BLADES, GRAVITY, Turbine
from turbines.modes import lumped_properties
from turbines.performance import BY_WIND, FLAP_MOMENT, TORQUE
from turbines.reduced import lpv
from turbines.reduced.algebra import Expression, all_finite, clipped, product, rotated, transition
from turbines.reduced.lpv import SCHEDULING
from turbines.reduced.model import PHASES

_EDGE_ERROR_TIMES = (0.7, 4.0)  # s, over which the edgewise moment's mean and cycle are corrected


class Trajectory(NamedTuple):
    """A row of values under the last plan, and a column of derivatives by the plan for each."""

    values: Expression
    jacobian: Expression


class Prediction:
    """Adds the prediction to a graph.

    Attributes
    ----------
    plan
        The last one, shifted to now.
    signals
        By name, the trajectory at the ends of the stages: one, or one for each blade.
    every_period
        The same for `side_velocity` and `twist_rate`, which swing too fast for the stages.
    edge_per_flap, edge_remainder
        A blade's edgewise moment is this share of its flapwise one, plus this.
    """

    def __init__(
        self, graph: Graph, turbine: Turbine, estimator: Estimator, horizon: Horizon
    ) -> None:
        self._graph, self._turbine, self.estimator = graph, turbine, estimator
        self.horizon, self._torque_unit = horizon, TORQUE_UNIT * turbine.rated_torque
        self._last_plan = graph.input("plan", np.zeros(horizon.size))
        self.plan = casadi.sparsify(casadi.DM(horizon.shift)) @ self._last_plan
        self._ends = np.cumsum(horizon.periods)
        times = horizon.period * np.arange(1, self._ends[-1] + 1)[None]
        self._azimuths = graph.sensor("azimuth") + estimator.collective.of("rotor_speed") * times

        together, apart = self._collective(), self._differences()
        self.signals = {name: [self._along(*response)] for name, response in together.items()}
        for name, blades in apart.items():
            free, forced = together[name]
            self.signals[name] = [self._along(free + one, forced + by) for one, by in blades]
        self.signals |= self._commands()
        self.every_period = self._in_plane()
        ends = (self._ends - 1).tolist()
        for name, (values, jacobian) in self.every_period.items():
            self.signals[name] = [Trajectory(values[ends], jacobian[:, ends])]
        self.signals["wind"] = [self.fixed(together["wind"][0])]
        self.signals["azimuth"] = [self.fixed(self._azimuths[ends])]
        self.edge_per_flap, self.edge_remainder = self._edgewise()

    def fixed(self, values: Expression) -> Trajectory:
        """Of values that no plan changes."""
        return Trajectory(values, casadi.MX(self.horizon.size, values.size2()))

    def _along(self, free: Expression, forced: Expression) -> Trajectory:
        """From the response to a plan that moves nothing, and that to each rate."""
        return Trajectory(free + self.plan.T @ forced, forced)

    def _commands(self) -> dict[str, list[Trajectory]]:
        horizon, command = self.horizon, self.estimator.command
        pitch = [PITCH_UNIT * horizon.pitch_rates(blade) for blade in range(BLADES)]
        torque = self._torque_unit * horizon.torque_rates()

        def moved(start: Expression, rates: Array) -> Trajectory:
            return self._along(start, casadi.MX(casadi.sparsify(casadi.DM(rates))))

        return {
            "pitch_rate": [moved(0, rates) for rates in pitch],
            "pitch_command": [
                moved(command[b], horizon.integrated(r)) for b, r in enumerate(pitch)
            ],
            "torque_rate": [moved(0, torque)],
            "torque": [moved(command[CONVERTER], horizon.integrated(torque))],
        }

    def _collective(self) -> dict[str, tuple[Expression, Expression]]:
        """Each block is linearised at the speed, pitch and wind that the last plan led to."""
        graph, horizon, estimate = self._graph, self.horizon, self.estimator.collective
        part, size = estimate.part, len(SCHEDULING) * BLOCKS
        moves = casadi.vertcat(1, self._last_plan)
        points = graph.remember("schedule", np.zeros((1 + horizon.size, size))).T @ moves
        now = casadi.repmat(estimate.of(*SCHEDULING), 1, BLOCKS)
        points = casadi.if_else(graph.input("solved"), points.reshape((BLOCKS, -1)).T, now)
        within = np.repeat(np.eye(STAGES) / horizon.durations, horizon.periods, axis=0)
        wind_rates = self.estimator.wind_changes[1:].T @ casadi.sparsify(casadi.DM(within))

        # The free response, then that to one drive's rate in each stage, and to each torque rate.
        states = casadi.horzcat(estimate.state, np.zeros((part.size, STAGES + BLOCKS)))
        inputs, outputs = part.index("pitch_input", "torque_input", "wind_input"), []
        for stage, block in enumerate(horizon.block):
            if stage == 0 or block != horizon.block[stage - 1]:
                A, C = part.matrices(points[:, block], self.estimator.pitch_frequency)
                step = transition(A, horizon.durations[stage], part.fastest)
            rates = casadi.MX.zeros(len(inputs), states.size2())
            rates[0, 1 + stage] = PITCH_UNIT / horizon.drives
            rates[1, 1 + STAGES + block], rates[2, 0] = self._torque_unit, wind_rates[stage]
            states[inputs, :] = rates
            states = product(step, states)
            outputs.append(product(C, states))
        stacked = casadi.hcat(outputs)
        columns = [*range(1, 1 + STAGES)] * horizon.drives + [*range(1 + STAGES, states.size2())]
        responses = {
            name: stacked[place, :].reshape((-1, STAGES)) for name, place in part.outputs.items()
        }
        middles = horizon.block_middles.tolist()
        graph.update(
            "schedule",
            casadi.hcat([responses[name][[0, *columns], middles] for name in SCHEDULING]),
        )
        return {name: (one[0, :], one[columns, :]) for name, one in responses.items()}

    def _differences(self) -> dict[str, list[tuple[Expression, Expression]]]:
        """What each blade has over the mean. One model serves the whole horizon."""
        horizon, estimate = self.horizon, self.estimator.differences
        part, ends = estimate.part, self._ends
        ramp = part.vector({"pitch_input": [PITCH_UNIT, 0.0]})
        states = casadi.horzcat(estimate.state * (1 - part.vector({"pitch_input": 1.0})), ramp)
        shears, history = rotated(self.estimator.shear_changes[:, 1:], self._azimuths), []
        for shear in casadi.horzsplit(shears):
            states = product(estimate.transition, states)
            states[part.states["wind_1p"], 0] += shear
            history.append(states)
        outputs = product(estimate.output_matrix, casadi.hcat(history))

        # A stage's rate is a ramp that begins with it, less one that begins at its end.
        since_start, since_end = (
            (ends - first[:, None]).clip(0).ravel("F").tolist()
            for first in (ends - horizon.periods, ends)
        )
        excess, responses = np.eye(BLADES) - 1 / BLADES, {}
        for name, place in part.outputs.items():
            free = PHASES @ outputs[place, (2 * (ends - 1)).tolist()]
            to_ramp = casadi.horzcat(0, outputs[place.start, 1::2])
            forced = (to_ramp[since_start] - to_ramp[since_end]).reshape((STAGES, STAGES))
            by_torque = np.zeros((BLOCKS, STAGES))
            responses[name] = [
                (free[blade, :], casadi.vertcat(*(forced * x for x in excess[blade]), by_torque))
                if horizon.drives == BLADES
                else (free[blade, :], 0)
                for blade in range(BLADES)
            ]
        return responses

    def _in_plane(self) -> dict[str, Trajectory]:
        """Its model does not change, so its responses are worked out once."""
        horizon, estimate = self.horizon, self.estimator.in_plane
        size, command = estimate.part.size, estimate.part.states["torque_command"]
        states, history = np.eye(size, size + horizon.size), []
        for rates in np.repeat(horizon.torque_rates().T, horizon.periods, axis=0):
            states[command, size:] += rates * self._torque_unit * horizon.period
            states = estimate.transition @ states
            history.append(states.copy())
        trajectories = {}
        for name, output in (("side_velocity", "side_rate"), ("twist_rate", "twist_rate")):
            response = (estimate.rows(output) @ np.array(history))[:, 0].T
            forced = casadi.MX(casadi.sparsify(casadi.DM(response[size:])))
            trajectories[name] = self._along(estimate.state.T @ response[:size], forced)
        return trajectories

    def _edgewise(self) -> tuple[Expression, Expression]:
        """Gravity's cycle and a share of the lift, whose mean and cycle the sensors correct.

        A blade's own edgewise ringing is left out: at about 1 Hz it is too fast for its drive.
        """
        graph, estimate = self._graph, self.estimator.collective
        slopes = lpv.performance(self._turbine)(estimate.of(*SCHEDULING))[BY_WIND:]
        cosine, sine = casadi.cos(estimate.of("pitch")), casadi.sin(estimate.of("pitch"))
        in_plane = slopes[TORQUE] / casadi.fmax(slopes[FLAP_MOMENT], 1e-9)
        per_flap = clipped((in_plane - sine) / casadi.fmax(cosine, 0.5), -0.5, 0.5)  # for stall
        weight = GRAVITY * lumped_properties(self._turbine).blade_first_moment
        gravity = casadi.vertcat(0, weight * (per_flap * sine - cosine))

        rest = graph.sensor("edge_moment", np.zeros(BLADES)) - per_flap * graph.sensor(
            "flap_moment"
        )
        cycle = rotated(DIFFERENCE @ rest, -graph.sensor("azimuth")) - gravity
        errors = graph.remember("edge_errors", np.zeros(3))
        found = casadi.vertcat(casadi.sum1(rest) / BLADES, cycle)
        errors += self.horizon.period / np.repeat(_EDGE_ERROR_TIMES, [1, 2]) * (found - errors)
        graph.update("edge_errors", casadi.if_else(all_finite(errors), errors, 0), always=True)
        cycles = rotated(gravity + errors[1:], self.signals["azimuth"][0].values)
        return per_flap, errors[0] + PHASES @ cycles
