"""Time a whole step of `health_mpc`, and its quadratic programs in other solvers.

    python -m scripts.benchmarks.mpc [--against COMMIT]

The controller runs in the loop with the embedded plant, in a new process for each wind. With
--against, that commit's controller takes turns with it. The other solvers get every 50th program
at 18 m/s, and must find the same first move. It needs an idle machine.
"""

import argparse
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from copy import deepcopy
from pathlib import Path
from time import perf_counter

os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import casadi
import numpy as np

from controllers.mpc.controller import HealthMpc
from cosim import Simulation, load_case

ROOT = Path(__file__).parents[2]
WINDS, ROUNDS = (8, 12, 18, 22), 2

# Prints each step's seconds. It uses only names that every release has.
_TIMED_RUN = """
import sys, time, cosim
from controllers.mpc.controller import HealthMpc
times = []
class Timed(HealthMpc):
    def step(self, sensors):
        began = time.perf_counter()
        command = super().step(sensors)
        times.append(time.perf_counter() - began)
        return command
case = cosim.load_case(sys.argv[1], {"plant": "embedded", "duration": 150})
cosim.Simulation(case, Timed()).run()
print(times[1:])  # the first step loads the compiled code
"""

QUIET = {
    "ipopt": {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes"}},
    "qpoases": {"printLevel": "none"},
    "osqp": {"osqp": {"verbose": False, "eps_abs": 1e-5, "eps_rel": 1e-5}},
    "daqp": {},
}


def step_times(tree, wind):
    command = [sys.executable, "-c", _TIMED_RUN, f"{wind}ms_turbulent"]
    return json.loads(subprocess.run(command, check=True, capture_output=True, cwd=tree).stdout)


def compare_steps(trees):
    for wind in WINDS:
        times = {name: [] for name in trees}
        for _ in range(ROUNDS):
            for name, tree in trees.items():
                times[name] += step_times(tree, wind)
        for name, seconds in times.items():
            median, slow = 1e3 * np.percentile(seconds, [50, 99])
            print(f"{wind:2} m/s, {name}: median {median:.2f} ms, 99% within {slow:.2f} ms")


class Collecting(HealthMpc):
    """Keeps some of its programs, with their solutions."""

    def start(self, setup):
        super().start(setup)
        self.programs = []

    def step(self, sensors):
        command = super().step(sensors)
        if round(sensors.time / self.period) % 50 == 49:
            self.programs.append((deepcopy(self.solver.program), self.solver.solve()))
        return command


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
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--against", metavar="COMMIT")
    commit = parser.parse_args().against
    with tempfile.TemporaryDirectory() as scratch:
        if commit:
            archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
            with tarfile.open(fileobj=io.BytesIO(archive)) as files:
                files.extractall(scratch, filter="data")
        compare_steps({"this tree": ROOT} | ({commit: scratch} if commit else {}))

    controller = Collecting()
    case = load_case("18ms_turbulent", {"plant": "embedded", "duration": 150})
    Simulation(case, controller).run()
    for name in QUIET:
        solver = other_solver(name, controller.programs[0][0])
        median = np.median([solve_time(solver, *one) for one in controller.programs])
        print(f"{name:8} solve alone: {1e3 * median:.2f} ms")


if __name__ == "__main__":
    main()
