"""Time the rainflow counter against other libraries, in CPU seconds, best of several.

pip install rainflow fatpack typhoon-rainflow
python -m scripts.benchmarks.rainflow [--samples N] [--repeats N]
"""

import argparse
import time
from collections.abc import Callable, Iterator
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np
from scipy.signal import lfilter

from turbines.arrays import Array
from turbines.fatigue.health import BladeHealth
from turbines.fatigue.rainflow import RainflowCounter, count_cycles
from turbines.fatigue.stiffness import MATERIALS

# Per library: its input in the form that it takes fastest, made before the clock starts, and
# the call that counts it.
PEERS: dict[str, tuple[Callable[[Array], Any], Callable[[Any, Any], object]]] = {
    "rainflow": (np.ndarray.tolist, lambda peer, data: list(peer.extract_cycles(data))),
    "fatpack": (np.asarray, lambda peer, data: peer.find_rainflow_ranges(data, k=256)),
    "typhoon": (lambda data: data.astype(np.float32), lambda peer, data: peer.rainflow(data)),
}


def signals(samples: int) -> Iterator[tuple[str, Array]]:
    """The hardest case, and one like a blade's root moment at 20 Hz."""
    noise = np.random.default_rng(0).normal(size=samples)
    yield "white noise", noise
    turbulence = lfilter([1.0], np.poly([0.95, 0.8]), noise)
    yield "blade load", turbulence + 20 * np.sin(2 * np.pi * 0.2 * np.arange(samples) / 20)


def cpu_time(repeats: int, function: Callable[..., object], *arguments: object) -> float:
    """Of all threads together, after a first call that is not timed."""
    times = []
    for _ in range(repeats + 1):
        start = time.process_time()
        function(*arguments)
        times.append(time.process_time() - start)
    return min(times[1:])


def push_singly(push: Callable[[float], object], samples: list[float]) -> None:
    for sample in samples:
        push(sample)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--samples", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=7)
    options = parser.parse_args()

    for label, signal in signals(options.samples):
        ours = cpu_time(options.repeats, count_cycles, signal)
        print(f"{label}, {len(signal):,} samples\n  {'cosim':<10}{1e3 * ours:9.2f} ms")
        for name, (prepare, count) in PEERS.items():
            if find_spec(name) is None:
                print(f"  {name:<10}not installed")
                continue
            theirs = cpu_time(options.repeats, count, import_module(name), prepare(signal))
            print(f"  {name:<10}{1e3 * theirs:9.2f} ms {theirs / ours:7.1f} times as long")

    moments = (1e5 * signal[:20_000]).tolist()
    for streaming in (RainflowCounter(), BladeHealth(MATERIALS["glass_epoxy"], 2.4, 0.1)):
        each = cpu_time(options.repeats, push_singly, streaming.push, moments) / len(moments)
        print(f"One sample into a {type(streaming).__name__}: {1e6 * each:.1f} µs")


if __name__ == "__main__":
    main()
