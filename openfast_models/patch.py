"""Setting a deck up for one run: its wind, its trimmed start, its outputs and its controller."""

import os
from dataclasses import dataclass
from math import ceil, cos, degrees, sin, sqrt
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from openfast_models.copying import copy_deck
from openfast_models.deck import Deck, UpgradedDeck
from openfast_models.files import EACH_BLADE
from openfast_models.generate import RPM, generate_deck
from openfast_models.input_file import InputFile, Value
from openfast_models.output import BEAM_CHANNELS, CONTROL_CHANNELS, structure_channels
from openfast_models.reading import blade_columns, read_blade_structure
from openfast_models.sea import in_wind, set_sea
from turbines.definition import Turbine
from turbines.errors import InputError
from turbines.modes import blade_beam
from turbines.operation import OperatingPoint
from turbines.signals import PLATFORM_CHANNELS, steps_per_output
from turbines.waves import WaveSettings

if TYPE_CHECKING:
    from openfast_models.model import Model
    from turbines.wind.field import Wind

NEVER = 1e9  # s
FAR_OFF_DEG, UA_FAR_OFF = 45.0, 4  # beyond this yaw error UA_Mod 3 jumps, and this model does not


@dataclass(frozen=True)
class Library:
    """The controller that a deck loads, with its files named from the deck's folder."""

    file: str
    parameters: str = "unused"
    procedure: str = "DISCON"
    period: float | None = None  # s, if it is not called at every step


def step_count(duration: float, time_step: float) -> int:
    """The steps that cover a duration."""
    return max(1, ceil(duration / time_step - 1e-6))


def wind_name(wind: "Wind") -> str:
    """The name under which a deck expects its wind file beside it."""
    return "wind.bts" if wind.kind == "grid" else "wind.wnd"


def far_off_the_wind(wind: "Wind", turbine: Turbine) -> bool:
    return degrees(wind.largest_yaw_error(turbine.nacelle.yaw)) > FAR_OFF_DEG


def prepare_deck(
    turbine: Turbine,
    wind: "Wind",
    point: OperatingPoint,
    duration: float,
    folder: Path,
    model: "Model | None",
    library: Library,
    waves: WaveSettings | None = None,
    seed: int = 1,
) -> Deck:
    """Generate the deck of `turbine`, or copy that of `model`, and patch it for a run.

    The wind file and the library are not put into `folder`: the caller links or copies them.
    """
    deck = Deck(copy_deck(model.path).write(folder) if model else generate_deck(turbine, folder))
    if model:
        _scale(deck, turbine, model.turbine)
    _tell_blades_apart(deck, turbine)
    if not model and far_off_the_wind(wind, turbine):
        deck.aerodynamics.update({"UA_Mod": UA_FAR_OFF})
    _set_time(deck, duration)
    _set_wind(deck, wind, turbine)
    set_sea(deck, in_wind(deck, waves or WaveSettings(), wind.mean_speed), seed, duration)
    _set_start(deck, turbine, point)
    _set_controller(deck, library, turbine)
    _set_outputs(deck)
    deck.save()
    return deck


def use_simple_control(deck: Deck, turbine: Turbine) -> None:
    """Do without a library: the pitch stays at its start, and ServoDyn sets the torque."""
    speed = turbine.rated_generator_speed / RPM
    gain = turbine.ratings.optimal_torque_gain * RPM**2
    deck.control.update(
        {
            **{"PCMode": 0, "YCMode": 0, "HSSBrMode": 0, "VSContrl": 1, "VS_SlPc": 10.0},
            **{"VS_RtGnSp": speed, "VS_RtTq": turbine.rated_torque},
            "VS_Rgn2K": min(gain, 0.999 * turbine.rated_torque / speed**2),  # ServoDyn's limit
        }
    )


def for_a_trial(deck: UpgradedDeck) -> None:
    """Two steps that need no wind file, no waves and no library."""
    main = deck.main
    main.update({"TMax": 2 * main.positive("DT"), "TStart": 0.0, "Linearize": False, "WrVTK": 0})
    main.update({"CompInflow": len(deck.module("InflowWind"))})
    for inflow in deck.module("InflowWind"):
        inflow.update({"WindType": 1, "HWindSpeed": 10.0, "SensorType": 0})
    for control in deck.module("ServoDyn"):
        control.update(dict.fromkeys(("PCMode", "YCMode", "HSSBrMode", "AfCmode", "CCmode"), 0))
        control.update({"VSContrl": 1, **dict.fromkeys(("VS_RtGnSp", "VS_RtTq", "VS_SlPc"), 1.0)})
        control.update({"VS_Rgn2K": 0.0, "GenTiStr": True, "TimGenOn": NEVER})
    set_sea(deck, WaveSettings(height=0, deck_seed=True), 0, 0.0)
    deck.save()


