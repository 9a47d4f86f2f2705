"""The units that tables state, in the spellings that people use, and their sizes in SI."""

import re
from collections.abc import Mapping
from math import pi

TWO_FIELDS = "mm:ss or hh:mm"  # the unit of a clock such as 01:30, until something says which
CLOCK_UNITS = ("hh:mm:ss", "hh:mm", "mm:ss", TWO_FIELDS)

_KNOT, _MILE, _FOOT, _DEGREE = 1852 / 3600, 1609.344, 0.3048, pi / 180


def _sizes(spellings: Mapping[str, float]) -> dict[str, float]:
    return {name: size for names, size in spellings.items() for name in names.split(", ")}


SIZES = {  # by SI unit
    "s": _sizes(
        {
            "s, sec, secs, second, seconds, mm:ss, hh:mm:ss": 1.0,
            "ms, msec, millisecond, milliseconds": 1e-3,
            "us, μs, usec, microseconds": 1e-6,
            "ns, nanoseconds": 1e-9,
            "min, mins, minute, minutes, hh:mm": 60.0,
            "h, hr, hrs, hour, hours": 3600.0,
            "d, day, days": 86400.0,
        }
    ),
    "m/s": _sizes(
        {
            "m/s, m/sec, mps, ms-1, ms, meters/second, metres/second": 1.0,
            "km/h, km/hr, kmh, kmh-1, kph, kmph": 1 / 3.6,
            "kn, kt, kts, knot, knots": _KNOT,
            "mph, mi/h, miles/hour": _MILE / 3600,
            "ft/s, ft/sec, fps": _FOOT,
            "cm/s": 0.01,
            "mm/s": 0.001,
        }
    ),
    "rad": _sizes({"rad, radian, radians": 1.0, "deg, degs, degree, degrees, °, º": _DEGREE}),
    "rad/s": _sizes({"rad/s": 1.0, "rpm, 1/min, r/min, min-1": pi / 30, "deg/s, °/s": _DEGREE}),
    "m/s^2": _sizes({"m/s^2, m/s², m/s/s, ms-2": 1.0, "g": 9.80665}),
    "rad/s^2": _sizes({"rad/s^2, rad/s²": 1.0, "deg/s^2, deg/s², °/s², °/s^2": _DEGREE}),
    "N-m": _sizes({"N-m": 1.0, "kN-m": 1e3, "MN-m": 1e6}),
    "W": _sizes({"W": 1.0, "kW": 1e3, "MW": 1e6}),
}


def size_of(unit: str, si_unit: str) -> float | None:
    """How many of `si_unit` make one `unit`, if it is a unit of that quantity."""
    wanted = spelling(unit)
    return next((size for name, size in SIZES[si_unit].items() if spelling(name) == wanted), None)


def choices(si_unit: str) -> list[str]:
    """One spelling of each unit of a quantity."""
    return list({size: name for name, size in reversed(SIZES[si_unit].items())}.values())[::-1]


def spelling(unit: str) -> str:
    """What is left of a unit when case and signs of multiplication are set aside."""
    return re.sub(r"[\s_.·*^-]", "", unit.replace("⁻¹", "1")).casefold()
