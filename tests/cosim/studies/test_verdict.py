import pytest

from cosim.results.metrics import METRICS
from cosim.studies.verdict import Evidence, in_words, verdict

ROOT, BEARING = METRICS["root_del_worst_knm"], METRICS["bearing_damage"]


@pytest.mark.parametrize(
    ("figures", "outcome"),
    [
        ((9, 10, 0.9, 0.85, 0.95), "helps"),
        ((9, 10, 0.9, None, None), "helps"),
        ((9, 10, 0.9, 0.7, 1.1), "unclear"),
        ((99, 100, 0.99, 0.989, 0.991), "unclear"),
        ((11, 10, 1.1, 1.05, 1.15), "hurts"),
        ((11, 10, 1.1, 0.9, 1.3), "unclear"),
        ((1, 0, None, None, None), "hurts"),
        ((0, 0, None, None, None), "unclear"),
        ((None, None, None, None, None), "unknown"),
    ],
)
def test_a_change_counts_beyond_the_margin_and_the_scatter(figures, outcome):
    found = verdict([Evidence(ROOT, *figures)], 1.0)
    assert [key for key in found if key != "energy" and found[key]] == [outcome]


def test_the_sentence_names_the_cost_beside_the_gain():
    evidence = [
        Evidence(ROOT, 9.1, 10, 0.91, None, None),
        Evidence(METRICS["flap_del_knm"], 5, 10, 0.5, None, None),  # decides no part
        Evidence(BEARING, None, None, None, None, None),
        Evidence(METRICS["bearing_moment_damage"], 25, 10, 2.5, None, None),
        Evidence(METRICS["yaw_torque_del_knm"], None, None, None, None, None),
    ]
    assert in_words("A against B", verdict(evidence, 0.992)) == (
        "A against B. It helps the blade root (DEL −9.0%). It hurts the pitch bearings (damage "
        "×2.5). The runs lack the channels for the yaw bearing in torsion. Energy: −0.8%."
    )
