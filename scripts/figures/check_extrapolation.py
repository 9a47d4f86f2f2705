"""Check the extrapolation of extreme loads where the answer is known.

    python -m scripts.figures.check_extrapolation                 # on synthetic loads
    python -m scripts.figures.check_extrapolation --hours 100 --out DIR

With `--hours`, each tenth of that many embedded hours predicts the largest loads of them all.
"""

import argparse
from pathlib import Path

import numpy as np
from scipy.optimize import brentq

import cosim
from cosim.studies.dlc.cases import CONDITIONS
from cosim.studies.dlc.extrapolation import BLOCK, FITS, LongTerm
from cosim.studies.dlc.extremes import label_of, long_term
from cosim.wind.site import Site

SITE, SPEEDS, PEAKS = Site(10.0), np.arange(3.0, 26.0, 2.0), 12
# A load follows the peaks of a Gaussian process, whose mean is largest near rated wind.
MEANS, DEVIATIONS = 6 * np.exp(-(((SPEEDS - 12) / 7) ** 2)), 0.3 + 0.03 * SPEEDS
RESPONSES = {
    "saturating": lambda peak: 9 * np.tanh(peak / 7),
    "linear": lambda peak: peak,
    "growing": lambda peak: peak + 0.04 * peak**2,
}
DRIVING = (13.0, 17.0, 21.0, 25.0)  # m/s
LOADS = ("TipClosure", "RootMyb", "TwrBsMyt", "LSSTipMyza", "YawBrMzp")


def synthetic(response, minutes, random):
    """The maxima of so many minutes in each wind, and the true 50-year load."""
    shares = np.array([share for *_, share in SITE.bins(SPEEDS.tolist())])
    rises = np.sqrt(2 * np.log(PEAKS / random.exponential(size=(len(SPEEDS), minutes))).clip(0))
    fit = LongTerm(RESPONSES[response](MEANS[:, None] + DEVIATIONS[:, None] * rises), shares, BLOCK)

    def exceedance(peak):
        return shares @ -np.expm1(-PEAKS * np.exp(-(((peak - MEANS) / DEVIATIONS) ** 2) / 2))

    return fit, RESPONSES[response](brentq(lambda peak: exceedance(peak) - fit.rare, 7, 30))


def report(name, trials):
    """Each trial has the loads by all fits, the chosen one's, and the true one."""
    errors = np.array([np.divide([*loads, chosen], true) - 1 for loads, chosen, true in trials])
    inside = ((errors.min(axis=1) <= 0) & (errors.max(axis=1) >= 0)).sum()
    print(
        f"{name}: the chosen fit is off by {errors[:, -1].mean():+.1%} ({errors[:, -1].min():+.1%} "
        f"to {errors[:, -1].max():+.1%}), and the top 10%'s by {errors[:, 1].mean():+.1%}. "
        f"The fits' range holds the truth in {inside} of {len(errors)}."
    )


def on_synthetic_loads():
    for response in RESPONSES:
        for minutes in (90, 450):
            random = np.random.default_rng([minutes, 36])
            trials = [synthetic(response, minutes, random) for _ in range(100)]
            found = [
                ([*map(fit.fifty_year_load, FITS)], fit.fifty_year_load(fit.chosen), true)
                for fit, true in trials
            ]
            report(f"{response}, {minutes} minutes in each wind", found)


def on_runs(hours, out):
    seeds = 10 * int(np.ceil(6 * hours / len(DRIVING) / 10))
    study = cosim.sweep(
        controllers=["baseline"],
        speeds=DRIVING,
        seeds=seeds,
        first_seed=2001,
        overrides=CONDITIONS | {"plant": "embedded"},
        out=out,
        execution=cosim.Execution(workers=2),
    )
    rows = [row for row in study.finished if not row["tripped"]]
    print(f"{len(rows) / 6:.1f} hours without a trip")
    tenths = [[row for row in rows if row["seed"] % 10 == part] for part in range(10)]
    whole, *parts = (long_term(some, study.folder, SITE) for some in (rows, *tenths))
    for key in ((load, "max") for load in LOADS):
        largest, exceedance = (values[:3] for values in whole[key].observed)
        found = [
            (
                [part[key].load_at(exceedance, fit).mean() for fit in FITS],
                part[key].load_at(exceedance, part[key].chosen).mean(),
                largest.mean(),
            )
            for part in parts
        ]
        report(f"{label_of(key)}, the three largest", found)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float)
    parser.add_argument("--out", type=Path)
    given = parser.parse_args()
    on_runs(given.hours, given.out) if given.hours else on_synthetic_loads()
