"""How far is `health_mpc` from the best that any controller could do, knowing all the wind?

    python -m scripts.figures.offline_optimum --speeds 12 18

The plant is `cosim.turbine_model`, for the MPC and the optimum alike. IPOPT minimises the sum of
the damage to root, tower and bearings, each over the MPC's, with no less energy and no more
variation of speed. Its commands are then simulated as the MPC's were, and counted by rainflow.
"""

import argparse
from math import radians, tau
from pathlib import Path

import casadi
import numpy as np

from controllers.mpc.controller import HealthMpc
from controllers.mpc.horizon import PERIOD
from controllers.mpc.settings import MpcSettings
from cosim import Measurement, Setup, load_case, turbine_model
from cosim.studies.validate.prediction import blade_winds
from cosim.wind.source import make_wind
from turbines.actuators import ActuatorDynamics, regulating_vector
from turbines.fatigue.rainflow import count_cycles
from turbines.nrel5mw import nrel5mw
from turbines.operation import trim
from turbines.wind.lidar import make_lidar

SEED, SETTLING = 101, 30.0
EVERY = 2  # periods between the optimum's nodes
DIRECTION = radians(20)  # at the root: the worst under the MPC
BANDS = 6  # in which the optimum counts each signal's cycles

TURBINE = nrel5mw()
MODEL = turbine_model(TURBINE)
PITCH, SPEED, TOWER, AZIMUTH = map(
    MODEL.states.index, ("pitch1", "rotor_speed", "tower", "azimuth")
)
RATINGS = TURBINE.ratings


def stepper():
    """One period, by two steps of Runge and Kutta."""
    state, command, wind = MODEL.function.mx_in()
    end, step = state, PERIOD / 2
    for _ in range(2):
        slopes = [0]
        for share in (0, 0.5, 0.5, 1):
            slopes.append(MODEL.function(end + share * step * slopes[-1], command, wind)[0])
        end = end + step / 6 * (slopes[1] + 2 * slopes[2] + 2 * slopes[3] + slopes[4])
    return casadi.Function("period", [state, command, wind], [end])


def closed_loop(case):
    """The MPC's states, commands and winds after the settling time, a column for each period."""
    field = make_wind(case.wind, TURBINE, case.seed, case.duration)
    point, lidar = trim(TURBINE, field.start_speed), make_lidar(case.lidar, field, TURBINE, SEED)
    controller = HealthMpc(MpcSettings(side_weight=0, drivetrain_weight=0))  # it lacks those modes
    controller.start(
        Setup(
            turbine=TURBINE,
            actuators=ActuatorDynamics(),
            operating_point=point,
            time_step=PERIOD,
            folder=Path(),
        )
    )
    step, rows = stepper(), []
    state, command = MODEL.steady_state(point), regulating_vector(point.pitch, point.torque)
    for time in PERIOD * np.arange(round(case.duration / PERIOD)):
        azimuth = state[AZIMUTH] + state[SPEED] * PERIOD / 2
        _, (wind,) = blade_winds(TURBINE, field, np.array([time + PERIOD / 2]), np.array([azimuth]))
        rate, flap, edge, _, power = (
            x.full().ravel() for x in MODEL.function(state, command, wind)
        )
        unread = ("side_acceleration", "nodding_acceleration", "shaft_torque", "yaw_error")
        answer = controller.step(
            Measurement(
                time=time,
                rotor_speed=state[SPEED],
                generator_speed=state[SPEED] * TURBINE.drivetrain.gear_ratio,
                azimuth=state[AZIMUTH] % tau,
                pitch=state[PITCH : PITCH + 3],
                torque=command[3],
                power=power[0],
                flap_moment=flap,
                edge_moment=edge,
                fore_aft_acceleration=rate[TOWER + 1],
                wind_speed=wind.mean(),
                lidar=lidar.preview(time),
                **dict.fromkeys(unread, 0.0),
            )
        )
        command = regulating_vector(answer.pitch, answer.torque)
        rows.append((state, command, wind))
        state = step(state, command, wind).full().ravel()
    return [np.array(part).T for part in zip(*rows[round(SETTLING / PERIOD) :], strict=True)]


def signals(states, commands, winds):
    """Symbols or numbers alike: the root's moments (MN·m), the bearings' load³, and more."""
    rate, flap, edge, _, power = MODEL.function.map(states.shape[1])(states, commands, winds)
    root = (np.cos(DIRECTION) * edge + np.sin(DIRECTION) * flap) / 1e6
    return rate, root, ((flap**2 + edge**2) / 1e12) ** 1.5, power / RATINGS.power


def figures(states, commands, winds):
    """Damage as the scorecard counts it, and the mean power and speed error."""
    _, root, load, power = (x.full() for x in signals(states, commands, winds))

    def miner(signal, slope):
        cycles = count_cycles(signal)
        return cycles.count @ cycles.range**slope

    return {
        "root": sum(miner(one, 10) for one in root),
        "tower": miner(states[TOWER], 4),
        "bearings": (np.abs(np.diff(states[PITCH : PITCH + 3])) * load[:, 1:]).sum(),
        "energy": power.mean(),
        "speed error": np.sqrt(np.mean((states[SPEED] - RATINGS.rotor_speed) ** 2)),
    }


def magnitude(opti, value, guess):
    """|value| for a minimiser, as a variable above both signs of it."""
    bound = opti.variable(*value.shape)
    opti.subject_to([casadi.vec(bound - value) >= 0, casadi.vec(bound + value) >= 0])
    opti.set_initial(bound, np.abs(guess) + 1e-3)
    return bound


