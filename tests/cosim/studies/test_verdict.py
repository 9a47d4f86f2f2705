import pytest

from cosim.results.metrics import METRICS
from cosim.studies.verdict import Evidence, in_words, verdict

ROOT, BEARING = METRICS["root_del_worst_knm"], METRICS["bearing_damage"]


@pytest.mark.parametrize(
    ("figures", "outcome"),
    [
        ((9, 10, 0.9, 0.85, 0.95), "helps"),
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
        Evidence(ROOT, 9.1, 10, 0.91, 0.9, 0.92),
        Evidence(METRICS["flap_del_knm"], 5, 10, 0.5, None, None),  # decides no part
        Evidence(BEARING, None, None, None, None, None),
        Evidence(METRICS["bearing_moment_damage"], 25, 10, 2.5, 2, 3),
        Evidence(METRICS["yaw_torque_del_knm"], None, None, None, None, None),
    ]
    assert in_words("A against B", verdict(evidence, 0.992)) == (
        "A against B. It helps the blade root (DEL −9.0%). It hurts the pitch bearings (damage "
        "×2.5). The runs lack the channels for the yaw bearing in torsion. Energy: −0.8%."
    )


def test_a_large_ratio_with_a_wide_interval_is_given_with_its_doubt():
    text = in_words("A", verdict([Evidence(BEARING, 23, 10, 2.3, 0.8, 6.6)], 1.0))
    assert (
        text
        == "A. The seeds are too few to tell for the pitch bearings (damage ×2.3). Energy: +0.0%."
    )


def test_without_an_interval_there_is_no_verdict():
    found = verdict([Evidence(ROOT, 5, 10, 0.5, None, None)], 1.0)
    assert not found["helps"]
    assert "One seed gives no verdict" in in_words("A", found)


def test_the_variation_of_speed_and_power_is_judged():
    evidence = [
        Evidence(METRICS[key], 15, 10, 1.5, 1.4, 1.6) for key in ("speed_std_rpm", "power_std_kw")
    ]
    expected = (
        "It hurts the regulation of speed (std +50.0%) and the regulation of power (std +50.0%)."
    )
    assert expected in in_words("A", verdict(evidence, 1.0))


@pytest.mark.parametrize(("left_out", "helps"), [((1, 0), False), ((0, 1), True)])
def test_a_controller_that_lost_runs_helps_no_part_but_may_hurt_one(left_out, helps):
    evidence = [Evidence(ROOT, 9, 10, 0.9, 0.85, 0.95), Evidence(BEARING, 2, 1, 2, 1.5, 3)]
    found = verdict(evidence, 1.0, left_out)
    assert (bool(found["helps"]), bool(found["hurts"])) == (helps, True)
    assert "tripped or failed" in in_words("A", found)
