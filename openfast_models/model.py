"""A user's OpenFAST deck as a turbine, with what only OpenFAST can make of it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from math import isclose
from pathlib import Path

import numpy as np

from openfast_models import reading
from openfast_models.copying import copy_deck
from openfast_models.deck import OPTIONAL_MODULES, Deck
from openfast_models.files import EACH_BLADE
from openfast_models.input_file import InputFile, find_file
from openfast_models.overrides import overridden
from openfast_models.ratings import read_ratings
from openfast_models.sea import check_waves, describe_sea, in_wind
from turbines.definition import (
    BLADE_MODE_NAMES,
    BLADES,
    GRAVITY,
    LIFT_LAG,
    SHAFT_MODE_NAME,
    TOWER_MODE_NAMES,
    WAKE_LAG,
    Ratings,
    Rotor,
    Turbine,
)
from turbines.errors import InputError
from turbines.waves import WaveSettings

_PLATFORM, _RAISED = "a moving platform", "a raised tower base (TowerBsHt)"
_DOWNWIND, _NO_INDUCTION = "a downwind rotor (OverHang)", "a rotor without induction (Wake_Mod)"


@dataclass(frozen=True, eq=False)
class Model:
    """A deck that has been read and checked.

    Attributes
    ----------
    turbine : Turbine
    time_step : s
        The deck's own.
    path : Path
        Of the main file.
    digest : str
        A hash of every file that OpenFAST reads from the deck.
    unmodelled : tuple of str
        Features that `turbine` does not describe, and so the embedded plant lacks.
    notes : tuple of str
        Lesser differences between `turbine` and the deck, each a sentence.
    discon : Path or None
        The parameter file of the deck's own controller library.
    library_period : s or None
        The deck's DLL_DT, unless that is its time step.
    channels : mapping of name to unit
        The output channels of a run.
    unactuated : mapping of name to reason
        The actuators that OpenFAST would not follow.
    upgrades : tuple of str
        Those of the `notes` that list the changes for OpenFAST 5.0, one for each file.
    """

    turbine: Turbine
    time_step: float
    path: Path
    digest: str
    unmodelled: tuple[str, ...]
    notes: tuple[str, ...]
    discon: Path | None
    library_period: float | None
    channels: Mapping[str, str]
    unactuated: Mapping[str, str]
    upgrades: tuple[str, ...] = ()

    @property
    def platform_moves(self) -> bool:
        return _PLATFORM in self.unmodelled

    @property
    def beyond_control_models(self) -> list[str]:
        """The `unmodelled` features with which a controller's model would be plainly wrong."""
        return [name for name in self.unmodelled if name in (_DOWNWIND, _NO_INDUCTION)]

    @property
    def approximated(self) -> list[str]:
        """Those that such a model leaves out, even when it has the foundation's modes."""
        at_sea = {_PLATFORM, _RAISED, *(name for _, name in OPTIONAL_MODULES.values())}
        return [name for name in self.unmodelled if not (self.platform_moves and name in at_sea)]

    def caveats(self, duration: float) -> list[str]:
        """The `notes` but for the `upgrades`, and those on what the deck asks of a run in vain."""
        own = [text for text in self.notes if text not in self.upgrades]
        return [*own, *overridden(Deck(self.path), duration)]

    @property
    def jumps_far_off(self) -> bool:
        """Whether its unsteady airfoils are known to jump in a wind far off the axis."""
        return Deck(self.path).aerodynamics.number("UA_Mod") in reading.BEDDOES_LEISHMAN

    def sea(self, waves: WaveSettings, wind_speed: float = 0.0) -> list[str]:
        """A run's sea in words, if the deck has one and can take these waves."""
        deck = Deck(self.path)
        waves = in_wind(deck, waves, wind_speed)
        check_waves(deck, waves)
        return list(describe_sea(deck, waves))

    def notes_for(self, duration: float, waves: WaveSettings, wind_speed: float = 0.0) -> list[str]:
        """All of those together."""
        return [*self.upgrades, *self.caveats(duration), *self.sea(waves, wind_speed)]


def read_model(path: str | Path, ratings: Mapping[str, float] | None = None) -> Model:
    """Read an OpenFAST deck, changing nothing.

    Parameters
    ----------
    path : path
        Its main file.
    ratings : mapping, optional
        Fields of ``Ratings`` in SI units, which replace or complete those of the deck.

    Returns
    -------
    Model
        Its `turbine`, its `time_step` in s, and `notes` on what the models leave out.
    """
    path = Path(path).expanduser().absolute()
    if not path.is_file():
        raise InputError(f"The model {path} is not a file. Name the .fst file of an OpenFAST deck.")
    deck = Deck(path)
    _check_runnable(deck)
    discon = find_file(deck.control.path.parent, deck.control.text("DLL_InFile"))
    drivetrain, tower_file = (
        reading.read_drivetrain(deck),
        InputFile(deck.structure.file("TwrFile")),
    )
    found, assumed = read_ratings(deck.control, discon, drivetrain, ratings or {})
    turbine = Turbine(
        name=path.stem,
        air_density=reading.read_air_density(deck),
        ratings=found,
        rotor=reading.read_rotor(deck),
        nacelle=reading.read_nacelle(deck),
        drivetrain=drivetrain,
        tower=reading.read_tower(deck, tower_file),
        upflow_deg=deck.inflow.number("VFlowAng"),
        locked=frozenset(_locked(deck)),
        lagless=frozenset(k for k in (WAKE_LAG, LIFT_LAG) if deck.aerodynamics.number(k) == 0),
    )
    digest = copy_deck(path).digest
    return Model(
        turbine=_read_before(digest, path.stem, found).setdefault(Turbine, turbine),
        time_step=deck.main.positive("DT"),
        path=path,
        digest=digest,
        unmodelled=tuple(_unmodelled(deck, tower_file, turbine.rotor)),
        notes=tuple(_notes(deck, assumed)),
        discon=discon,
        library_period=_library_period(deck),
        channels=deck.channels,
        unactuated=deck.unactuated,
        upgrades=tuple(deck.upgrades),
    )


