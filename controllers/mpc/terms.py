"""The equations of docs/methods/mpc.md, as one function each. A preset is a list of them.

A function's name is that of its term, by which a user can remove it or reweight it.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import inf

import casadi
import numpy as np

from controllers.mpc.horizon import PITCH_UNIT
from controllers.mpc.prediction import Trajectory
from controllers.mpc.prices import LifeFactors
from controllers.mpc.problem import RESPONSE_TIME, Problem
from controllers.mpc.schedule import Schedule
from controllers.mpc.settings import TIME_EXPONENTS, MpcSettings
from turbines.definition import BLADES
from turbines.modes import blade_beam
from turbines.operation import OperatingPoint
from turbines.reduced.algebra import Expression, clipped

_TERMINAL_TIME = 1.0  # s for which the last speed error is taken to last
_TORQUE_RATE_COST = 0.02  # of 1% of rated torque per second
_LOSS_OFFSET = 1.5  # degrees: below rated, energy lost grows as (pitch + this)²
_LIGHTEST_WIND = 0.5  # of rated: below it, pitch gets no cheaper
_MEAN_TIME = 30.0  # s, over which the mean loads are taken
_FULL_DAMPING_WIND, _FADING_EXPONENT = 1.7, 4  # over rated, and of the wind beyond that
_EXCESS_COST = 30.0  # of 1% of rated beyond the speed or the power limit


@dataclass(frozen=True)
class Design:
    """The weights w, the values r at rated wind, the prices π and the set points of the terms.

    `settings` are scaled to a rotor that is `pace` times as fast as the NREL 5 MW's.
    """

    problem: Problem
    settings: MpcSettings
    pace: float
    rated: OperatingPoint
    prices: LifeFactors
    schedule: Schedule

    def weight(self, name: str) -> Expression:
        """The symbol of a key of [mpc], which an exported controller's user can still change."""
        key, scale = f"{name}_weight", self.pace ** TIME_EXPONENTS.get(name, 0)
        value, text = getattr(self.settings, key) / scale, MpcSettings.model_fields[key].description
        return scale * self.problem.signals.given(
            self.problem.graph.setting(key, value, text or "", 1e6)
        )


def speed(problem: Problem, design: Design) -> None:
    """Short of rated power, a slow rotor is left to the torque curve."""
    rated = problem.turbine.ratings.rotor_speed
    error = 100 * (problem.signals["rotor_speed"] / rated - design.schedule.speed_fraction)
    weight = design.weight("speed") * casadi.fmax(design.schedule.surplus, error > 0)
    problem.add_cost(error, weight, "speed")
    problem.add_terminal_cost(error, weight * _TERMINAL_TIME, "speed")


def torque_curve(problem: Problem, design: Design) -> None:
    """A curtailed torque is held more firmly, so that its error stays in proportion."""
    error = problem.signals["torque"] - design.schedule.wanted_torque
    weight = design.weight("power") / design.schedule.torque_fraction
    problem.add_cost(100 * error / problem.turbine.rated_torque, weight, "torque_curve")


def energy(problem: Problem, design: Design) -> None:
    """Short of rated power, any pitch costs energy."""
    signals, settings = problem.signals, design.settings
    pitch = (signals["pitch_command"] - problem.turbine.ratings.min_pitch) / PITCH_UNIT
    wind = clipped(signals["wind"] / design.rated.wind_speed, _LIGHTEST_WIND, 1.0)
    weight = (
        (1 - design.schedule.surplus) * design.weight("energy") * wind**settings.energy_exponent
    )
    problem.add_cost(pitch + _LOSS_OFFSET, weight / BLADES, "energy")


def tower(problem: Problem, design: Design) -> None:
    velocity = problem.signals["tower_velocity"] / (0.1 * design.rated.tower_deflection)
    problem.add_cost(velocity, design.prices.tower * design.weight("tower"), "tower")


