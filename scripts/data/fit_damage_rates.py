"""Fit the tables of `cosim farm` to closed-loop runs of `health_mpc`, and test them on others.

    python -m scripts.data.fit_damage_rates RUNS --save [--openfast]

RUNS is a folder for the 480 runs on the embedded plant, which take about an hour of one core.
Those that it holds already are not made again. --openfast also tests on 10 runs of OpenFAST.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar
from scipy.stats import norm, qmc
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, Matern, WhiteKernel

from cosim import Case, Execution, load_case
from cosim.farm.rates import DESIGN_LIFE, FILE, FORMAT, PARTS, Inflow, Rates, class_b
from cosim.farm.replay import damage_per_second
from cosim.studies.campaign.runs import run_campaign
from turbines.arrays import Array
from turbines.formats import Record, json_text, write_text
from turbines.nrel5mw import nrel5mw
from turbines.operation import trim

FITTED, FRESH = range(1001, 1081), range(2001, 2017)  # seeds: each wind has its own
ON_OPENFAST = (2003, 2006)
STRATA = ((0.1, 0.35), (0.35, 0.6), (0.6, 0.85), (0.85, 1.3))  # set point over steady power
AXES = {
    "speed": np.concatenate([np.arange(4, 14, 0.5), np.arange(14, 26)]),
    "roughness": np.linspace(0.25, 1.5, 6),
    "share": np.linspace(0.1, 1.0, 19),
}
RATED = nrel5mw().ratings.power / 1e3  # kW
SITE_MEAN = 8.5  # m/s, of IEC class II
QUANTILES = norm.ppf((np.arange(200) + 0.5) / 200)


def steady_power(wind: float) -> float:
    """kW."""
    turbine = nrel5mw()
    point, drivetrain = trim(turbine, wind), turbine.drivetrain
    speed = point.rotor_speed * drivetrain.gear_ratio
    return point.torque * speed * drivetrain.generator_efficiency / 1e3


def cases(seeds: range, plant: str = "embedded") -> list[Case]:
    """For each wind, a run at full power and one in each of `STRATA`. Light winds get more."""
    points = qmc.Halton(2 + len(STRATA), seed=seeds.start).random(len(seeds))
    found = []
    for seed, (place, roughness, *shares) in zip(seeds, points, strict=True):
        wind = round(4 + 21 * place**1.6, 2)
        intensity = (0.25 + 1.25 * roughness) * class_b(wind) / wind
        keys = {"plant": plant, "seed": seed, "sensors.noise": True, "supervisor.cut_out": 200}
        keys |= {"wind.speed": wind, "wind.turbulence_intensity": round(intensity, 4)}
        low, high = np.minimum(steady_power(wind) * np.transpose(STRATA), RATED)
        orders = [round(order) for order in low + shares * (high - low)]
        case = load_case("18ms_turbulent", keys)
        found += [case.updated({"supervisor.power_set_point_kw": one}) for one in (None, *orders)]
    return found


def measured(wanted: list[Case], folder: Path, workers: int | None) -> pd.DataFrame:
    """A row for each run. A set point at rated power repeats the run without one."""
    rows = []
    for run in run_campaign(wanted, folder, Execution(workers=workers)):
        if run.error or run.summary["shutdowns"]:
            raise SystemExit(f"{run.folder} did not end in production. {run.error or ''}")
        wind = run.case.wind
        rows.append(
            {
                "seed": run.case.seed,
                "speed": wind.speed,
                "deviation": wind.speed * wind.turbulence_intensity,
                "set_point": run.case.supervisor.power_set_point_kw or RATED,
                "power": run.summary["mean_power_kw"],
                **damage_per_second(run.summary),
            }
        )
    runs = pd.DataFrame(rows).sort_values(["seed", "set_point"])
    runs = runs.drop_duplicates(["seed", "set_point"], ignore_index=True)
    runs["roughness"] = runs.deviation / class_b(runs.speed)
    runs["available"] = runs.groupby("seed").power.transform("last")
    runs["share"] = (runs.power / runs.available).clip(upper=1.0)
    return runs


class PowerModel:
    """The mean of the steady power curve, cut off at the set point, in a Gaussian rotor wind.

    That wind has a fitted share of the hub's turbulence. A cubic in the wind's logarithm corrects
    the curve, since `health_mpc` gains in light wind and gives up a little near rated.
    """

    def __init__(self, runs: pd.DataFrame) -> None:
        self._winds = np.arange(1.0, 14.0, 0.1)
        self._steady = np.array([steady_power(wind) for wind in self._winds])
        best = minimize_scalar(lambda share: self._fit(runs, share), bounds=(0.3, 1.0))
        self._fit(runs, best.x)

    def mean(self, speed: Array, deviation: Array, set_point: Array) -> Array:
        winds = speed[..., None] + self._felt * deviation[..., None] * QUANTILES
        factor = np.exp(np.polyval(self._correction, np.log(speed.clip(max=12.0))))
        powers = factor[..., None] * np.interp(winds, self._winds, self._steady, left=0.0)
        powers = np.where(winds > self._winds[-1], RATED, powers)
        return np.minimum(powers, np.minimum(set_point, RATED)[..., None]).mean(axis=-1)

    def _fit(self, runs: pd.DataFrame, felt: float) -> float:
        self._felt, self._correction = felt, np.zeros(4)
        inputs = runs.speed.to_numpy(), runs.deviation.to_numpy(), runs.set_point.to_numpy()
        free = ((runs.set_point == RATED) & (runs.speed < 12)).to_numpy()
        for _ in range(5):
            errors = np.log(runs.power.to_numpy() / self.mean(*inputs))
            self._correction += np.polyfit(np.log(inputs[0][free]), errors[free], 3)
        return float(np.square(errors).mean())


def power_tables(model: PowerModel) -> dict[str, Array]:
    speed, roughness = np.meshgrid(AXES["speed"], AXES["roughness"], indexing="ij")
    deviation, orders = roughness * class_b(speed), np.geomspace(5.0, RATED, 400)
    means = model.mean(speed[..., None], deviation[..., None], orders)
    ratios = np.empty((*speed.shape, len(AXES["share"])))
    for cell in np.ndindex(speed.shape):
        wanted = np.minimum(AXES["share"], 0.999) * means[cell][-1]
        ratios[cell] = np.interp(wanted, means[cell], orders) / wanted
    return {"available_kw": np.maximum.accumulate(means[..., -1]), "set_point_over_mean": ratios}


def damage_table(runs: pd.DataFrame, part: str, available: Array) -> Array:
    """The logarithm of the mean damage per second, by Gaussian-process regression.

    The runs in one wind share its luck. A term of the kernel takes that up, and the table is for
    a wind that none of them had.
    """

    def features(speed: Array, roughness: Array, share: Array, most: Array, seed: Array) -> Array:
        columns = np.log(speed), roughness, share, share * most / RATED, seed
        return np.column_stack([np.ravel(one) for one in np.broadcast_arrays(*columns)])

    free, unused = (0.1, 30.0), (1e6, 1.01e6)
    smooth = 1.0 * Matern([1, 2, 2, 1, 1e6], [free] * 4 + [unused], nu=2.5)
    luck = 0.1 * RBF([1e6, 1e6, 2, 1e6, 0.01], [unused, unused, free, unused, (0.01, 0.0101)])
    process = GaussianProcessRegressor(smooth + luck + WhiteKernel(0.01), normalize_y=True)
    known = features(runs.speed, runs.roughness, runs.share, runs.available, runs.seed)
    # A turbine that hardly pitches does no harm to its bearings, which is no reason to fit zero.
    logs = np.log(runs[part] + 0.02 * runs[part].median() * (part == "bearing"))
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        process.fit(known, logs)
    grid = np.meshgrid(*AXES.values(), indexing="ij")
    table = process.predict(features(*grid, available[..., None], 0)).reshape(grid[0].shape)
    typical = process.predict(features(runs.speed, runs.roughness, runs.share, runs.available, 0))
    return table + np.log(runs[part].sum() / np.exp(typical).sum())


def fit(runs: pd.DataFrame) -> Record:
    tables, lives = power_tables(PowerModel(runs)), {}
    speeds = AXES["speed"]
    density = np.pi * speeds / (2 * SITE_MEAN**2) * np.exp(-np.pi / 4 * (speeds / SITE_MEAN) ** 2)
    for part in PARTS:
        table = damage_table(runs, part, tables["available_kw"])
        in_class_b = np.exp(table[:, list(AXES["roughness"]).index(1.0), -1])
        mean = np.trapezoid(in_class_b * density, speeds)
        tables[part], lives[part] = table - np.log(mean), float(f"{mean * DESIGN_LIFE:.5g}")
    rounded = {name: table.round(3) for name, table in tables.items()}
    axes = {name: axis.round(3) for name, axis in AXES.items()}
    return {"runs": len(runs), "lives": lives, "axes": axes, "tables": rounded}


def errors(rates: Rates, runs: pd.DataFrame) -> Record:
    """Root mean squares of logarithms. A `ratio` is to the run in the same wind at full power."""
    inflow = Inflow(runs.speed.to_numpy(), runs.deviation.to_numpy())
    shares = np.linspace(0.02, 1.0, 99)
    orders = rates.set_point(Inflow(*(one[:, None] for one in inflow)), shares) / 1e3
    pairs = zip(runs.set_point, orders, strict=True)
    share = np.array([np.interp(order, known, shares) for order, known in pairs])

    def spread(logs: pd.Series) -> float:
        return round(float(np.sqrt(np.square(logs).mean())), 3)

    found = {
        "runs": len(runs),
        "power": spread(np.log(share * rates.available(inflow) / 1e3 / runs.power)),
    }
    for part in PARTS:
        predicted = rates.damage(part, inflow, share) * rates.record["lives"][part]
        logs = np.log(predicted / runs[part])
        ratios = (logs - logs.groupby(runs.seed).transform("last"))[runs.set_point < RATED]
        total = round(float(predicted.sum() / runs[part].sum()), 3)
        found[part] = {"run": spread(logs), "ratio": spread(ratios), "total_over_measured": total}
    return found


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("runs", type=Path)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--openfast", action="store_true")
    parser.add_argument("--save", action="store_true", help=f"replace {FILE.name}")
    given = parser.parse_args()
    record = fit(measured(cases(FITTED), given.runs, given.workers))
    tests = {"embedded": cases(FRESH)}
    if given.openfast:
        tests["openfast"] = [one for one in cases(FRESH, "openfast") if one.seed in ON_OPENFAST]
    record["errors"] = {
        plant: errors(Rates(record), measured(wanted, given.runs, given.workers))
        for plant, wanted in tests.items()
    }
    print(json_text(record["errors"]))
    if given.save:
        write_text(FILE, json_text(FORMAT.envelope | record, indent=None))


if __name__ == "__main__":
    main()
