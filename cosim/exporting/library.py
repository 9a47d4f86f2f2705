"""`cosim export` as a function: a controller as a Bladed-style library."""

import shlex
import shutil
import sys
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

from controllers.discon.controller import Discon
from controllers.mpc.controller import LpvMpc
from cosim.case.loading import as_case
from cosim.case.schema import Case
from cosim.case.writing import given_toml
from cosim.exporting.mpc import generate_mpc
from cosim.exporting.parameters import Parameter, host_parameters, parameter_text
from cosim.exporting.preparing import Prepared, prepare
from cosim.files.folders import Location, check_empty, claim_folder
from cosim.plants.compiler import TARGETS, build_line, cached_library, this_system
from cosim.studies.campaign.attachments import read_attachment, references, relocated
from cosim.version import __version__
from turbines.errors import InputError, unknown_name

PARAMETER_FILE = "DISCON.IN"

_C = Path(__file__).with_name("c")
_COMMON = ("controller.h", "discon.c", "parameters.c", "lidar.c")
_OWN = {"mpc": ("mpc.c", "qp.h", "qp.c", "product.c"), "relay": ("relay.c",)}
_CASE_FILE, _INPUTS, _SOURCES = "case.toml", "inputs", "src"
_TIMEOUT, _START_TIMEOUT = 60.0, 600.0  # s: a first start compiles
_LEFT_BEHIND = (
    "The supervisor stays in cosim, so the library makes no starts or stops, does not yaw, takes "
    "no power set point and has no overspeed trip. The condition monitor, the sensors' noise and "
    "the case's faults stay too."
)


class NotExportable(InputError):
    """The controller needs something that no host gives a library."""


@dataclass(frozen=True)
class ExportedController:
    """A library, its DISCON.IN, and sentences on what it holds and what stayed behind.

    `kind` is ``"mpc"`` for plain C, and ``"relay"`` for a library that starts Python.
    """

    library: Path
    parameters: Path
    kind: Literal["mpc", "relay"]
    notes: tuple[str, ...]


def export_controller(
    case: Case | Location,
    out: Location | None = None,
    *,
    target: str | None = None,
    actuators: bool = False,
    overwrite: bool = False,
) -> ExportedController:
    """Build a case's controller as a library for OpenFAST, FAST.Farm, Bladed or HAWC2.

    An MPC becomes plain C, with the terms that a subclass adds. Any other controller, and an MPC
    with a `step` of its own, becomes a relay that starts Python.

    Parameters
    ----------
    case : Case or path
        The controller, with its settings and its turbine.
    out : path, optional
        A new or empty folder. By default it is a new one under ``results/``.
    target : {'linux', 'windows'}, optional
        By default, this machine's system. Another needs the extra ``export``.
    actuators : bool
        Whether DISCON.IN turns on cosim's pitch drives and converter, for a host that has none.
    overwrite : bool
        Whether any folder will do. Files of the same names are then replaced.

    Returns
    -------
    ExportedController
        The paths of its `library` and its `parameters`, with `notes` on what stays behind.
    """
    case, target = as_case(case), target or this_system()
    if target not in (*TARGETS, this_system()):
        raise unknown_name("target", target, TARGETS)
    check_empty(out, overwrite)
    prepared = prepare(case)
    with TemporaryDirectory() as scratch:  # half an export would block the next try
        (draft := Path(scratch, "library")).mkdir()
        made = write_library(case, prepared, draft, target, actuators)
        with claim_folder(out, f"{prepared.name}-library", overwrite, own=()) as folder:
            shutil.copytree(draft, folder, dirs_exist_ok=True)
    return ExportedController(
        folder / made.library.name, folder / PARAMETER_FILE, made.kind, made.notes
    )


