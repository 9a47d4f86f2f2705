"""Python controllers and blade life in the loop with OpenFAST."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING

from cosim.moved import Forwarder
from cosim.namesakes import share_names
from cosim.version import __version__ as __version__

sys.meta_path.insert(0, Forwarder())
share_names()

# Each name is imported when first used, so that `cosim --help` does not wait for numba.
_HOMES = {
    **dict.fromkeys(
        ("Command", "Controller", "Fault", "Measurement", "OperatingState", "Setup"),
        "controllers.protocol",
    ),
    **dict.fromkeys(("InputError", "SimulationError"), "turbines.errors"),
    **dict.fromkeys(("Result", "load_result"), "cosim.results.result"),
    "Case": "cosim.case.schema",
    "Execution": "cosim.studies.campaign.runs",
    "Plant": "cosim.plants.protocol",
    "Preview": "turbines.wind.preview",
    "Simulation": "cosim.simulation",
    "Site": "cosim.wind.site",
    "compare": "cosim.studies.compare.study",
    "diagnose": "cosim.diagnosis.api",
    "dlc": "cosim.studies.dlc.study",
    "export_controller": "cosim.exporting.library",
    "export_deck": "cosim.exporting.deck",
    "dispatch_farm": "cosim.farm.study",
    "fatigue_loads": "cosim.fatigue.loads",
    "health": "cosim.life.health.assessment",
    "lifetime": "cosim.life.lifetime.study",
    "linearise": "cosim.studies.linear.study",
    "load_case": "cosim.case.loading",
    "load_study": "cosim.studies.loading",
    "network": "cosim.papers.network.study",
    "pareto": "cosim.studies.pareto.study",
    "prognose": "cosim.prognosis.analysis",
    "rebuild_report": "cosim.rebuild",
    "sweep": "cosim.studies.sweep.study",
    "tune": "cosim.studies.tune.study",
    "train_sensor": "cosim.studies.tower_sensor",
    **dict.fromkeys(("HealthMpc", "LpvMpc"), "controllers.mpc.controller"),
    "Problem": "controllers.mpc.problem",
    "turbine_model": "turbines.reduced.nonlinear",
    "validate": "cosim.studies.validate.study",
}

if TYPE_CHECKING:
    from controllers.mpc.controller import HealthMpc as HealthMpc, LpvMpc as LpvMpc
    from controllers.mpc.problem import Problem as Problem
    from controllers.protocol import (
        Command as Command,
        Controller as Controller,
        Fault as Fault,
        Measurement as Measurement,
        OperatingState as OperatingState,
        Setup as Setup,
    )
    from cosim.case.loading import load_case as load_case
    from cosim.case.schema import Case as Case
    from cosim.diagnosis.api import diagnose as diagnose
    from cosim.exporting.deck import export_deck as export_deck
    from cosim.exporting.library import export_controller as export_controller
    from cosim.farm.study import dispatch_farm as dispatch_farm
    from cosim.fatigue.loads import fatigue_loads as fatigue_loads
    from cosim.life.health.assessment import health as health
    from cosim.life.lifetime.study import lifetime as lifetime
    from cosim.papers.network.study import network as network
    from cosim.plants.protocol import Plant as Plant
    from cosim.prognosis.analysis import prognose as prognose
    from cosim.rebuild import rebuild_report as rebuild_report
    from cosim.results.result import Result as Result, load_result as load_result
    from cosim.simulation import Simulation as Simulation
    from cosim.studies.campaign.runs import Execution as Execution
    from cosim.studies.compare.study import compare as compare
    from cosim.studies.dlc.study import dlc as dlc
    from cosim.studies.linear.study import linearise as linearise
    from cosim.studies.loading import load_study as load_study
    from cosim.studies.pareto.study import pareto as pareto
    from cosim.studies.sweep.study import sweep as sweep
    from cosim.studies.tower_sensor import train_sensor as train_sensor
    from cosim.studies.tune.study import tune as tune
    from cosim.studies.validate.study import validate as validate
    from cosim.wind.site import Site as Site
    from turbines.errors import InputError as InputError, SimulationError as SimulationError
    from turbines.reduced.nonlinear import turbine_model as turbine_model
    from turbines.wind.preview import Preview as Preview
else:  # a type checker that saw these would accept any name
    __all__ = ["__version__", *_HOMES]

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'cosim' has no attribute '{name}'")
        return getattr(import_module(_HOMES[name]), name)

    def __dir__() -> list[str]:
        return __all__
