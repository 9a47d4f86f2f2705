"""The stock OpenFAST executable as a plant, in lock step with Python through the bridge."""

import re
import shutil
from collections.abc import Sequence
from math import gcd
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from controllers.discon.child import Child, last_lines
from cosim.plants.bridge import ANSWER, AWAIT_STEP, build_bridge, decode_signals, encode_motion
from cosim.plants.compiler import library_suffix, this_system
from cosim.plants.locate import find_openfast
from openfast_models.model import Model
from openfast_models.output import OutputTail
from openfast_models.patch import Library, prepare_deck, step_count, wind_name
from openfast_models.sensing import add_sensed_channels
from turbines.actuators import actuator_vector, at_the_blades
from turbines.arrays import Array
from turbines.definition import Turbine
from turbines.errors import SimulationError
from turbines.operation import OperatingPoint
from turbines.signals import steps_per_output
from turbines.waves import WaveSettings

if TYPE_CHECKING:
    from turbines.wind.field import Wind

_BRIDGE = f"bridge{library_suffix(this_system())}"
_TIME_STEPS = {"MoorDyn": "dtM", "SubDyn": "SDdeltaT", "BeamDyn": "DTBeam", "AeroDyn": "DTAero"}
# Output rows reach the file as they are written, while wind files are still read through a buffer.
_UNBUFFERED_TEXT = {"GFORTRAN_FORMATTED_BUFFER_SIZE": "1"}


class OpenFastPlant:
    """One run of OpenFAST, on the deck of `model` or on one generated from `turbine`.

    The deck and OpenFAST's log go in `folder`.
    """

    name = "openfast"

    def __init__(
        self,
        turbine: Turbine,
        wind: "Wind",
        operating_point: OperatingPoint,
        duration: float,
        folder: Path,
        model: Model | None = None,
        waves: WaveSettings | None = None,
        seed: int = 1,
        sensed: Sequence[str] = (),
        steps_per_sample: int = 1,
    ) -> None:
        openfast = find_openfast()
        self._executable, self.version = openfast.path, openfast.version
        folder = folder.absolute()
        deck = prepare_deck(
            turbine, wind, operating_point, duration, folder, model, Library(_BRIDGE), waves, seed
        )
        self.time_step = deck.main.positive("DT")
        steps_per_row = every = steps_per_output(self.time_step)
        if sensed:  # the output file must then have a row at every sample
            steps_per_row = gcd(every, steps_per_sample)
            add_sensed_channels(deck, sensed)
            deck.main.update({"DT_Out": round(steps_per_row * self.time_step, 12)})
        if model:  # the channels that the user's deck asks for are kept, in OpenFAST's own .outb
            deck.main.update({"OutFileFmt": 3})
        deck.save()
        self.log = folder / "openfast.log"
        self._main, self._text = deck.main.path, deck.main.path.with_suffix(".out")
        # Links keep big files uncopied, and paths that OpenFAST cannot parse out of the deck.
        self._links = {folder / wind_name(wind): wind.path, folder / _BRIDGE: build_bridge()}
        self._trim = actuator_vector(operating_point.pitch, operating_point.torque)[np.newaxis]
        self._brake_torque, self._offsets = turbine.ratings.brake_torque, turbine.pitch_offsets
        self._step, self._steps = 0, step_count(duration, self.time_step)
        self._tail = OutputTail(
            self._text,
            every * self.time_step,
            deck.uses_beamdyn,
            deck.channels,
            sensed,
            every // steps_per_row,
        )
        self._steps_per_row = steps_per_row
        self._platform_moves = deck.platform_moves
        self._unread: list[Array] = []
        self._child: Child | None = None
        self._started = self._failed = False

    @property
    def pid(self) -> int | None:
        """OpenFAST's process, while it runs."""
        return self._child.pid if self._child else None

    def start(self) -> Array:
        if self._started:
            raise SimulationError("An OpenFAST plant runs once. Make a new one for another run.")
        self._started = True
        self._text.unlink(missing_ok=True)
        for link, target in self._links.items():
            _link(link, target)
        self._child = Child(
            "OpenFAST",
            [self._executable, self._main.name],
            self._main.parent,
            self.log,
            _UNBUFFERED_TEXT,
            cause=cause_in_log,
            last_words="Aborting OpenFAST",  # after which it would spin for three seconds
        )
        return self._exchange(self._trim, 0)

    def advance(self, motion: Array) -> Array:
        if self._step + len(motion) > self._steps:
            raise SimulationError(
                f"This run of OpenFAST ends at {self._steps * self.time_step:g} s."
            )
        return self._exchange(motion, len(motion))

    def sense(self) -> dict[str, float]:
        """OpenFAST hands a library few channels, so they are read from its output file."""
        time = self._step * self.time_step
        if self._child and self._step < self._steps:
            self._child.exchange(AWAIT_STEP, ANSWER.size, time)
        self._unread.append(self._tail.read())
        if self._tail.lines_read <= self._step // self._steps_per_row:
            raise SimulationError(
                "This build of OpenFAST holds its output back, so it can give no channels during "
                "a run. Use one from gfortran, such as that of cosim install-openfast."
            )
        return self._tail.sensed()

    def drain(self) -> Array:
        unread, self._unread = self._unread, []
        return np.concatenate([*unread, self._tail.read()])

    def close(self) -> None:
        child, self._child = self._child, None
        if child is None:
            return
        child.close()
        for link in self._links:
            link.unlink(missing_ok=True)
        self._unread.append(self._tail.read())
        if not self._failed:
            self._text.unlink(missing_ok=True)

    def _exchange(self, motion: Array, steps: int) -> Array:
        child, time = self._child, self._step * self.time_step
        if child is None or self._failed:
            raise SimulationError("OpenFAST is not running.")
        motion = at_the_blades(motion, self._offsets)
        try:
            answer = child.exchange(encode_motion(motion, self._brake_torque), ANSWER.size, time)
            signals = decode_signals(answer, self._platform_moves)
            self._step += steps
            time = self._step * self.time_step
            if not np.isfinite(signals).all():
                raise child.failure(time, "its solution diverged (a smaller DT may help)")
            if self._step == self._steps:
                child.finish(time)  # it has answered, but has yet to solve the last step
        except SimulationError:
            self._failed = True
            raise
        return signals


def _link(link: Path, target: Path) -> None:
    link.unlink(missing_ok=True)
    try:
        link.symlink_to(target.absolute())
    except OSError:  # a file system without links
        shutil.copyfile(target, link)


def cause_in_log(log: str) -> str:
    """The first module that diverged, or else the message that OpenFAST prints before it aborts."""
    if first := re.search(rf"(?m)^\s*(.*\bNaN\b.*\b({'|'.join(_TIME_STEPS)})\b.*)$", log):
        said, step = " ".join(first[1].split()), _TIME_STEPS[first[2]]
        return f'{first[2]} diverged first ("{said}"). Try half the {step} in its file.'
    before, mark, _ = log.replace("\a", "").rpartition("OpenFAST encountered an error")
    if not mark:
        return last_lines(log)
    message = re.split(r"\n\s*\n", before.strip())[-1]
    return " ".join(message.split())[-700:]
