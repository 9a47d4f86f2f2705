"""The MPC's step after its solver: from a solution, or the lack of one, to the next command."""

from math import radians

import casadi
import numpy as np

from controllers.graph import Graph, Step
from controllers.mpc.fallback import fallback
from controllers.mpc.horizon import PITCH_UNIT, STAGES, TORQUE_UNIT, Horizon
from controllers.protocol import Setup
from turbines.actuators import CONVERTER, PITCH_DRIVES, regulating_vector
from turbines.definition import BLADES
from turbines.reduced.algebra import Expression, clipped

# Outputs of the move that are inputs of the next sample's program. The move reads `command` too.
FED_BACK = ("command", "plan", "solved")
PASSED_ON = ("set_points", "tower_price")  # outputs of the program that are inputs of its move

_STROKE_TIME = 1.0  # s of the plan, over which a stroke is measured


def move(setup: Setup, horizon: Horizon, least_stroke_deg: float) -> Step:
    """Its inputs are the last `command`, the `solution`, whether that `is_solved`, two sensors
    and what is `PASSED_ON`."""
    graph, turbine, ratings = Graph(), setup.turbine, setup.turbine.ratings
    command = graph.input("command", regulating_vector(0.0, 0.0))
    solved = graph.input("is_solved")
    plan = casadi.if_else(solved, graph.input("solution", np.zeros(horizon.size)), 0)
    torque_rate = TORQUE_UNIT * turbine.rated_torque * plan[horizon.torque.start]
    planned = casadi.vertcat(
        command[PITCH_DRIVES] + _pitch_change(graph, horizon, plan, least_stroke_deg),
        command[CONVERTER] + horizon.period * torque_rate,
    )
    later = casadi.if_else(
        solved, planned, fallback(graph, setup, horizon.period, command, 1 - solved)
    )
    lowest = regulating_vector(ratings.min_pitch, 0.0)
    highest = regulating_vector(ratings.max_pitch, ratings.max_torque)
    return graph.step({"command": clipped(later, lowest, highest), "plan": plan, "solved": solved})


def _pitch_change(graph: Graph, horizon: Horizon, plan: Expression, least_deg: float) -> Expression:
    """Short strokes wear a bearing's raceways. So a blade turns back only for a stroke that is
    planned to be long enough, and is held otherwise. The next plan starts from where it stands.
    A worn tower is damped by short strokes, so its price shortens the least one."""
    by_drive = PITCH_UNIT * plan[horizon.pitch].reshape((STAGES, -1))
    rates = casadi.repmat(by_drive, 1, BLADES // horizon.drives).T
    change, soon = horizon.period * rates[:, 0], horizon.times <= _STROKE_TIME + 1e-9
    way, heading = casadi.sign(change), graph.remember("heading", np.zeros(BLADES))
    stroke = way * (rates @ (horizon.durations * soon))
    least = (radians(least_deg) or -np.inf) / casadi.fmax(graph.input("tower_price", 1.0), 1)
    moves = casadi.logic_or(way * heading >= 0, stroke >= least)
    graph.update("heading", casadi.if_else(moves * (casadi.fabs(change) > 1e-9), way, heading))
    return moves * change
