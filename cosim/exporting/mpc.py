"""An MPC's own graph as C, with its memory, its settings and its sensors as flat vectors."""

from dataclasses import dataclass, replace
from math import isfinite
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import casadi
import numpy as np

from controllers.forecast import SHEAR_LEVER, UNFORESEEN
from controllers.graph import Step
from controllers.mpc.controller import LpvMpc
from controllers.mpc.move import FED_BACK, PASSED_ON
from controllers.protocol import Setup
from cosim.exporting.interface import SENSOR_COUNT, SENSORS, loading, start_points
from cosim.exporting.parameters import Parameter
from turbines.arrays import Array
from turbines.definition import BLADES, Turbine
from turbines.reduced.algebra import Expression, clipped

_DAMAGE_FILES = [
    Parameter("start_from", "", "A file that an earlier run saved. It then replaces blade_damage."),
    Parameter("save_to", "", "For the damage at the end. If empty, the run's name with .damage."),
]


@dataclass(frozen=True)
class GeneratedMpc:
    """The generated `files` by name, and the lines of DISCON.IN that they read."""

    files: dict[str, str]
    parameters: list[Parameter]


def generate_mpc(controller: LpvMpc, setup: Setup) -> GeneratedMpc:
    """The controller is started in several winds, for the memory that it begins with in each."""
    points = start_points(setup.turbine, setup.operating_point, controller.start_speed_fraction)
    memories = {}
    for point in dict.fromkeys(
        [*(x for x in points.values() if x != setup.operating_point), setup.operating_point]
    ):
        controller.start(replace(setup, operating_point=point))
        memories[point] = _Wiring(controller).initial_memory
    wiring = _Wiring(controller)
    functions = [
        wiring.start(setup.turbine, list(points), np.array([memories[x] for x in points.values()])),
        wiring.prepare(setup.turbine),
        wiring.finish(),
    ]
    generator = casadi.CodeGenerator("graph", {"with_export": False})
    for function in functions:
        generator.add(function)
    with TemporaryDirectory() as scratch:  # only a file gets CasADi's notice of its licence
        source = Path(generator.generate(f"{scratch}/")).read_text("utf-8")
    graph = controller.planner.step.graph
    parameters = [
        Parameter(name, _shortest(graph.inputs[name].ravel("F")), one.description)
        for name, one in graph.settings.items()
    ]
    files = {"graph.c": source, "sizes.h": wiring.sizes(functions, controller)}
    return GeneratedMpc(files, parameters + _DAMAGE_FILES * ("blade_damage" in graph.settings))


def _shortest(values: Array) -> list[float]:
    """The library repeats one number, or one for each blade, as far as it needs to."""
    sizes = (size for size in (1, BLADES) if len(values) % size == 0)
    size = next((n for n in sizes if (np.resize(values[:n], len(values)) == values).all()), None)
    return list(values[:size].tolist())


