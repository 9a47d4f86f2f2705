from base64 import b64decode

import numpy as np
import pytest
from scipy import signal

from cosim.report import explorer as block
from cosim.report.packing import Packer, envelope
from cosim.report.spectrum import spectrum, welch

NOISE = np.random.default_rng(0).normal(size=100_000)
TIME = 0.05 * np.arange(len(NOISE))


@pytest.mark.parametrize("size", [500, 333])
def test_welch_is_scipys(size):
    expected = signal.welch(NOISE + 3, 20, nperseg=size)
    np.testing.assert_allclose(welch(NOISE + 3, 0.05, size), expected, rtol=1e-9)


def test_the_area_under_a_spectrum_is_the_variance():
    frequency, density = spectrum(TIME, NOISE + 2 * np.sin(2 * np.pi * 3 * TIME))
    assert np.trapezoid(density, frequency) == pytest.approx(1 + 2, rel=0.02)
    assert frequency[density.argmax()] == pytest.approx(3, rel=0.005)


def test_a_spectrum_needs_even_samples_that_vary():
    every_tenth = np.where(np.arange(len(NOISE)) % 10, np.nan, NOISE)
    assert spectrum(TIME, every_tenth)[0][-1] == pytest.approx(1, rel=0.005)
    assert spectrum(TIME, np.where(NOISE > 0, NOISE, np.nan)) is None
    assert spectrum(TIME, 0 * TIME) is None
    assert spectrum(TIME[:10], NOISE[:10]) is None


def test_a_spike_does_not_cost_the_other_values_their_precision():
    packer, spiked = Packer(), np.append(NOISE, [1e9, np.inf])
    assert [packer.values(one) for one in (NOISE, spiked, NOISE)] == [0, 1, 0]
    assert packer.arrays[0]["kind"] == "uint16"
    unpacked = np.frombuffer(b64decode(packer.arrays[1]["data"]), "<f4")
    np.testing.assert_allclose(unpacked, [*NOISE, 1e9, np.nan], rtol=1e-6)


def test_the_envelope_keeps_peaks_in_their_order_and_place():
    values = np.zeros(len(TIME))
    values[[12_345, 12_346, 99_999]] = 5, -7, 2
    time, kept = envelope(TIME, values, 1000)
    assert len(kept) <= 1000
    assert kept[kept != 0].tolist() == [5, -7, 2]
    assert time[kept != 0] == pytest.approx(TIME[values != 0], abs=10)


@pytest.mark.parametrize(("limit", "thinned"), [(100_000, False), (10_000, True)])
def test_the_size_is_bounded_and_the_caption_says_so(monkeypatch, limit, thinned):
    monkeypatch.setattr(block, "MAX_SAMPLES", limit)
    channel = block.Channel("Output", "noise", "m")
    source = block.Source("run", "#000", {channel: lambda: (TIME, NOISE)}, (0, TIME[-1]))
    choices = [block.Choice("noise", (channel,))]
    made = block.explorer([source], choices, *[block.View(choices, "")] * 2)
    assert len(str(made.data)) < 2.7 * limit + 20_000
    assert ("thinned" in made.series_caption) == thinned
