"""Decks as OpenFAST 3.0 read them: the generated NREL 5 MW taken back, and a pile in the sea."""

import re

from openfast_models.deck import Deck
from openfast_models.input_file import InputFile

# By module, the sections and then the single keys that came after 3.0.
LATER = {
    "main": (
        ["Gravity AirDens WtrDens KinVisc SpdSound Patm Pvap WtrDpth MSL2SWL"],
        "ModCoupling RhoInf ConvTol MaxConvIter NRotors CompSeaSt CompSoil MHK MirrorRotor "
        "SeaStFile SoilFile",
    ),
    "structure": (
        ["YawFrctMod M_CSmax M_FCSmax M_MCSmax M_CD M_FCD M_MCD sig_v sig_v2 OmgCut"],
        "PitchDOF PtfmRefxt PtfmRefyt PBrIner1 PBrIner2 PBrIner3 BlPIner1 BlPIner2 BlPIner3 "
        "HubIner_Teeter PtfmXYIner PtfmYZIner PtfmXZIner",
    ),
    "control": (
        ["AfCmode AfC_Mean AfC_Amp AfC_Phase", "CCmode"],
        " ".join(f"Pit{name}{blade}" for name in ("Neut", "Spr", "Damp") for blade in "123"),
    ),
    "inflow": (
        [
            "SensorType NumPulseGate PulseSpacing NumBeam FocalDistanceX FocalDistanceY "
            "FocalDistanceZ RotorApexOffsetPos URefLid MeasurementInterval LidRadialVel "
            "ConsiderHubMotion"
        ],
        "VelInterpCubic",
    ),
    "aerodynamics": (
        [
            "SectAvg SectAvgWeighting SectAvgNPoints SectAvgPsiBwd SectAvgPsiFwd",
            *("VolHub HubCenBx", "VolNac NacCenB NacArea NacCd NacDragAC", "TFinAero TFinFile"),
        ],
        "NacelleDrag SkewMomCorr SkewRedistr_Mod AoA34 IntegrationMethod UAStartRad UAEndRad",
    ),
}


def as_version_3(fst, **options):
    """Rewrite a generated deck in place, with these of AeroDyn's old options."""
    deck = Deck(fst)
    air = {key: deck.main.text(key) for key in ("AirDens", "KinVisc", "SpdSound", "Patm", "Pvap")}
    aero = deck.aerodynamics
    for row in aero.table_rows("NumTwrNds"):
        aero.lines[row] = " ".join(aero.lines[row].split()[:4])
    for module, (sections, keys) in LATER.items():
        file = getattr(deck, module)
        for section in sections:
            file.remove(file.row(section.split()[0]) - 1, file.row(section.split()[-1]) + 1)
        for key in keys.split():
            file.remove(file.row(key))
    deck.structure.insert(deck.structure.row("DT") + 1, ["--- ENVIRONMENT", "9.80665 Gravity"])
    aero.remove(aero.row("BEM_Mod"), aero.row("Skew_Mod"))
    aero.remove(aero.row("TipLoss") - 1)
    renamed = {"Wake_Mod": "WakeMod", "Skew_Mod": "SkewMod", "UA_Mod": "UAMod"}
    for new, old in (renamed | {"SkewRedistrFactor": "SkewModFactor"}).items():
        aero.rename(new, old)
    for after, line in (("WakeMod", "2 AFAeroMod"), ("TwrAero", "False FrozenWake")):
        aero.insert(aero.row(after) + 1, [line])
    aero.insert(aero.row("Pvap") + 1, ["0.5 FluidDepth"])
    aero.update({key: float(value) for key, value in air.items()})
    aero.update({"WakeMod": 2, "SkewMod": 2} | options)
    for blade in deck.blades:
        first = blade.row("StrcTwst") + 2
        for row in range(first, first + int(blade.number("NBlInpSt"))):
            blade.lines[row] = re.sub(r"(\S+)", r"\1 0.25", blade.lines[row], count=1)
        blade.lines = [line.replace("BlFract ", "BlFract PitchAxis ") for line in blade.lines]
    deck.save()
    return fst


def _lines(text):
    """A line for each semicolon, and two headings for each asterisk."""
    return re.sub(r"\s*;\s*", "\n", " ".join(text.split())).replace("*", "A B\n(-) (-)") + "\n"


