"""A deck in which OpenFAST finds the steady state at one wind speed, and linearises there."""

from math import tau
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from openfast_models.deck import Deck
from openfast_models.input_file import find_file
from openfast_models.patch import Library, prepare_deck
from turbines.definition import Turbine
from turbines.errors import InputError
from turbines.linear.reduced import Aerodynamics, reduced_model
from turbines.linear.system import in_fixed_frame
from turbines.operation import OperatingPoint
from turbines.performance import INDUCTION, look_up, performance_table
from turbines.reduced.model import wake_time
from turbines.waves import WaveSettings

if TYPE_CHECKING:
    from openfast_models.model import Model
    from turbines.wind.field import Wind

# Three blades repeat every third of a turn. Five azimuths sample that in five places, where the
# usual twelve do so in four.
_AZIMUTHS = 5
_LONGEST = 600.0  # s that the trim may take
_TOLERANCE = 1e-3  # mean square of the outputs' change in a turn, each over its range
_TRIM_FREQUENCY, _GAIN_MARGIN = 0.2, 2.0  # rad/s at the most, and a factor
_PROPORTIONAL = 1000  # times TrimGain, which is itself the integral gain of one time step
_WAKE_MODELS = {"frozen_wake": -1, "equilibrium_wake": 0, "dynamic_wake": 3}  # as DBEMT_Mod
_STATE_SPACE = 2  # the value of RdtnMod


def linearising_deck(
    turbine: Turbine,
    wind: "Wind",
    point: OperatingPoint,
    aerodynamics: Aerodynamics,
    folder: Path,
    model: "Model | None",
) -> Deck:
    """The rotor's speed is the `point`'s. OpenFAST trims the pitch, or at fine pitch the torque."""
    duration = max(_LONGEST, 30 * tau / point.rotor_speed)
    still = WaveSettings(height=0.0)
    deck = prepare_deck(turbine, wind, point, duration, folder, model, Library("unused"), still)
    _check_linearisable(deck)
    trimmed = "pitch" if point.pitch > turbine.ratings.min_pitch else "torque"
    deck.main.update(
        {
            **{"Linearize": True, "CalcSteady": True, "NLinTimes": _AZIMUTHS, "WrVTK": 0},
            **{"LinInputs": 1, "LinOutputs": 1, "LinOutJac": False, "LinOutMod": False},
            **{"TrimTol": _TOLERANCE, "Twr_Kdmp": 0.0, "Bld_Kdmp": 0.0},
            "TrimCase": {"torque": 2, "pitch": 3}[trimmed],
            "TrimGain": _trim_gain(turbine, point, trimmed, deck.main.positive("DT")),
        }
    )
    deck.inflow.update({"WindType": 1, "HWindSpeed": point.wind_speed, "PLexp": 0.0})
    deck.inflow.update({"RefHt": turbine.hub_height})
    deck.control.update(dict.fromkeys(("PCMode", "YCMode", "HSSBrMode", "AfCmode", "CCmode"), 0))
    # Above its rated speed, which here is next to nothing, ServoDyn's simple law holds the torque.
    deck.control.update({"VSContrl": 1, "VS_RtGnSp": 1e-3, "VS_RtTq": max(point.torque, 1.0)})
    deck.control.update({"VS_Rgn2K": 0.0, "VS_SlPc": 1.0, "GenModel": 1})
    deck.structure.add_channels(["YawBrTAyp"])

    ratio = point.rotor_speed * turbine.rotor.tip_radius / point.wind_speed
    induction = look_up(performance_table(turbine), ratio, point.pitch)[INDUCTION]
    deck.aerodynamics.update({"UA_Mod": 0, "DBEMT_Mod": _WAKE_MODELS[aerodynamics]})
    deck.aerodynamics.update({"tau1_const": wake_time(turbine, induction, point.wind_speed)})
    for hydro in deck.module("HydroDyn"):
        hydro.update({"ExctnMod": 0, "RdtnMod": _STATE_SPACE * bool(hydro.number("RdtnMod"))})
    deck.save()
    return deck


def _check_linearisable(deck: Deck) -> None:
    """OpenFAST itself names what else it cannot linearise."""
    if deck.aerodynamics.number("Wake_Mod") == 3:
        raise InputError("OpenFAST cannot linearise a free vortex wake. Set Wake_Mod to 1.")
    for hydro in deck.module("HydroDyn"):
        radiates = hydro.number("PotMod") == 1 and hydro.number("RdtnMod")
        if radiates and not find_file(hydro.path.parent, f"{hydro.text('PotFile')}.ss"):
            raise InputError(
                "OpenFAST cannot linearise the convolution by which this platform radiates waves. "
                "Put a state-space model of it beside PotFile, as a .ss file. Or set RdtnMod to 0, "
                "which leaves out that damping."
            )


def _trim_gain(turbine: Turbine, point: OperatingPoint, trimmed: str, time_step: float) -> float:
    """OpenFAST trims by a PI law with no filter, which at too high a gain excites a mode."""
    whole = in_fixed_frame([reduced_model(turbine, point, "frozen_wake")], [0.0], point.rotor_speed)
    rotor = whole.without({*whole.states} - {"rotor_speed"}, settled=True)
    column, speed = whole.inputs.index(trimmed), whole.C[whole.outputs.index("rotor_speed")]
    drive = whole.B[:, [column]]

    def is_stable(gain: float) -> bool:
        feedback = [whole.A + _PROPORTIONAL * gain * drive * speed, gain / time_step * drive]
        return bool(np.linalg.eigvals(np.block([feedback, [speed, 0.0]])).real.max() < 0)

    gains = _TRIM_FREQUENCY**2 * time_step / abs(rotor.B[0, column]) / 2 ** np.arange(0, 6, 0.5)
    return float(next((gain for gain in gains if is_stable(_GAIN_MARGIN * gain)), gains[-1]))
