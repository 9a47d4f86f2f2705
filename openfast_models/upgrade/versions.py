"""What each version of OpenFAST changed, by module, with values that keep the earlier physics.

The source is the Fortran readers at each tag, since OpenFAST's own list of changes has gaps.
"""

from openfast_models.upgrade import offshore, rules
from openfast_models.upgrade.steps import Add, Columns, Remove, Rename, Rule, Section, Step


def _each_blade(**values: object) -> dict[str, object]:
    return {f"{key}({blade})": value for key, value in values.items() for blade in (1, 2, 3)}


def _zeros(keys: str) -> dict[str, object]:
    return dict.fromkeys(keys.split(), 0)


def _ones(keys: str) -> dict[str, object]:
    return dict.fromkeys(keys.split(), 1)


def _table(names: str, rows: int = 0) -> tuple[str, ...]:
    count = len(names.split())
    return names, " ".join(["(-)"] * count), *[" ".join("0" * count)] * rows


_RECTANGULAR = "CdA CdAMG CdB CdBMG CaA CaAMG CaB CaBMG Cp CpMG AxCd AxCdMG AxCa AxCaMG AxCp AxCpMG"
_SIMPLE = " ".join(f"Simpl{name}" for name in f"{_RECTANGULAR} Cb CbMG".split())
_LIDAR = {
    **{"SensorType": 0, "NumPulseGate": 0, "PulseSpacing": 30, "NumBeam": 0},
    **{"FocalDistanceX": -200, "FocalDistanceY": 0, "FocalDistanceZ": 0},
    **{"RotorApexOffsetPos": "0 0 0", "URefLid": 17, "MeasurementInterval": 0.25},
    **{"LidRadialVel": False, "ConsiderHubMotion": 1},
}
_FRICTION = "YawFrctMod M_CSmax M_FCSmax M_MCSmax M_CD M_FCD M_MCD sig_v sig_v2 OmgCut"
_SECTORS = {"SectAvgWeighting": 1, "SectAvgNPoints": 5, "SectAvgPsiBwd": -60, "SectAvgPsiFwd": 60}

