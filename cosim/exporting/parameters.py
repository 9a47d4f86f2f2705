"""The DISCON.IN of an exported controller. parameters.c reads it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from controllers.protocol import Setup
from turbines.errors import InputError

_FORMAT = 1


class Parameter(NamedTuple):
    key: str
    value: str | float | Sequence[float]
    description: str


def host_parameters(setup: Setup, actuators: bool, needs_platform: bool) -> list[Parameter]:
    """Those that discon.c itself reads."""
    ratings, drives, turbine = setup.turbine.ratings, setup.actuators, setup.turbine
    switch = "1 passes the demands through the drives below, for a host that has none. 0 does not."
    return [
        Parameter("actuators", int(actuators), switch),
        Parameter("pitch_frequency", drives.pitch_frequency, "Of a second-order drive, rad/s"),
        Parameter("pitch_damping", drives.pitch_damping, "Its damping ratio"),
        Parameter("min_pitch", ratings.lowest_pitch, "Its lower stop, rad"),
        Parameter("max_pitch", ratings.max_pitch, "Its upper stop, rad"),
        Parameter("max_pitch_rate", ratings.max_pitch_rate, "rad/s"),
        Parameter("torque_time_constant", drives.torque_time_constant, "Of the converter, s"),
        Parameter("max_torque", ratings.max_torque, "N-m"),
        Parameter("max_torque_rate", ratings.max_torque_rate, "N-m/s"),
        Parameter("rotor_radius", turbine.rotor.tip_radius, "For the lidar's preview, m"),
        Parameter(
            "overhang", turbine.nacelle.overhang, "The rotor's place along x, for the same, m"
        ),
        Parameter(
            "needs_platform", int(needs_platform), "1 refuses a host without records 1001 to 1012."
        ),
    ]


def parameter_text(title: str, sections: Mapping[str, Sequence[Parameter]]) -> str:
    lines = [
        f"! {_one_line(title)}",
        "! Each line is: values ! key - comment. One number stands for all of its key.",
        _line(Parameter("format", _FORMAT, "Version of this file's format")),
    ]
    for heading, parameters in sections.items():
        lines += ["", f"!------- {heading}", *map(_line, parameters)]
    return "\n".join(lines) + "\n"


def _line(parameter: Parameter) -> str:
    key, value, description = parameter
    if not isinstance(value, str):
        values = value if isinstance(value, Sequence) else [value]
        text = " ".join(f"{number:.15g}" for number in values)
    elif '"' in value or "\n" in value:
        raise InputError(f"A parameter file cannot name {value!r}, which has a quote or a break.")
    else:
        text = f'"{value}"'
    return f"{text:<22} ! {key:<21} - {_one_line(description)}"


def _one_line(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())
