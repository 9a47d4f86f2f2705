"""All checks on one trace."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from cosim.case.layers import apply_overrides
from cosim.case.schema import Case
from cosim.simulation import Simulation
from cosim.studies.validate import checks
from cosim.studies.validate.agreement import at_times
from cosim.studies.validate.checks import Check
from cosim.studies.validate.prediction import Foresight, foresee
from cosim.studies.validate.recording import CHANNELS, ENVELOPE_CHANNELS, record
from cosim.studies.validate.replay import Playback
from openfast_models.traces import Trace, load_trace
from turbines.arrays import Array


@dataclass(frozen=True, eq=False)
class Validation:
    """`reference` is the run of OpenFAST that the others were held against."""

    reference: Trace
    embedded: Mapping[str, Array]  # empty for a deck that it cannot run
    foresight: tuple[Foresight, ...]  # none outside production
    checks: list[Check]


def validate_trace(name: str, *, live: bool = False) -> Validation:
    """With `live`, OpenFAST runs the trace's case again, is checked, and becomes the reference."""
    trace = load_trace(name)
    if not trace.command:
        return _validate_envelope(trace, live)
    playback = Playback(trace)
    found = checks.replay_checks(playback)
    if live:
        fresh = record(name, playback.case)
        found += checks.live_checks(playback, fresh.output)
        playback = Playback(fresh)
    return validate_models(playback, found)


def validate_models(
    playback: Playback, earlier: Sequence[Check] = (), plant: bool = True
) -> Validation:
    """The LPV models, and with `plant` the embedded plant, against a run of OpenFAST."""
    found, output, foresight = list(earlier), {}, foresee(playback)
    if plant:
        embedded = Simulation(playback.case).run()
        found += checks.plant_checks(playback, embedded)
        output = at_times(embedded.columns("output", CHANNELS), playback.trace.output["Time"])
    found += checks.prediction_checks(playback, *foresight)
    return Validation(playback.trace, output, foresight, found)


def _validate_envelope(trace: Trace, live: bool) -> Validation:
    case = apply_overrides(Case, trace.case, {"plant": "embedded"})
    embedded, found = Simulation(case).run(), []
    if live:
        fresh = record(trace.name, case)
        found = checks.envelope_checks(checks.LIVE_ENVELOPE, fresh.output, trace, embedded.record)
        trace = fresh
    output = embedded.columns("output", ENVELOPE_CHANNELS)
    found += checks.envelope_checks(checks.ENVELOPE, output, trace, embedded.record)
    return Validation(trace, output, (), found)
