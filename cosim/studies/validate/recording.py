"""Making a trace from a run of OpenFAST."""

from cosim.case.schema import Case
from cosim.results.metrics import METRICS
from cosim.simulation import Simulation
from openfast_models.traces import Trace

_MEASURED = dict.fromkeys(name for metric in METRICS.values() for name in metric.channels)
CHANNELS = ("Time", "Wind1VelX", "OoPDefl1", *_MEASURED)


def record(name: str, case: Case) -> Trace:
    """Run `case` on OpenFAST."""
    result = Simulation(case.updated({"plant": "openfast"})).run()
    return Trace(
        name=name,
        openfast_version=result.record.plant_version,
        case=result.case,
        output=result.columns("output", CHANNELS),
        measurement=result.columns("measurement"),
        command=result.columns("command"),
    )
