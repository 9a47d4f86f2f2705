"""The modes of a deck's foundation, from a short run of OpenFAST that is made once."""

import hashlib
import json
from contextlib import suppress
from dataclasses import astuple
from math import sqrt, tau
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from cosim.files.reading import read_file
from cosim.plants.alone import run_alone
from cosim.plants.locate import find_openfast
from openfast_models.model import Model
from openfast_models.step_test import CHANNELS, StepTest
from turbines.cache import cache_or_scratch
from turbines.errors import InputError, SimulationError
from turbines.formats import write_text
from turbines.foundation import Foundation, Mode, Posture
from turbines.identification import fit_foundation
from turbines.modes import lumped_properties
from turbines.operation import rated_wind_speed, trim

_METHOD_VERSION = 2  # part of the cache key
_LARGEST_ERROR = 0.35  # of the fit, over the tower top's motion
_FREEING = 2.5  # the most by which a floating base can raise the tower's frequency


class NotIdentified(SimulationError):
    """The message says why, as a clause."""


def identify(model: Model) -> Foundation:
    turbine, openfast = model.turbine, find_openfast()
    thrust = float(f"{trim(turbine, rated_wind_speed(turbine)).thrust:.3g}")
    key = repr((_METHOD_VERSION, model.digest, openfast.version, openfast.precision, thrust))
    stored = cache_or_scratch("foundation") / f"{hashlib.sha256(key.encode()).hexdigest()}.json"
    with suppress(OSError, ValueError, TypeError):  # then it is made again
        return _rebuilt(*json.loads(stored.read_bytes()))

    with TemporaryDirectory(prefix="cosim-foundation-") as folder:
        test = StepTest(model.path, turbine, thrust, Path(folder))
        task = "Identifying the foundation's modes, once for this deck"
        if said := run_alone(test.main, task, " identify_foundation = false skips it."):
            raise NotIdentified(f"OpenFAST failed in the test without wind ({said})")
        try:
            table = read_file(test.main.with_suffix(".out"), missing="none")
            output = {name: table.channel(name).values for name in CHANNELS}
        except InputError:
            raise NotIdentified("the test without wind diverged") from None
    on_land = lumped_properties(turbine)
    highest = _FREEING * sqrt(on_land.tower_stiffness / on_land.tower_mass)
    fore_aft, sideways = test.responses(table.time(), output)
    foundation, error = fit_foundation(fore_aft, sideways, highest)
    modes = (foundation.tower, foundation.side, *foundation.platform)
    if not (error < _LARGEST_ERROR and all(0 < mode.stiffness < np.inf for mode in modes)):
        raise NotIdentified(f"its response is not that of a few modes (the fit misses {error:.0%})")
    write_text(stored, json.dumps(astuple(foundation)))
    return foundation


def described(foundation: Foundation) -> str:
    modes = [(mode, "surge" if mode.is_surge else "pitch") for mode in foundation.platform]
    modes += [(foundation.tower, "tower fore-aft"), (foundation.side, "tower side-to-side")]
    listed = ", ".join(f"{name} {tau / mode.frequency:.3g} s" for mode, name in modes)
    return f"On its foundation the turbine has these periods: {listed}."


def _rebuilt(tower: Any, side: Any, platform: Any, rest: Any, compliance: Any) -> Foundation:
    def mode(mass: float, stiffness: float, damping: float, hub: float, shape: Any) -> Mode:
        return Mode(mass, stiffness, damping, hub, Posture(*shape))

    slow = tuple(mode(*one) for one in platform)
    return Foundation(mode(*tower), mode(*side), slow, Posture(*rest), Posture(*compliance))
