import numpy as np
import pytest
from hypothesis import given, settings as hypothesis_settings, strategies as st

from cosim import InputError
from cosim.prognosis import Law, Settings, Trend, backtest, prognose
from turbines.fatigue.stages import life_stages
from turbines.fatigue.stiffness import MATERIALS

METHODS = ("paths", "enkf", "sir", "sis", "eefig")
SHAPES = {  # each reaches 1 at time 100
    "linear": lambda time: time / 100,
    "exponential": lambda time: np.expm1(time / 40) / np.expm1(2.5),
    "saturating": lambda time: np.expm1(-time / 80) / np.expm1(-1.25),
}


def measured(shape="linear", until=70, noise=0.003, seed=0, points=141):
    time = np.linspace(0, until, points)
    return Trend(time, SHAPES[shape](time) + np.random.default_rng(seed).normal(0, noise, points))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shape", SHAPES)
def test_the_life_of_a_known_curve(shape, method):
    life = prognose(measured(shape), 1.0, Settings(method)).life
    assert life.lower < 30 < life.upper
    assert life.median == pytest.approx(30, rel=0.2 if method == "eefig" else 0.1)


@pytest.mark.parametrize("method", ["enkf", "eefig"])
@pytest.mark.parametrize("shape", SHAPES)
def test_data_without_noise(shape, method):
    life = prognose(measured(shape, noise=0, points=36), 1.0, Settings(method)).life
    assert life.contains(30)
    assert life.median == pytest.approx(30, rel=0.03)


@pytest.mark.parametrize("method", ["paths", "enkf", "eefig"])
@pytest.mark.parametrize(("size", "pace"), [(1e-12, 1e9), (-3e14, 1e-6)])
def test_units_and_direction_change_nothing(size, pace, method):
    trend = measured("exponential")
    plain = prognose(trend, 1.0, Settings(method)).life
    scaled = prognose(Trend(pace * trend.time, size * trend.value), size, Settings(method)).life
    assert np.divide(scaled.bounds, pace) == pytest.approx(plain.bounds, rel=0.05)


@pytest.mark.parametrize("method", ["paths", "enkf", "eefig"])
def test_irregular_times_far_from_zero_with_a_long_gap(method):
    random = np.random.default_rng(4)
    time = np.sort(np.concatenate([random.uniform(0, 20, 150), random.uniform(45, 70, 60), [70]]))
    trend = Trend(1.7e9 + time, 5 - time / 100 + random.normal(0, 0.003, len(time)))
    assert prognose(trend, 4.0, Settings(method)).life.median == pytest.approx(30, rel=0.1)


