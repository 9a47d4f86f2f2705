"""An OpenFAST 5.0 deck for a land-based turbine, written from its definition by openfast-io.

A key that is not set here is zero. What changes from run to run is left to `patch`.
"""

from collections import defaultdict
from math import degrees, pi
from pathlib import Path
from typing import Any

import numpy as np

from turbines.actuators import ActuatorDynamics
from turbines.definition import BLADES, GRAVITY, Airfoil, Turbine

TIME_STEP = 0.0125  # s: the NREL 5 MW is stable at this step and diverges at twice it
NAME = "turbine"
RPM = pi / 30  # rad/s

_Table = dict[str, Any]
_EACH_BLADE = range(1, BLADES + 1)
_OUTPUT = {"SumPrint": False, "OutFile": 1, "TabDelim": True, "OutFmt": "ES10.3E2"}
# The Beddoes-Leishman constants that do not depend on the airfoil.
_UNSTEADY = {
    **{"T_f0": 3.0, "T_V0": 6.0, "T_p": 1.7, "T_VL": 11.0, "St_sh": 0.19, "x_cp_bar": 0.2},
    **{"b1": 0.14, "b2": 0.53, "b5": 5.0, "A1": 0.3, "A2": 0.7, "A5": 1.0, "eta_e": 1.0},
}


def generate_deck(turbine: Turbine, folder: Path) -> Path:
    """Write the deck into `folder`, and return its main file."""
    from openfast_io.FAST_writer import InputWriter_OpenFAST

    tables = {
        "Fst": _main(turbine),
        "ElastoDyn": _structure(turbine),
        "ElastoDynBlade": _blade_structure(turbine),
        "ElastoDynTower": _tower_structure(turbine),
        "AeroDyn": _aerodynamics(turbine),
        "AeroDynBlade": _blade_shape(turbine),
        "InflowWind": _inflow(turbine),
        "ServoDyn": _control(turbine),
    }
    writer = InputWriter_OpenFAST()
    writer.FAST_runDirectory, writer.FAST_namingOut = str(folder), NAME
    writer.fst_vt = {
        **{module: defaultdict(int, table) for module, table in tables.items()},
        **{f"{place}StC": [] for place in "BNTS"},
        "BeamDyn": {},
        "outlist": defaultdict(dict),
    }
    writer.execute()
    return folder / f"{NAME}.fst"


def _all(value: object, keys: str) -> _Table:
    return dict.fromkeys(keys.split(), value)


def _main(turbine: Turbine) -> _Table:
    return {
        **_all(False, "Echo SumPrint Linearize CalcSteady LinOutJac LinOutMod VTK_fields"),
        **_all(1, "ModCoupling NRotors CompElast CompInflow CompServo OutFileFmt VTK_type"),
        **_all("unused", "BDBldFile(1) BDBldFile(2) BDBldFile(3) SeaStFile HydroFile SubFile"),
        **_all("unused", "MooringFile IceFile SoilFile"),
        **{"AbortLevel": "FATAL", "TMax": 60.0, "DT": TIME_STEP, "InterpOrder": 2, "CompAero": 2},
        **{"ConvTol": 1e-4, "MaxConvIter": 6, "DT_UJac": 99999.0, "UJacSclFact": 1e6},
        **{"Gravity": GRAVITY, "AirDens": turbine.air_density, "KinVisc": 1.464e-5},
        **{"SpdSound": 335.0, "WtrDens": 1025.0, "Patm": 103500.0, "Pvap": 1700.0},
        **{"SttsTime": 10.0, "ChkptTime": 99999.0, "DT_Out": "default", "VTK_fps": 15.0},
        **{"TabDelim": True, "OutFmt": "ES10.3E2", "MirrorRotor": [False]},
        **{"TrimCase": 3, "TrimTol": 1e-3, "TrimGain": 0.01, "NLinTimes": 1, "LinTimes": [60.0]},
    }