_MATRIX = "0 0 0 0 0 0; " * 5
HYDRODYN = _lines(f"""
    --- HydroDyn; A pile of 6 m in 20 m of water; False Echo; ---; 1025 WtrDens; 20 WtrDpth;
    0 MSL2SWL; ---; 2 WaveMod; 0 WaveStMod; 300 WaveTMax; 0.25 WaveDT; 4 WaveHs; 9 WaveTp;
    "DEFAULT" WavePkShp; 0.2 WvLowCOff; 3 WvHiCOff; 0 WaveDir; 0 WaveDirMod; 1 WaveDirSpread;
    1 WaveNDir; 90 WaveDirRange; 77 WaveSeed(1); RANLUX WaveSeed(2); False WaveNDAmp;
    "unused" WvKinFile; 1 NWaveElev; 0 WaveElevxi; 0 WaveElevyi; ---; False WvDiffQTF;
    False WvSumQTF;
    0 WvLowCOffD; 3 WvHiCOffD; 0.3 WvLowCOffS; 3 WvHiCOffS; ---; 0 CurrMod; 0 CurrSSV0;
    "DEFAULT" CurrSSDir; 20 CurrNSRef; 0 CurrNSV0; 0 CurrNSDir; 0 CurrDIV; 0 CurrDIDir; ---;
    0 PotMod; 0 ExctnMod; 0 RdtnMod; 60 RdtnTMax; "DEFAULT" RdtnDT; 1 NBody; 1 NBodyMod;
    "unused" PotFile; 1 WAMITULEN; 0 PtfmRefxt; 0 PtfmRefyt; 0 PtfmRefzt; 0 PtfmRefztRot;
    0 PtfmVol0; 0 PtfmCOBxt; 0 PtfmCOByt; ---; 0 MnDrift; 0 NewmanApp; 0 DiffQTF; 0 SumQTF; ---;
    0 AddF0; 0; 0; 0; 0; 0; 0 0 0 0 0 0 AddCLin; {_MATRIX} 0 0 0 0 0 0 AddBLin; {_MATRIX}
    0 0 0 0 0 0 AddBQuad; {_MATRIX} ---; 1 NAxCoef; *; 1 0 0 1; ---; 2 NJoints; *;
    1 0 0 -20.1 1 0; 2 0 0 10 1 0; ---; 1 NPropSets; *; 1 6 0.06; ---;
    SimplCd SimplCdMG; (-) (-); 1 1 1 1 1 1 0 0 0 0 1 1; ---; 0 NCoefDpth; *; ---;
    0 NCoefMembers; *; ---; 1 NMembers; *; 1 1 2 1 1 2.0 1 FALSE; ---; 0 NFillGroups; *; ---;
    0 NMGDepths; *; ---; 0 NMOutputs; *; ---; 0 NJOutputs; 0 JOutLst; ---; False HDSum;
    False OutAll; 2 OutSwtch; "ES11.4e2" OutFmt; "A11" OutSFmt; ---; "Wave1Elev"; "HydroFxi"; END
""")
SUBDYN = _lines(f"""
    --- SubDyn; That pile; ---; False Echo; "DEFAULT" SDdeltaT; 3 IntMethod; True SttcSolve;
    False GuyanLoadCorrection; ---; 3 FEMMod; 3 NDiv; True CBMod; 0 Nmodes; 1 JDampings;
    0 GuyanDampMod; 0, 0 RayleighDamp; 6 GuyanDampSize; {_MATRIX} 0 0 0 0 0 0; ---; 2 NJoints; *;
    1 0 0 -20 1 0 0 0 0; 2 0 0 10 1 0 0 0 0; ---; 1 NReact; *; 1 1 1 1 1 1 1 ""; ---; 1 NInterf;
    *; 2 1 1 1 1 1 1; ---; 1 NMembers; *; 1 1 2 1 1 1 -1; ---; 1 NPropSets; *;
    1 2.1e11 8.08e10 8500 6 0.06; ---; 0 NXPropSets; *; ---; 0 NCablePropSets; *; ---;
    0 NRigidPropSets; *; ---; 0 NCOSMs; *; ---; 0 NCmass; *; ---; False SSSum; False OutCOSM;
    False OutAll; 2 OutSwtch; True TabDelim; 1 OutDec; "ES11.4e2" OutFmt; "A11" OutSFmt; ---;
    0 NMOutputs; *; ---; END
""")
MOORDYN = _lines("""
    --- MoorDyn; One line; False Echo; --- LINE TYPES; 1 NTypes; *;
    chain 0.3 600 3e9 -1 0.82 0.27 1.11 0.2; --- CONNECTION PROPERTIES; 2 NConnects; *;
    1 Vessel -50 0 -14 0 0 0 0 0 3 4; 2 Fixed -800 0 -200 0 0 0 0 0 0 0; --- LINE PROPERTIES;
    1 NLines; *; 1 chain 850 20 2 1 -; --- SOLVER OPTIONS; 0.001 dtM; --- OUTPUTS; END
""")


def on_a_pile(fst):
    """Put a deck of version 3.0 on the pile, whose top is 10 m above the water."""
    main = InputFile(fst)
    main.update({"CompHydro": 1, "CompSub": 1, "HydroFile": "sea.dat", "SubFile": "pile.dat"})
    structure, aero = (InputFile(main.file(key)) for key in ("EDFile", "AeroFile"))
    structure.update({f"Ptfm{way}DOF": True for way in ("Sg", "Sw", "Hv", "R", "P", "Y")})
    structure.update(dict.fromkeys(("TowerBsHt", "PtfmRefzt", "PtfmCMzt"), 10))
    structure.update({"PtfmYIner": 1e6})
    aero.update({"TwrAero": False, "TwrPotent": 0})
    for file in (main, structure, aero):
        file.save()
    fst.with_name("sea.dat").write_text(HYDRODYN)
    fst.with_name("pile.dat").write_text(SUBDYN)
    return fst