class _Wiring:
    """What `Planner` does in Python between its two steps, as CasADi functions."""

    def __init__(self, controller: LpvMpc) -> None:
        self._planner = planner = controller.planner
        step, move = planner.step, planner.move
        initial = {"step": step.arguments["memory"], "move": move.arguments["memory"]}
        initial |= {name: step.arguments[name] for name in FED_BACK}
        initial |= {name: move.arguments[name] for name in PASSED_ON}
        self.initial_memory: Array = np.concatenate(list(initial.values()))
        self._memory = {name: casadi.MX.sym(name, len(values)) for name, values in initial.items()}
        self._settings = {
            name: casadi.MX.sym(name, *step.arguments[name].shape) for name in step.graph.settings
        }
        self._sensors = casadi.MX.sym("sensors", SENSOR_COUNT)
        before = [*step.memory].index("damages") if "damages" in step.memory else 0
        self._first_damage = sum(values.size for values in [*step.memory.values()][:before])
        self._damages = step.memory["damages"].size if "damages" in step.memory else 0

    def start(self, turbine: Turbine, places: list[float], memories: Array) -> casadi.Function:
        """Between the `memories` that belong to these `places` of the turbine's loading."""
        speed, pitch = (self._sensors[SENSORS[name]] for name in ("rotor_speed", "pitch"))
        place = clipped(loading(turbine, speed, casadi.sum1(pitch) / BLADES), places[0], places[-1])
        varied = np.flatnonzero(np.ptp(memories, axis=0) > 0).tolist()
        table = casadi.interpolant(
            "starts", "linear", [places], memories[:, varied].ravel().tolist()
        )
        memory = casadi.MX(self.initial_memory)
        memory[varied] = table(place)
        if self._damages:
            given = casadi.vec(self._settings["blade_damage"])
            memory[self._first_damage : self._first_damage + self._damages] = given
        return self._function("mpc_start", [], [memory])

    def prepare(self, turbine: Turbine) -> casadi.Function:
        step, program = self._planner.step, self._planner.program
        has_lidar = casadi.MX.sym("has_lidar")
        changes = casadi.MX.sym("changes", 3, len(step.arguments["wind_changes"]))
        seen = casadi.if_else(has_lidar, changes, 0)
        forecast = {
            "wind_changes": seen[0, :].T,
            "shear_changes": SHEAR_LEVER * turbine.rotor.tip_radius * seen[1:, :],
            "unforeseen": casadi.if_else(has_lidar, UNFORESEEN, 1.0),
        }
        found = self._call(step, self._memory["step"], forecast)
        parts = [
            *(found["hessian"], found["gradient"], found["rows"].T),
            casadi.vertcat(program.lower, found["row_lower"]),
            casadi.vertcat(program.upper, found["row_upper"]),
            found["usable"],
        ]
        memory = self._memory | {"step": found["next_memory"]} | {x: found[x] for x in PASSED_ON}
        return self._function(
            "mpc_prepare", [has_lidar, changes], [casadi.vertcat(*memory.values()), *parts]
        )

    def finish(self) -> casadi.Function:
        given = {"is_solved": casadi.MX.sym("is_solved")}
        given["solution"] = casadi.MX.sym("solution", self._planner.horizon.size)
        found = self._call(self._planner.move, self._memory["move"], given)
        memory = self._memory | {"move": found["next_memory"]} | {x: found[x] for x in FED_BACK}
        return self._function(
            "mpc_finish", [*given.values()], [casadi.vertcat(*memory.values()), found["command"]]
        )

    def sizes(self, functions: list[casadi.Function], controller: LpvMpc) -> str:
        step, (rows, variables) = self._planner.step, self._planner.program.rows.shape
        numbers = {
            **{
                "VARIABLES": variables,
                "ROWS": rows,
                "ITERATIONS": controller.settings.iteration_limit,
            },
            "MEMORY": len(self.initial_memory),
            "SETTINGS": sum(one.numel() for one in self._settings.values()),
            "FORECAST": len(step.arguments["wind_changes"]),
            **{"FIRST_DAMAGE": self._first_damage, "DAMAGES": self._damages},
            "WORK_ARGUMENTS": max(one.sz_arg() for one in functions),
            "WORK_RESULTS": max(one.sz_res() for one in functions),
            "WORK_INTEGERS": max(one.sz_iw() for one in functions),
            "WORK_REALS": max(one.sz_w() for one in functions),
        }
        keys = [
            f'{{"{name}", {self._settings[name].numel()}, {_bound(x.lowest)}, {_bound(x.highest)}}}'
            for name, x in step.graph.settings.items()
        ]
        lines = [
            "/* Generated by cosim, for the functions of graph.c. */",
            "enum {",
            *(f"    {name} = {value}," for name, value in numbers.items()),
            "};",
            f"#define PERIOD {float(controller.period)!r}",
            " \\\n    ".join(
                ["#define SETTING_KEYS", *(f"{key}," for key in keys), "{NULL, 0, 0, 0}"]
            ),
        ]
        return "\n".join(lines) + "\n"

    def _call(self, step: Step, memory: Expression, given: dict[str, Expression]) -> dict[str, Any]:
        """An input that no library can know, such as a power set point, keeps its first value."""
        sensors = {
            name: self._sensors[SENSORS[name]] for name in step.graph.sensors if name in SENSORS
        }
        known = self._memory | self._settings | sensors | given | {"memory": memory}
        arguments = {name: known.get(name, values) for name, values in step.arguments.items()}
        return dict(step.function(**arguments))

    def _function(
        self, name: str, more: list[Expression], results: list[Expression]
    ) -> casadi.Function:
        vectors = (casadi.vvcat([*one.values()]) for one in (self._memory, self._settings))
        return casadi.Function(
            name, [*vectors, self._sensors, *more], [*map(casadi.densify, results)]
        )


def _bound(value: float) -> str:
    return repr(float(value)) if isfinite(value) else f"{'-' * (value < 0)}1e300"
