"""An exported MPC against Python's, on the measurements of a closed loop.

python -m scripts.benchmarks.export DIR [--model FILE.fst] [--wine] [--valgrind]
"""

import argparse
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import cosim
from controllers.discon import swap
from controllers.discon.controller import fill_records, first_records
from cosim.exporting.library import ExportedController
from cosim.exporting.preparing import prepare
from cosim.plants.compiler import compile_with, this_system
from turbines.arrays import Array

# No host has cosim's own lidar or monitor.
AS_EXPORTED = {"plant": "embedded", "lidar.kind": "none", "monitor.mode": "off"}


@dataclass(frozen=True)
class Recording:
    """For each sample, the swap array and Python's three pitches and torque."""

    records: Array
    commands: Array
    rated_torque: float

    def errors(self, demands: Array) -> tuple[float, float]:
        """The largest in pitch, in degrees, and in torque, as a share of rated."""
        worst = np.abs(demands[:, :4] - self.commands).max(axis=0)
        return float(np.degrees(worst[:3].max())), float(worst[3] / self.rated_torque)


def record(case: cosim.Case) -> Recording:
    """Python gets the measurements in double precision, and the swap array has single."""
    controller = prepare(case).driver.controller
    rows, commands = [], []
    with cosim.Simulation(case, period=controller.period) as simulation:
        sensors, setup = simulation.start(), simulation.setup
        controller.start(setup)
        records = first_records(setup, controller.period)
        while not simulation.done:
            fill_records(records, sensors)
            rows.append(records[: swap.RECORDS])
            command = controller.step(sensors)
            commands.append([*np.broadcast_to(command.pitch, 3), command.torque])
            sensors = simulation.step(command)
    return Recording(np.array(rows), np.array(commands), setup.turbine.rated_torque)


def build_host(folder: Path, target: str) -> Path:
    host = folder / ("host.exe" if target == "windows" else "host")
    compile_with(["-O1", "-o", host.name, str(Path(__file__).with_name("host.c"))], host, target)
    return host


def replay(
    made: ExportedController, records: Array, *before: str, calls: int = -1
) -> tuple[Array, str]:
    """By host.c, behind a program such as wine. Gives its rows, and what it printed."""
    folder, is_dll = made.library.parent, made.library.suffix == ".dll"
    host = build_host(folder, "windows" if is_dll else this_system())
    records.astype(np.float32).tofile(folder / "in.bin")
    files = f"./{made.library.name}", made.parameters.name, "in.bin", "out.bin"
    command = [*before, f"./{host.name}", *files, str(calls)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, input="")
    if done.returncode:
        raise RuntimeError(done.stderr)
    return np.fromfile(folder / "out.bin").reshape(-1, 5), done.stderr


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--model", type=Path)
    parser.add_argument("--case", default="18ms_turbulent")
    parser.add_argument("--duration", type=float, default=660)
    parser.add_argument("--wine", action="store_true")
    parser.add_argument("--valgrind", action="store_true")
    given = parser.parse_args()
    changes = {"model": given.model, "duration": given.duration}
    case = cosim.load_case(given.case, AS_EXPORTED | changes)
    recording = record(case)
    for target, before in [(this_system(), ()), *[("windows", ("wine",))] * given.wine]:
        made = cosim.export_controller(case, given.folder / target, target=target, overwrite=True)
        rows, _ = replay(made, recording.records, *before)
        (pitch, torque), times = recording.errors(rows), 1e3 * rows[:, 4]
        print(
            f"{target}: pitch within {pitch:.2g}°, torque within {torque:.4%}. The first call took "
            f"{times[0]:.2f} ms, the median {np.median(times):.2f} and the longest later one "
            f"{times[1:].max():.2f}."
        )
        for calls in (1, 100) if given.valgrind and not before else ():
            _, said = replay(made, recording.records, "valgrind", "--leak-check=full", calls=calls)
            print(f"{calls} calls:", *re.findall(r"[\d,]+ allocs|\d+ errors(?= from)", said))


if __name__ == "__main__":
    main()
