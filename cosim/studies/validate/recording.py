"""Making a trace from a run of OpenFAST."""

from cosim.case.schema import Case
from cosim.results.metrics import METRICS
from cosim.results.result import Result
from cosim.simulation import Simulation
from cosim.studies.validate.envelope import leaves_production
from openfast_models.traces import Trace
from turbines.actuators import REGULATING_UNITS
from turbines.readings import READING_UNITS
from turbines.signals import PLATFORM_UNITS

_MEASURED = dict.fromkeys(name for metric in METRICS.values() for name in metric.channels)
CHANNELS = ("Time", "Wind1VelX", "OoPDefl1", *_MEASURED)
ENVELOPE_CHANNELS = (*CHANNELS, "NacYaw")


def record(name: str, case: Case) -> Trace:
    """Run `case` on OpenFAST."""
    return trace_of(name, case, Simulation(case.updated({"plant": "openfast"})).run())


def trace_of(name: str, case: Case, result: Result) -> Trace:
    version = result.record.plant_version
    if leaves_production(case):  # no controller is replayed on these
        return Trace(
            name, version, result.case, result.columns("output", ENVELOPE_CHANNELS), {}, {}
        )
    platform = PLATFORM_UNITS if "platform_surge" in result.measurements else {}
    return Trace(
        name=name,
        openfast_version=version,
        case=result.case,
        output=result.columns("output", CHANNELS),
        measurement=result.columns("measurement", ("time", *READING_UNITS, *platform)),
        command=result.columns("command", ("time", *REGULATING_UNITS, "fallback")),
    )