def tower_side(problem: Problem, design: Design) -> None:
    """The sway grows fast with the wind. Its weight falls to match, to bound the power's swing."""
    wind = problem.signals.given(design.schedule.mean_wind) / (
        _FULL_DAMPING_WIND * design.rated.wind_speed
    )
    weight = design.prices.tower * design.weight("side")
    weight *= (
        casadi.fmax(wind, 1.0) ** -_FADING_EXPONENT / (0.1 * design.rated.tower_deflection) ** 2
    )
    _at_every_period(problem, "side_velocity", weight, "tower_side")


def drivetrain(problem: Problem, design: Design) -> None:
    shaft = problem.turbine.drivetrain
    rated_twist = problem.turbine.rated_torque * shaft.gear_ratio / shaft.stiffness
    weight = design.weight("drivetrain") / (0.1 * rated_twist) ** 2
    _at_every_period(problem, "twist_rate", weight, "drivetrain")


def platform(problem: Problem, design: Design) -> None:
    """A floater's pitch and its rate, by the pitch at rated thrust and its slowest swing."""
    if (foundation := problem.turbine.foundation) and problem.turbine.floats:
        unit = 0.1 * design.rated.thrust * foundation.compliance.lean
        pitch = problem.signals["platform_pitch"] / unit
        rate = problem.signals["platform_pitch_rate"] / (unit * foundation.platform[-1].frequency)
        swing = pitch - problem.recent_mean(pitch, _MEAN_TIME)
        problem.add_cost(swing, design.weight("lean"), "platform")
        problem.add_cost(rate, design.weight("platform"), "platform")


def root_load(problem: Problem, design: Design) -> None:
    moments = problem.signals["flap_moment"] / (0.1 * design.rated.flap_moment)
    swing = moments - problem.recent_mean(casadi.sum1(moments) / BLADES, _MEAN_TIME)
    weight = design.weight("load") * design.schedule.surplus
    problem.add_cost(swing, weight / BLADES, "root_load")


def hub_load(problem: Problem, design: Design) -> None:
    moments = casadi.vertcat(problem.signals["tilt_moment"], problem.signals["yaw_moment"])
    moments /= 0.1 * design.rated.flap_moment
    swing = moments - problem.recent_mean(moments, _MEAN_TIME)
    problem.add_cost(swing, design.weight("hub"), "hub_load")


def pitch_effort(problem: Problem, design: Design) -> None:
    problem.add_cost(problem.signals["pitch_rate"] / PITCH_UNIT, 1 / BLADES, "pitch_effort")


def pitch_travel(problem: Problem, design: Design) -> None:
    """|rate| as the parabola that touches it, at a price that grows with the bearing's load.

    By DG03 that load is Fa + 2·M/d, and the bearing is about as wide as the root.
    """
    signals, settings, rotor = problem.signals, design.settings, problem.turbine.rotor
    blade, speed = blade_beam(problem.turbine), problem.turbine.ratings.rotor_speed
    pull = blade.mass @ (rotor.hub_radius + blade.position) * speed**2
    axial = float(pull * rotor.shape.chord[0] / 2)
    edgewise = signals["edge_moment"] * settings.whole_turbine
    moment = casadi.sqrt(signals["flap_moment"] ** 2 + edgewise**2)
    load = (moment + axial) / (design.rated.flap_moment + axial)
    price = design.weight("travel") + design.weight("bearing") * design.prices.bearings * load**3
    rate = signals["pitch_rate"] / PITCH_UNIT
    touching = 2 * casadi.fmax(casadi.fabs(rate), settings.smooth_travel)
    problem.add_cost(rate, price / touching / BLADES, "pitch_travel")


def torque_effort(problem: Problem, design: Design) -> None:
    rate = 100 * problem.signals["torque_rate"] / problem.turbine.rated_torque
    problem.add_cost(rate, _TORQUE_RATE_COST, "torque_effort")


