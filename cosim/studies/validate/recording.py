"""Making a trace from a run of OpenFAST."""

from cosim.case.schema import Case
from cosim.results.metrics import METRICS
from cosim.simulation import Simulation
from cosim.studies.validate.envelope import leaves_production
from openfast_models.traces import Trace
from turbines.actuators import REGULATING_UNITS
from turbines.readings import READING_UNITS

_MEASURED = dict.fromkeys(name for metric in METRICS.values() for name in metric.channels)
CHANNELS = ("Time", "Wind1VelX", "OoPDefl1", *_MEASURED)
ENVELOPE_CHANNELS = (*CHANNELS, "NacYaw")


def record(name: str, case: Case) -> Trace:
    """Run `case` on OpenFAST."""
    result = Simulation(case.updated({"plant": "openfast"})).run()
    version = result.record.plant_version
    if leaves_production(case):  # no controller is replayed on these
        return Trace(
            name, version, result.case, result.columns("output", ENVELOPE_CHANNELS), {}, {}
        )
    return Trace(
        name=name,
        openfast_version=version,
        case=result.case,
        output=result.columns("output", CHANNELS),
        measurement=result.columns("measurement", ("time", *READING_UNITS)),
        command=result.columns("command", ("time", *REGULATING_UNITS, "fallback")),
    )
