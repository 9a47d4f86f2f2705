"""The controllers that a case can name. Each one's module is imported only when it is chosen."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, NamedTuple

from controllers.discon.settings import NO_DECK, DeckFacts
from turbines.errors import unknown_name

if TYPE_CHECKING:
    from controllers.protocol import Controller


class RunFacts(NamedTuple):
    """What a controller may be built with, besides its tables."""

    period: float  # s: the whole number of the plant's steps that is nearest to 20 Hz
    duration: float
    settling: float
    parameters: Path | None  # of the controller library that the user's deck names
    deck: DeckFacts = NO_DECK


@dataclass(frozen=True)
class Entry:
    """A built-in controller. Its `factory` gets the `tables` in order, and the rest by name."""

    description: str
    factory: str
    tables: tuple[str, ...] = ()  # of a case
    facts: tuple[str, ...] = ()  # of `RunFacts`
    fixed: Mapping[str, Any] = field(default_factory=dict)

    def build(self, case: object, facts: RunFacts) -> "Controller":
        tables = [getattr(case, name) for name in self.tables]
        named = {name: getattr(facts, name) for name in self.facts}
        controller: Controller = resolve_name(self.factory)(*tables, **named, **self.fixed)
        return controller


CONTROLLERS = {
    "baseline": Entry(
        "NREL's torque law and gain-scheduled PI pitch loop",
        "controllers.baseline:Baseline",
        facts=("period",),
    ),
    "rosco": Entry(
        "ROSCO, the reference open-source controller",
        "controllers.discon.presets:rosco",
        ("discon",),
        ("parameters", "deck"),
        {"individual_pitch": False},
    ),
    "rosco_ipc": Entry(
        "ROSCO with individual pitch",
        "controllers.discon.presets:rosco",
        ("discon",),
        ("parameters", "deck"),
        {"individual_pitch": True},
    ),
    "rosco_tuned": Entry(
        "ROSCO with tower damper, individual pitch and peak shaving, retuned",
        "controllers.peers.rosco:rosco_tuned",
        ("rosco_tuned", "discon"),
        ("period", "parameters", "deck"),
    ),
    "rosco_collective": Entry(
        "The same with collective pitch alone, as most turbines run",
        "controllers.peers.rosco:rosco_tuned",
        ("rosco_collective", "discon"),
        ("period", "parameters", "deck"),
    ),
    "feedforward_pi": Entry(
        "Tuned PI loop with lidar feedforward, tower dampers and individual pitch",
        "controllers.peers.feedforward:FeedforwardPi",
        ("feedforward_pi",),
        ("period",),
    ),
    "discon": Entry(
        "Any Bladed-style library, named under [discon]",
        "controllers.discon.controller:Discon",
        ("discon",),
        ("deck",),
    ),
    "lpv_mpc": Entry(
        "LPV model predictive control of speed, power and loads",
        "controllers.mpc.controller:LpvMpc",
        ("mpc",),
    ),
    "health_mpc": Entry(
        "The LPV-MPC with blade damage in its cost",
        "controllers.mpc.controller:HealthMpc",
        ("mpc", "health"),
    ),
    "rdac": Entry(
        "Robust disturbance-accommodating control of speed and tower motion",
        "controllers.robust.rdac:Rdac",
        ("tower",),
    ),
    "lifetime_rdac": Entry(
        "rdac with its gains moved to keep the tower within a damage budget",
        "controllers.robust.lifetime:LifetimeRdac",
        ("tower",),
        ("duration", "settling"),
    ),
}
TABLES = tuple(dict.fromkeys(table for entry in CONTROLLERS.values() for table in entry.tables))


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
