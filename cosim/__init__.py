"""Python controllers and blade life in the loop with OpenFAST."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from controllers.protocol import Command, Controller, Measurement, Setup
    from cosim.case.loading import load_case
    from cosim.case.schema import Case
    from cosim.plants.protocol import Plant
    from cosim.results.result import Result, load_result
    from cosim.simulation import Simulation
    from cosim.studies.compare import compare
    from cosim.studies.pareto import pareto
    from cosim.studies.running import Execution
    from cosim.studies.study import load_study
    from cosim.studies.sweep import sweep
    from turbines.errors import InputError, SimulationError
    from turbines.wind.preview import Preview

__version__ = "0.2.0"

__all__ = [
    "Case",
    "Command",
    "Controller",
    "Execution",
    "InputError",
    "Measurement",
    "Plant",
    "Preview",
    "Result",
    "Setup",
    "Simulation",
    "SimulationError",
    "__version__",
    "compare",
    "load_case",
    "load_result",
    "load_study",
    "pareto",
    "sweep",
]

# Each name is imported when first used, so that `cosim --help` does not wait for numba.
_HOMES = {
    "Case": "cosim.case.schema",
    "Command": "controllers.protocol",
    "Controller": "controllers.protocol",
    "Execution": "cosim.studies.running",
    "InputError": "turbines.errors",
    "Measurement": "controllers.protocol",
    "Plant": "cosim.plants.protocol",
    "Preview": "turbines.wind.preview",
    "Result": "cosim.results.result",
    "Setup": "controllers.protocol",
    "Simulation": "cosim.simulation",
    "SimulationError": "turbines.errors",
    "load_case": "cosim.case.loading",
    "load_result": "cosim.results.result",
    "compare": "cosim.studies.compare",
    "load_study": "cosim.studies.study",
    "pareto": "cosim.studies.pareto",
    "sweep": "cosim.studies.sweep",
}

if not TYPE_CHECKING:  # or type checkers would accept any name

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'cosim' has no attribute '{name}'")
        return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