def write_library(
    case: Case, prepared: Prepared, folder: Path, target: str, actuators: bool
) -> ExportedController:
    """Into a folder that is there. It may be moved afterwards."""
    controller, name, needs = prepared.driver.controller, prepared.name, prepared.driver.needs
    if isinstance(controller, Discon):
        raise NotExportable(f"{name} is a library already. cosim deck writes its parameters.")
    if needs.channels:
        raise NotExportable(
            f"{name} reads {', '.join(needs.channels)}, which no host gives a library."
        )
    prepared.driver.start(prepared.setup)  # which names a mistake in it
    prepared.driver.close()

    kind: Literal["mpc", "relay"] = "relay"
    if isinstance(controller, LpvMpc) and type(controller).step is LpvMpc.step:
        generated, kind = generate_mpc(controller, prepared.setup), "mpc"
        files, own = generated.files, generated.parameters
        notes = [f"{name} is plain C, and needs no Python."]
    else:
        files, own = {}, _relay_parameters(case, folder, target)
        why = ", since it has a step of its own" * isinstance(controller, LpvMpc)
        notes = [f"{name} stays in Python{why}. The library starts the one that DISCON.IN names."]
    notes += [_LEFT_BEHIND, *prepared.notes]
    if needs.uses_lidar:
        notes.append(
            "It reads OpenFAST's lidar records if they are filled, and else has no preview."
        )
    if not actuators:
        notes.append(
            "Its demands are for a host with pitch drives. If yours has none, as in most decks of "
            "OpenFAST, set actuators to 1 in DISCON.IN."
        )

    files |= {one: (_C / one).read_text("utf-8") for one in (*_COMMON, *_OWN[kind])}
    library = folder / ("discon.dll" if target == "windows" else "libdiscon.so")
    shutil.copy(cached_library(files, target), library)
    (folder / _SOURCES).mkdir()
    for file, text in (files | _documents(files, library.name, target, notes)).items():
        (folder / _SOURCES / file).write_text(text, "utf-8")
    foundation = prepared.setup.turbine.foundation
    on_platform = bool(needs.uses_turbine_model and foundation and foundation.platform)
    sections = {
        "The controller": own,
        "The host": host_parameters(prepared.setup, actuators, on_platform),
    }
    title = f"{name} for {prepared.setup.turbine.name}, exported by cosim {__version__}."
    (folder / PARAMETER_FILE).write_text(parameter_text(title, sections), "utf-8")
    return ExportedController(library, folder / PARAMETER_FILE, kind, tuple(notes))


def _relay_parameters(case: Case, folder: Path, target: str) -> list[Parameter]:
    """The case goes along, with copies of the files that it names."""
    copies = {key: read_attachment(one) for key, one in references(case).items()}
    text = given_toml(relocated(case, copies, folder / _INPUTS), folder)
    (folder / _CASE_FILE).write_text(text, "utf-8")
    python = sys.executable if target == this_system() else "python"
    return [
        Parameter("python", python, "A Python that has cosim installed"),
        Parameter("case", _CASE_FILE, "The case with the controller and its settings"),
        Parameter("timeout", _TIMEOUT, "Seconds after which a silent step counts as hung"),
        Parameter("start_timeout", _START_TIMEOUT, "The same for Python's start"),
    ]


def _documents(
    files: dict[str, str], library: str, target: str, notes: list[str]
) -> dict[str, str]:
    licence = metadata.distribution("cosim").read_text("licenses/LICENSE") or ""
    paragraphs = [
        f"A controller with the Bladed-style interface, exported by cosim {__version__}.",
        *notes,
        "To build it again in this folder, with GCC, MinGW, Clang or 'python -m ziglang cc':",
        f"    cc {shlex.join(build_line(files, f'../{library}', target))}",
        "The files are under the Apache License 2.0, which is in LICENSE.",
    ]
    if "graph.c" in files:
        paragraphs[-1] += (
            " CasADi generated graph.c, and its first lines give the terms of its parts."
        )
    return {"README.txt": "\n\n".join(paragraphs) + "\n", "LICENSE": licence}
