"""Train and score the classifiers in the three scenarios of the thesis, at its sizes.

    python -m scripts.figures.measure_classifiers FOLDER [--scenario N] [--classifier NAME[:INPUTS]]

Data sets are kept in FOLDER, and made only if they are not there. Times are CPU times.
"""

import argparse
import time
from pathlib import Path

from cosim.papers.classifiers.dataset import SCENARIOS, Dataset, generate, load_dataset
from cosim.papers.classifiers.training import evaluate, train

RECORDS = {1: 4000, 2: 4000, 3: 5000}  # a fifth of them for the test


def dataset(path: Path, scenario: int, records: int, first_seed: int) -> Dataset:
    if not path.exists():
        generate(scenario, records, first_seed).save(path)
    return load_dataset(path)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--scenario", type=int, action="append", choices=SCENARIOS)
    parser.add_argument("--classifier", action="append")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    for number in arguments.scenario or SCENARIOS:
        fifth = RECORDS[number] // 5
        training = dataset(arguments.folder / f"train{number}.npz", number, 4 * fifth, 0)
        test = dataset(arguments.folder / f"test{number}.npz", number, fifth, 100_000)
        for choice in arguments.classifier or ("features", "cnn", "cnn:signals"):
            began = time.process_time()
            classifier = train(training, *choice.split(":"))
            seconds = time.process_time() - began
            print(evaluate(classifier, test).as_dict(), f"trained in {seconds:.0f} s", flush=True)
