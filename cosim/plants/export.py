"""A case as a self-contained OpenFAST deck."""

import shutil
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from controllers.discon.controller import Discon
from controllers.registry import CONTROLLERS, tables_of
from cosim.case.loading import as_case
from cosim.case.schema import Case
from cosim.files.folders import Location, claim_folder
from cosim.plants.choice import plant_named
from cosim.wind.source import make_wind
from openfast_models.copying import Copies
from openfast_models.patch import Library, prepare_deck, use_simple_control, wind_name
from turbines.definition import Turbine
from turbines.errors import InputError
from turbines.operation import trim

_CONTROLLER_FOLDER = "controller"


@dataclass(frozen=True)
class Export:
    """The main file of an exported deck, and a sentence on what controls it."""

    path: Path
    control: str
    notes: tuple[str, ...] = ()


def export_deck(
    case: Case | Location, out: Location | None = None, overwrite: bool = False
) -> Export:
    """Write the deck, its wind and a compiled controller's settings into a new or empty folder.

    With `overwrite` any folder will do, and files of the same names are replaced.
    """
    case, out = as_case(case), None if out is None else Path(out).expanduser()
    if out and out.is_dir() and any(out.iterdir()) and not overwrite:
        raise InputError(f"{out} is not empty. Choose another --out, or add --overwrite.")
    plant = plant_named(case, "openfast")
    model, design, turbine = plant.model, plant.design, plant.turbine
    controller = None
    if "discon" in tables_of(case.controller):
        controller = CONTROLLERS[case.controller].build(case, plant.facts(case))
    wind = make_wind(case.wind, turbine, case.seed, case.duration)
    point = trim(turbine, wind.start_speed)

    with TemporaryDirectory() as draft:  # half a deck would block the next try
        folder = Path(draft, "deck").resolve()
        folder.mkdir()
        if isinstance(controller, Discon):
            library = _copy_controller(controller, design, folder)
            control = f"OpenFAST calls {case.controller} directly, without cosim's actuators."
        else:
            library = Library("unused")
            control = (
                f"{case.controller} runs only in Python, so this deck holds the pitch at its trim "
                "and uses ServoDyn's simple torque law."
            )
        if case.faults:
            control += " The case's faults are left out."
        deck = prepare_deck(turbine, wind, point, case.duration, folder, model, library)
        if controller is None:
            use_simple_control(deck, design)
        deck.main.update({"OutFileFmt": 2})
        deck.main.lines[1] = " ".join(f"Case {case.name}, exported by cosim. {control}".split())
        deck.save()
        shutil.copyfile(wind.path, folder / wind_name(wind))
        with claim_folder(out, f"{case.name}-deck", overwrite, own=()) as final:
            shutil.copytree(folder, final, dirs_exist_ok=True)
    return Export(final / deck.main.path.relative_to(folder), control, wind.notes)


def _copy_controller(controller: Discon, turbine: Turbine, deck_folder: Path) -> Library:
    folder = deck_folder / _CONTROLLER_FOLDER
    folder.mkdir()
    parameters = controller.parameter_file(turbine, folder)
    if parameters and parameters.parent != folder:
        copies = Copies()
        copies.add(parameters)
        parameters = copies.write(folder)
    return Library(
        str(controller.library),  # not copied: it may find its own libraries by where it lies
        f"{folder.name}/{parameters.name}" if parameters else "unused",
        controller.procedure,
    )
