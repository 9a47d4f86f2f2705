"""A case's controller and its set-up, as a run would have them: on OpenFAST, unless it says not."""

from dataclasses import dataclass
from pathlib import Path

from controllers.protocol import Setup
from controllers.registry import controller_label
from controllers.tables import give_tables
from cosim.case.schema import Case
from cosim.loop.driver import Driver
from cosim.loop.user_code import build_controller
from cosim.loop.watchdog import Watchdog
from cosim.plants.choice import choose_simulator, plant_named
from cosim.wind.source import make_wind
from turbines.operation import trim


@dataclass(frozen=True)
class Prepared:
    """The `driver` has not started its controller yet."""

    name: str
    driver: Driver
    setup: Setup
    notes: list[str]


def prepare(case: Case) -> Prepared:
    plant = plant_named(case, "embedded" if case.plant == "embedded" else "openfast")
    name, notes = controller_label(case.controller), []
    controller = build_controller(case, plant)
    give_tables(controller, case)
    driver = Driver(
        controller, Watchdog(case.supervisor.controller_timeout, lambda: None), plant.time_step
    )
    if driver.needs.uses_turbine_model and (model := plant.model):
        plant.refuse(model.beyond_control_models, name, "Choose another controller.")
        notes += [
            f"The model in {name} leaves out {x}." for x in [", ".join(model.approximated)] if x
        ]
    if driver.needs.uses_turbine_model or choose_simulator("auto")[0] == "openfast":
        plant, _ = plant.on_foundation(name if driver.needs.uses_turbine_model else "")
    wind = make_wind(case.wind, plant.turbine, case.seed, case.duration)
    speed = min(wind.start_speed, case.supervisor.cut_out)
    setup = Setup(
        turbine=plant.design,
        actuators=case.actuators.dynamics(),
        operating_point=trim(plant.turbine, speed, driver.needs.start_speed_fraction),
        time_step=plant.time_step,
        folder=Path(),
    )
    return Prepared(name, driver, setup, notes)