@lru_cache(maxsize=4)
def _read_before(digest: str, name: str, ratings: Ratings) -> dict[type, Turbine]:
    """A turbine's tables are cached by its identity, so the runs of one deck share one object."""
    return {}


def _library_period(deck: Deck) -> float | None:
    if deck.control.text("DLL_DT").lower() == "default":
        return None
    time_step = deck.main.positive("DT")
    steps = round(deck.control.number("DLL_DT") / time_step)
    return round(steps * time_step, 12) if steps > 1 else None


def _check_runnable(deck: Deck) -> None:
    structure = deck.structure
    if structure.number("NumBl") != BLADES:
        raise structure.fault("NumBl", f"is {structure.text('NumBl')}, but cosim runs three blades")
    if not structure.flag("GenDOF"):
        raise structure.fault("GenDOF", "is False, which leaves a controller no speed to control")
    if structure.flag("Furling"):
        raise structure.fault("Furling", "is True, but cosim does not run furling turbines")
    if deck.main.flag("MirrorRotor"):
        raise deck.main.fault("MirrorRotor", "is True, but cosim runs clockwise rotors")


def _unmodelled(deck: Deck, tower: InputFile, rotor: Rotor) -> Iterator[str]:
    structure, aerodynamics = deck.structure, deck.aerodynamics
    yield from (name for key, (_, name) in OPTIONAL_MODULES.items() if deck.main.number(key))
    tuners = [blade.number(f"FlStTunr({mode})") for blade in deck.blades for mode in (1, 2)]
    tuners += [tower.number(f"{way}StTunr({mode})") for way in ("FA", "SS") for mode in (1, 2)]
    features = {
        "nonlinear blades (BeamDyn)": deck.uses_beamdyn,
        "a free vortex wake (OLAF)": aerodynamics.number("Wake_Mod") == 3,
        _NO_INDUCTION: aerodynamics.number("Wake_Mod") == 0,
        "several polars per airfoil (AFTabMod)": aerodynamics.number("AFTabMod") != 1,
        "a tail fin (TFinAero)": aerodynamics.flag("TFinAero"),
        _PLATFORM: deck.platform_moves,
        _RAISED: structure.number("TowerBsHt") != 0,
        _DOWNWIND: structure.number("OverHang") > 0,
        "tip masses (TipMass)": any(structure.number(f"TipMass({b})") for b in EACH_BLADE),
        "unequal blades": not _equal_blades(deck, rotor),
        "modal stiffness tuners": any(tuner != 1 for tuner in tuners),
        "structural dampers (StC)": any(deck.control.number(f"Num{at}StC") for at in "BNTS"),
        "another gravity": not isclose(deck.main.number("Gravity"), GRAVITY, rel_tol=0.01),
    }
    yield from (name for name, present in features.items() if present)


def _equal_blades(deck: Deck, rotor: Rotor) -> bool:
    shape, structure = rotor.shape, rotor.structure
    pairs: list[tuple[object, object]] = [
        *((shape, reading.read_blade_shape(file, shape.airfoils)) for file in deck.blade_shapes),
        *((structure, reading.read_blade_structure(f, structure.elements)) for f in deck.blades),
    ]
    return len({deck.structure.number(f"PreCone({blade})") for blade in EACH_BLADE}) == 1 and all(
        np.array_equal(value, getattr(other, name))
        for first, other in pairs
        for name, value in vars(first).items()
    )


def _locked(deck: Deck) -> list[str]:
    modes = (*BLADE_MODE_NAMES, SHAFT_MODE_NAME, *TOWER_MODE_NAMES)
    return [key for key in modes if not deck.structure.flag(key)]


def _notes(deck: Deck, assumed: list[str]) -> Iterator[str]:
    yield from (*deck.upgrades, *deck.mends)
    if locked := _locked(deck):
        blades = ", so its blades are rigid" * (set(BLADE_MODE_NAMES) <= set(locked))
        yield (
            f"The deck turns off {', '.join(locked)}{blades}. Both plants keep these rigid; "
            "the controllers' models do so for the first flap mode alone."
        )
    if (unsteady := deck.aerodynamics.number("UA_Mod")) not in reading.BEDDOES_LEISHMAN:
        yield (
            f"The deck has UA_Mod {unsteady:g}. The embedded plant follows its polars in steady "
            "flow, but keeps the Beddoes-Leishman lags of UA_Mod 3."
        )
    if deck.aerodynamics.number(WAKE_LAG) == 0:
        yield "The deck has no dynamic inflow (DBEMT_Mod 0). The embedded plant keeps its own."
    if assumed:
        yield f"The deck does not give {', '.join(assumed)}: scaled from the NREL 5 MW."