CHANGES: dict[str, dict[str, list[Step]]] = {
    "3.1": {
        "OpenFAST": [
            Remove("CompLidar SWELidarFile"),  # of IEA Wind Task 52's fork of 3.0
            Add("CompIce", {"MHK": 0}),
            Rule("TMax", rules.gather_environment),
        ],
        "ElastoDyn": [Remove("Gravity", section=True)],
        "AeroDyn": [Remove("FluidDepth")],
        "OLAF": [Rule("VTK_fps", rules.add_wake_grids)],
        "ServoDyn": [
            Remove("InitGenTrq"),  # of that fork too
            Section("NumBStC", "FLOW CONTROL", _zeros("AfCmode AfC_Mean AfC_Amp AfC_Phase")),
            Section("DLL_FileName", "CABLE CONTROL", {"CCmode": 0}),
        ],
        "StC": [Add("StC_Z_DSP", {"StC_Z_PreLd": '"none"'}), Add("StC_CMODE", {"StC_CChan": 0})],
    },
    "3.3": {"MoorDyn": [Rule("NConnects", offshore.reorder_moorings)]},
    "3.4": {
        "AeroDyn": [
            Section("NumTwrNds", "HUB PROPERTIES", _zeros("VolHub HubCenBx")),
            Section("NumTwrNds", "NACELLE PROPERTIES", {"VolNac": 0, "NacCenB": "0 0 0"}),
            Section("NumTwrNds", "TAIL FIN", {"TFinAero": False, "TFinFile": '"unused"'}),
            Columns("NumTwrNds", 4, {"TwrCb": 0}),
        ],
        "OLAF": [Rule("WakeLength", rules.split_wake)],
    },
    "3.5": {
        "InflowWind": [
            Add("PropagationDir", {"VFlowAng": 0, "VelInterpCubic": False}),
            Section("SumPrint", "LIDAR", _LIDAR),
        ],
    },
    "4.0": {
        "OpenFAST": [
            Rename("CompSeaState", "CompSeaSt"),
            Rename("SeaState", "SeaStFile"),
            Rename("SeaStateFile", "SeaStFile"),
            Add("CompServo", {"CompSeaSt": 0}),
            Add("ServoFile", {"SeaStFile": '"unused"'}),
        ],
        "ElastoDyn": [
            Add("PtfmYIner", _zeros("PtfmXYIner PtfmYZIner PtfmXZIner")),
            Section("GBoxEff", "YAW FRICTION", _zeros(_FRICTION)),
        ],
        "InflowWind": [Add("MeasurementInterval", {"LidRadialVel": False})],
        "AeroDyn": [
            Rule("WakeMod", rules.rename_wake),
            Rule("SkewMod", rules.rename_skew),
            Rule("UAMod", rules.rename_unsteady),
            Rule("FrozenWake", rules.drop_frozen_wake),
            Add("CavitCheck", {"NacelleDrag": False}),
            Add("Skew_Mod", {"SkewMomCorr": False, "SkewRedistr_Mod": 1}),
            Rule("SkewModFactor", rules.rename_skew_factor),
            Section("DBEMT_Mod", "SHEAR CORRECTION", {"SectAvg": False, **_SECTORS}),
            Add("FLookup", {"IntegrationMethod": 3}),
            Add("NacCenB", dict.fromkeys(("NacArea", "NacCd", "NacDragAC"), "0 0 0")),
        ],
        "HydroDyn": [
            Rule("WaveMod", offshore.split_sea_state),
            Add("ExctnMod", {"ExctnDisp": 0, "ExctnCutOff": 10, "PtfmYMod": 0, "PtfmRefY": 0}),
            Add("PtfmRefY", {"PtfmYCutOff": 0.01, "NExctnHdg": 36}),
            Section("NAxCoef", "STRIP THEORY OPTIONS", _zeros("WaveDisp AMMod")),
            Rename("NPropSets", "NPropSetsCyl"),
            Rename("NCoefDpth", "NCoefDpthCyl"),
            Rename("NCoefMembers", "NCoefMembersCyl"),
            Columns("SimplCdMG", 12, _ones("SimplCb SimplCbMG")),
            Columns("NCoefDpthCyl", 13, _ones("DpthCb DpthCbMG")),
            Columns("NCoefMembersCyl", 25, _ones("MemberCb1 MemberCb2 MemberCbMG1 MemberCbMG2")),
            Columns("NMembers", 8, {"MHstLMod": 1}, at=7),
        ],
        "SubDyn": [
            Rename("ExtraMom", "GuyanLoadCorrection"),
            Rule("GuyanLoadCorrection", offshore.drop_guyan_switch),
            Rule("CBMod", offshore.drop_reduction_switch),
            Rule("NRigidPropSets", offshore.add_springs),
        ],
    },
    "4.1": {
        "HydroDyn": [
            Section("SimplCdMG", "RECTANGULAR SECTIONS", {"NPropSetsRec": 0}, _table("ID A B T")),
            Section("NCoefDpthCyl", "RECTANGULAR COEFFICIENTS", {}, _table(_SIMPLE, rows=1)),
            Section(
                "NCoefMembersCyl", "RECTANGULAR, BY DEPTH", {"NCoefDpthRec": 0}, _table("Dpth")
            ),
            Section("NMembers", "RECTANGULAR, BY MEMBER", {"NCoefMembersRec": 0}, _table("ID")),
            Columns("NMembers", 9, {"MSecGeom": 1, "MSpinOrient": 0}, at=5),
        ],
        "SubDyn": [Rule("NXPropSets", offshore.add_rectangular_beams)],
    },
    "4.2": {"ElastoDyn": [Add("HubIner", {"HubIner_Teeter": 0}, before="GenIner")]},
    "5.0": {
        "OpenFAST": [
            Rule("DT", rules.choose_coupling),
            Add("NumCrctn", {"RhoInf": 1.0, "ConvTol": 1e-4, "MaxConvIter": 6}, before="DT_UJac"),
            Rule("CompElast", rules.count_rotors),
            Add("CompIce", {"CompSoil": 0}),
            Add("MHK", {"MirrorRotor": False}),
            Add("IceFile", {"SoilFile": '"unused"'}),
        ],
        "ElastoDyn": [
            Add("EdgeDOF", {"PitchDOF": False}),
            Add("PtfmCMzt", _zeros("PtfmRefxt PtfmRefyt"), before="PtfmRefzt"),
            Add("TipMass(3)", _each_blade(PBrIner=0, BlPIner=0), before="HubMass"),
        ],
        "BeamDyn": [
            Rule("UsePitchAct", rules.note_pitch_actuator),
            Remove("UsePitchAct PitchJ PitchK PitchC", section=True),
        ],
        "BeamDyn blade": [Rule("station_total", rules.add_modal_damping)],
        "AeroDyn": [
            Rule("Buoyancy", rules.drop_buoyancy),
            Columns("NumTwrNds", 5, _zeros("TwrCp TwrCa")),
        ],
        "ServoDyn": [Add("TPCOn", _each_blade(PitNeut=0, PitSpr=0, PitDamp=0))],
        "StC": [Rule("StC_XY_M", rules.renumber_dampers)],
        "SeaState": [Add("WaveStMod", {"WvCrntMod": 0})],
        "HydroDyn": [Rule("NBody", offshore.add_body_modes), Add("AMMod", {"HstMod": 1})],
        "SubDyn": [
            Rule("GuyanDampMod", offshore.drop_floating_damping),
            Section(
                "NJoints",
                "INITIAL RIGID-BODY POSITION",
                {},
                _table("RBSurge RBSway RBHeave RBRoll RBPitch RBYaw", rows=1),
            ),
            Columns("NInterf", 1, {"TPID": 1}),
            Columns("NInterf", 7, {"TPID": 1}, at=1),
        ],
    },
}