def imbalance(problem: Problem, design: Design) -> None:
    """Travel has a price, so without this a blade would stay wherever a gust had left it."""
    pitch = problem.signals["pitch_command"] / PITCH_UNIT
    shares = problem.horizon.durations / problem.times[-1]
    weight = problem.signals.now(design.weight("imbalance"))
    for values, jacobian in problem.signals.predicted(pitch - casadi.sum1(pitch) / BLADES):
        mean = Trajectory(values @ shares, jacobian @ shares)
        problem.term("imbalance").squares.append((mean, weight))


def pitch_range(problem: Problem, design: Design) -> None:
    ratings, pitch = problem.turbine.ratings, problem.signals["pitch_command"]
    bounds = ratings.min_pitch / PITCH_UNIT, ratings.max_pitch / PITCH_UNIT
    problem.add_bounds(pitch[: problem.horizon.drives] / PITCH_UNIT, *bounds, name="pitch_range")


def torque_range(problem: Problem, design: Design) -> None:
    percent, ends = 100 / problem.turbine.rated_torque, problem.horizon.block_ends.tolist()
    torque, most = percent * problem.signals["torque"], percent * problem.turbine.ratings.max_torque
    problem.add_bounds(torque, 0.0, most, name="torque_range", stages=ends)


def speed_limit(problem: Problem, design: Design) -> None:
    speed = problem.signals["rotor_speed"] / problem.turbine.ratings.rotor_speed
    _soft_limit(problem, speed, design.settings.speed_limit, _EXCESS_COST, "speed_limit")


def thrust_limit(problem: Problem, design: Design) -> None:
    thrust, settings = problem.signals["thrust"] / design.rated.thrust, design.settings
    _soft_limit(problem, thrust, settings.thrust_limit, settings.thrust_weight, "thrust_limit")


def power_limit(problem: Problem, design: Design) -> None:
    turbine, ends = problem.turbine, problem.horizon.block_ends.tolist()
    power = problem.signals["torque"] / turbine.rated_torque
    power *= problem.signals["rotor_speed"] / turbine.ratings.rotor_speed
    _soft_limit(problem, power, design.settings.power_limit, _EXCESS_COST, "power_limit", ends)


def _soft_limit(
    problem: Problem,
    share: Expression,
    limit: float,
    weight: float,
    name: str,
    stages: list[int] | None = None,
) -> None:
    """`weight` is the cost of an excess of 1%. By default every second stage is watched."""
    stages = stages or np.flatnonzero(problem.times > RESPONSE_TIME)[::2].tolist()
    problem.add_bounds(100 * share, -inf, 100 * limit, weight / problem.times[-1], name, stages)


def _at_every_period(problem: Problem, signal: str, weight: Expression, name: str) -> None:
    """`weight` times the square of a signal that swings too fast for the stages, per second."""
    trajectory = problem.prediction.every_period[signal]
    problem.term(name).squares.append(
        (trajectory, problem.horizon.period * problem.signals.now(weight))
    )


_Term = Callable[[Problem, Design], None]
_THESIS: list[_Term] = [
    *(speed, torque_curve, energy, pitch_effort, pitch_travel, torque_effort, platform),
    *(pitch_range, torque_range, speed_limit, thrust_limit, power_limit),
]
_FLAPWISE = [*_THESIS, tower, root_load]
PRESETS: Mapping[str, list[_Term]] = {
    "thesis": _THESIS,
    "flapwise": _FLAPWISE,
    "full": _FLAPWISE,
    "whole_turbine": [*_FLAPWISE, tower_side, drivetrain, hub_load, imbalance],
}
_WEIGHTS = {
    tower: "tower_weight",
    root_load: "load_weight",
    tower_side: "side_weight",
    drivetrain: "drivetrain_weight",
    hub_load: "hub_weight",
    imbalance: "imbalance_weight",
}


def terms_of(settings: MpcSettings) -> list[_Term]:
    """The preset's terms, and any other to which the user has given a weight."""
    listed = PRESETS[settings.preset]
    return listed + [t for t, key in _WEIGHTS.items() if t not in listed and getattr(settings, key)]
