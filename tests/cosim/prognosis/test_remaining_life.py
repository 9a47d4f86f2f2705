import numpy as np
import pytest
from scipy import stats

from cosim.prognosis.remaining_life import RemainingLife


def test_the_interval_of_samples_is_that_of_their_distribution():
    lives = stats.expon.ppf(np.linspace(0, 1, 20_001)[1:-1])
    life = RemainingLife.from_samples(lives, "h", confidence=0.9)
    assert life.bounds == pytest.approx(stats.expon.ppf([0.05, 0.5, 0.95]), rel=2e-3)


def test_survivors_and_lives_past_the_horizon_become_none():
    life = RemainingLife.from_samples(np.array([1.0, 20.0, np.inf]), "h", horizon=10)
    assert (life.lower, life.median, life.upper) == (1, None, None)
    assert str(life) == "no end of life within the horizon of 10 h (95% interval: 1 h or more)"
    assert life.contains(50)
    assert not life.contains(0.5)


def test_guaranteed_bounds_are_named_so():
    assert (
        str(RemainingLife(18, 20.5, 25, "years"))
        == "20.5 years (guaranteed bounds: 18 to 25 years)"
    )


@pytest.mark.parametrize(
    "bounds", [(2, 1, 3), (None, 1, 2), (1, None, 2), (-1, 0, 1), (0, np.nan, 1)]
)
def test_bounds_out_of_order_cannot_exist(bounds):
    with pytest.raises(ValueError, match="lower ≤ median ≤ upper"):
        RemainingLife(*bounds, "h")
