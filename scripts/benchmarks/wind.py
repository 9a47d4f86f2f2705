"""Time wind generation against TurbSim, and measure the cost and quality of the lidar.

Run from the checkout: python -m scripts.benchmarks.wind [--duration S] [--seeds N]
"""

import argparse
import os
import shutil
import subprocess
import tempfile
import time
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy import signal

from cosim.wind.source import make_wind
from turbines.arrays import Array
from turbines.nrel5mw import nrel5mw
from turbines.wind.beams import BEAMS, Beams, gate_distances
from turbines.wind.bts import read_bts, write_bts
from turbines.wind.lidar import make_lidar, rotor_average
from turbines.wind.settings import LidarSettings, WindSettings
from turbines.wind.turbulence import Turbulence, generate, plan_turbulence

RECORD = 660  # s, one period of a generated field
LEAD = 2.0  # s ahead, at which the preview is judged


def turbsim_input(plan: Turbulence) -> str:
    """TurbSim's input for the same grid, spectrum and length. It reads its lines by position."""
    grid, default = plan.grid, "default"
    sections: list[dict[str, object]] = [
        {"Echo": False, "RandSeed1": plan.seed, "RandSeed2": "RanLux"}
        | {"WrBHHTP": False, "WrFHHTP": False, "WrADHH": False, "WrADFF": True, "WrBLFF": False}
        | {"WrADTWR": False, "WrHAWCFF": False, "WrFMTFF": False, "WrACT": False, "ScaleIEC": 0},
        {"NumGrid_Z": grid.rows, "NumGrid_Y": grid.columns, "TimeStep": plan.time_step}
        | {"AnalysisTime": round(plan.steps * plan.time_step, 6), "UsableTime": "ALL"}
        | {"HubHt": grid.hub_height, "GridHeight": round(grid.top - grid.bottom, 6)}
        | {"GridWidth": round(grid.width, 6), "VFlowAng": 0, "HFlowAng": 0},
        {"TurbModel": "IECKAI", "UserFile": "unused", "IECstandard": "1-ED3", "IECturbc": "B"}
        | {"IEC_WindType": "NTM", "ETMc": default, "WindProfileType": "PL"}
        | {"ProfileFile": "unused", "RefHt": grid.hub_height, "URef": plan.speed}
        | {"ZJetMax": default, "PLExp": plan.shear, "Z0": default},
        {"Latitude": default, "RICH_NO": 0}
        | dict.fromkeys(["UStar", "ZI", "PC_UW", "PC_UV", "PC_VW"], default),
        dict.fromkeys(
            ["SCMod1", "SCMod2", "SCMod3", "InCDec1", "InCDec2", "InCDec3", "CohExp"], default
        ),
    ]
    return "TurbSim input\nWritten by cosim's wind benchmark\n" + "\n".join(
        "---\n" + "".join(f"{value} {key}\n" for key, value in section.items())
        for section in sections
    )


