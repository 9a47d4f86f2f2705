"""OpenFAST's .lin files as linear models, under the names and in the units of the reduced one."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from turbines.errors import InputError
from turbines.linear.system import LinearModel, of_each_blade
from turbines.signals import unit_in_si

_ELASTODYN = {
    "TFA1": "tower",
    "TFA2": "tower2",
    "TSS1": "side",
    "TSS2": "side2",
    "Yaw": "nacelle_yaw",
    "GeAz": "generator_azimuth",
    "DrTr": "twist",
    **{
        key: f"platform_{name}"
        for key, name in zip(
            ("Sg", "Sw", "Hv", "R", "P", "Y"),
            ("surge", "sway", "heave", "roll", "pitch", "yaw"),
            strict=True,
        )
    },
}
_STATES = {
    **{rf"ED .*DOF_{key}\).*": name for key, name in _ELASTODYN.items()},
    r"ED .*DOF_BF\((\d),1\).*": r"flap@\1",
    r"ED .*DOF_BF\((\d),2\).*": r"flap2@\1",
    r"ED .*DOF_BE\((\d),1\).*": r"edge@\1",
    r"BD_(\d) finite element node (\d+) .*translational displacement in X.*": r"flap_node\2@\1",
    r"BD_(\d) finite element node (\d+) .*translational displacement in Y.*": r"edge_node\2@\1",
}
_INPUTS = {
    r"ED Blade (\d) pitch command.*": r"pitch@\1",
    r"ED Generator torque.*": "torque",
    r"IfW Extended input: horizontal wind speed.*": "wind",
}
_CHANNELS = {
    "RotSpeed": "rotor_speed",
    "GenSpeed": "generator_speed",
    "GenPwr": "power",
    "RotTorq": "shaft_torque",
    r"RootMyb(\d)": r"flap_moment@\1",
    r"OoPDefl(\d)": r"tip_deflection@\1",
    "TTDspFA": "tower_deflection",
    "YawBrTAxp": "fore_aft_acceleration",
    "YawBrTAyp": "side_acceleration",
    "PtfmSurge": "platform_surge",
    "PtfmPitch": "platform_pitch",
}
_OUTPUTS = {rf"(?:ED|SrvD) {channel},.*": name for channel, name in _CHANNELS.items()}
_RATE = "First time derivative of "
_BLADE = re.compile(r"(?i)(?:blade |BD_)(\d)")


@dataclass(frozen=True, eq=False)
class Snapshot:
    """One file. `steady` has the operating point of the model's inputs and outputs."""

    path: Path
    model: LinearModel
    azimuth: float
    rotor_speed: float
    wind_speed: float
    steady: Mapping[str, float]


def read_lin_file(path: Path) -> Snapshot:
    """Of the inputs and the outputs, it keeps those that the reduced model has too."""
    from weio.fast_linearization_file import FASTLinearizationFile

    file = FASTLinearizationFile(str(path))
    if "A" not in file or ("u" in file and "B" not in file) or ("y" in file and "C" not in file):
        raise InputError(f"{path} lacks its matrices. It is cut short, or its model has no states.")
    A, header = (
        np.atleast_2d(file["A"]),
        [file[key] for key in ("Azimuth", "RotSpeed", "WindSpeed")],
    )
    if header[2] is None:
        raise InputError(f"{path} does not state its wind speed. It needs OpenFAST 2.4 or later.")
    states = [*map(_state_name, file["x_info"]["Description"], file["x_info"]["RotatingFrame"])]
    inputs, outputs = _chosen(file, "u", _INPUTS), _chosen(file, "y", _OUTPUTS)
    for name in (name for name in states if "@" in name):
        if not {*of_each_blade(name.partition("@")[0])} <= {*states}:
            raise InputError(f"{path} has the state {name}, but not for each of three blades.")

    units = (file["y_info"]["Description"][row].rpartition(",")[2] for row in outputs.values())
    sizes = np.array([unit_in_si(unit.strip(" ()")) for unit in units])
    columns, rows = list(inputs.values()), list(outputs.values())
    B, C, D = (
        np.reshape(file[key], (-1, len(file[by])))[taken][:, kept]
        if key in file
        else np.zeros((len(taken), len(kept)))
        for key, by, taken, kept in (
            ("B", "u", [*range(len(A))], columns),
            ("C", "x", rows, [*range(len(A))]),
            ("D", "u", rows, columns),
        )
    )
    model = LinearModel(A, B, sizes[:, None] * C, sizes[:, None] * D, states, [*inputs], [*outputs])
    if "rotor_speed" not in outputs:
        speed = np.isin(states, ["generator_azimuth_rate", "twist_rate"])
        C, D = np.vstack([model.C, speed]), np.vstack([model.D, np.zeros(len(inputs))])
        model = replace(model, C=C, D=D, outputs=[*outputs, "rotor_speed"])
    steady = {name: float(file["u"][column]) for name, column in inputs.items()}
    steady |= {
        name: float(file["y"][row] * size)
        for (name, row), size in zip(outputs.items(), sizes, strict=True)
    }
    azimuth, rotor_speed, wind_speed = (round(float(value), 4) for value in header)
    return Snapshot(path, model, azimuth, rotor_speed, wind_speed, steady)


def _chosen(file: Any, kind: str, patterns: Mapping[str, str]) -> dict[str, int]:
    """The places of those signals by name. A blade's signal needs all three."""
    descriptions: Sequence[str] = file[f"{kind}_info"]["Description"] if kind in file else []
    found = {_matched(text, patterns): place for place, text in enumerate(descriptions)}
    return {
        name: place
        for name, place in found.items()
        if name and ("@" not in name or {*of_each_blade(name[:-2])} <= found.keys())
    }


def _matched(text: str, patterns: Mapping[str, str]) -> str:
    matches = ((re.fullmatch(key, text, re.IGNORECASE), name) for key, name in patterns.items())
    return next((match.expand(name) for match, name in matches if match), "")


def _state_name(description: str, rotating: str) -> str:
    """Any state that the reduced model lacks keeps OpenFAST's words, without its unit."""
    text = description.replace(_RATE, "")
    if not (name := _matched(text, _STATES)):
        blade = _BLADE.search(text) if rotating == "T" else None
        words = (_BLADE.sub("", text) if blade else text).rpartition(",")[0] or text
        name = "_".join(re.findall(r"[A-Za-z0-9]+", words)) + (f"@{blade[1]}" if blade else "")
    stem, at, blade_number = name.partition("@")
    return stem + "_rate" * (_RATE in description) + at + blade_number
