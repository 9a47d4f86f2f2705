from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy.sparse.csgraph import breadth_first_order

from controllers.tube.reliability import Structure

places = st.integers(0, 5)


def by_enumeration(links, demands, reliabilities):
    total = 0.0
    for working in product((False, True), repeat=len(links)):
        graph = np.zeros((6, 6))
        for (start, end), works in zip(links, working, strict=True):
            graph[start, end] += works
        if demands <= set(breadth_first_order(graph, 0)[0]):
            total += np.where(working, reliabilities, 1 - reliabilities).prod()
    return total


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(st.lists(st.tuples(places, places), max_size=5), st.sets(st.integers(1, 3), min_size=1))
def test_any_graph_has_the_reliability_of_all_its_states_summed(links, demands):
    links = [(0, 1), (1, 2), (0, 3), *links]
    reliabilities = np.random.default_rng(len(links)).uniform(0.5, 1, len(links))
    found = Structure.supply(links, [0], demands).reliability(-np.log(reliabilities))
    assert found == pytest.approx(by_enumeration(links, demands, reliabilities))


def test_the_bridge_has_its_textbook_polynomial():
    links = ["sa", "sb", "ab", "ba", "at", "bt"]
    r = 0.9
    found = Structure.supply(list(map(tuple, links)), "s", "t").reliability(np.full(6, -np.log(r)))
    assert found == pytest.approx(2 * r**2 + 2 * r**3 - 5 * r**4 + 2 * r**5)


def test_a_part_with_a_stand_in_matters_less():
    structure = Structure.supply([("s", "a"), ("a", "t"), ("a", "t")], "s", "t")
    weights = structure.importance(-np.log([0.9, 0.8, 0.7]))
    assert weights == pytest.approx([1, 0.8 * 0.3 / 0.94, 0.7 * 0.2 / 0.94])
    assert Structure.series(3).importance(np.array([0.1, 0.2, 0.0])) == pytest.approx(1)
