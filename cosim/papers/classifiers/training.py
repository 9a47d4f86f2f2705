"""Train a classifier on one data set, and score it on another with other winds."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cosim.papers.classifiers import features
from cosim.papers.classifiers.dataset import INPUTS, SCENARIOS, Dataset
from cosim.papers.classifiers.storage import load_arrays, save_arrays
from turbines.arrays import Array, IndexArray
from turbines.errors import InputError, unknown_name

EPOCHS = 4
BEST_IN_THESIS = {1: "cnn2-45", 2: "cnn3-32", 3: "cnn4-128"}

_MOST_LAYERS, _MOST_KERNELS = 8, 512


@dataclass(frozen=True, eq=False)
class Classifier:
    """A trained model, with the wind seeds that it has seen."""

    name: str  # "features", or "cnnL-K" for L convolutional layers with K kernels in the first
    inputs: str
    scenario: int
    samples: int
    seeds: IndexArray
    weights: Mapping[str, Array]

    def predict(self, dataset: Dataset) -> IndexArray:
        """The class of each record."""
        levels = dataset.inputs(self.inputs)
        if (dataset.scenario, levels.shape[-1]) != (self.scenario, self.samples):
            raise InputError(
                f"The model is for scenario {self.scenario} with records of {self.samples} s, and "
                f"the data are of scenario {dataset.scenario} with {levels.shape[-1]} s."
            )
        if shape := _shape(self.name):
            from cosim.papers.classifiers import networks
        try:
            if shape:
                classes = len(SCENARIOS[self.scenario].classes)
                return networks.predict(self.weights, levels, classes, shape)
            return features.predict(self.weights, levels)
        except (KeyError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(
                f"The model is damaged: its weights do not fit {self.name}."
            ) from error

    def save(self, path: Path) -> None:
        about = {key: getattr(self, key) for key in ("name", "inputs", "scenario", "samples")}
        save_arrays(path, "model", about, {"seeds": self.seeds, **self.weights})


@dataclass(frozen=True, eq=False)
class Score:
    """A confusion matrix, with a row for each true class and a column for each answer."""

    classifier: Classifier
    confusion: IndexArray

    @property
    def title(self) -> str:
        return f"{self.classifier.name} on {self.classifier.inputs}"

    @property
    def accuracy(self) -> float:
        return float(np.trace(self.confusion) / self.confusion.sum())

    def as_dict(self) -> dict[str, Any]:
        model = self.classifier
        return {
            "classifier": model.name,
            "inputs": model.inputs,
            "scenario": model.scenario,
            "accuracy": self.accuracy,
            "classes": SCENARIOS[model.scenario].labels,
            "confusion": self.confusion.tolist(),
        }


def train(
    dataset: Dataset,
    name: str = "features",
    inputs: str = "residuals",
    *,
    epochs: int = EPOCHS,
    seed: int = 0,
    progress: Callable[[float], None] = lambda done: None,
) -> Classifier:
    """`name` may also be ``"cnn"``, for the best network of the thesis in this scenario."""
    if inputs not in INPUTS:
        raise unknown_name("inputs", inputs, INPUTS)
    if epochs < 1 or not 0 <= seed < 2**63:
        raise InputError("Training needs at least one epoch, and a seed from 0 to 2⁶³.")
    name = BEST_IN_THESIS[dataset.scenario] if name.lower() == "cnn" else name.lower()
    levels, classes = dataset.inputs(inputs), len(SCENARIOS[dataset.scenario].classes)
    if shape := _shape(name):
        from cosim.papers.classifiers import networks

        weights = networks.fit(levels, dataset.labels, classes, shape, epochs, seed, progress)
    else:
        weights = features.fit(levels, dataset.labels, classes)
    return Classifier(name, inputs, dataset.scenario, levels.shape[-1], dataset.seeds, weights)


def evaluate(classifier: Classifier, dataset: Dataset) -> Score:
    """Refuses data whose wind the classifier was trained on."""
    if len(seen := np.intersect1d(classifier.seeds, dataset.seeds)):
        raise InputError(
            f"{len(seen)} of these records have a wind seed that the model was trained on, which "
            f"would flatter it. Make test data with --first-seed {classifier.seeds.max() + 1}."
        )
    classes = len(SCENARIOS[dataset.scenario].classes)
    pairs = dataset.labels * classes + classifier.predict(dataset)
    return Score(classifier, np.bincount(pairs, minlength=classes**2).reshape(classes, classes))


def load_classifier(path: Path) -> Classifier:
    about, arrays = load_arrays(path, "model")
    try:
        name, inputs, scenario, samples = (
            about[k] for k in ("name", "inputs", "scenario", "samples")
        )
        return Classifier(str(name), inputs, scenario, samples, arrays.pop("seeds"), arrays)
    except KeyError as error:
        raise InputError(f"{path} is damaged: it lacks {error}.") from error


def _shape(name: str) -> tuple[int, int] | None:
    if name == "features":
        return None
    match = re.fullmatch(r"cnn(\d)-(\d{1,3})", name)
    if not match or not (
        1 <= int(match[1]) <= _MOST_LAYERS and 1 <= int(match[2]) <= _MOST_KERNELS
    ):
        raise InputError(
            f"Unknown classifier '{name}'. Choose features, cnn, or cnnL-K with up to "
            f"{_MOST_LAYERS} layers and {_MOST_KERNELS} kernels, as in cnn3-32."
        )
    return int(match[1]), int(match[2])
