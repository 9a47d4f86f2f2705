"""NREL's ROSCO, from the files of the rosco package. The package itself is never imported."""

import shutil
import sys
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from importlib.util import find_spec
from math import isclose
from pathlib import Path

from controllers.discon.controller import Discon, existing_file
from controllers.discon.rosco_file import RoscoFile
from controllers.discon.settings import NO_DECK, DeckFacts, DisconSettings
from controllers.similarity import similarity
from turbines.definition import Turbine
from turbines.errors import InputError
from turbines.modes import lumped_properties
from turbines.nrel5mw import nrel5mw

Parameters = Mapping[str, Sequence[float]]  # the numbers on the lines of a DISCON.IN, by key
Reader = Callable[[str], list[float]]  # gives those of a key
Changes = Callable[[Reader, Turbine], Parameters]

_INSTALL = "pip install --no-deps rosco==2.10.6"
_FILES = ("PerfFileName", "OL_Filename", "DLL_FileName", "DLL_InFile")


def find_rosco() -> Path:
    """ROSCO's compiled library."""
    for folder in (_package() / "lib", Path(sys.prefix) / "lib"):  # from pip, from conda
        for suffix in (".so", ".dylib", ".dll"):
            if (library := folder / f"libdiscon{suffix}").is_file():
                return library
    raise InputError(f"The rosco package at {_package()} has no libdiscon. Run: {_INSTALL}")


def rosco(
    settings: DisconSettings,
    *,
    individual_pitch: bool,
    parameters: Path | None = None,
    deck: DeckFacts = NO_DECK,
) -> Discon:
    """ROSCO as its parameters say, with or without individual pitch added."""
    changes: Changes = _once_per_revolution if individual_pitch else lambda given, turbine: {}
    return preset(settings, parameters, changes, deck)


def preset(
    settings: DisconSettings, parameters: Path | None, changes: Changes, deck: DeckFacts = NO_DECK
) -> Discon:
    """ROSCO with a copy of `discon.parameters`, else of `parameters`, else of its NREL 5 MW file.

    The copy writes no debug file, keeps to the turbine's minimum speed, and leaves the pitch
    drives and their rate limit to the loop.
    """
    library = settings.library or find_rosco()
    source, stock = source_file(settings, parameters), not (settings.parameters or parameters)
    upgrades = ", ".join(RoscoFile(source).upgrades)

    def warning(turbine: Turbine) -> str:
        texts = []
        if upgrades:
            texts.append(
                f"{source.name} is of an earlier ROSCO, so results may differ. For 2.10 its copy "
                f"has {upgrades}."
            )
        if settings.parameters and _too_slow(RoscoFile(source).numbers("VS_MinOMSpd")[0], turbine):
            texts.append(f"The copy of {source.name} has VS_MinOMSpd at ratings.min_rotor_speed.")
        return " ".join(texts)

    return Discon(
        settings.model_copy(update={"library": library}),
        partial(_write_parameters, source, changes, stock, deck),
        deck,
        warning,
    )


def source_file(settings: DisconSettings, parameters: Path | None) -> Path:
    """The parameters that a preset starts from. `parameters` are the deck's."""
    given = settings.parameters or parameters
    return existing_file(given, "discon.parameters") if given else nrel5mw_parameters()


def _package() -> Path:
    spec = find_spec("rosco")
    if spec is None or spec.origin is None:
        raise InputError(f"ROSCO is not installed. Run: {_INSTALL}")
    return Path(spec.origin).parent


def nrel5mw_parameters() -> Path:
    """ROSCO's own settings for the NREL 5 MW."""
    path = _package().parent / "Examples" / "Test_Cases" / "NREL-5MW" / "DISCON.IN"
    if not path.is_file():
        raise InputError(
            f"ROSCO's settings for the NREL 5 MW are not at {path}. "
            f"Set discon.parameters to a DISCON.IN, or run: {_INSTALL}"
        )
    return path


