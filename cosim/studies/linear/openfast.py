"""Having OpenFAST trim and linearise a deck, with a worker for each wind speed."""

import re
import subprocess
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from math import pi
from pathlib import Path
from tempfile import TemporaryDirectory

from cosim.plants.choice import PlantChoice
from cosim.plants.locate import find_openfast
from cosim.plants.openfast import cause_in_log
from cosim.studies.campaign.runs import Execution
from cosim.wind.source import make_wind
from openfast_models.copying import FileSet
from openfast_models.linearising import linearising_deck
from turbines.errors import SimulationError
from turbines.linear.reduced import Aerodynamics
from turbines.operation import OperatingPoint
from turbines.wind.settings import WindSettings

_LOG = "openfast.log"
# A floater drifts for longer than the trim may take. OpenFAST then linearises where it is.
_SPEED_ERROR = 0.02


def linearise_on_openfast(
    plant: PlantChoice,
    points: Mapping[Path, OperatingPoint],
    aerodynamics: Aerodynamics,
    execution: Execution,
) -> Iterator[tuple[Path, str]]:
    """Put each point's .lin files and log into its folder. With that comes why it failed, if so."""
    tasks = [
        (folder, _deck(plant, point, aerodynamics), point.rotor_speed)
        for folder, point in points.items()
    ]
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
    wind = make_wind(WindSettings(kind="steady", speed=point.wind_speed), plant.turbine, 0, 1.0)
    with TemporaryDirectory(prefix="cosim-") as scratch:
        folder = Path(scratch)
        deck = linearising_deck(plant.turbine, wind, point, aerodynamics, folder, plant.model)
        paths = dict.fromkeys([deck.main.path, *filter(Path.is_file, folder.rglob("*"))])
        return FileSet({path.relative_to(folder).as_posix(): path.read_bytes() for path in paths})


def _linearise(task: tuple[Path, FileSet, float]) -> tuple[FileSet, str]:
    _, deck, rotor_speed = task
    with TemporaryDirectory(prefix="cosim-") as scratch:
        main = deck.write(Path(scratch))
        done = subprocess.run(
            [find_openfast().path, main.name],
            cwd=scratch,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        made = {path.name: path.read_bytes() for path in Path(scratch).glob("*.lin")}
    log, failure = done.stdout.decode(errors="replace"), ""
    speeds = [float(rpm) * pi / 30 for rpm in re.findall(r"\(RotSpeed=(\S+) rpm", log)]
    if done.returncode:
        failure = f"OpenFAST says: {cause_in_log(log).rstrip('.')}."
    elif not (speeds and all(abs(speed / rotor_speed - 1) < _SPEED_ERROR for speed in speeds)):
        failure = "OpenFAST found no steady state: the turbine may be unstable without control."
    return FileSet({_LOG: done.stdout} | ({} if failure else made)), failure