def test_intervals_hold_about_as_often_as_they_claim():
    settings = Settings(law="exponential", confidence=0.8, pace_spread=0.0)
    trends = (measured("exponential", noise=0.02, seed=seed, points=25) for seed in range(80))
    assert (
        0.7 <= np.mean([prognose(one, 1.0, settings).life.contains(30) for one in trends]) <= 0.95
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("noise", [0.0, 0.01])
def test_a_flat_trend_has_no_end(noise, method):
    value = 3 + np.random.default_rng(5).normal(0, noise, 100)
    life = prognose(Trend(np.arange(100), value), 4.0, Settings(method)).life
    assert (life.median, life.upper) == (None, None)


def test_a_curve_that_levels_off_short_of_the_threshold_has_no_end():
    time = np.linspace(0, 5, 100)
    value = 0.6 * -np.expm1(-time) + np.random.default_rng(6).normal(0, 0.003, 100)
    assert prognose(Trend(time, value), 1.0).life.median is None


def test_a_trend_that_leaves_its_threshold_is_told_both_readings():
    prognosis = prognose(measured(), -0.5)
    assert prognosis.life.median is None
    assert "away from the threshold" in prognosis.notes[0]
    assert prognose(measured(), -0.5, Settings(direction="rising")).passed


@pytest.mark.parametrize("threshold", [0.0, 0.004, 0.5, 0.7])
def test_a_threshold_already_passed(threshold):
    prognosis = prognose(measured(noise=0), threshold)
    assert prognosis.life.bounds == (0, 0, 0)
    assert "already passed" in prognosis.notes[0]


def test_a_spike_is_left_out_and_said():
    trend = measured()
    trend.value[[60, 120]] = 9999
    prognosis = prognose(trend, 1.0)
    assert prognosis.life.median == pytest.approx(30, rel=0.05)
    assert "2 of 141 points, the first at time 30" in prognosis.notes[0]


def test_the_failure_free_horizons():
    prognosis = prognose(measured(noise=0), 1.0, Settings(law="linear", pace_spread=0.1))
    assert prognosis.failure_free == pytest.approx(30 * np.exp(-1.645 * 0.1), rel=0.01)
    chebyshev = 30 * np.exp(0.005) * (1 - np.sqrt(np.expm1(0.01) / 0.05))
    assert prognosis.failure_free_chebyshev == pytest.approx(chebyshev, rel=0.04)


def test_the_corrosion_law_finds_its_exponent():
    time = 250.0 * np.arange(1, 15)
    value = -np.expm1(-1.2e-11 * time**3) + np.random.default_rng(7).normal(0, 0.002, 14)
    prognosis = prognose(Trend(time, value), 0.7, Settings(law="corrosion"))
    assert np.exp(np.median(prognosis.model.parameters["log_a"])) == pytest.approx(3, rel=0.03)
    assert prognosis.life.contains((-np.log(0.3) / 1.2e-11) ** (1 / 3) - 3500)


@pytest.mark.parametrize("as_stiffness", [False, True])
def test_the_stiffness_law_foresees_the_last_stage_from_the_second(as_stiffness):
    material = MATERIALS["glass_epoxy"]
    curve = life_stages(material, 0.13 * material.strength)
    cycles = np.linspace(0, 0.5 * curve.life, 50)
    damage = np.interp(cycles, curve.cycles, curve.damage) + np.random.default_rng(8).normal(
        0, 1e-3, 50
    )
    value, threshold = (24e9 * (1 - damage), 24e9 * 0.3) if as_stiffness else (damage, 0.7)
    life = prognose(Trend(cycles, value), threshold, Settings(law="stiffness")).life
    true = curve.cycles_at(0.7) - cycles[-1]
    assert life.contains(true)
    assert life.median == pytest.approx(true, rel=0.05)


def knee(life, seed):
    time = np.linspace(0, 1.02 * life, 150)
    noise = np.random.default_rng(seed).normal(0, 0.003, 150)
    return Trend(time, 0.4 * time / life + 0.6 * (time / life) ** 12 + noise)


def test_history_teaches_a_knee_that_the_trend_does_not_show_yet():
    trend = knee(100, 0).until(55)
    alone = prognose(trend, 1.0).life
    taught = prognose(trend, 1.0, history=[knee(80, 1), knee(130, 2)]).life
    assert alone.median > 100
    assert taught.median == pytest.approx(100 - trend.now, rel=0.2)
    assert taught.contains(100 - trend.now)


@pytest.mark.parametrize("method", METHODS)
def test_the_lower_bound_allows_for_wear_that_runs_away_unannounced(method):
    time = np.linspace(0, 80, 160)
    value = (
        0.3 * time / 100 + 0.7 * (time / 100) ** 30 + np.random.default_rng(1).normal(0, 0.005, 160)
    )
    assert prognose(Trend(time, value), 1.0, Settings(method)).life.lower < 20


def test_a_plateau_after_running_in_is_not_taken_for_the_end_of_wear():
    time, random = np.arange(1.0, 161), np.random.default_rng(2)
    wander = np.cumsum(random.normal(0, 0.004, 160)) + random.normal(0, 0.005, 160)
    life = prognose(Trend(time, 0.4 * -np.expm1(-time / 25) + wander), 1.0).life
    assert life.median < 3 * 160


def test_history_is_trusted_as_far_as_its_units_predict_one_another():
    def width(lives):
        life = prognose(knee(100, 0).until(55), 1.0, history=[knee(n, n) for n in lives]).life
        assert life.contains(100 - 55)
        return life.upper / life.lower

    def odd(life):
        time = np.linspace(0, 1.02 * life, 150)
        return Trend(time, (time / life) ** (life / 60))

    mixed = prognose(knee(100, 0).until(55), 1.0, history=list(map(odd, (30, 70, 150, 400)))).life
    assert width(range(80, 120, 5)) < width((80, 115)) < mixed.upper / mixed.lower


def test_a_law_chooses_a_filter_unless_another_method_is_named():
    assert prognose(measured(), 1.0).settings.method == "paths"
    assert prognose(measured(), 1.0, Settings(law="linear")).settings.method == "enkf"
    with pytest.raises(InputError, match="a law is for the filters"):
        Settings("paths", law="linear")


def test_the_baselines_are_exact_where_their_assumptions_hold():
    def unit(life):
        time = np.linspace(0, 1.1 * life, 221)
        return Trend(time, 5 - np.expm1(2 * time / life) / np.expm1(2))

    result = backtest(unit(100), 4.0, history=[unit(50), unit(200), unit(300)], fractions=[0.5001])
    lives = {name: one[0] for name, one in result.baselines.items()}
    assert lives["exponential"] == pytest.approx(50, rel=1e-3)
    assert lives["scaled_similarity"] == pytest.approx(50, rel=0.01)
    assert lives["similarity"] == pytest.approx(100, rel=0.01)
    assert result.scores()["similarity_log_error"] == pytest.approx(np.log(2), abs=0.01)


def test_a_backtest_uses_no_later_data_and_scores_by_the_definitions():
    run = knee(100, 3)
    result = backtest(run, 1.0, fractions=[0.3, 0.5, 0.8, 0.95])
    assert result.end == pytest.approx(100, abs=0.2)
    assert list(result.lives) == [prognose(run.until(time), 1.0).life for time in result.time]

    true = result.end - result.time[1:]
    lower, median, upper = np.transpose([life.bounds for life in result.lives[1:]])
    lines = [np.polyfit(one.time, one.value, 1) for one in map(run.until, result.time[1:])]
    straight = np.array([(1 - level) / slope for slope, level in lines]) - result.time[1:]
    scores = result.scores()
    assert scores["mape_percent"] == pytest.approx(100 * np.mean(np.abs(median - true) / true))
    assert scores["coverage_percent"] == pytest.approx(
        100 * np.mean((lower <= true) & (true <= upper))
    )
    assert scores["straight_line_mape_percent"] == pytest.approx(100 * np.mean(straight / true - 1))


@pytest.mark.parametrize(
    ("job", "message"),
    [
        (lambda: Trend([2, 2, 2], range(3)), "too few points.*there are 1"),
        (lambda: prognose(Trend([0, 1, 2, 2, 2], range(5)), 9.0), "too few points.*there are 3"),
        (lambda: Trend(range(5), [0, 1, np.nan, 3, 4]), "NaN"),
        (lambda: backtest(measured(), 1.0), "not a run to failure"),
        (lambda: prognose(measured(), 1.0, history=[measured(seed=1)]), "not a run to failure"),
        (lambda: backtest(knee(9, 0), 1.0, history=[knee(9, 0)]), "its own future"),
        (lambda: prognose(measured(), 70.0, Settings(law="corrosion")), "fraction lost"),
        (lambda: prognose(measured(), 1.0, Settings("eefig", feature="rms")), "two or more runs"),
        (
            lambda: prognose(
                measured(), 1.0, Settings(law=Law("x", lambda t, a: a * np.nan, {"a": (0, 1)}))
            ),
            "not finite",
        ),
    ],
)
def test_what_cannot_be_done_is_said(job, message):
    with pytest.raises(InputError, match=message):
        job()


@pytest.mark.filterwarnings("error")
@hypothesis_settings(derandomize=True, max_examples=60, deadline=None)
@given(
    rows=st.lists(
        st.tuples(st.sampled_from([1e-6, 1.0, 1.0, 7.0, 1e4]), st.floats(-1e6, 1e6)),
        min_size=5,
        max_size=30,
    ),
    threshold=st.floats(-1e7, 1e7),
    method=st.sampled_from(METHODS),
)
def test_any_numbers_give_ordered_bounds(rows, threshold, method):
    steps, values = np.transpose(rows)
    prognosis = prognose(Trend(np.cumsum(steps), values), threshold, Settings(method))
    lower, median, upper = prognosis.life.bounds
    assert 0 <= lower <= median <= upper
    assert 0 <= prognosis.failure_free_chebyshev <= prognosis.horizon
