"""Score `cosim prognose` and its baselines on measured runs to failure.

    python -m scripts.figures.evaluate_measured FOLDER=THRESHOLD ... [--cuts 0.3,0.5] [--method M]

Each folder holds a CSV file for every unit of one set. Each unit is cut at these shares of its
life, and predicted alone and with the others as history. The manual defines the scores.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from cosim.prognosis import Settings, backtest, read_trend
from cosim.prognosis.backtesting import log_errors


def predictions(folder: Path, threshold: float, cuts: list[float], method: str) -> Iterator[dict]:
    units = [read_trend(path) for path in sorted(folder.glob("*.csv"))]
    for unit in units:
        others = [other for other in units if other is not unit]
        for history in ([], others)[: 1 + bool(others)]:
            result = backtest(unit, threshold, Settings(method), history, fractions=cuts)
            for row, (time, life) in enumerate(zip(result.time, result.lives, strict=True)):
                true = result.end - time
                lower, median, upper = np.log(np.clip(np.divide(life.bounds, true), 0.1, 10))
                yield {
                    "given": "with history" if history else "alone",
                    "set": folder.name,
                    "error": abs(median),
                    **{k: float(log_errors(v[row], true)) for k, v in result.baselines.items()},
                    "covers": lower <= 0 <= upper,
                    "early": lower > 0,
                    "interval score": upper - lower + 40 * (max(lower, 0) + max(-upper, 0)),
                }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="+", metavar="FOLDER=THRESHOLD")
    parser.add_argument("--cuts", default="0.3,0.5,0.7,0.9")
    parser.add_argument("--method", default="auto")
    given = parser.parse_args()
    cuts, sets = list(map(float, given.cuts.split(","))), [one.rsplit("=", 1) for one in given.sets]
    rows = pd.DataFrame(
        row for name, end in sets for row in predictions(Path(name), float(end), cuts, given.method)
    )
    for title, part in rows.groupby("given"):
        part = part.drop(columns="given").dropna(axis=1)
        table = part.groupby("set", sort=False).mean()
        shares = ["covers", "early", "interval score"]
        overall = np.exp(np.log(table.drop(columns=shares)).mean())
        table.loc["all"] = pd.concat([overall, part[shares].mean()])
        print(f"{title}, {len(part)} predictions\n{table.round(3).to_string()}")
        print(f"error ratio {overall['error'] / overall.drop('error').min():.2f}\n")


if __name__ == "__main__":
    main()