def _write_parameters(
    source: Path,
    changes: Changes,
    stock: bool,
    deck: DeckFacts,
    turbine: Turbine,
    folder: Path,
) -> Path:
    file = RoscoFile(source)
    if stock and not like_nrel5mw(turbine):
        raise InputError(
            f"The deck of '{turbine.name}' names no ROSCO parameter file, and ROSCO's own is tuned "
            "for the NREL 5 MW. Set discon.parameters to a DISCON.IN for this turbine."
        )
    rate = turbine.ratings.max_pitch_rate
    values = {"LoggingLevel": "0", "PC_MaxRat": f"{rate:.9f}", "PC_MinRat": f"{-rate:.9f}"}
    if "PA_Mode" in file:
        values["PA_Mode"] = "0"
    given = file.numbers
    changed = {**_ratings(turbine, deck.given_ratings, given), **changes(given, turbine)}
    if _too_slow(changed.get("VS_MinOMSpd", given("VS_MinOMSpd"))[0], turbine):
        changed["VS_MinOMSpd"] = [_slowest(turbine)]
    for key, numbers in changed.items():
        values[key] = " ".join(f"{number:.7g}" for number in numbers)
    for key, value in (values | _copy_named_files(file, folder, deck.folder)).items():
        file.set(key, value)
    (folder / "DISCON.IN").write_text(file.text, encoding="utf-8")
    return folder / "DISCON.IN"


def _ratings(turbine: Turbine, names: Sequence[str], given: Reader) -> Parameters:
    """The parameters that carry these ratings. Those that would need new gains are refused."""
    ratings, values = turbine.ratings, {}
    tuned_for = {
        "rotor_speed": ("PC_RefSpd", turbine.rated_generator_speed),
        "optimal_torque_gain": ("VS_Rgn2K", ratings.optimal_torque_gain),
    }
    for name, (key, value) in tuned_for.items():
        if name in names and not isclose(own := given(key)[0], value, rel_tol=0.005):
            raise InputError(
                f"ratings.{name} needs {key} = {value:g}, but ROSCO's gains and filters are tuned "
                f"for {own:g}. Tune a DISCON.IN for that rating, and set discon.parameters to it."
            )
    if "power" in names:
        torque = given("VS_RtTq")[0] * ratings.power / given("VS_RtPwr")[0]
        values = {"VS_RtPwr": ratings.power, "VS_RtTq": torque, "VS_ArSatTq": torque}
    direct = {
        "cut_in_rotor_speed": {"VS_MinOMSpd": _slowest(turbine)},
        "max_torque": {"VS_MaxTq": ratings.max_torque},
        "max_torque_rate": {"VS_MaxRat": ratings.max_torque_rate},
        "min_pitch": {"PC_FinePit": ratings.min_pitch, "PC_MinPit": ratings.lowest_pitch},
        "pitch_stop": {"PC_MinPit": ratings.lowest_pitch},
        "max_pitch": {"PC_MaxPit": ratings.max_pitch},
    }
    for name in names:
        values |= direct.get(name, {})
    return {key: [value] for key, value in values.items()}


def _slowest(turbine: Turbine) -> float:
    """The minimum speed, as the generator's."""
    return turbine.ratings.min_rotor_speed * turbine.drivetrain.gear_ratio


def _too_slow(generator_speed: float, turbine: Turbine) -> bool:
    return generator_speed < (1 - 1e-6) * _slowest(turbine)


def _once_per_revolution(given: Reader, turbine: Turbine) -> Parameters:
    """Individual pitch with the loop gain that it has on the NREL 5 MW, and as fast per turn."""
    gain, pace = similarity(turbine).pitch_per_moment, similarity(turbine).pace
    return {
        "IPC_ControlMode": [1],
        "IPC_KI": [1e-8 * gain * pace, 0.0],
        "IPC_KP": [3e-9 * gain, 0.0],
        "IPC_aziOffset": [0.3, 0.0],
    }


def like_nrel5mw(turbine: Turbine) -> bool:
    """Whether its gains suit this rotor. The NREL 2.8-127's is as large, but far lighter."""
    own, theirs = (lumped_properties(one).total_inertia for one in (turbine, nrel5mw()))
    same_size = isclose(turbine.rotor.tip_radius, nrel5mw().rotor.tip_radius, rel_tol=0.01)
    return same_size and isclose(own, theirs, rel_tol=0.15)


def _copy_named_files(file: RoscoFile, folder: Path, deck: Path | None) -> dict[str, str]:
    """Copy the files that the parameters name, under plain names, and return those by key."""
    copies, source = {}, file.path
    for key in _FILES:
        if key in file:
            name = file.get(key).strip("\"'").replace("\\", "/")
            places = (place / name for place in (source.parent, deck) if place)
            if path := next(filter(Path.is_file, places), None):
                shutil.copyfile(path, folder / f"{key}{path.suffix}")
                copies[key] = f'"{key}{path.suffix}"'
            elif key == "PerfFileName" and name != "unused" and file.numbers("WE_Mode")[0]:
                raise InputError(f"{key} in {source} names '{name}', which does not exist.")
    return copies
