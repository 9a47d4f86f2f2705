"""A case as a self-contained OpenFAST deck."""

import shutil
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from controllers.discon.controller import Discon
from controllers.registry import CONTROLLERS
from cosim.case.loading import as_case
from cosim.case.schema import Case
from cosim.case.supervision import SupervisorSettings
from cosim.exporting.library import NotExportable, write_library
from cosim.exporting.preparing import prepare
from cosim.files.folders import Location, check_empty, claim_folder
from cosim.plants.alone import run_alone
from cosim.plants.choice import plant_named
from cosim.plants.compiler import NoCompiler, this_system
from cosim.plants.locate import OpenFastUnavailable, find_openfast
from cosim.wind.source import make_wind
from openfast_models.copying import Copies, copy_deck
from openfast_models.deck import VERSION, UpgradedDeck
from openfast_models.patch import (
    Library,
    for_a_trial,
    prepare_deck,
    use_lidar,
    use_simple_control,
    wind_name,
)
from turbines.definition import Turbine
from turbines.errors import SimulationError

_CONTROLLER_FOLDER, _CHANGES_FILE = "controller", "upgrade.txt"
_NO_LIBRARY = Library("unused")


@dataclass(frozen=True)
class Export:
    """The main file of an exported deck, and a sentence on what controls it."""

    path: Path
    control: str
    notes: tuple[str, ...] = ()


def export_deck(
    case: Case | Location, out: Location | None = None, overwrite: bool = False
) -> Export:
    """Write a case's trimmed OpenFAST deck, with its wind and its controller.

    Parameters
    ----------
    case : Case or path
        A case, or a name or a file that `load_case` takes.
    out : path, optional
        A new or empty folder. By default it is a new one under ``results/``.
    overwrite : bool
        Whether any folder will do. Files of the same names are then replaced.

    Returns
    -------
    Export
        Its `path` is the deck's main file.
    """
    case = as_case(case)
    check_empty(out, overwrite)
    plant = plant_named(case, "openfast")
    model, design, turbine = plant.model, plant.design, plant.turbine
    controller = None
    if case.controller in CONTROLLERS and "discon" in CONTROLLERS[case.controller].tables:
        controller = CONTROLLERS[case.controller].build(case, plant.facts(case))
    lidar, wind = False, make_wind(case.wind, turbine, case.seed, case.duration)
    notes = model.notes_for(case.duration, case.waves, wind.mean_speed) if model else []
    point = plant.start_point(case, wind)

    with TemporaryDirectory() as draft:  # half a deck would block the next try
        folder = Path(draft, "deck").resolve()
        folder.mkdir()
        if isinstance(controller, Discon):
            library = _copy_controller(controller, design, folder)
            control = f"OpenFAST calls {case.controller} directly, without cosim's actuators."
        else:
            library, control, lidar, more = _export_controller(case, folder)
            notes += more
        if case.faults:
            control += " The case's faults are left out."
        if case.mismatch.pitch_imbalance_deg:
            control += " The imbalance of pitch is left out."
        if case.supervisor != SupervisorSettings() or wind.turns or not point.rotor_speed:
            control += " The supervisor's starts, stops and yawing are left out."
        deck = prepare_deck(
            turbine, wind, point, case.duration, folder, model, library, case.waves, case.seed
        )
        if library == _NO_LIBRARY:
            use_simple_control(deck, design)
        if lidar and case.lidar.kind != "none" and wind.kind == "grid":
            use_lidar(deck, turbine)
            control += " OpenFAST's lidar takes the place of cosim's."
        deck.main.update({"OutFileFmt": 2})
        deck.main.lines[1] = " ".join(f"Case {case.name}, exported by cosim. {control}".split())
        deck.save()
        shutil.copyfile(wind.path, folder / wind_name(wind))
        with claim_folder(out, f"{case.name}-deck", overwrite, own=()) as final:
            shutil.copytree(folder, final, dirs_exist_ok=True)
    return Export(final / deck.main.path.relative_to(folder), control, (*notes, *wind.notes))


def upgrade_deck(model: Location, out: Location | None = None, overwrite: bool = False) -> Export:
    """Write a copy of a deck for OpenFAST 5.0, with no other change, and a list of the changes."""
    path = Path(model).expanduser().absolute()
    check_empty(out, overwrite)
    copies, deck = copy_deck(path, complete=True), UpgradedDeck(path)
    notes = [*deck.upgrades, *deck.mends] or [f"{path.name} needed no change."]
    copies.files[_CHANGES_FILE] = "".join(f"{note}\n" for note in notes).encode()
    with claim_folder(out, f"{path.stem}-{VERSION}", overwrite, own=()) as folder:
        main = copies.write(folder)
    control = "It names its own wind and its own controller, where they lie."
    return Export(main, f"{control} {_tried(main)}", tuple(notes))


def _tried(main: Path) -> str:
    """Start a copy of the deck on OpenFAST, in steady wind and still water and with no library."""
    try:
        find_openfast()
    except OpenFastUnavailable:
        return "It was not tried, since OpenFAST is not installed."
    with TemporaryDirectory(prefix="cosim-") as folder:
        deck = UpgradedDeck(copy_deck(main).write(Path(folder)))
        for_a_trial(deck)
        if said := run_alone(deck.main.path, "Trying the upgraded deck"):
            raise SimulationError(f"The copy is {main}, but OpenFAST refuses it: {said}")
    return "OpenFAST starts it."


def _export_controller(case: Case, deck_folder: Path) -> tuple[Library, str, bool, list[str]]:
    """With a sentence on it, whether it reads a lidar, and notes."""
    case = case.updated({"plant": "openfast"})
    prepared, folder = prepare(case), deck_folder / _CONTROLLER_FOLDER
    folder.mkdir()
    try:
        made = write_library(case, prepared, folder, this_system(), actuators=True)
    except (NotExportable, NoCompiler) as error:
        shutil.rmtree(folder)
        control = (
            f"{error} So this deck holds the pitch at its trim, with ServoDyn's simple torque law."
        )
        return _NO_LIBRARY, control, False, []
    library = Library(f"{folder.name}/{made.library.name}", f"{folder.name}/{made.parameters.name}")
    control = f"OpenFAST runs {prepared.name} as a library, which also holds cosim's actuators."
    return library, control, prepared.driver.needs.uses_lidar, list(made.notes)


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
        controller.period or None,
    )
