"""Two turbines in FAST.Farm, one in the other's wake, each under its own exported MPC.

First run: cosim install-openfast --with FAST.Farm
"""

import shutil
import subprocess
import sys
from pathlib import Path

import cosim
from cosim.plants.locate import installed_path

FOLDER, DURATION = Path("results/two_turbines"), 150
TURBINES = {"front": (0, 0.02), "back": (504, 0.2)}  # m downwind, and the stiffness lost


def farm_file(rows):
    """FAST.Farm 5.0 reads by position. The grids lie inside cosim's wind, which is narrow."""

    def lines(value, keys):
        return "\n".join(f"{value} {key}" for key in keys.split())

    return f"""\
FAST.Farm input
Two NREL 5 MW turbines, four diameters apart
--- Simulation
False Echo\nFATAL AbortLevel\n{DURATION} TMax\n2 Mod_AmbWind\n1 Mod_WaveField\n0 Mod_SharedMooring
--- Shared mooring
"none" MD_FileName\n0.05 DT_Mooring\nFalse MooringVis
--- Wind from VTK files
2 DT_Low-VTK\n0.2 DT_High-VTK\n"none" WindFilePath\nFalse ChkWndFiles
--- Wind from InflowWind
2 DT_Low\n0.2 DT_High
75 nX_Low\n15 nY_Low\n16 nZ_Low\n-70 X0_Low\n-70 Y0_Low\n5 Z0_Low
{lines(10, "dX_Low dY_Low dZ_Low")}
5 nX_High\n15 nY_High\n16 nZ_High
"front/turbine_InflowWind.dat" InflowFile
--- Wind from AMReX
"none" WindDirPrefix\n"0" DirStartIndex\n2 DT_Low-AMReX\n0.2 DT_High-AMReX
--- Turbines
{len(TURBINES)} NumTurbines
WT_X WT_Y WT_Z WT_FASTInFile X0_High Y0_High Z0_High dX_High dY_High dZ_High
(m) (m) (m) (-) (m) (m) (m) (m) (m) (m)
{rows}
--- Wakes
1 Mod_Wake\n126 RotorDiamRef\n5 dr\n40 NumRadii
{lines("DEFAULT", "NumDFull NumDBuff f_c C_HWkDfl_O C_HWkDfl_OY C_HWkDfl_x C_HWkDfl_xY")}
{lines("DEFAULT", "C_NearWake k_vAmb k_vShr Mod_WakeDiam C_WakeDiam Mod_Meander C_Meander")}
--- Curled wakes
{lines("DEFAULT", "Swirl k_VortexDecay NumVortices sigma_D FilterInit k_vCurl Mod_Projection")}
--- Wake-added turbulence
0 WAT\n"none" WAT_BoxFile\n1 1 1 WAT_NxNyNz\n1 1 1 WAT_DxDyDz
{lines("DEFAULT", "WAT_ScaleBox WAT_k_Def WAT_k_Grad")}
--- Pictures
False WrDisWind
{lines(0, "NOutDisWindXY OutDisWindZ NOutDisWindYZ OutDisWindX NOutDisWindXZ OutDisWindY")}
DEFAULT WrDisDT
--- Output
False SumPrint\n99999 ChkptTime\n0 TStart\n1 OutFileFmt\nTrue TabDelim\n"ES10.3E2" OutFmt
False OutAllPlanes
{lines(0, "NOutRadii OutRadii NOutDist OutDist NWindVel WindVelX WindVelY WindVelZ")}
OutList
"RtVRelT1, RtVRelT2"
END
"""


if __name__ == "__main__":
    rows = []
    for name, (x, lost) in TURBINES.items():
        # OpenFAST's lidar cannot look beyond the small box of wind that a turbine has in a farm.
        changes = {"duration": DURATION, "lidar.kind": "none", "health.initial_damage": lost}
        case = cosim.load_case("12ms_turbulent", changes | {"wind.speed": 14})
        cosim.export_deck(case, FOLDER / name)
        rows.append(f'{x} 0 0 "{name}/turbine.fst" {x - 25} -70 5 10 10 10')
    (FOLDER / "farm.fstf").write_text(farm_file("\n".join(rows)))
    program = shutil.which("FAST.Farm") or installed_path().with_name("FAST.Farm")
    subprocess.run([program, "farm.fstf"], cwd=FOLDER, check=True, stdout=sys.stderr)

    for number, name in enumerate(TURBINES, start=1):
        root = FOLDER / f"farm.T{number}"
        loads = cosim.fatigue_loads(f"{root}.outb", ["RootMyb1", "Wind1VelX"], slope=10, start=70)
        lost = Path(f"{root}.SrvD.damage").read_text().splitlines()[-1].split()[0]
        wind, flap = loads.summary["Wind1VelX"]["mean"], loads.summary["RootMyb1"]["del"]
        print(f"{name}: {wind:.1f} m/s, flap DEL {flap:.0f} kN·m, stiffness lost {float(lost):.8f}")
