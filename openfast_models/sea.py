"""The waves of a run: the case's seed, height and period in the deck's SeaState file."""

from math import ceil, tau

import numpy as np

from openfast_models.deck import Deck
from openfast_models.files import DeckFiles
from openfast_models.input_file import InputFile
from turbines.errors import InputError
from turbines.waves import EAST_COAST, WaveSettings

_JONSWAP, _IRREGULAR = 2, ("2", "3", "4")  # values of WaveMod
_SHORTEST = 660.0  # s, so that every run up to this long sees the start of the same sea
_BEYOND_TABLE = 2.0  # m/s, as far as a user's first and last row hold
_SEED_STREAM = 0x57415645  # sets the waves apart from the wind and the noise, of one seed


def in_wind(deck: Deck, waves: WaveSettings, speed: float) -> WaveSettings:
    """With the table's height and period. The built-in one is only for a deck that has waves."""
    wavy = any(sea.text("WaveMod")[0] in "123" for sea in deck.module("SeaState"))
    rows = EAST_COAST if waves.table == "east_coast" and wavy else waves.table
    if rows is None or isinstance(rows, str) or waves.height == 0:
        return waves.model_copy(update={"table": None})
    speeds, heights, periods = np.transpose(rows)
    if (
        rows is not EAST_COAST
        and not -_BEYOND_TABLE <= speed - speeds[0] <= np.ptp(speeds) + _BEYOND_TABLE
    ):
        raise InputError(
            f"waves.table goes from {speeds[0]:g} to {speeds[-1]:g} m/s, and so has no sea for a "
            f"wind of {speed:g} m/s. Add a row."
        )
    height, period = (round(float(np.interp(speed, speeds, one)), 2) for one in (heights, periods))
    given = {"height": waves.height or height, "period": waves.period or period}
    return waves.model_copy(update=given)


def check_waves(deck: Deck, waves: WaveSettings) -> None:
    """Refuse settings that the deck cannot follow."""
    seas = deck.module("SeaState")
    if not seas and waves != WaveSettings():
        raise InputError(f"[waves] is given, but {deck.main.path} has no sea.")
    for sea in seas:
        if waves.period and (waves.height == 0 or (_is_still(sea) and waves.height is None)):
            raise InputError("waves.period has no effect in still water. Give waves.height too.")
        if (waves.height or waves.period) and sea.text("WaveMod")[0] not in "0123":
            raise sea.fault("WaveMod", "takes its waves from elsewhere, and not from [waves]")


def set_sea(deck: DeckFiles, waves: WaveSettings, seed: int, duration: float) -> None:
    for sea in deck.module("SeaState"):
        if waves.height == 0:
            _calm(deck, sea)
        elif waves.height:
            sea.update(
                {"WaveHs": waves.height, **({"WaveMod": _JONSWAP} if _is_still(sea) else {})}
            )
        if waves.period:
            sea.update({"WaveTp": waves.period})
        if sea.text("WaveMod") in _IRREGULAR and not waves.deck_seed:
            first = int(np.random.default_rng([seed, _SEED_STREAM]).integers(1, 2**31))
            sea.update({"WaveSeed(1)": first, "WaveSeed(2)": "RANLUX"})
            sea.update({"WaveTMax": max(_SHORTEST, 60.0 * ceil(duration / 60))})
        if sea.number("NWaveElev") == 0:
            sea.update({"NWaveElev": 1, "WaveElevxi": 0, "WaveElevyi": 0})
        sea.update({"OutSwtch": 2})
        sea.add_channels(["Wave1Elev"])


def describe_sea(deck: Deck, waves: WaveSettings) -> list[str]:
    """Sentences on the waves that a run will have."""
    notes = []
    for sea in deck.module("SeaState"):
        set_sea(deck, waves, seed=0, duration=0.0)
        if _is_still(sea):
            return ["The water is still. waves.height and waves.period give it waves."]
        if sea.text("WaveMod")[0] not in "123":
            return [
                f"The waves are the deck's own (WaveMod {sea.text('WaveMod')}), for every seed."
            ]
        height, period = sea.number("WaveHs"), sea.number("WaveTp")
        kind = "regular"
        if sea.text("WaveMod") in _IRREGULAR:
            kind = f"irregular, from the {'deck' if waves.deck_seed else 'case'}'s seed"
            if not sea.number("WvLowCOff") < tau / period < sea.number("WvHiCOff") / 2:
                notes.append("The deck's WvLowCOff or WvHiCOff cuts off much of their spectrum.")
        notes.insert(0, f"The waves are {kind}, {height:g} m high with a period of {period:g} s.")
        if waves.table:
            source = "the east coast of the USA" if waves.table == "east_coast" else "waves.table"
            notes.append(f"The sea follows the wind speed, as for {source}.")
    return notes


def _is_still(sea: InputFile) -> bool:
    return sea.text("WaveMod") == "0"


def _calm(deck: DeckFiles, sea: InputFile) -> None:
    sea.update({"WaveMod": 0, "WaveStMod": 0, "WvDiffQTF": False, "WvSumQTF": False})
    sea.update({"ConstWaveMod": 0, "MCFD": 0})
    for hydro in deck.module("HydroDyn"):
        hydro.update(dict.fromkeys(("MnDrift", "NewmanApp", "DiffQTF", "SumQTF"), 0))
