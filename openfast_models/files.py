"""A deck's input files by module, each read once, so that a change in memory is seen by all."""

from pathlib import Path

from openfast_models.input_file import InputFile
from turbines.definition import BLADES

EACH_BLADE = range(1, BLADES + 1)

# The main file's key for a module's file, and the switch and value that turn the module on.
_MODULES = {
    "ElastoDyn": ("EDFile", None, 0),
    "InflowWind": ("InflowFile", "CompInflow", 1),
    "AeroDyn": ("AeroFile", "CompAero", 2),
    "ServoDyn": ("ServoFile", "CompServo", 1),
    "SeaState": ("SeaStFile", "CompSeaSt", 1),
    "HydroDyn": ("HydroFile", "CompHydro", 1),
    "SubDyn": ("SubFile", "CompSub", 1),
    "MoorDyn": ("MooringFile", "CompMooring", 3),
}


class DeckFiles:
    """A main file of any version, and those files below it that have been asked for."""

    def __init__(self, path: Path) -> None:
        self.opened: dict[Path, InputFile] = {}
        self.main = self.open(path)

    @property
    def uses_beamdyn(self) -> bool:
        return self.main.number("CompElast") == 2

    def open(self, path: Path) -> InputFile:
        if (place := path.resolve()) not in self.opened:
            self.opened[place] = InputFile(path)
        return self.opened[place]

    def create(self, key: str, path: Path, lines: list[str]) -> None:
        """Give the main file's `key` a file that exists only in memory."""
        while path.exists():
            path = path.with_stem(f"{path.stem}_")
        self.opened[path.resolve()] = InputFile(path, lines=lines)
        self.main.update({key: str(path.resolve())})

    def named(self, key: str) -> InputFile:
        """The file that a key of the main file names."""
        return self.opened.get(Path(self.main.text(key))) or self.open(self.main.file(key))

    def each_blade(self, parent: InputFile, key: str) -> list[InputFile]:
        """The blades' files, each once."""
        files = (self.open(parent.file(f"{key}({blade})")) for blade in EACH_BLADE)
        return list(dict.fromkeys(files))

    def module(self, name: str) -> list[InputFile]:
        """The files of a module, or none if the deck has it turned off."""
        main = self.main
        match name:
            case "OpenFAST":
                return [main]
            case "BeamDyn":
                return self.each_blade(main, "BDBldFile") if self.uses_beamdyn else []
            case "BeamDyn blade":
                return [self.open(beam.file("BldFile")) for beam in self.module("BeamDyn")]
            case "OLAF":
                return [
                    self.open(aero.file("OLAFInputFileName"))
                    for aero in self.module("AeroDyn")
                    if aero.number("Wake_Mod" if "Wake_Mod" in aero else "WakeMod") == 3
                ]
            case "StC":
                return [
                    self.open(path)
                    for control in self.module("ServoDyn")
                    for place in "BNTS"
                    if (count := int(control.number(f"Num{place}StC")))
                    for path in control.files(f"{place}StCfiles", count)
                ]
        key, switch, value = _MODULES[name]
        used = switch is None or (switch in main and main.number(switch) == value)
        return [self.named(key)] if used else []
