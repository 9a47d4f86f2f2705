"""What steers while the optimisation has no answer: the law of `baseline`, in the step's graph."""

from math import exp

import casadi
import numpy as np

from controllers.baseline import FILTER_CORNER, FULL_POWER_PITCH, baseline_gains
from controllers.graph import Graph
from controllers.protocol import Setup
from turbines.actuators import CONVERTER, PITCH_DRIVES
from turbines.definition import BLADES
from turbines.operation import TorqueCurve
from turbines.reduced.algebra import Expression, all_finite, clipped

_FADING_TIME = 1.0  # s, of the differences between the blades' pitches


def fallback(
    graph: Graph, setup: Setup, period: float, command: Expression, needed: Expression
) -> Expression:
    """The successor of `command`, without a bump when it is first `needed`.

    With no speed it is held. The law sees a rated turbine, so it goes on from any derating.
    """
    turbine, ratings, gains = setup.turbine, setup.turbine.ratings, baseline_gains(setup)
    speed_fraction, share = casadi.vertsplit(graph.input("set_points", [1.0, 1.0]))
    generator = graph.sensor("generator_speed")
    by_rotor = graph.sensor("rotor_speed") * turbine.drivetrain.gear_ratio
    measured = casadi.if_else(all_finite(generator), generator, by_rotor) / speed_fraction
    pitch, torque = casadi.sum1(command[PITCH_DRIVES]) / BLADES, command[CONVERTER] / share
    schedule = 1 / (1 + casadi.fmax(pitch, 0.0) / gains.halving_pitch)

    rated, running = turbine.rated_generator_speed, graph.remember("falling_back", 0.0)
    bumpless = pitch / schedule - gains.proportional * (measured - rated) * (
        pitch > ratings.min_pitch
    )
    speed = casadi.if_else(running, graph.remember("filtered_speed", 0.0), measured)
    speed += (1 - exp(-FILTER_CORNER * period)) * (measured - speed)
    integral = casadi.if_else(running, graph.remember("integral", 0.0), bumpless)
    integral += gains.integral * (speed - rated) * period
    integral = clipped(schedule * integral, ratings.min_pitch, ratings.max_pitch) / schedule
    graph.update("falling_back", needed * all_finite(measured))
    graph.update("filtered_speed", speed)
    graph.update("integral", integral)

    def toward(value: Expression, target: Expression, rate: float) -> Expression:
        return value + clipped(target - value, -rate * period, rate * period)

    wanted = clipped(
        schedule * (gains.proportional * (speed - rated) + integral),
        ratings.min_pitch,
        ratings.max_pitch,
    )
    seeking, full = casadi.vertsplit(_torques(setup)(speed))
    law = casadi.if_else(pitch >= ratings.min_pitch + FULL_POWER_PITCH, full, seeking)
    differences = exp(-period / _FADING_TIME) * (command[PITCH_DRIVES] - pitch)
    later = casadi.vertcat(
        toward(pitch, wanted, ratings.max_pitch_rate) + differences,
        share * toward(torque, law, ratings.max_torque_rate),
    )
    return casadi.if_else(all_finite(measured), later, command)


def _torques(setup: Setup) -> casadi.Function:
    """From the generator's speed to the torque on the design curve, and to that of full power."""
    curve, speeds = (
        TorqueCurve(setup.turbine),
        setup.turbine.rated_generator_speed * np.linspace(0, 2, 401),
    )
    torques = [torque for speed in speeds for torque in (curve(speed), curve.full_power(speed))]
    return casadi.interpolant("torques", "linear", [speeds.tolist()], torques)