def use_lidar(deck: Deck, turbine: Turbine) -> None:
    """Four points, a rotor's diameter upwind and at 60% of its radius."""
    radius = turbine.rotor.tip_radius
    aside = round(0.6 * radius / sqrt(2), 2)
    points = {
        "FocalDistanceX": [-round(2 * radius, 2)] * 4,
        "FocalDistanceY": [aside, aside, -aside, -aside],
        "FocalDistanceZ": [aside, -aside, aside, -aside],
        "RotorApexOffsetPos": [0.0] * 3,
    }
    interval = deck.main.positive("DT")
    deck.inflow.update({"SensorType": 1, "NumBeam": 4, "MeasurementInterval": interval})
    deck.inflow.update({"ConsiderHubMotion": 0} | points)


def _scale(deck: Deck, plant: Turbine, design: Turbine) -> None:
    """Carry over the ways in which the plant differs from its deck."""
    if plant.air_density != design.air_density:
        deck.main.update({"AirDens": plant.air_density})
        deck.aerodynamics.update({"AirDens": plant.air_density})
    actual, designed = plant.rotor.structure, design.rotor.structure
    factors = {
        "AdjBlMs": float(actual.mass.sum() / designed.mass.sum()),
        "AdjFlSt": float(actual.flap_stiffness.sum() / designed.flap_stiffness.sum()),
        "AdjEdSt": float(actual.edge_stiffness.sum() / designed.edge_stiffness.sum()),
    }
    if set(factors.values()) == {1.0}:
        return
    if deck.uses_beamdyn:
        raise InputError("Blade mass and stiffness cannot be scaled in a deck with BeamDyn.")
    for blade in deck.blades:
        blade.update({key: blade.number(key) * factor for key, factor in factors.items()})


def _tell_blades_apart(deck: Deck, turbine: Turbine) -> None:
    """Give each softened or imbalanced blade a file of its own."""
    blades = {one.blade for one in turbine.softening}
    blades |= {blade for blade, factor in enumerate(turbine.mass_factors) if factor != 1}
    if blades and deck.uses_beamdyn:
        key = "softening" if turbine.softening else "mass_imbalance"
        raise InputError(f"mismatch.{key} cannot be applied to a deck with BeamDyn.")
    for blade in sorted(blades):
        key = f"BldFile({blade + 1})"
        shared = deck.open(deck.structure.file(key))
        path = shared.path.with_stem(f"{shared.path.stem}_blade{blade + 1}")
        own = deck.opened[path.resolve()] = InputFile(path, lines=list(shared.lines))
        structure = read_blade_structure(own, turbine.rotor.structure.elements)
        for one in turbine.softening:
            structure = structure.softened(one.loss, one.span) if one.blade == blade else structure
        stiffness = structure.flap_stiffness / own.number("AdjFlSt")
        own.replace_column("NBlInpSt", blade_columns(own)["flpstff"], stiffness)
        own.update({"AdjBlMs": own.number("AdjBlMs") * turbine.mass_factors[blade]})
        deck.structure.update({key: os.path.relpath(path, deck.structure.path.parent)})


def _set_time(deck: Deck, duration: float) -> None:
    time_step = deck.main.positive("DT")
    steps = step_count(duration, time_step)
    end = round(steps * time_step, 9)
    if ceil(end / time_step) > steps:  # OpenFAST's own count, which rounding can make one more
        end -= 1e-6 * time_step
    deck.main.update({"TMax": end, "ChkptTime": NEVER, "AbortLevel": "FATAL", "Linearize": False})


