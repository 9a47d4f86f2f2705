"""Time a whole step of `health_mpc`, and its quadratic programs in other solvers.

    python -m scripts.benchmarks.mpc

The controller is replayed on stored OpenFAST traces. The other solvers get every 50th program of
the 18 m/s trace, and must find the same first move. It needs an idle machine.
"""

import os
from copy import deepcopy
from time import perf_counter

os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import casadi
import numpy as np

from controllers.mpc.controller import HealthMpc
from cosim.studies.validate.replay import Playback
from openfast_models.traces import load_trace
from turbines.wind.lidar import make_lidar

QUIET = {
    "ipopt": {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes"}},
    "qpoases": {"printLevel": "none"},
    "osqp": {"osqp": {"verbose": False, "eps_abs": 1e-5, "eps_rel": 1e-5}},
    "daqp": {},
}


def replay(name):
    """Each step's seconds, and some of the programs with their solutions."""
    playback, controller = Playback(load_trace(name)), HealthMpc()
    case, times, programs = playback.case, [], []
    controller.start(playback.setup)
    lidar = make_lidar(case.lidar, playback.wind, playback.setup.turbine, case.seed)
    for index, sensors in enumerate(playback.measurements(lidar)):
        began = perf_counter()
        controller.step(sensors)
        times.append(perf_counter() - began)
        if index % 50 == 49:
            programs.append((deepcopy(controller.solver.program), controller.solver.solve()))
    return np.array(times[1:]), programs  # the first step loads the compiled code


def other_solver(name, program):
    shapes = {"h": program.hessian.shape, "a": program.rows.shape}
    shapes = {key: casadi.Sparsity.dense(*shape) for key, shape in shapes.items()}
    if name != "ipopt":
        return casadi.conic(name, name, shapes, QUIET[name])
    constant = {f"{part}_constant": "yes" for part in ("hessian", "jac_c", "jac_d")}
    options = QUIET[name] | {"ipopt": QUIET[name]["ipopt"] | constant}
    return casadi.conic(name, "nlpsol", shapes, {"nlpsol": "ipopt", "nlpsol_options": options})


def solve_time(solver, program, solution):
    arguments = {
        "h": program.hessian,
        "g": program.gradient,
        "a": program.rows,
        "lbx": program.lower,
        "ubx": program.upper,
        "lba": program.row_lower,
        "uba": program.row_upper,
    }
    arguments = {key: casadi.DM(value) for key, value in arguments.items()}
    began = perf_counter()
    found = solver(**arguments)["x"]
    elapsed = perf_counter() - began
    if abs(float(found[0]) - solution[0]) > 0.01:
        raise SystemExit(f"{solver.name()} found another first move.")
    return elapsed


def main():
    replays = {wind: replay(f"{wind}ms-health_mpc") for wind in (8, 12, 18, 22)}
    for wind, (times, _) in replays.items():
        median, slow = 1e3 * np.percentile(times, [50, 99])
        print(f"Whole step at {wind:2} m/s: median {median:.2f} ms, 99% within {slow:.2f} ms")
    times, programs = replays[18]
    for name in QUIET:
        solver = other_solver(name, programs[0][0])
        median = np.median([solve_time(solver, *one) for one in programs])
        print(f"{name:8} solve alone: {1e3 * median:.2f} ms, {median / np.median(times):.1f} steps")


if __name__ == "__main__":
    main()