def _structure(turbine: Turbine) -> _Table:
    rotor, nacelle, drivetrain = turbine.rotor, turbine.nacelle, turbine.drivetrain
    return {
        **_OUTPUT,
        **_all(True, "FlapDOF1 FlapDOF2 EdgeDOF DrTrDOF GenDOF YawDOF"),
        **_all(True, "TwFADOF1 TwFADOF2 TwSSDOF1 TwSSDOF2"),
        **_all(False, "Echo PitchDOF TeetDOF Furling"),
        **_all(False, "PtfmSgDOF PtfmSwDOF PtfmHvDOF PtfmRDOF PtfmPDOF PtfmYDOF"),
        **{"Method": 3, "DT": "default", "FurlFile": "unused", "DecFact": 1, "NumBl": BLADES},
        **{"TwrGagNd": [1], "BldGagNd": [1]},
        **{f"PreCone({blade})": degrees(rotor.cone) for blade in _EACH_BLADE},
        "TipRad": rotor.tip_radius,
        "HubRad": rotor.hub_radius,
        "HubMass": rotor.hub_mass,
        "HubIner": rotor.hub_inertia,
        "BldNodes": rotor.structure.elements,
        "OverHang": nacelle.overhang,
        "ShftTilt": degrees(nacelle.tilt),
        "Twr2Shft": nacelle.shaft_height,
        "NacMass": nacelle.mass,
        "NacCMxn": nacelle.centre_downwind,
        "NacCMzn": nacelle.centre_height,
        "NacYIner": nacelle.yaw_inertia,
        "GenIner": drivetrain.generator_inertia,
        "GBoxEff": 100 * drivetrain.gearbox_efficiency,
        "GBRatio": drivetrain.gear_ratio,
        "DTTorSpr": drivetrain.stiffness,
        "DTTorDmp": drivetrain.damping,
        "TowerHt": turbine.tower.height,
        "TwrNodes": turbine.tower.elements,
    }


def _blade_structure(turbine: Turbine) -> _Table:
    blade = turbine.rotor.structure
    return {
        **_all(1.0, "FlStTunr1 FlStTunr2 AdjBlMs AdjFlSt AdjEdSt"),
        **dict(zip(("BldFlDmp1", "BldFlDmp2", "BldEdDmp1"), 100 * blade.damping, strict=True)),
        **dict(zip(("BldFl1Sh", "BldFl2Sh", "BldEdgSh"), blade.mode_shapes, strict=True)),
        "NBlInpSt": len(blade.fraction),
        "BlFract": blade.fraction,
        "StrcTwst": np.degrees(blade.twist),
        "BMassDen": blade.mass,
        "FlpStff": blade.flap_stiffness,
        "EdgStff": blade.edge_stiffness,
    }


def _tower_structure(turbine: Turbine) -> _Table:
    tower = turbine.tower
    dampings = ("TwrFADmp1", "TwrFADmp2", "TwrSSDmp1", "TwrSSDmp2")
    shapes = ("TwFAM1Sh", "TwFAM2Sh", "TwSSM1Sh", "TwSSM2Sh")
    return {
        **_all(1.0, "FAStTunr1 FAStTunr2 SSStTunr1 SSStTunr2 AdjTwMa AdjFASt AdjSSSt"),
        **dict(zip(dampings, 100 * tower.damping, strict=True)),
        **dict(zip(shapes, tower.mode_shapes, strict=True)),
        "NTwInpSt": len(tower.fraction),
        "HtFract": tower.fraction,
        "TMassDen": tower.mass,
        "TwFAStif": tower.fore_aft_stiffness,
        "TwSSStif": tower.side_stiffness,
    }


def _aerodynamics(turbine: Turbine) -> _Table:
    tower = turbine.tower
    return {
        **_all(True, "TwrAero TipLoss HubLoss TanInd AoA34 FLookup UseBlCm"),
        **_all(False, "Echo SumPrint CavitCheck NacelleDrag CompAA SkewMomCorr AIDrag TIDrag"),
        **_all(False, "SectAvg TFinAero"),
        **_all("default", "DTAero AirDens KinVisc SpdSound Patm Pvap IndToler SkewRedistr_Mod"),
        **_all("default", "SkewRedistrFactor SectAvgNPoints SectAvgPsiBwd SectAvgPsiFwd"),
        **_all("unused", "AA_InputFile TFinFile"),
        **_all(1, "Wake_Mod TwrPotent BEM_Mod Skew_Mod SectAvgWeighting AFTabMod"),
        **_all([0.0, 0.0, 0.0], "NacCenB NacArea NacCd NacDragAC"),
        **_all(["1"], "BlOutNd TwOutNd"),
        **{"MaxIter": 100, "DBEMT_Mod": 2, "tau1_const": 4.0},
        **{"UA_Mod": 3, "IntegrationMethod": 3, "UAStartRad": 0.0, "UAEndRad": 1.0},
        **{"InCol_Alfa": 1, "InCol_Cl": 2, "InCol_Cd": 3, "InCol_Cm": 4},
        "af_data": [[_airfoil(airfoil)] for airfoil in turbine.rotor.shape.airfoils],
        "NumTwrNds": len(tower.elevation),
        "TwrElev": tower.elevation,
        "TwrDiam": tower.diameter,
        "TwrCd": tower.drag,
        "TwrTI": np.full_like(tower.drag, 0.1),
        **_all(np.zeros_like(tower.drag), "TwrCb TwrCp TwrCa"),
    }


