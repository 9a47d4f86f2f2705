"""Accuracy and coverage of `cosim prognose` with its defaults, on made-up trends of many shapes.

Each trial draws a life, the share of it that is measured, the number of points, their spacing,
the noise, the direction and the units.

python -m scripts.figures.evaluate_trends [--method M] [--trials N] [--seed N]
"""

import argparse
from collections.abc import Callable

import numpy as np

from cosim.prognosis import Settings, Trend, prognose
from turbines.arrays import Array

# Progress against the fraction of life, each from 0 to 1.
SHAPES: dict[str, Callable[[Array], Array]] = {
    "linear": lambda age: age,
    "exponential": lambda age: np.expm1(3 * age) / np.expm1(3),
    "saturating": lambda age: np.expm1(-1.5 * age) / np.expm1(-1.5),
    "square root": np.sqrt,
    "parabola": lambda age: 0.3 * age + 0.7 * age**2,
    "logistic": lambda age: (1 / (1 + np.exp(4 - 6 * age)) - 0.018) / 0.8628,
    "crack growth": lambda age: (1 / (1 - 0.8 * age) - 1) / 4,
    "late knee": lambda age: 0.6 * age + 0.4 * age**8,
    "random walk": lambda age: age,
    "flat": lambda age: 0 * age,
}


def trial(shape: str, random: np.random.Generator) -> tuple[Trend, float, float]:
    """A trend, its threshold and its true remaining life."""
    age = np.linspace(0, 3, 6001)
    course = SHAPES[shape](np.minimum(age, 1)) + (shape != "flat") * np.maximum(age - 1, 0)
    if shape == "random walk":
        course += 0.1 * np.cumsum(random.normal(0, np.sqrt(age[1]), len(age)))
    end = 1.0 if shape == "flat" else age[np.argmax(course >= 1 - 1e-9)]
    points, seen = int(10 ** random.uniform(1.1, 3)), end * random.uniform(0.4, 0.85)
    regular = random.random() < 0.5
    time = seen * (np.linspace(0, 1, points) if regular else np.sort(random.random(points)))
    progress = np.interp(time, age, course) + random.normal(
        0, 10 ** random.uniform(-2.7, -1.3), points
    )
    life, size = 10 ** random.uniform(-2, 7), random.choice([-1, 1]) * 10 ** random.uniform(-9, 9)
    start = size * random.choice([0, 1, -10])
    left = np.inf if shape == "flat" else life * (end - time[-1])
    return Trend(life * time, start + size * progress), start + size, left


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--method", default="auto")
    parser.add_argument("--trials", type=int, default=40)
    parser.add_argument("--seed", type=int, default=2026)
    arguments = parser.parse_args()
    print("| shape | median error | 95% interval covers | median upper / lower | no end of life |")
    print("|---|---|---|---|---|")
    for number, shape in enumerate(SHAPES):
        rows = []
        for index in range(arguments.trials):
            trend, threshold, left = trial(
                shape, np.random.default_rng([arguments.seed, number, index])
            )
            life = prognose(trend, threshold, Settings(arguments.method, seed=index)).life
            lower, median, upper = life.bounds
            width = np.inf if upper == np.inf or lower == 0 else upper / lower
            error = np.nan if left == np.inf else abs(median / left - 1)
            rows.append((error, width, life.contains(left), life.median is None))
        errors, widths, covered, endless = np.transpose(rows)
        error = "–" if shape == "flat" else f"{np.median(errors):.0%}"
        cells = error, f"{covered.mean():.0%}", f"{np.median(widths):.2f}", f"{endless.mean():.0%}"
        print(f"| {shape} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
