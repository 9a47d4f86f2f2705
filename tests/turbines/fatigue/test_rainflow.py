import fatpack
import numpy as np
import pytest
import rainflow
from hypothesis import given, settings, strategies as st

from turbines.errors import InputError
from turbines.fatigue.miner import equivalent_load, goodman, miner_sum
from turbines.fatigue.rainflow import Cycles, RainflowCounter, count_cycles, cycle_indices

ASTM = [-2, 1, -3, 5, -1, 3, -4, 4, -2]
tied = st.lists(st.integers(-4, 4), max_size=60)  # few levels, so many plateaus and equal ranges
examples = settings(derandomize=True, deadline=None, max_examples=200)


def rows(cycles):
    return list(zip(*(column.tolist() for column in cycles), strict=True))


def test_the_example_of_the_standard():
    cycles = count_cycles(ASTM)
    totals = {size: cycles.count[cycles.range == size].sum() for size in cycles.range}
    assert totals == {3: 0.5, 4: 1.5, 6: 0.5, 8: 1, 9: 0.5}


@pytest.mark.parametrize("seed", range(4))
def test_random_signals_give_the_cycles_of_the_rainflow_package(seed):
    noise = np.random.default_rng(seed).normal(size=5000)
    signal = noise if seed % 2 else noise.cumsum()
    expected = np.array(list(rainflow.extract_cycles(signal))).T
    np.testing.assert_array_equal(count_cycles(signal), expected[:3])
    np.testing.assert_array_equal(cycle_indices(signal), expected[[3, 4, 2]])


@examples
@given(tied)
def test_ties_and_plateaus_give_the_cycles_of_the_rainflow_package(signal):
    expected = [cycle[:3] for cycle in rainflow.extract_cycles(signal) if cycle[0] > 0]
    assert rows(count_cycles(signal)) == expected


def test_damage_agrees_with_the_four_point_method_of_fatpack():
    signal = np.random.default_rng(1).normal(size=3000).cumsum()
    closed, residue = fatpack.find_rainflow_cycles(fatpack.find_reversals(signal, k=2**20)[0])
    expected = np.sum(np.ptp(closed, axis=1) ** 4) + 0.5 * np.sum(np.diff(residue) ** 4)
    assert miner_sum(count_cycles(signal), 4) == pytest.approx(expected, rel=1e-4)


@examples
@given(tied, st.lists(st.integers(0, 60), max_size=20))
def test_any_chunking_equals_the_whole(signal, cuts):
    counter, found = RainflowCounter(), []
    for piece in np.split(signal, sorted(cuts)):
        found += rows(counter.push(piece))
        if len(piece):
            assert counter.residue[-1] == piece[-1]
    assert found + rows(counter.open_cycles()) == rows(count_cycles(signal))


def test_single_numbers_can_be_pushed():
    counter = RainflowCounter()
    found = [cycle for sample in ASTM for cycle in rows(counter.push(sample))]
    assert found + rows(counter.open_cycles()) == rows(count_cycles(ASTM))
    assert counter.residue.tolist() == [5, -4, 4, -2]


def test_a_constant_a_ramp_and_a_plateau():
    assert equivalent_load(count_cycles(np.full(9, 3.0)), 10, 8) == 0
    assert rows(count_cycles(np.arange(5))) == [(4, 2, 0.5)]
    assert rows(count_cycles([0, 0, 3, 3, 3, 1, 2, 2])) == rows(count_cycles([0, 3, 1, 2]))


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_sample_that_is_not_finite_is_refused_and_leaves_no_trace(bad):
    counter = RainflowCounter()
    counter.push([0, 2])
    with pytest.raises(InputError, match="NaN or infinity"):
        counter.push([1, bad])
    assert counter.residue.tolist() == [0, 2]
    with pytest.raises(InputError, match="NaN or infinity"):
        count_cycles([1, bad, 2])


def test_several_series_at_once_are_refused():
    with pytest.raises(InputError, match="one series at a time"):
        count_cycles(np.zeros((5, 3)))


@pytest.mark.parametrize(("amplitude", "slope"), [(3, 4), (3, 10), (1e40, 12)])
def test_the_del_of_a_cosine_is_its_range(amplitude, slope):
    cycles = count_cycles(amplitude * np.cos(2 * np.pi * np.linspace(0, 30, 601)))
    assert equivalent_load(cycles, slope, 30) == pytest.approx(2 * amplitude)
    doubled = equivalent_load(cycles, slope, 30, frequency=2)
    assert doubled == pytest.approx(2 * amplitude * 2 ** (-1 / slope))


@pytest.mark.parametrize("slope", [0, -4, np.nan, np.inf])
def test_an_impossible_slope_is_refused(slope):
    with pytest.raises(InputError, match="slope must be a positive number"):
        equivalent_load(count_cycles(ASTM), slope, 8)


def test_goodman_doubles_a_range_whose_mean_is_half_the_ultimate_load():
    cycles = Cycles(np.ones(3), np.array([0.0, 5.0, -5.0]), np.ones(3))
    assert goodman(cycles, 10).range.tolist() == [1, 2, 2]
    with pytest.raises(InputError, match="not below the ultimate load"):
        goodman(cycles, 5)
