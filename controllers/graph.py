"""A controller's step as one pure CasADi function of its memory and its inputs."""

from collections.abc import Mapping
from typing import NamedTuple

import casadi
import numpy as np
from numpy.typing import ArrayLike

from controllers.protocol import Measurement
from turbines.arrays import Array
from turbines.reduced.algebra import Expression


class Setting(NamedTuple):
    """An input that an exported controller reads from its parameter file."""

    description: str
    lowest: float
    highest: float


class Graph:
    """Collects the inputs and the memory of a step while its expressions are stated.

    Attributes
    ----------
    inputs
        By name, the numbers that the step will read. Change them in place.
    sensors, settings
        Those of the inputs that come from a `Measurement`, and from a user.
    outputs
        Expressions that the step gives besides those that it is asked for.
    """

    def __init__(self) -> None:
        self.inputs: dict[str, Array] = {}
        self._symbols: dict[str, Expression] = {}
        self.sensors: list[str] = []
        self.settings: dict[str, Setting] = {}
        self.outputs: dict[str, Expression] = {}
        self._memory: dict[str, tuple[Expression, Array]] = {}
        self._updates: dict[str, tuple[Expression, bool]] = {}

    def input(self, name: str, initial: ArrayLike = 0.0) -> Expression:
        """The symbol of an input. The first call gives it its shape and its first value."""
        if name not in self.inputs:
            self.inputs[name] = np.array(initial, float, order="F", ndmin=1)
            self._symbols[name] = casadi.MX.sym(name, *self.inputs[name].shape)
        return self._symbols[name]

    def sensor(self, name: str, initial: ArrayLike = 0.0) -> Expression:
        """An input that `read` takes from the field of a `Measurement` with this name."""
        if name not in self.sensors:
            self.sensors.append(name)
        return self.input(name, initial)

    def setting(
        self, name: str, initial: ArrayLike, description: str, highest: float, lowest: float = 0.0
    ) -> Expression:
        """An input that a user may set."""
        self.settings[name] = Setting(description, lowest, highest)
        return self.input(name, initial)

    def read(self, sensors: Measurement) -> None:
        for name in self.sensors:
            self.inputs[name][:] = getattr(sensors, name)

    def remember(self, name: str, initial: ArrayLike) -> Expression:
        """The symbol of what `update` stored under this name in the last step."""
        values = np.array(initial, float, ndmin=1)
        self._memory[name] = casadi.MX.sym(name, *values.shape), values
        return self._memory[name][0]

    def update(self, name: str, value: Expression, always: bool = False) -> None:
        """Unless `always`, a step that is not usable leaves this memory as it was."""
        self._updates[name] = casadi.densify(value), always

    def function(self, outputs: Mapping[str, Expression], **more: Expression) -> casadi.Function:
        """Of the memory as one vector, the inputs, and any `more` symbols."""
        memory = casadi.vvcat([symbol for symbol, _ in self._memory.values()])
        arguments = {"memory": memory} | self._symbols | more
        names = list(arguments), list(outputs)
        options = {"allow_duplicate_io_names": True}  # as of a sensor and its predicted signal
        return casadi.Function("step", [*arguments.values()], [*outputs.values()], *names, options)

    def step(self, outputs: Mapping[str, Expression], usable: Expression = 1) -> "Step":
        later = []
        for name, (symbol, _) in self._memory.items():
            value, always = self._updates[name]
            later.append(value if always else casadi.if_else(usable, value, symbol))
        dense = {name: casadi.densify(value) for name, value in {**outputs, **self.outputs}.items()}
        function = self.function({"next_memory": casadi.vvcat(later)} | dense)
        initial = {name: values for name, (_, values) in self._memory.items()}
        return Step(function, initial, self)


class Step:
    """Evaluates a graph's function in place, which spares the cost of a call from Python.

    Attributes
    ----------
    function, graph
        From the memory and the inputs to the next memory and the outputs.
    memory, outputs
        By name, as the last call left them.
    arguments
        Those of the last call, as long as the inputs stay.
    """

    def __init__(
        self, function: casadi.Function, memory: Mapping[str, Array], graph: Graph
    ) -> None:
        self.function, self.graph = function, graph
        self._next = np.concatenate([values.ravel("F") for values in memory.values()])
        self.arguments = {"memory": self._next.copy(), **graph.inputs}
        parts = np.split(self._next, np.cumsum([values.size for values in memory.values()]))
        self.memory = {
            name: part.reshape(values.shape, order="F")
            for (name, values), part in zip(memory.items(), parts, strict=False)
        }
        self.outputs: dict[str, Array] = {}
        for name in function.name_out()[1:]:
            rows, columns = function.size_out(name)
            self.outputs[name] = np.zeros(rows if columns == 1 else (rows, columns), order="F")

        self._buffer, self._evaluate = function.buffer()
        for index, values in enumerate(self.arguments.values()):
            self._buffer.set_arg(index, values.ravel("F").data)
        for index, values in enumerate([self._next, *self.outputs.values()]):
            self._buffer.set_res(index, values.ravel("F").data)

    def __call__(self) -> None:
        self.arguments["memory"][:] = self._next
        self._evaluate()
