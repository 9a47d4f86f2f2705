"""`cosim network` as a function: three controllers, and the front of cost against reliability."""

from collections.abc import Callable
from pathlib import Path

from cosim.files.analysis import SummarisedAnalysis
from cosim.files.folders import Location, claim_folder
from cosim.papers.network.operation import Operator, demand_errors
from cosim.papers.network.schema import HOURS, load_network
from turbines.errors import check_range
from turbines.formats import Format

FRONT = (0.1, 0.3, 1.0, 3.0, 10.0)  # times the network's cost of failure
RUNS = 2 + len(FRONT)


class NetworkStudy(SummarisedAnalysis):
    """The `summary` is what `cosim network --json` prints. The record adds the hourly series."""

    FORMAT = Format("cosim network study")

    def _draw(self, path: Path) -> Path:
        from cosim.papers.network.page import write_network_report

        return write_network_report(self.record, path)


def network(
    file: Location | None = None,
    *,
    days: int = 10,
    seed: int = 1,
    errors: str = "spells",
    error_scale: float = 1.0,
    out: Location | None = None,
    overwrite: bool = False,
    progress: Callable[[float], None] = lambda runs: None,
) -> NetworkStudy:
    """Operate a water network under nominal, tube and reliability-aware MPC.

    Parameters
    ----------
    file : path, optional
        The network as TOML. By default, the three-tank network.
    days : int
        How long each controller runs.
    seed : int
        Of the errors of demand.
    errors : {'spells', 'uniform', 'corners', 'high', 'low'}
        How the demands differ from their forecast.
    error_scale : float
        The size of those errors over their bound. Above 1 they leave the set.
    out : path, optional
        The folder for the results. By default it is a new one under ``results/``.
    overwrite : bool
        Whether to replace the results that `out` already holds.
    progress : callable
        Receives the number of runs that are done.

    Returns
    -------
    NetworkStudy
        Its `summary` has costs per day, and violations in hours and m³.

    References
    ----------
    B. Khoury, F. Nejjari and V. Puig, Reliability-aware zonotopic tube-based model predictive
    control of a drinking water network, Int. J. Appl. Math. Comput. Sci. 32(2), 2022.
    """
    check_range("The number of days", days, 1, 366)
    check_range("The seed", seed, 0, 10**18)
    check_range("The scale of the errors", error_scale, 0, 100)
    water = load_network(file)
    drawn = demand_errors(errors, (days * HOURS, len(water.demands)), seed)
    operator = Operator(water, error_scale * drawn)
    with claim_folder(out, f"network-{water.name}", overwrite) as folder:
        costs, runs = [0.0, 0.0, *(share * water.failure_cost for share in FRONT)], []
        for index, cost in enumerate(costs):
            runs.append(operator.run(robust=index > 0, failure_cost=cost))
            progress(index + 1)
        named = {"nominal": runs[0], "tube": runs[1], "reliability_aware": runs[2 + FRONT.index(1)]}
        summary = {
            "network": water.name,
            "days": days,
            "seed": seed,
            "errors": errors,
            "error_scale": error_scale,
            "controllers": {name: run.figures for name, run in named.items()},
            "front": [
                {"failure_cost": cost} | run.figures
                for cost, run in zip(costs[1:], runs[1:], strict=True)
            ],
        }
        series = {name: run.series for name, run in named.items()}
        details = {"definition": water.model_dump(), "demands": operator.demands, "series": series}
        return NetworkStudy.store(folder, summary, details)
