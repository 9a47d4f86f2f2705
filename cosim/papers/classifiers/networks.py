"""The signal-to-image networks. Only this module needs PyTorch."""

from collections.abc import Callable, Mapping
from itertools import pairwise
from math import ceil, sqrt
from typing import Any

import numpy as np

from cosim.papers.classifiers.dataset import Grey
from turbines.arrays import Array, IndexArray
from turbines.errors import InputError

try:
    import torch
except ImportError as error:
    raise InputError(
        "The CNN classifiers need PyTorch: pip install torch. "
        "The classifier 'features' works without it."
    ) from error

_LATER_KERNELS = 32
_BATCH = 32
_PEAK_RATE = 3e-3
_DROPOUT = 0.1


def images(levels: Grey) -> Grey:
    """Each record's signals, one after the other, written row by row into a square."""
    flat = levels.reshape(len(levels), -1)
    side = ceil(sqrt(flat.shape[1]))
    return np.pad(flat, ((0, 0), (0, side**2 - flat.shape[1])), "edge").reshape(-1, 1, side, side)


def fit(
    levels: Grey,
    labels: IndexArray,
    classes: int,
    shape: tuple[int, int],
    epochs: int,
    seed: int,
    progress: Callable[[float], None],
) -> dict[str, Array]:
    """Adam with one cycle of the learning rate. `shape` is the layers and the first's kernels."""
    pictures, wanted = torch.from_numpy(images(levels)), torch.from_numpy(labels)
    sample = levels[:: max(1, len(levels) // 200)]
    scale = np.array([sample.mean(), max(sample.std(), 1.0)])
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(seed)
        network = _network(*shape, levels.shape[1], classes)
        optimiser = torch.optim.Adam(network.parameters())
        steps = epochs * ceil(len(labels) / _BATCH)
        schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, _PEAK_RATE, total_steps=steps)
        for epoch in range(epochs):
            for batch in torch.randperm(len(labels)).split(_BATCH):
                optimiser.zero_grad()
                scores = network(_scaled(pictures[batch], scale))
                torch.nn.functional.cross_entropy(scores, wanted[batch]).backward()
                optimiser.step()
                schedule.step()
            progress(epoch + 1)
    return {"scale": scale} | {name: one.numpy() for name, one in network.state_dict().items()}


def predict(
    weights: Mapping[str, Array], levels: Grey, classes: int, shape: tuple[int, int]
) -> IndexArray:
    network = _network(*shape, levels.shape[1], classes).eval()
    network.load_state_dict({k: torch.from_numpy(v) for k, v in weights.items() if k != "scale"})
    with torch.no_grad():
        batches = torch.from_numpy(images(levels)).split(_BATCH)
        scores = torch.cat([network(_scaled(batch, weights["scale"])) for batch in batches])
    return np.asarray(scores.argmax(dim=1))


def _scaled(pictures: Any, scale: Array) -> Any:
    return (pictures.float() - float(scale[0])) / float(scale[1])


def _network(layers: int, kernels: int, signals: int, classes: int) -> Any:
    nn = torch.nn
    # The stride and the early pooling make the largest network affordable on a CPU.
    parts = [nn.Conv2d(1, kernels, 5, stride=3), nn.MaxPool2d(2), nn.ReLU()]
    widths = [kernels] + [min(kernels, _LATER_KERNELS)] * (layers - 1)
    for before, after in pairwise(widths):
        parts += [nn.Conv2d(before, after, 3, padding=1), nn.BatchNorm2d(after), nn.ReLU()]
    # A fault may come at any time, but its band of rows tells the signal.
    parts += [nn.AdaptiveMaxPool2d((2 * signals, 1)), nn.Flatten()]
    parts += [nn.Dropout(_DROPOUT)] if layers > 2 else []
    parts += [nn.Linear(2 * signals * widths[-1], classes)]
    return nn.Sequential(*parts).to(memory_format=torch.channels_last)