def _set_wind(deck: Deck, wind: "Wind", turbine: Turbine) -> None:
    source: dict[str, Value] = {"WindType": 3, "FileName_BTS": wind_name(wind)}
    if wind.kind == "uniform":
        source = {
            "WindType": 2,
            "FileName_Uni": wind_name(wind),
            "RefHt_Uni": float(wind.reference_height),
            "RefLength": float(wind.reference_length),
        }
    deck.inflow.update(
        {
            **source,
            **{"PropagationDir": 0.0, "VFlowAng": float(wind.upflow_deg)},
            **{"VelInterpCubic": False, "SensorType": 0},
            **{"NWindVel": 1, "WindVxiList": 0.0, "WindVyiList": 0.0},
            "WindVziList": turbine.hub_height,
        }
    )


def _set_start(deck: Deck, turbine: Turbine, point: OperatingPoint) -> None:
    structure, beam = deck.structure, blade_beam(turbine)
    flap, edge = point.tip_deflection * beam.shape(np.array([beam.length]))[0, :, 0]
    if deck.uses_beamdyn or not structure.flag("FlapDOF1"):
        flap = edge = 0.0
    structure.update(
        {
            **{f"BlPitch({blade})": degrees(point.pitch) for blade in EACH_BLADE},
            "RotSpeed": point.rotor_speed / RPM,
            "OoPDefl": flap * cos(point.pitch) + edge * sin(point.pitch),
            "IPDefl": edge * cos(point.pitch) - flap * sin(point.pitch),
            "TTDspFA": point.tower_deflection if structure.flag("TwFADOF1") else 0.0,
            "TTDspSS": point.side_deflection if structure.flag("TwSSDOF1") else 0.0,
            **{"Azimuth": 0.0, "AzimB1Up": 0.0},
            "NacYaw": degrees(turbine.nacelle.yaw),
        }
    )
    if turbine.foundation:
        posture = turbine.foundation.posture(point.thrust)
        side = point.side_deflection * turbine.foundation.side.shape.bending
        starts = {
            "TTDspFA": ("TwFADOF1", posture.bending),
            "TTDspSS": ("TwSSDOF1", side),
            "PtfmSurge": ("PtfmSgDOF", posture.translation),
            "PtfmPitch": ("PtfmPDOF", degrees(posture.lean)),
        }
        structure.update(
            {key: value for key, (free, value) in starts.items() if structure.flag(free)}
        )
    # Without pitch control, ServoDyn holds the blades at their neutral angle.
    deck.control.update({f"PitNeut({blade})": degrees(point.pitch) for blade in EACH_BLADE})


def _set_controller(deck: Deck, library: Library, turbine: Turbine) -> None:
    """Pitch, torque, yaw and brake follow the library, and nothing else acts on them."""
    deck.structure.update({"PitchDOF": False})
    deck.control.update(
        {
            "DLL_FileName": library.file,
            "DLL_InFile": library.parameters,
            "DLL_ProcName": library.procedure,
            **{"PCMode": 5, "VSContrl": 5, "Ptch_Cntrl": 1},
            "YCMode": 0 if "yaw_rate" in deck.unactuated else 5,
            "HSSBrMode": 0 if "brake" in deck.unactuated else 5,
            "HSSBrTqF": turbine.ratings.brake_torque,
            **{
                "DT": "default",
                "DLL_DT": library.period or "default",
                "DLL_Ramp": False,
                "BPCutoff": 9999.9,
            },
            **{"TPCOn": 0.0, "TYCOn": 0.0, "TimGenOn": 0.0, "GenTiStr": True, "GenTiStp": True},
            **dict.fromkeys(("TimGenOf", "THSSBrDp", "TYawManS"), NEVER),
            **{f"TPitManS({blade})": NEVER for blade in EACH_BLADE},
            "YawNeut": degrees(turbine.nacelle.yaw),
            "NacYaw_North": 0.0,
        }
    )


def _set_outputs(deck: Deck) -> None:
    time_step = deck.main.positive("DT")
    deck.main.update(
        {
            "DT_Out": round(steps_per_output(time_step) * time_step, 12),
            **{"TStart": 0.0, "OutFileFmt": 1, "TabDelim": True, "OutFmt": "ES15.7E3"},
        }
    )
    deck.inflow.add_channels(["Wind1VelX"])
    deck.control.add_channels(CONTROL_CHANNELS)
    deck.structure.add_channels(structure_channels(deck.uses_beamdyn))
    deck.structure.add_channels(PLATFORM_CHANNELS if deck.platform_moves else ())
    for beam in deck.module("BeamDyn"):
        beam.add_channels(BEAM_CHANNELS)
