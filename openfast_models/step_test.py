"""A deck for identifying a foundation: no wind, no waves, a rigid rotor and a force at the hub."""

from collections.abc import Mapping
from math import radians
from pathlib import Path

import numpy as np

from openfast_models.copying import copy_deck
from openfast_models.deck import Deck
from openfast_models.files import EACH_BLADE
from openfast_models.input_file import InputFile, leading_values
from openfast_models.patch import NEVER
from openfast_models.sea import set_sea
from turbines.arrays import Array
from turbines.definition import BLADE_MODE_NAMES, Turbine
from turbines.identification import StepResponse
from turbines.waves import WaveSettings

# The channels that add up to each part of a `Posture`, with their factors.
_DEGREE = radians(1.0)
_FORE_AFT = (
    {"TwrTpTDxi": 1.0},
    {"PtfmPitch": _DEGREE, "YawBrRDyt": _DEGREE},
    {"PtfmSurge": 1.0},
    {"PtfmPitch": _DEGREE},
    {"TTDspFA": 1.0},
    {"TwrBsMyt": 1e3},
)
_SIDEWAYS = (
    {"TwrTpTDyi": 1.0},
    {"PtfmRoll": -_DEGREE, "YawBrRDxt": -_DEGREE},
    {"PtfmSway": 1.0},
    {"PtfmRoll": -_DEGREE},
    {"TTDspSS": 1.0},
    {"TwrBsMxt": -1e3},
)
CHANNELS = tuple(dict.fromkeys(name for part in _FORE_AFT + _SIDEWAYS for name in part))

_DOWNWIND, _TO_THE_LEFT = (0.7, 0.35), (0.0, 0.05)  # the levels of force, over the rated thrust
_FLOATING_TIME, _FIXED_TIME = 130.0, 25.0  # s on each level
_RAMP, _SHORTEST_STEP = 0.1, 0.025  # s
_OWN_STEPS = {"ElastoDyn": "DT", "ServoDyn": "DT", "HydroDyn": "RdtnDT", "SubDyn": "SDdeltaT"}
_MANY_MEMBERS, _SHORTEST_ELEMENT = 4, 3.0  # m


class StepTest:
    """Writes that deck into `folder`, and makes sense of its output."""

    def __init__(self, model: Path, turbine: Turbine, thrust: float, folder: Path) -> None:
        deck = Deck(copy_deck(model).write(folder))
        self.main = deck.main.path
        self._step_time = _FLOATING_TIME if deck.main.number("CompMooring") else _FIXED_TIME
        self._forces = [(thrust * one, thrust * two) for one, two in (_DOWNWIND, _TO_THE_LEFT)]
        self._height = turbine.hub_height - turbine.tower.height
        _strip(deck, 2 * self._step_time)
        self._add_force(deck)
        deck.structure.add_channels(CHANNELS)
        deck.save()

    def responses(self, time: Array, output: Mapping[str, Array]) -> list[StepResponse]:
        """Fore-aft and sideways, from `CHANNELS` in OpenFAST's units."""
        return [
            StepResponse(
                time,
                np.column_stack(
                    [sum(k * output[name] for name, k in one.items()) for one in parts]
                ),
                self._step_time,
                forces,
                self._height,
            )
            for parts, forces in zip((_FORE_AFT, _SIDEWAYS), self._forces, strict=True)
        ]

    def _add_force(self, deck: Deck) -> None:
        """ServoDyn's structural control can apply a force from a table."""
        corners = (0.0, self._step_time - _RAMP / 2, self._step_time + _RAMP / 2, NEVER)
        along, across = (np.repeat(levels, 2) for levels in self._forces)
        rows = np.column_stack([corners, along, across, np.zeros((len(corners), 4))])
        np.savetxt(self.main.with_name("cosim_force.txt"), rows)

        def zeros(prefix: str, keys: str) -> list[str]:
            return [f"0 {prefix}{key}" for key in keys.split()]

        gap, columns = "---", "L_{0} B_{0} area_{0} area_ratio_{0} headLossCoeff_{0} rho_{0} "
        lines = [
            *(gap, "A force at the hub", gap, "False Echo", gap, "6 StC_DOF_MODE"),
            *(f"False StC_{axis}_DOF" for axis in "XYZ"),
            *(gap, *zeros("StC_P_", "X Y"), f"{self._height} StC_P_Z"),
            *(gap, *zeros("StC_", "X_DSP Y_DSP Z_DSP"), '"none" StC_Z_PreLd'),
            *(gap, *zeros("StC_", "X_PSP X_NSP Y_PSP Y_NSP Z_PSP Z_NSP")),
            *(gap, *zeros("StC_", "X_M Y_M Z_M Omni_M")),
            *(f"0 StC_{axis}_{kind}" for kind in ("K", "C", "KS", "CS") for axis in "XYZ"),
            *(gap, "False Use_F_TBL", "0 NKInpSt", gap, gap, gap),
            *(gap, *zeros("StC_", "CMODE CChan"), "1 StC_SA_MODE"),
            *(f"0 StC_{axis}_C_{level}" for axis in "XYZ" for level in ("HIGH", "LOW")),
            *(f"0 StC_{axis}_C_BRAKE" for axis in "XYZ"),
            *(gap, *zeros("", columns.format("X") + columns.format("Y"))),
            *(gap, "1 PrescribedForcesCoordSys", '"cosim_force.txt" PrescribedForcesFile', gap),
        ]
        self.main.with_name("cosim_force.dat").write_text("\n".join(lines) + "\n", "ascii")
        deck.control.update({"NumNStC": 1, "NStCfiles": "cosim_force.dat"})


