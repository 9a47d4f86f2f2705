"""The full inputs of a run, and the hash by which a finished run is recognised."""

import hashlib
import json
import pickle
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from controllers.registry import CONTROLLERS, TABLES, controller_label
from cosim.case.fields import dotted_keys
from cosim.case.schema import Case
from cosim.loop.caveats import READ_BY_THE_LOOP
from cosim.studies.campaign.attachments import Reference, read_attachment
from cosim.version import __version__
from turbines.digest import code_digest, modules_of

# Labels change no number, and `software` names the plant that `auto` came to.
_WITHOUT_EFFECT = ("format", "name", "description", "plant")
AFTER_THE_RUN = ("lifetime", "bounds")  # tables for what is done with finished runs
_SCALED = ("mpc", "feedforward_pi", "rosco_tuned", "rosco_collective")  # defaults, by the turbine
_LOOP = "cosim.simulation"  # which imports both plants


@dataclass(frozen=True)
class Inputs:
    """All that decides a run's numbers, as it is stored beside the run.

    Attributes
    ----------
    case
        Every key of the resolved case, dotted. A file's key holds no path.
    files
        By key, the digest of the file and of all that it names.
    software
        What `installed_software` said on the machine of the run.
    """

    case: Mapping[str, Any]
    files: Mapping[str, str]
    software: Mapping[str, str]

    def fingerprint(self) -> str:
        """Equal for runs that give equal numbers.

        It is worked out anew from the stored values, so a key that cosim has gained since counts
        as its default, while a default that has changed since makes a different run.
        """
        values = _default_values() | dict(self.case)
        name = values["controller"]  # of a user's class, any table may count
        read = CONTROLLERS[name].tables if name in CONTROLLERS else (*TABLES, "settings")
        read += ("bounds",) * values["monitor.blade_damage"]
        parts = [
            {key: value for key, value in table.items() if has_effect(key, read)}
            for table in (values, self.files)
        ]
        text = json.dumps([*parts, dict(self.software)], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()


@dataclass(frozen=True)
class Requirements:
    """What a case asks of the machine that runs it."""

    plant: str
    rosco_library: bool
    rosco_parameters: bool
    built_in: str | None  # the controller's name, unless it is the user's own


def requirements_of(case: Case) -> Requirements:
    rosco = case.controller in CONTROLLERS and case.controller.startswith("rosco")
    given = case.discon
    return Requirements(
        case.plant,
        rosco and not given.library,
        rosco and not (given.parameters or case.model),
        case.controller if case.controller in CONTROLLERS else None,
    )


def installed_software(needs: Requirements) -> tuple[dict[str, str], str]:
    """What this machine would run the case with, and why `auto` would not take OpenFAST."""
    from controllers.discon.presets import find_rosco, nrel5mw_parameters
    from cosim.plants.choice import choose_simulator
    from cosim.plants.locate import find_openfast

    plant, reason = choose_simulator(needs.plant)
    found = find_openfast() if plant == "openfast" else None
    if needs.built_in:
        controller = [CONTROLLERS[needs.built_in].factory.partition(":")[0]]
    else:
        controller = modules_of("controllers") + modules_of("turbines")
    software = {
        "cosim": __version__,
        "code": code_digest(_LOOP, *controller),
        "plant": plant,
        "plant_version": found.version if found else __version__,
        "plant_precision": found.precision if found else "double",
    }
    if needs.rosco_library:
        software["rosco_library"] = read_attachment(Reference("plain", find_rosco())).digest
    if needs.rosco_parameters:
        stock = Reference("parameters", nrel5mw_parameters())
        software["rosco_parameters"] = read_attachment(stock).digest
    return software, reason


def inputs_of(case: Case, files: Mapping[str, str], software: Mapping[str, str]) -> Inputs:
    """Given the digests of the files that the case names."""
    values = _values(case) | {key: "file" for key in files if not key.startswith("settings.")}
    values["controller"] = controller_label(case.controller)
    for table in _SCALED if case.model else ():
        values[f"{table}.given"] = sorted(getattr(case, table).model_fields_set)
    if "controller" in files:
        values["controller"] = f"file:{values['controller']}"
    return Inputs(values, files, software)


def has_effect(key: str, tables: Collection[str]) -> bool:
    """Whether this key of a case can change a run of a controller that reads these tables."""
    optional = {*_WITHOUT_EFFECT, *AFTER_THE_RUN, *TABLES, "settings"}
    return key in READ_BY_THE_LOOP or key.partition(".")[0] not in optional - set(tables)


def plain(value: Any) -> Any:
    """Any value as JSON data, with nothing left out that could tell two values apart."""

    def convert(item: Any) -> Any:
        if hasattr(item, "tolist"):
            return item.tolist()
        if hasattr(item, "__fspath__") or hasattr(item, "isoformat"):
            return str(item)
        return f"{type(item).__name__} {hashlib.sha256(pickle.dumps(item)).hexdigest()}"

    return json.loads(json.dumps(value, default=convert))


def _values(case: Case) -> dict[str, Any]:
    tables = plain(case.model_dump())
    values = {}
    for key, _ in dotted_keys(Case):
        value = tables
        for name in key.split("."):
            value = value[name]
        values[key] = value
    return values


@cache
def _default_values() -> dict[str, Any]:
    return _values(Case())
