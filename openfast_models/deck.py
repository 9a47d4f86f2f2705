"""The files of a deck that cosim reads or changes, upgraded in memory to OpenFAST 5.0's."""

from functools import cached_property
from pathlib import Path

from openfast_models.files import DeckFiles
from openfast_models.input_file import InputFile
from openfast_models.mending import mend
from openfast_models.upgrade.applying import upgrade
from turbines.errors import InputError
from turbines.signals import CHANNELS, PLATFORM_CHANNELS, SEA_CHANNELS

VERSION = "5.0"

# The switch and the file of each module that only OpenFAST simulates.
OPTIONAL_MODULES = {
    "CompSeaSt": ("SeaStFile", "waves (SeaState)"),
    "CompHydro": ("HydroFile", "hydrodynamic loads (HydroDyn)"),
    "CompSub": ("SubFile", "a substructure (SubDyn or ExtPtfm)"),
    "CompMooring": ("MooringFile", "moorings"),
    "CompIce": ("IceFile", "ice loads"),
    "CompSoil": ("SoilFile", "soil (SoilDyn)"),
}
# The values of a switch that can be run, and why no other can.
_RUNNABLE = {
    "NRotors": ({1}, "cosim runs one rotor"),
    "MHK": ({0}, "cosim runs wind turbines, not marine ones"),
    "CompElast": ({1, 2}, "cosim needs ElastoDyn, since its controllers read blade root moments"),
    "CompInflow": ({1}, "cosim needs InflowWind to give the deck its wind"),
    "CompAero": ({2}, "cosim needs AeroDyn, from whose blades it builds its models"),
    "CompServo": ({1}, "cosim needs ServoDyn, through which it controls the turbine"),
}


class UpgradedDeck(DeckFiles):
    """Any deck, as OpenFAST 5.0 reads it. `upgrades` says what that took, in sentences."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._check()
        self.mends = mend(self)
        self.upgrades = upgrade(self)

    def save(self) -> None:
        for file in self.opened.values():
            file.save()

    def _check(self) -> None:
        main = self.main
        if "TMax" not in main or "CompAero" not in main:
            raise InputError(f"{main.path} is not an OpenFAST main input file (.fst).")
        if main.number("CompAero") == 1 and "CompSeaSt" not in main:
            raise main.fault("CompAero", "is 1, for AeroDyn 14, which OpenFAST 5.0 no longer has")


class Deck(UpgradedDeck):
    """One that cosim can run."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.structure, self.aerodynamics = self.named("EDFile"), self.named("AeroFile")
        self.inflow, self.control = self.named("InflowFile"), self.named("ServoFile")

    @property
    def platform_moves(self) -> bool:
        return any(
            self.structure.flag(f"Ptfm{way}DOF") for way in ("Sg", "Sw", "Hv", "R", "P", "Y")
        )

    @property
    def unactuated(self) -> dict[str, str]:
        """By name, the actuators that OpenFAST would not follow with this deck, and why."""
        reasons = {}
        if not self.structure.flag("YawDOF") or self.control.number("YawSpr") <= 0:
            reasons["yaw_rate"] = "the deck needs YawDOF and a YawSpr above zero"
        if self.structure.number("Method") == 1 or self.main.number("ModCoupling") != 1:
            reasons["brake"] = "the deck needs ModCoupling 1 and ElastoDyn's Method 2 or 3"
        return reasons

    @property
    def channels(self) -> dict[str, str]:
        """The output channels that a run records, with their units."""
        platform = PLATFORM_CHANNELS if self.platform_moves else {}
        return CHANNELS | platform | (SEA_CHANNELS if self.module("SeaState") else {})

    @cached_property
    def blades(self) -> list[InputFile]:
        """ElastoDyn's blade files, each once."""
        return self.each_blade(self.structure, "BldFile")

    @cached_property
    def blade_shapes(self) -> list[InputFile]:
        """AeroDyn's blade files, each once."""
        return self.each_blade(self.aerodynamics, "ADBlFile")

    def _check(self) -> None:
        super()._check()
        for key, (allowed, reason) in _RUNNABLE.items():
            if key in self.main and self.main.number(key) not in allowed:
                raise self.main.fault(key, f"is {self.main.text(key)}, but {reason}")
