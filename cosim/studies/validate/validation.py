"""All checks on one trace."""

from collections.abc import Mapping
from dataclasses import dataclass

from cosim.simulation import Simulation
from cosim.studies.validate import checks
from cosim.studies.validate.checks import Check
from cosim.studies.validate.prediction import Foresight, foresee
from cosim.studies.validate.recording import CHANNELS, record
from cosim.studies.validate.replay import Playback
from openfast_models.traces import Trace, load_trace
from turbines.arrays import Array


@dataclass(frozen=True, eq=False)
class Validation:
    """`reference` is the run of OpenFAST that the others were held against."""

    reference: Trace
    embedded: Mapping[str, Array]
    foresight: tuple[Foresight, Foresight]
    checks: list[Check]


def validate_trace(name: str, *, live: bool = False) -> Validation:
    """With `live`, OpenFAST runs the trace's case again, is checked, and becomes the reference."""
    playback = Playback(load_trace(name))
    found = checks.replay_checks(playback)
    if live:
        fresh = record(name, playback.case)
        found += checks.live_checks(playback, fresh.output)
        playback = Playback(fresh)
    embedded = Simulation(playback.case).run()
    foresight = foresee(playback)
    found += checks.plant_checks(playback, embedded)
    found += checks.prediction_checks(playback, *foresight)
    return Validation(playback.trace, embedded.columns("output", CHANNELS), foresight, found)
