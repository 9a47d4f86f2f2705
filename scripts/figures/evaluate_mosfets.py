"""Predict each of several runs to failure with the others as history.

python -m scripts.figures.evaluate_mosfets FOLDER

FOLDER holds a CSV file for each device. The data are not part of cosim: see docs/prognosis.md.
"""

import argparse
from pathlib import Path

import numpy as np

from cosim.prognosis import Settings, backtest, read_trend

CONFIGURATIONS = {  # the settings, and whether the other devices are given
    "enkf": (Settings(), True),
    "enkf, no history": (Settings(), False),
    "eefig": (Settings("eefig"), True),
    "eefig, best feature": (Settings("eefig", feature="best"), True),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--threshold", type=float, default=0.045)
    parser.add_argument("--only", choices=CONFIGURATIONS, action="append")
    arguments = parser.parse_args()
    trends = {path.stem: read_trend(path) for path in sorted(arguments.folder.glob("*.csv"))}
    for label in arguments.only or CONFIGURATIONS:
        settings, with_history = CONFIGURATIONS[label]
        for name, trend in trends.items():
            history = [other for other in trends.values() if with_history and other is not trend]
            fractions = np.arange(25, 50) / 50
            result = backtest(trend, arguments.threshold, settings, history, fractions=fractions)
            lower, _, upper = np.transpose([life.bounds for life in result.lives])
            widths = np.divide(upper, lower, out=np.full(len(lower), np.inf), where=lower > 0)
            scores = result.scores() | {"upper_over_lower": np.median(widths)}
            shown = (f"{key} {value:.1f}" for key, value in scores.items() if value is not None)
            print(f"{label}, {name}: {', '.join(shown)}".replace("_percent", " %"), flush=True)


if __name__ == "__main__":
    main()
