"""The controllers that a case can name. Each one's module is imported only when it is chosen."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from controllers.mpc.settings import MpcSettings
from turbines.errors import unknown_name

if TYPE_CHECKING:
    from controllers.protocol import Controller
    from cosim.case.schema import Case
    from cosim.loop.plants import PlantChoice


@dataclass(frozen=True)
class Entry:
    """How to make a built-in controller."""

    description: str
    module: str
    build: Callable[[Any, "Case", "PlantChoice"], "Controller"]  # given the module
    predictive: bool = False  # holds a model of the turbine
    tables: tuple[str, ...] | None = None  # of the controllers' tables, those it reads; None: any


CONTROLLERS = {
    "baseline": Entry(
        "NREL's torque law and gain-scheduled PI pitch loop",
        "controllers.baseline",
        lambda module, case, plant: module.Baseline(plant.nearest_period(0.05)),
        tables=(),
    ),
    "rosco": Entry(
        "ROSCO, the reference open-source controller",
        "controllers.discon",
        lambda module, case, plant: module.rosco(
            case.discon, individual_pitch=False, parameters=plant.discon
        ),
        tables=("discon",),
    ),
    "rosco_ipc": Entry(
        "ROSCO with individual pitch",
        "controllers.discon",
        lambda module, case, plant: module.rosco(
            case.discon, individual_pitch=True, parameters=plant.discon
        ),
        tables=("discon",),
    ),
    "rosco_tuned": Entry(
        "ROSCO with tower damper, individual pitch and peak shaving, tuned for the NREL 5 MW",
        "controllers.peers.rosco",
        lambda module, case, plant: module.rosco_tuned(
            case.rosco_tuned, case.discon, plant.nearest_period(0.05), plant.discon
        ),
        tables=("discon", "rosco_tuned"),
    ),
    "feedforward_pi": Entry(
        "Tuned PI loop with lidar feedforward, tower dampers and individual pitch",
        "controllers.peers.feedforward",
        lambda module, case, plant: module.FeedforwardPi(
            case.feedforward_pi, plant.nearest_period(0.05)
        ),
        predictive=True,
        tables=("feedforward_pi",),
    ),
    "discon": Entry(
        "Any Bladed-style library, named under [discon]",
        "controllers.discon",
        lambda module, case, plant: module.Discon(case.discon),
        tables=("discon",),
    ),
    "lpv_mpc": Entry(
        "LPV model predictive control of speed, power and loads",
        "controllers.mpc.controller",
        lambda module, case, plant: module.LpvMpc(case.mpc),
        predictive=True,
        tables=("mpc",),
    ),
    "health_mpc": Entry(
        "The LPV-MPC with blade damage in its cost",
        "controllers.mpc.controller",
        lambda module, case, plant: module.HealthMpc(case.mpc, case.health),
        predictive=True,
        tables=("mpc", "health"),
    ),
    "rdac": Entry(
        "Robust disturbance-accommodating control of speed and tower motion",
        "controllers.robust.rdac",
        lambda module, case, plant: module.Rdac(case.tower),
        predictive=True,
        tables=("tower",),
    ),
    "lifetime_rdac": Entry(
        "rdac with its gains moved to keep the tower within a damage budget",
        "controllers.robust.lifetime",
        lambda module, case, plant: module.LifetimeRdac(case.tower, case.duration, case.settling),
        predictive=True,
        tables=("tower",),
    ),
}


def split_user_controller(name: str) -> tuple[str, str] | None:
    """The file and the class of ``FILE.py:Class``, or None for any other name."""
    file, _, class_name = name.rpartition(":")
    if file.lower().endswith(".py"):
        return file, class_name
    return (name, "") if name.lower().endswith(".py") else None


def check_controller_name(name: str) -> None:
    """Refuse a name that is neither built in nor a user's class."""
    if name not in CONTROLLERS and not split_user_controller(name):
        raise unknown_name("controller", name, [*CONTROLLERS, "FILE.py:Class"])


def controller_label(name: str) -> str:
    """What the results call the controller: its built-in name, or its class."""
    own = split_user_controller(name)
    return own[1] if own else name


def mpc_settings(controller: object) -> MpcSettings | None:
    """The settings that an MPC holds, however it was made. None for any other controller."""
    settings = getattr(controller, "settings", None)
    return settings if isinstance(settings, MpcSettings) else None


def controller_digests(controller: object, case: "Case", by_name: bool) -> dict[str, str]:
    """The SHA-256 of each file that holds the controller, apart from cosim's own, by its name."""
    from cosim.loop.user_code import source_file

    files = [source_file(controller), getattr(controller, "library", None)]
    if by_name and (own := split_user_controller(case.controller)):
        files.append(Path(own[0]))
    elif by_name and hasattr(controller, "library"):
        files.append(case.discon.parameters)
    return {
        file.name: hashlib.sha256(file.read_bytes()).hexdigest()
        for file in files
        if isinstance(file, Path) and file.is_file()
    }


def build_controller(case: "Case", plant: "PlantChoice") -> "Controller":
    """A new instance of the case's controller."""
    if own := split_user_controller(case.controller):
        from cosim.loop.user_code import build_from_file

        controller: Controller = build_from_file(Path(own[0]).absolute(), own[1], case.settings)
        return controller
    entry = CONTROLLERS[case.controller]
    return entry.build(import_module(entry.module), case, plant)
