"""The changes to the main file and to the turbine's modules that depend on the deck's values."""

from collections.abc import Iterator

from openfast_models.files import DeckFiles
from openfast_models.input_file import InputFile, Value
from openfast_models.upgrade.steps import Add, Physics, Remove, Rename, Section, heading, line

Report = Iterator[str]

_ENVIRONMENT = "Gravity AirDens WtrDens KinVisc SpdSound Patm Pvap WtrDpth MSL2SWL"


def change(file: InputFile, key: str, value: Value) -> Report:
    """Set a key, and report it if that is a change."""
    before = file.text(key)
    file.update({key: value})
    if before.lower() != str(value).lower():
        yield f"changes {key} from {before} to {value}"


def gather_environment(main: InputFile, deck: DeckFiles) -> Report:
    """Version 3.0 has gravity in ElastoDyn, the air in AeroDyn and the water in HydroDyn."""
    if "Gravity" in main:
        return
    sources = [file for name in ("ElastoDyn", "AeroDyn", "HydroDyn") for file in deck.module(name)]
    values = {
        key: next((file.text(key) for file in sources if key in file), 0)
        for key in _ENVIRONMENT.split()
    }
    yield from Section("EDFile", "ENVIRONMENTAL CONDITIONS", values).apply(main, deck)


def choose_coupling(main: InputFile, deck: DeckFiles) -> Report:
    """SubDyn and BeamDyn can diverge under 5.0's loose coupling, where an earlier solver ran."""
    old_beams = any("UsePitchAct" in beam for beam in deck.module("BeamDyn"))
    tight = old_beams or ("ModCoupling" not in main and main.number("CompSub"))
    loose_so_far = "ModCoupling" not in main or main.number("ModCoupling") == 1
    yield from Add("DT", {"ModCoupling": 3 if tight else 1}).apply(main, deck)
    if tight and loose_so_far:
        yield from change(main, "ModCoupling", 3)
        yield Physics("The structure is solved by tight coupling, and no longer by loose.")


def count_rotors(main: InputFile, deck: DeckFiles) -> Report:
    if "NRotors" not in main:
        main.insert(main.row("CompElast"), [line("NRotors", 1)])
        yield "adds NRotors = 1"


def rename_wake(aero: InputFile, deck: DeckFiles) -> Report:
    polar, old = divmod(int(aero.number("WakeMod")), 10)  # 3.5 had 10 to 12 for polar projection
    yield from Rename("WakeMod", "Wake_Mod").apply(aero, deck)
    yield from change(aero, "Wake_Mod", 1 if old == 2 else old)
    if old != 2:
        yield from change(aero, "DBEMT_Mod", 0)
    if "BEM_Mod" not in aero:
        row = aero.row("SkewMod" if "SkewMod" in aero else "Skew_Mod")
        aero.insert(row, [line("BEM_Mod", 1 + polar), heading("SKEW CORRECTION")])
        yield f"adds BEM_Mod = {1 + polar}"
    if aero.flag("TFinAero"):
        raise aero.fault("TFinAero", "is True, and a tail fin's file cannot be upgraded")
    if aero.flag("CompAA"):
        yield from change(aero, "CompAA", False)
        yield Physics("Aeroacoustics is turned off, since its file cannot be upgraded.")


def rename_skew(aero: InputFile, deck: DeckFiles) -> Report:
    yield from Rename("SkewMod", "Skew_Mod").apply(aero, deck)
    yield from change(aero, "Skew_Mod", int(aero.number("Skew_Mod")) - 1)


def rename_skew_factor(aero: InputFile, deck: DeckFiles) -> Report:
    yield from Rename("SkewModFactor", "SkewRedistrFactor").apply(aero, deck)
    aero.insert(aero.row("SkewRedistrFactor") + 1, [heading("BEM ALGORITHM")])


def rename_unsteady(aero: InputFile, deck: DeckFiles) -> Report:
    unsteady = "AFAeroMod" not in aero or aero.number("AFAeroMod") == 2
    if "AoA34" not in aero:
        aero.insert(aero.row("UAMod"), [line("AoA34", unsteady)])
        yield f"adds AoA34 = {unsteady}"
    yield from Remove("AFAeroMod").apply(aero, deck)
    yield from Rename("UAMod", "UA_Mod").apply(aero, deck)
    if not unsteady:
        yield from change(aero, "UA_Mod", 0)


def drop_frozen_wake(aero: InputFile, deck: DeckFiles) -> Report:
    """It acted only in linearisation, whereas its successor would freeze a whole run's wake."""
    if aero.flag("FrozenWake"):
        yield Physics("FrozenWake is not carried over. To linearise with it, set DBEMT_Mod to -1.")
    yield from Remove("FrozenWake").apply(aero, deck)


def drop_buoyancy(aero: InputFile, deck: DeckFiles) -> Report:
    if aero.flag("Buoyancy"):
        yield Physics("The air's buoyancy is left out: OpenFAST 5.0 has it only under water.")
    yield from Remove("Buoyancy").apply(aero, deck)


def add_wake_grids(wake: InputFile, deck: DeckFiles) -> Report:
    if "nGridOut" not in wake:
        lines = [line("nGridOut", 0), "GridName", "(-)", heading("END")]
        wake.insert(wake.row("VTK_fps") + 1, lines)
        yield "adds nGridOut = 0"


def split_wake(wake: InputFile, deck: DeckFiles) -> Report:
    yield from Rename("nNWPanel", "nNWPanels").apply(wake, deck)
    yield from Add("nNWPanels", {"nNWPanelsFree": "default"}).apply(wake, deck)
    yield from Rename("WakeLength", "nFWPanels").apply(wake, deck)
    yield from Rename("FreeWakeLength", "nFWPanelsFree").apply(wake, deck)
    for key in ("VelocityMethod", "WakeRegMethod"):  # whose defaults changed
        if wake.text(key).lower() == "default":
            yield from change(wake, key, 1)


def note_pitch_actuator(beam: InputFile, deck: DeckFiles) -> Report:
    if beam.flag("UsePitchAct"):
        yield Physics("BeamDyn's pitch actuator is left out, since OpenFAST 5.0 has none.")


def add_modal_damping(blade: InputFile, deck: DeckFiles) -> Report:
    if "n_modes" not in blade:
        below_damping = blade.row("station_total") + 6
        blade.insert(below_damping, [heading("MODAL DAMPING"), line("n_modes", 1), line("zeta", 0)])
        yield "adds n_modes = 1"
        yield "adds zeta = 0"


def renumber_dampers(damper: InputFile, deck: DeckFiles) -> Report:
    yield from Rename("StC_XY_M", "StC_Omni_M").apply(damper, deck)
    if (mode := int(damper.number("StC_DOF_MODE"))) >= 3:
        yield from change(damper, "StC_DOF_MODE", mode + 2)