def _strip(deck: Deck, duration: float) -> None:
    main, time_step = deck.main, deck.main.positive("DT")
    if time_step < _SHORTEST_STEP:  # which only the blades or loose coupling needed
        time_step = _SHORTEST_STEP
        main.update({"DT": time_step, "ModCoupling": 3, "NumCrctn": 0, "RhoInf": 0.5})
        for module, key in _OWN_STEPS.items():
            for file in deck.module(module):
                file.update({key: "default"})
    for hydro in deck.module("HydroDyn"):
        _coarsen(hydro)
    main.update({"CompElast": 1, "CompInflow": 0, "CompAero": 0, "CompIce": 0, "Linearize": False})
    main.update({"TMax": duration, "TStart": 0.0, "ChkptTime": NEVER, "AbortLevel": "FATAL"})
    main.update({"SttsTime": 0.5})
    main.update({"DT_Out": round(max(round(0.05 / time_step), 1) * time_step, 12), "WrVTK": 0})
    main.update({"OutFileFmt": 1, "TabDelim": True, "OutFmt": "ES15.7E3"})
    rigid = (*BLADE_MODE_NAMES, "PitchDOF", "DrTrDOF", "GenDOF", "YawDOF")
    deck.structure.update(dict.fromkeys(rigid, False) | {"TwFADOF1": True, "TwSSDOF1": True})
    deck.structure.update(dict.fromkeys(("RotSpeed", "OoPDefl", "IPDefl", "NacYaw"), 0.0))
    deck.control.update(dict.fromkeys(("PCMode", "YCMode", "HSSBrMode", "AfCmode", "CCmode"), 0))
    deck.control.update({"VSContrl": 1, "VS_RtGnSp": 1, "VS_RtTq": 1, "VS_Rgn2K": 0, "VS_SlPc": 1})
    events = ("TimGenOn", "TimGenOf", "TYawManS", *(f"TPitManS({blade})" for blade in EACH_BLADE))
    deck.control.update(dict.fromkeys(events, NEVER) | {"GenTiStr": True, "GenTiStp": True})
    set_sea(deck, WaveSettings(height=0.0), seed=0, duration=duration)


def _coarsen(hydro: InputFile) -> None:
    """OpenFAST's effort grows with the square of the members' nodes, and still water needs few."""
    rows = hydro.table_rows("NMembers")
    for row in rows if len(rows) >= _MANY_MEMBERS else ():
        values = leading_values(hydro.lines[row])
        if len(values) > 9 and values[9] != "2":  # with that MHstLMod, buoyancy needs them all
            values[7] = str(max(float(values[7]), _SHORTEST_ELEMENT))
            hydro.lines[row] = "  ".join(values)
