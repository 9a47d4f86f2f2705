"""Having OpenFAST trim and linearise a deck, with a worker for each wind speed."""

import re
import subprocess
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from math import degrees, pi
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from cosim.plants.choice import PlantChoice
from cosim.plants.locate import find_openfast
from cosim.plants.openfast import cause_in_log
from cosim.studies.campaign.runs import Execution
from cosim.wind.source import make_wind
from openfast_models.copying import FileSet
from openfast_models.input_file import InputFile
from openfast_models.linearising import linearising_deck
from turbines.errors import SimulationError
from turbines.linear.reduced import Aerodynamics
from turbines.operation import OperatingPoint
from turbines.wind.settings import WindSettings

_LOG = "openfast.log"
_UNSTEADY = "OpenFAST found no steady state: the turbine may be unstable without control."
# A floater drifts for longer than the trim may take. OpenFAST then linearises where it is.
_SPEED_ERROR, _PITCH_ERROR = 0.02, 2.0  # relative, and in degrees


def linearise_on_openfast(
    plant: PlantChoice,
    points: Mapping[Path, OperatingPoint],
    aerodynamics: Aerodynamics,
    execution: Execution,
) -> Iterator[tuple[Path, str]]:
    """Put each point's .lin files and log into its folder. With that comes why it failed, if so."""
    tasks = [(folder, _deck(plant, point, aerodynamics), point) for folder, point in points.items()]
    with ExitStack() as stack:
        for (folder, *_), answer in execution.executor(stack, len(tasks)).run(_linearise, tasks):
            if isinstance(answer, Exception):
                raise SimulationError(f"A worker could not run OpenFAST. {answer}") from answer
            files, failure = answer
            for earlier in folder.glob("*.lin"):
                earlier.unlink()
            files.write(folder)
            yield folder, failure and f"{failure} Its log is {folder / _LOG}."


def _deck(plant: PlantChoice, point: OperatingPoint, aerodynamics: Aerodynamics) -> FileSet:
    level = WindSettings(kind="steady", speed=point.wind_speed, upflow_deg=0)  # as OpenFAST demands
    wind = make_wind(level, plant.turbine, 0, 1.0)
    with TemporaryDirectory(prefix="cosim-") as scratch:
        folder = Path(scratch)
        deck = linearising_deck(plant.turbine, wind, point, aerodynamics, folder, plant.model)
        paths = dict.fromkeys([deck.main.path, *filter(Path.is_file, folder.rglob("*"))])
        return FileSet({path.relative_to(folder).as_posix(): path.read_bytes() for path in paths})


def _linearise(task: tuple[Path, FileSet, OperatingPoint]) -> tuple[FileSet, str]:
    """The trim can excite a mode that the reduced model lacks, so a gentler one gets a try."""
    files, failure = _attempt(*task[1:], gain_factor=1.0)
    return _attempt(*task[1:], gain_factor=0.2) if failure == _UNSTEADY else (files, failure)


def _attempt(deck: FileSet, point: OperatingPoint, gain_factor: float) -> tuple[FileSet, str]:
    with TemporaryDirectory(prefix="cosim-") as scratch:
        main = InputFile(deck.write(Path(scratch)))
        main.update({"TrimGain": gain_factor * main.number("TrimGain")})
        main.save()
        done = subprocess.run(
            [find_openfast().path, main.path.name],
            cwd=scratch,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        made = {path.name: path.read_bytes() for path in Path(scratch).glob("*.lin")}
    log, failure = done.stdout.decode(errors="replace"), ""
    found = np.array(re.findall(r"\(RotSpeed=(\S+) rpm, BldPitch1=(\S+) deg", log), float)
    errors = found.reshape(-1, 2) - [point.rotor_speed * 30 / pi, degrees(point.pitch)]
    near = np.abs(errors) < [_SPEED_ERROR * point.rotor_speed * 30 / pi, _PITCH_ERROR]
    if done.returncode:
        failure = f"OpenFAST says: {cause_in_log(log).rstrip('.')}."
    elif not made or ("Steady state not found" in log and not near.all()):
        failure = _UNSTEADY
    return FileSet({_LOG: done.stdout} | ({} if failure else made)), failure