def _airfoil(airfoil: Airfoil) -> _Table:
    table = {
        **_UNSTEADY,
        **airfoil.unsteady,
        **_all("default", "InterpOrd UACutout filtCutOff"),
        **{"NonDimArea": 1.0, "NumCoords": "0", "Re": 0.75e6},
        "InclUAdata": bool(airfoil.unsteady),
        "NumAlf": len(airfoil.angle),
        # The writer prints a complaint unless the ends are exactly ±180°.
        "Alpha": np.degrees(airfoil.angle).round(10),
        "Cl": airfoil.lift.copy(),
        "Cd": airfoil.drag.copy(),
        "Cm": airfoil.moment.copy(),
    }
    return defaultdict(int, table)


def _blade_shape(turbine: Turbine) -> _Table:
    shape = turbine.rotor.shape
    return {
        **_all(np.zeros_like(shape.span), "t_c BlCb BlCenBn BlCenBt BlCpn BlCpt BlCan BlCat BlCam"),
        "NumBlNds": len(shape.span),
        "BlSpn": shape.span,
        "BlCrvAC": shape.prebend,
        "BlSwpAC": shape.sweep,
        "BlCrvAng": np.degrees(shape.prebend_angle),
        "BlTwist": np.degrees(shape.twist),
        "BlChord": shape.chord,
        "BlAFID": shape.airfoil + 1,
    }


def _inflow(turbine: Turbine) -> _Table:
    return {
        **_all(False, "Echo SumPrint VelInterpCubic TowerFile LidRadialVel"),
        **_all("unused", "FileName_Uni FileName_BTS FileNameRoot FileName_u FileName_v FileName_w"),
        **_all([0.0], "WindVxiList WindVyiList WindVziList"),
        **_all([0.0], "FocalDistanceX FocalDistanceY FocalDistanceZ"),
        **_all(turbine.hub_height, "RefHt RefHt_Uni RefHt_Hawc"),
        **{"WindType": 1, "NWindVel": 1, "RotorApexOffsetPos": [0.0, 0.0, 0.0]},
        "RefLength": 2 * turbine.rotor.tip_radius,
    }


def _control(turbine: Turbine) -> _Table:
    ratings, gear_ratio = turbine.ratings, turbine.drivetrain.gear_ratio
    return {
        **_OUTPUT,
        **_all(False, "Echo DLL_Ramp"),
        **_all(True, "GenTiStr GenTiStp"),
        **_all("default", "DT DLL_DT"),
        **_all("unused", "DLL_FileName DLL_InFile DLL_ProcName"),
        **_all(2.0, "PitManRat(1) PitManRat(2) PitManRat(3) YawManRat"),
        **{f"{place}StCfiles": ["unused"] for place in "BNTS"},
        **_all(9999.9, "BPCutoff TimGenOf TYawManS TPitManS(1) TPitManS(2) TPitManS(3)"),
        "GenModel": 1,
        "HSSBrTqF": ratings.brake_torque,
        "HSSBrDT": ActuatorDynamics().brake_time,
        "GenEff": 100 * turbine.drivetrain.generator_efficiency,
        "YawSpr": turbine.nacelle.yaw_stiffness,
        "YawDamp": turbine.nacelle.yaw_damping,
        # OpenFAST hands these to a controller library, and `read_model` finds the ratings here.
        **_all(degrees(ratings.min_pitch), "Ptch_SetPnt Ptch_Min"),
        "Ptch_Max": degrees(ratings.max_pitch),
        "PtchRate_Min": -degrees(ratings.max_pitch_rate),
        "PtchRate_Max": degrees(ratings.max_pitch_rate),
        "Gain_OM": ratings.optimal_torque_gain,
        "GenSpd_MinOM": ratings.cut_in_rotor_speed * gear_ratio / RPM,
        **_all(turbine.rated_generator_speed / RPM, "GenSpd_MaxOM GenSpd_Dem"),
        "GenTrq_Dem": turbine.rated_torque,
        "GenPwr_Dem": ratings.power,
    }
