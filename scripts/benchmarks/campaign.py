"""Time `cosim fatigue` and pCrunch on the same campaign, and compare their lifetime DELs.

Usage: python -m scripts.benchmarks.campaign [FILES]

The files are copies of ten runs of 660 s, which are made first. Each program runs in a process of
its own, on one core, from its start to its result.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SLOPES = {"RootMyb1": 10, "RootMxb1": 10, "TwrBsMyt": 4, "TwrBsMxt": 4, "YawBrMzp": 4, "RotTorq": 4}
SPEEDS = range(5, 25, 2)
SETTLING = 60.0  # s


def make_campaign(folder: Path, files: int) -> None:
    import cosim

    folder.mkdir()
    for first, speed in enumerate(SPEEDS):
        keys = {"wind.speed": speed, "plant": "embedded", "controller": "baseline"}
        result = cosim.Simulation(cosim.load_case("18ms_turbulent", keys)).run()
        for number in range(first, files, len(SPEEDS)):
            shutil.copyfile(result.folder / "run.outb", folder / f"{number:04}.outb")


def with_pcrunch(counting: str, *files: str) -> None:
    import numpy as np
    import pCrunch

    from scripts.figures.check_against_pcrunch import SECONDS_PER_YEAR, HalfCycles

    kind = HalfCycles if counting == "halves" else pCrunch.FatigueParams
    channels = {name: kind(slope=slope, S_intercept=1.0) for name, slope in SLOPES.items()}
    crunch = pCrunch.Crunch(
        lean=True, trim_data=(SETTLING - 1e-6, np.inf), fatigue_channels=channels
    )
    for file in files:  # one at a time, which is its way to save memory
        crunch.add_output(pCrunch.read(file))
    rates = crunch.compute_total_fatigue(lifetime=1.0)[1].loc["Weighted"] / SECONDS_PER_YEAR
    print(json.dumps({name: {"del": rates[name] ** (1 / m)} for name, m in SLOPES.items()}))


def measure(label: str, *arguments: object) -> tuple[float, dict[str, float]]:
    """The wall time (s) and the DELs."""
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        command = [sys.executable, "-m", *map(str, arguments)]
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if status:
            sys.exit(f"{label} failed.")
        output.seek(0)
        figures = json.load(output)
    print(f"{label:<34}{seconds:7.1f} s{usage.ru_maxrss / 1024:7.0f} MB")
    return seconds, {name: one["del"] for name, one in figures.items()}


def main(count: int = 200) -> None:
    this = "scripts.benchmarks.campaign"
    options = [f"--channel={name}" for name in SLOPES] + [f"--slope={m}" for m in SLOPES.values()]
    options += [f"--start={SETTLING}", "--workers=1", "--json"]
    with tempfile.TemporaryDirectory() as scratch:
        # In another process, since a child starts with its parent's peak of memory.
        subprocess.run([sys.executable, "-m", this, "make", f"{scratch}/c", str(count)], check=True)
        files = sorted(Path(scratch, "c").iterdir())
        measure("cosim, a tenth of the files", "cosim", "fatigue", *files[: count // 10], *options)
        ours, loads = measure(
            f"cosim, {count} files with roses", "cosim", "fatigue", *files, *options
        )
        for counting in ("its own", "halves"):
            theirs, others = measure(
                f"pCrunch, residue as {counting}", this, "pcrunch", counting, *files
            )
            worst = max(abs(others[name] / loads[name] - 1) for name in SLOPES)
            print(f"  {theirs / ours:.1f} times as long, and its DELs are within {worst:.3%}")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["make", folder, count]:
            make_campaign(Path(folder), int(count))
        case ["pcrunch", *arguments]:
            with_pcrunch(*arguments)
        case arguments:
            main(*map(int, arguments))