def convex_damage(opti, signal, guess, slope):
    """Miner's sum without counting, in a form that is convex in the signal.

    The shortest path within a band of width h around a signal is 2·Σ (range − h) over its larger
    rainflow cycles. So a weighted sum of such paths is a broken line through rangeᵐ.
    """
    unit = np.ptp(guess, axis=1).max()
    widths = 1.1 * np.linspace(0, 1, BANDS + 1) ** (2 / slope + 0.2)
    kinks = np.diff(np.diff(widths**slope) / np.diff(widths), prepend=0.0)
    damage = 0
    for width, kink in zip(widths, kinks, strict=False):
        path = signal / unit
        if width:
            offset = opti.variable(*signal.shape)
            opti.subject_to(opti.bounded(-width / 2, casadi.vec(offset), width / 2))
            path = path + offset
        length = magnitude(opti, casadi.diff(path, 1, 1), np.diff(guess) / unit)
        damage += kink / 2 * casadi.sum1(casadi.sum2(length))
    return damage * unit**slope


def optimum(states, commands, winds):
    """The best commands from the same start, by collocation with the trapezoidal rule."""
    reference, step = figures(states, commands, winds), EVERY * PERIOD
    times = PERIOD * np.arange(states.shape[1])
    nodes = times[::EVERY]
    states = states[:, ::EVERY]
    # A held command, and a period's wind, belong to the middle of their period.
    commands, winds = (resampled(one, times + PERIOD / 2, nodes) for one in (commands, winds))

    opti = casadi.Opti()
    scales = [np.abs(one).max(axis=1) + 0.01 for one in (states, commands)]
    scaled = [opti.variable(*one.shape) for one in (states, commands)]
    for variable, guess, scale in zip(scaled, (states, commands), scales, strict=True):
        opti.set_initial(variable, guess / scale[:, None])
        opti.subject_to(variable[:, 0] == guess[:, 0] / scale)
    x, u = (casadi.diag(scale) @ one for scale, one in zip(scales, scaled, strict=True))
    rate, root, load, power = signals(x, u, winds)
    defect = casadi.diff(x, 1, 1) - step / 2 * (rate[:, 1:] + rate[:, :-1])
    opti.subject_to(casadi.vec(casadi.diag(1 / scales[0]) @ defect) == 0)

    limits, moves = MpcSettings(), casadi.diff(u, 1, 1) / step
    speed = x[SPEED, :] / RATINGS.rotor_speed
    highest = max(limits.speed_limit, states[SPEED].max() / RATINGS.rotor_speed)
    opti.subject_to(casadi.vec(scaled[1][:, 1:]) >= 0)
    opti.subject_to(opti.bounded(-1, casadi.vec(moves[:3, :]) / RATINGS.max_pitch_rate, 1))
    opti.subject_to(opti.bounded(-1, moves[3, :] / RATINGS.max_torque_rate, 1))
    opti.subject_to([speed <= highest, power[1:] <= limits.power_limit])
    opti.subject_to(x[SPEED, -1] >= states[SPEED, -1])  # no energy is taken from the rotor
    opti.subject_to(casadi.sum2(power) / len(nodes) >= reference["energy"])
    error = casadi.sumsqr(x[SPEED, :] - RATINGS.rotor_speed) / len(nodes)
    opti.subject_to(error / reference["speed error"] ** 2 <= 1)

    before = [one.full() for one in signals(states, commands, winds)]
    moments = opti.variable(*root.shape)  # as variables, they keep the derivatives sparse
    opti.set_initial(moments, before[1])
    opti.subject_to(casadi.vec(moments - root) == 0)
    # Of the commands, since the trapezoidal rule would hide a zigzag of theirs from the pitch.
    travel = magnitude(opti, casadi.diff(u[:3, :], 1, 1) * 100, np.diff(commands[:3]) * 100)
    # Without a price the torque would swing freely, and wear a shaft that is not counted here.
    smoothness = casadi.sumsqr(moves[3, :]) / (np.diff(commands[3]) ** 2).sum() * step**2
    opti.minimize(
        100
        * (
            convex_damage(opti, moments, before[1], 10) / reference["root"]
            + convex_damage(opti, x[TOWER, :], states[TOWER][None], 4) / reference["tower"]
            + casadi.dot(travel, load[:, 1:]) / 100 / reference["bearings"]
            + 0.05 * smoothness
        )
    )
    ipopt = {"print_level": 0, "sb": "yes", "tol": 1e-3, "mu_init": 1e-3, "max_iter": 300}
    opti.solver("ipopt", {"print_time": False, "detect_simple_bounds": True}, ipopt)
    return resampled(opti.solve().value(u), nodes, times + PERIOD / 2)


def resampled(rows, times, new_times):
    return np.array([np.interp(new_times, times, row) for row in rows])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--speeds", nargs="+", type=float, default=(12, 18), metavar="M/S")
    parser.add_argument("--duration", type=float, default=100.0, help="seconds after settling")
    options = parser.parse_args()
    for speed in options.speeds:
        changes = {"wind.speed": speed, "seed": SEED, "duration": SETTLING + options.duration}
        case = load_case("18ms_turbulent", changes | {"settling": SETTLING})
        states, _, winds = run = closed_loop(case)
        best = optimum(*run)
        later = stepper().mapaccum(best.shape[1])(states[:, 0], best, winds).full()
        results = {
            "ideal lidar": figures(*closed_loop(case.updated({"lidar.kind": "ideal"}))),
            "optimum": figures(np.hstack([states[:, :1], later[:, :-1]]), best, winds),
        }
        for name, found in results.items():
            ratios = (f"{key} {found[key] / value:.3f}" for key, value in figures(*run).items())
            print(f"{speed:g} m/s, {name} over the MPC: {', '.join(ratios)}", flush=True)


if __name__ == "__main__":
    main()
