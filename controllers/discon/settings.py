"""The `discon` table of a case."""

from pathlib import Path
from typing import NamedTuple

from pydantic import Field

from turbines.settings import Settings


class DisconSettings(Settings):
    """A compiled controller with the Bladed-style interface."""

    library: Path | None = None
    """A .so, .dylib or .dll file. The ROSCO presets default to the rosco package's."""
    parameters: Path | None = None
    """The file that the library reads its settings from, often DISCON.IN."""
    procedure: str = Field(default="DISCON", min_length=1)
    """The name of the library's entry point."""
    period: float | None = Field(default=None, gt=0)
    """Seconds between calls. By default the deck's DLL_DT, or else the plant's time step."""
    values: dict[str, float] = Field(default_factory=dict)
    """Numbers to change in a copy of the parameter file, by name, as in {VS_TSRopt = 7.2}."""
    factors: dict[str, float] = Field(default_factory=dict)
    """Factors on all the numbers of a name there, as in {PC_GS_KP = 0.8}."""


class DeckFacts(NamedTuple):
    """What a user's deck means for a library."""

    folder: Path | None = None  # of its main file
    period: float | None = None  # s, its DLL_DT
    given_ratings: tuple[str, ...] = ()  # those that the case replaces


NO_DECK = DeckFacts()
