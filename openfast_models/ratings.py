"""A deck's operating range, which its controller's settings hold and its structure does not."""

from collections.abc import Mapping
from dataclasses import fields, replace
from math import isfinite, radians
from pathlib import Path

from openfast_models.generate import RPM
from openfast_models.input_file import InputFile
from turbines.definition import Drivetrain, Ratings, by_field_name
from turbines.errors import InputError, unknown_name

_NAMES = [field.name for field in fields(Ratings)]
_NEEDED = {
    "power": "W, electrical",
    "rotor_speed": "rad/s",
    "optimal_torque_gain": "N·m/(rad/s)², on the high-speed shaft",
}
_PLACEHOLDERS = (9999, 99999)  # the whole part of what decks fill unused keys with


def read_ratings(
    control: InputFile, discon: Path | None, drivetrain: Drivetrain, given: Mapping[str, float]
) -> tuple[Ratings, list[str]]:
    """The ratings, and the names of those that had to be assumed."""
    given = by_field_name(given)
    for name in given:
        if name not in _NAMES:
            raise unknown_name("rating", name, _NAMES)
    known = {
        **_from_brake(control),
        **_from_library_records(control, drivetrain),
        **_from_simple_control(control, drivetrain),
        **_from_rosco(discon, drivetrain),
        **given,
    }
    if missing := [f"{name} ({unit})" for name, unit in _NEEDED.items() if name not in known]:
        raise InputError(
            f"{control.path} names no ROSCO parameter file that exists and has no simple torque "
            f"control, so these ratings are unknown: {'; '.join(missing)}. "
            "Give them under [ratings]."
        )
    for name, value in known.items():
        may_be_zero = name == "cut_in_rotor_speed" and value == 0
        if not isfinite(value) or (
            value <= 0 and name not in ("min_pitch", "pitch_stop") and not may_be_zero
        ):
            raise InputError(f"The rating {name} must be a number above zero, not {value:g}.")
    assumed = _like_nrel5mw(known, drivetrain)
    ratings = Ratings(**(assumed | known))
    if ratings.lowest_pitch == ratings.min_pitch:
        ratings = replace(ratings, pitch_stop=None)
    for low, high in (("cut_in_rotor_speed", "rotor_speed"), ("min_pitch", "max_pitch")):
        if getattr(ratings, low) >= getattr(ratings, high):
            raise InputError(f"The rating {key_of(low)} must be below {high}.")
    return ratings, [key_of(name) for name in assumed if name not in known]


def key_of(field: str) -> str:
    """The name of a field of `Ratings` as a user gives it."""
    return field.replace("cut_in", "min")


def _from_rosco(discon: Path | None, drivetrain: Drivetrain) -> dict[str, float]:
    try:
        file = InputFile(discon, title_lines=0) if discon else None
    except InputError:  # another controller's binary file
        return {}
    if file is None or "PC_RefSpd" not in file or "VS_RtPwr" not in file:
        return {}
    return {
        "power": file.positive("VS_RtPwr"),
        "rotor_speed": file.positive("PC_RefSpd") / drivetrain.gear_ratio,
        "cut_in_rotor_speed": file.number("VS_MinOMSpd") / drivetrain.gear_ratio,
        "optimal_torque_gain": file.number("VS_Rgn2K"),
        "max_torque": file.positive("VS_MaxTq"),
        "max_torque_rate": file.positive("VS_MaxRat"),
        "pitch_stop": file.number("PC_MinPit"),
        "min_pitch": max(file.number("PC_MinPit"), file.number("PC_FinePit")),
        "max_pitch": file.positive("PC_MaxPit"),
        "max_pitch_rate": file.positive("PC_MaxRat"),
    }


def _from_brake(control: InputFile) -> dict[str, float]:
    torque = control.number("HSSBrTqF")
    return {"brake_torque": torque} if torque > 0 and int(torque) not in _PLACEHOLDERS else {}


def _from_simple_control(control: InputFile, drivetrain: Drivetrain) -> dict[str, float]:
    if control.number("VSContrl") != 1:
        return {}
    speed = control.positive("VS_RtGnSp") * RPM
    found = {
        "power": control.positive("VS_RtTq") * speed * drivetrain.generator_efficiency,
        "rotor_speed": speed / drivetrain.gear_ratio,
    }
    if control.number("VS_Rgn2K") > 0:
        found["optimal_torque_gain"] = control.number("VS_Rgn2K") / RPM**2
    return found


def _from_library_records(control: InputFile, drivetrain: Drivetrain) -> dict[str, float]:
    """What ServoDyn hands to a controller library. Most decks leave these at zero."""
    per_rpm = RPM / drivetrain.gear_ratio
    records = {
        "power": ("GenPwr_Dem", 1.0),
        "rotor_speed": ("GenSpd_Dem", per_rpm),
        "cut_in_rotor_speed": ("GenSpd_MinOM", per_rpm),
        "optimal_torque_gain": ("Gain_OM", 1.0),
        "max_pitch": ("Ptch_Max", radians(1)),
        "max_pitch_rate": ("PtchRate_Max", radians(1)),
    }
    found = {
        name: value * unit
        for name, (key, unit) in records.items()
        if (value := control.number(key)) > 0 and int(value) not in _PLACEHOLDERS
    }
    if "max_pitch" in found:
        found["pitch_stop"] = radians(control.number("Ptch_Min"))
        found["min_pitch"] = radians(max(control.number("Ptch_Min"), control.number("Ptch_SetPnt")))
    return found


def _like_nrel5mw(known: Mapping[str, float], drivetrain: Drivetrain) -> dict[str, float]:
    """The limits of the NREL 5 MW, in proportion to this turbine's rated speed and torque."""
    generator_speed = known["rotor_speed"] * drivetrain.gear_ratio
    torque = known["power"] / drivetrain.generator_efficiency / generator_speed
    return {
        "cut_in_rotor_speed": 670 / 1173.7 * known["rotor_speed"],
        "max_torque": 1.1 * torque,
        "max_torque_rate": 15000 / 43093.55 * torque,
        "min_pitch": 0.0,
        "max_pitch": radians(90),
        "max_pitch_rate": radians(8),
    }
