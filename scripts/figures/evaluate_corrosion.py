"""The three filters on the corrosion example of Ouladsine, Outbib and Bakhouya (2017).

python -m scripts.figures.evaluate_corrosion [--trials N] [--seed N]

The paper prints its settings, but neither its data nor its a and b. Here a is 3, and b gives the
paper's remaining life of 2800 h. It comes to 8e-12, which suits the paper's spread of 1e-13.
"""

import argparse
from dataclasses import replace
from functools import partial
from math import log

import numpy as np
from numpy.random import Generator

from cosim.prognosis import Law, Settings, Trend, prognose
from cosim.prognosis.backtesting import dispersion
from cosim.prognosis.filters import FILTERS, StateSpace
from cosim.prognosis.remaining_life import RemainingLife
from turbines.arrays import Array

TIME = 250.0 * np.arange(1, 11)  # h
THRESHOLD, NOISE, DAMAGE_NOISE, MEMBERS = 0.7, 0.05, 0.01, 100
A, LIFE = 3.0, 5300.0
B = -log(1 - THRESHOLD) / LIFE**A
MEANS, SPREADS = np.array([A, log(B)]), np.array([0.1, 1e-13 / B])  # of a and log b


def damage(parameters: Array, time: Array) -> Array:
    return -np.expm1(-np.exp(parameters[..., 1]) * time ** parameters[..., 0])


def remaining(parameters: Array) -> Array:
    life = (-log(1 - THRESHOLD) / np.exp(parameters[..., 1])) ** (1 / parameters[..., 0])
    return np.maximum(life - TIME[-1], 0.0)


def as_in_the_paper(method: str, measured: Array, random: Generator) -> Array:
    """One filter of 100 members, which is told the paper's priors and noise."""
    model = StateSpace(
        lambda members, step, random: members,
        lambda members, step: damage(members, TIME[step]),
        measured,
        np.full((len(TIME), 1), np.hypot(NOISE, DAMAGE_NOISE)),
    )
    ensemble = FILTERS[method](model, random.normal(MEANS, SPREADS, (1, MEMBERS, 2)), random)
    return remaining(ensemble.resampled(MEMBERS, random)[0])


def as_the_product(settings: Settings, measured: Array, random: Generator) -> Array:
    settings = replace(settings, seed=int(random.integers(2**31)))
    return prognose(Trend(TIME, measured, "h"), THRESHOLD, settings).samples


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=200)
    parser.add_argument("--seed", type=int, default=2017)
    arguments = parser.parse_args()
    runs = {f"{name}, the paper's priors": partial(as_in_the_paper, name) for name in FILTERS}
    papers = Law(
        "paper",
        lambda time, a, log_b: -np.expm1(-np.exp(log_b) * time**a),
        {"a": (MEANS[0], SPREADS[0]), "log_b": (MEANS[1], SPREADS[1])},
    )
    runs |= {
        "prognose, the paper's priors": partial(as_the_product, Settings(law=papers)),
        "prognose --law corrosion": partial(as_the_product, Settings(law="corrosion")),
        "prognose --method enkf": partial(as_the_product, Settings("enkf")),
        "prognose": partial(as_the_product, Settings()),
    }
    print("| filter | relative accuracy, median | mean | dispersion | 95% interval covers |")
    print("|---|---|---|---|---|")
    for label, run in runs.items():
        rows = []
        for trial in range(arguments.trials):
            random = np.random.default_rng([arguments.seed, trial])
            truth = random.normal(MEANS, SPREADS)  # each module has its own a and b
            while remaining(truth) == 0:  # and has not failed yet
                truth = random.normal(MEANS, SPREADS)
            errors = random.normal(0, np.hypot(NOISE, DAMAGE_NOISE), len(TIME))
            lives, true = run(damage(truth, TIME) + errors, random), float(remaining(truth))
            life = RemainingLife.from_samples(lives, "h")
            rows.append(
                (1 - abs(life.bounds[1] / true - 1), dispersion(lives), life.contains(true))
            )
        accuracy, spread, covered = np.transpose(rows)
        figures = np.median(accuracy), accuracy.mean(), np.nanmedian(spread), covered.mean()
        print(f"| {label} | " + " | ".join(f"{one:.1%}" for one in figures) + " |", flush=True)


if __name__ == "__main__":
    main()