def time_generation(folder: Path, duration: float) -> None:
    plan = plan_turbulence(WindSettings(), nrel5mw(), 1, duration)
    start = time.perf_counter()
    write_bts(folder / "cosim.bts", generate(plan))
    ours = time.perf_counter() - start
    print(f"{plan.grid.columns} × {plan.grid.rows} points, {plan.steps} steps")
    print(f"  cosim    {ours:7.2f} s")
    if shutil.which("turbsim") is None:
        print("  TurbSim is not on PATH")
        return
    (folder / "turbsim.inp").write_text(turbsim_input(plan), encoding="ascii")
    start = time.perf_counter()
    subprocess.run(["turbsim", "turbsim.inp"], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    theirs = time.perf_counter() - start
    if read_bts(folder / "turbsim.bts").counts.shape != read_bts(folder / "cosim.bts").counts.shape:
        raise SystemExit("TurbSim's field has another size, so the times cannot be compared.")
    print(f"  TurbSim  {theirs:7.2f} s, {theirs / ours:.1f} times as long")
    if ours > theirs:
        raise SystemExit("Generation is slower than TurbSim.")


def time_previews() -> None:
    wind = make_wind(WindSettings(), nrel5mw(), 1, RECORD)
    times = (np.arange(80 * RECORD) / 80).tolist()
    for settings in (LidarSettings(kind="ideal"), LidarSettings(kind="beams")):
        make_lidar(settings, wind, nrel5mw(), 1).preview(0.0)  # compiles
        lidar = make_lidar(settings, wind, nrel5mw(), 1)
        start = time.perf_counter()
        for moment in times:
            lidar.preview(moment)
        cost = (time.perf_counter() - start) / len(times)
        print(f"{settings.kind} lidar: {1e6 * cost:.1f} µs a call at 80 Hz")


def preview_and_truth(speed: float, seed: int) -> tuple[Array, Array, Array]:
    """Once a second: the preview, the true rotor average, and each gate's mean over the beams."""
    turbine, times = nrel5mw(), np.arange(float(RECORD))
    wind = make_wind(WindSettings(speed=speed), turbine, seed, RECORD)
    lidar = make_lidar(LidarSettings(), wind, turbine, seed)
    seen = np.empty((3, RECORD))
    for index, moment in enumerate(times):
        preview = lidar.preview(moment)
        if preview is None:
            raise SystemExit(f"The lidar has no preview at {moment} s.")
        for row, values in enumerate(
            (preview.speed, preview.vertical_shear, preview.horizontal_shear)
        ):
            seen[row, index] = np.interp(moment + LEAD, preview.time, values)

    settings = LidarSettings(dropout=0)
    beams = Beams(settings, wind, turbine, seed)
    shots = np.array([beams.shoot(shot, speed) for shot in range(BEAMS * RECORD)])
    spectra = np.fft.rfft(shots.reshape(RECORD, BEAMS, -1), axis=0)
    fired = settings.shot_period * np.arange(BEAMS)[:, None]
    delay = fired + gate_distances(settings, turbine) / speed - LEAD
    spectra *= np.exp(-2j * np.pi * np.fft.rfftfreq(RECORD)[:, None, None] * delay)
    gates = np.fft.irfft(spectra.mean(axis=1), axis=0).T
    return seen, rotor_average(wind, turbine, times + LEAD), gates


def best_linear_error(gates: Array, truth: Array) -> float:
    """The rms error left by gate weights that are fitted to the truth in each band of frequency."""
    inputs, target = np.fft.rfft(gates).transpose(0, 2, 1), np.fft.rfft(truth)
    edges, power = [1, 7, 14, 26, 40, 54, 70, 90, 120, 170, RECORD // 2], 0.0
    for low, high in pairwise(edges):
        x, y = inputs[:, low:high].reshape(-1, gates.shape[1]), target[:, low:high].ravel()
        matrix, wanted = np.vstack([x.real, x.imag]), np.concatenate([y.real, y.imag])
        residual = wanted - matrix @ np.linalg.lstsq(matrix, wanted)[0]
        power += residual @ residual * len(wanted) / (len(wanted) - gates.shape[1])
    return float(np.sqrt(2 * power / len(truth)) / RECORD)


def report_quality(speed: float, seeds: int) -> None:
    runs = [preview_and_truth(speed, seed) for seed in range(1, seeds + 1)]
    seen, truth, gates = (np.array(part) for part in zip(*runs, strict=True))
    print(f"Beams against the true rotor average, {LEAD:g} s ahead, {speed:g} m/s, {seeds} seeds")
    for row, name in enumerate(("speed, m/s", "vertical shear, 1/s", "horizontal shear, 1/s")):
        ours, true = seen[:, row], truth[:, row]
        frequency, cross = signal.csd(ours, true, nperseg=128)
        powers = [signal.welch(series, nperseg=128)[1].mean(axis=0) for series in (ours, true)]
        coherence = (np.abs(cross.mean(axis=0)) ** 2 / (powers[0] * powers[1]))[1:]
        frequency, below = frequency[1:], int(np.argmax(coherence < 0.5))
        around = [below, max(below - 1, 0)]
        half = np.interp(0.5, coherence[around], frequency[around])
        values = np.interp([0.02, 0.05, 0.1, 0.2], frequency, coherence)
        print(
            f"  {name:22} rms error {np.sqrt(np.mean((ours - true) ** 2)):.3g} of "
            f"{np.sqrt(true.var(axis=1).mean()):.3g}; squared coherence 0.5 at {half:.3f} Hz, "
            f"and {values.round(2)} at 0.02, 0.05, 0.1 and 0.2 Hz"
        )
    print(f"  best linear estimate of speed: {best_linear_error(gates, truth[:, 0]):.3g} m/s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--duration", type=float, default=RECORD, help="of the timed field (s)")
    parser.add_argument("--seeds", type=int, default=12, help="for the lidar's quality")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        time_generation(Path(folder), arguments.duration)
        os.environ["COSIM_CACHE"] = folder  # the fields below are not worth keeping
        time_previews()
        for speed in (12.0, 18.0):
            report_quality(speed, arguments.seeds)


if __name__ == "__main__":
    main()
