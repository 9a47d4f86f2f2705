"""The interactive block of a page: time series on one time axis, and their spectra.

This module packs what the block holds, and explorer.js draws it. All strings are plain text.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from cosim.report.figures import ALARM, COLOURS, INK, LINE, SOFT, WASH
from cosim.report.packing import Packer, drawable, envelope
from cosim.report.page import Explorer
from cosim.report.spectrum import segment_duration, spectrum
from turbines.arrays import Array

MAX_SAMPLES = 4_000_000  # in a page, which makes about 11 MB

_LEAST_SAMPLES = 200  # of one signal
_SHOWN_SHARE = 4  # how many times more of the samples a signal gets if the page opens with it


@dataclass(frozen=True)
class Channel:
    """What a signal is. Sources that have an equal channel are overlaid."""

    group: str  # its heading in the list of channels
    name: str
    unit: str
    description: str = ""
    least_span: float = 0.0  # of its axis, so that a steady signal looks steady
    shared: bool = False  # whether it is the same in all sources, and so drawn once


@dataclass(frozen=True)
class Choice:
    """What a panel can show: one channel, or several of one unit with a label each."""

    title: str
    channels: tuple[Channel, ...]
    labels: tuple[str, ...] = ()


@dataclass(frozen=True)
class Mark:
    """A line at a time (s) or a frequency (Hz)."""

    label: str
    at: float


@dataclass(frozen=True)
class Phase:
    """A stretch of time (s) in one state."""

    label: str
    start: float
    end: float
    colour: str


@dataclass(frozen=True)
class Source:
    """One record. Each signal is read when it is packed, as its times (s) and its values."""

    label: str
    colour: str
    signals: Mapping[Channel, Callable[[], tuple[Array, Array]]]
    window: tuple[float, float]  # s, of the spectra
    alarms: Sequence[Mark] = ()  # in time
    harmonics: Sequence[Mark] = ()  # in frequency
    phases: Sequence[Phase] = ()


@dataclass(frozen=True)
class View:
    """The panels that a stack opens with, and what is said below it."""

    panels: Sequence[Choice]
    caption: str


def explorer(
    sources: Sequence[Source],
    choices: Sequence[Choice],
    series: View,
    spectra: View,
    *,
    shaded_until: float | None = None,
    modes: Sequence[Mark] = (),
) -> Explorer:
    """The block. Time before `shaded_until` is shaded, and `modes` are marked in the spectra."""
    channels = list(dict.fromkeys(one for choice in choices for one in choice.channels))
    places = {channel: place for place, channel in enumerate(channels)}
    shown = {one for choice in series.panels for one in choice.channels}
    shares = {one: _SHOWN_SHARE if one in shown else 1 for one in channels}
    total = sum(shares[one] for source in sources for one in source.signals)
    packer, packed, spans = Packer(), [], []
    coarsest = 0.0
    for source in sources:
        signals = {}
        for channel, read in source.signals.items():
            time, values = read()
            limit = max(MAX_SAMPLES * shares[channel] // total, _LEAST_SAMPLES)
            kept_time, kept = envelope(time, values, limit)
            if len(kept) < len(values):
                coarsest = max(coarsest, 2 * float(kept_time[1] - kept_time[0]))
            spans += [float(time[0]), float(time[-1])]
            signals[str(places[channel])] = {
                "series": [packer.axis(kept_time), packer.values(kept)],
                "spectrum": _packed_spectrum(packer, time, values, source.window),
            }
        packed.append(_described(source) | {"signals": signals})
    data = {
        "arrays": packer.arrays,
        "channels": [asdict(one) for one in channels],
        "choices": [
            {"title": one.title, "labels": one.labels, "channels": [*map(places.get, one.channels)]}
            for one in choices
        ],
        "sources": packed,
        "series": [choices.index(one) for one in series.panels],
        "spectra": [choices.index(one) for one in spectra.panels],
        "span": [min(spans), max(spans)],
        "shaded_until": shaded_until,
        "modes": [asdict(one) for one in modes],
        "colours": {"ink": INK, "soft": SOFT, "line": LINE, "wash": WASH, "alarm": ALARM},
        "palette": COLOURS,
    }
    return Explorer(
        data, series.caption + _thinning(coarsest), f"{_method(sources)} {spectra.caption}"
    )


def _packed_spectrum(
    packer: Packer, time: Array, values: Array, window: tuple[float, float]
) -> list[int] | None:
    """Of every sample, whatever the time series keeps. The density is packed as its logarithm."""
    inside = (time > window[0] - 1e-6) & (time < window[1] + 1e-6)
    if (found := spectrum(time[inside], drawable(values[inside]))) is None:
        return None
    frequency, density = found
    decades = np.log10(np.where(density > 0, density, np.nan))
    return [packer.axis(frequency), packer.values(decades)]


def _described(source: Source) -> dict[str, Any]:
    return {
        "label": source.label,
        "colour": source.colour,
        "alarms": [asdict(one) for one in source.alarms],
        "harmonics": [asdict(one) for one in source.harmonics],
        "phases": [asdict(one) for one in source.phases],
    }


def _thinning(coarsest: float) -> str:
    if not coarsest:
        return " Every sample is in the page: zoom in to see them."
    return (
        " To bound the page's size, some signals were thinned to the lowest and the highest value "
        f"of each stretch of at most {coarsest:.2g} s. The spectra are of all samples."
    )


def _method(sources: Sequence[Source]) -> str:
    start, end = max((one.window for one in sources), key=lambda window: window[1] - window[0])
    return (
        f"Power spectral density from {start:g} to {end:g} s by Welch's method, with Hann windows "
        f"of {segment_duration(end - start):.3g} s that overlap by half."
    )
