"""One prediction, from all that a trend holds."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import sqrt

import numpy as np

from cosim.prognosis.eefig import EefigSettings
from cosim.prognosis.evolving import Evolution, evolve
from cosim.prognosis.history import FailedUnit, TrackRecord, guesses
from cosim.prognosis.laws import Law, find_laws
from cosim.prognosis.path_library import weigh_paths
from cosim.prognosis.remaining_life import RemainingLife
from cosim.prognosis.sample_paths import SamplePaths
from cosim.prognosis.settings import HORIZON_IN_SPANS, Settings
from cosim.prognosis.tracking import Tracking, track
from cosim.prognosis.trend import MIN_POINTS, WITH_HISTORY, Scale, Trend, has_passed, scatter
from turbines.arrays import Array
from turbines.errors import InputError

_FEW_PARTICLES = 5.0
# The probability of wear that runs away with no warning. A given law rules it out, and each unit
# of history beyond two makes it less likely.
_RUNAWAY = 0.16


@dataclass(frozen=True, eq=False)
class Prognosis:
    """When `trend` will reach its threshold.

    Attributes
    ----------
    life
        From the last measurement on. Zero if the threshold is already `passed`.
    settings
        As used, after any tuning.
    model
        What the method found.
    notes
        What the reader should know before trusting `life`.
    """

    trend: Trend
    scale: Scale
    settings: Settings
    life: RemainingLife
    passed: bool
    paths: SamplePaths
    model: Tracking | Evolution
    notes: tuple[str, ...]

    @property
    def samples(self) -> Array:
        """The distribution, as equally likely lives. Those beyond the horizon are infinite."""
        lives = np.zeros_like(self.paths.lives) if self.passed else self.paths.lives
        return np.where(lives > self.horizon, np.inf, lives)

    @property
    def horizon(self) -> float:
        return _horizon(self.trend, self.settings)

    @property
    def failure_free(self) -> float | None:
        """The time without failure, at the confidence. None if that is the whole horizon."""
        time = float(np.quantile(self.samples, 1 - self.settings.confidence, method="lower"))
        return None if time == np.inf else time

    @property
    def failure_free_chebyshev(self) -> float:
        """The same by (13) of Ouladsine et al., which holds for any shape of distribution."""
        lives = np.minimum(self.samples, self.horizon)
        return max(float(lives.mean() - lives.std() / sqrt(1 - self.settings.confidence)), 0.0)

    @property
    def stage_starts(self) -> tuple[float, ...]:
        """When each of EEFIG's granules began. Empty for a filter."""
        return self.model.stage_starts if isinstance(self.model, Evolution) else ()

    @property
    def interval_life(self) -> RemainingLife | None:
        """EEFIG's interval-predictor bounds, which hold if no error exceeds the recent ones."""
        if not isinstance(self.model, Evolution):
            return None
        shortest, longest = (0.0, 0.0) if self.passed else self.model.interval
        median = self.life.bounds[1]
        return RemainingLife.from_bounds(
            min(shortest, median),
            median,
            max(longest, median),
            self.life.unit,
            horizon=self.horizon,
        )


def predict(
    trend: Trend,
    threshold: float,
    settings: Settings,
    history: Sequence[FailedUnit] = (),
    track_record: TrackRecord | None = None,
) -> Prognosis:
    """With `settings` as they are. Without a `track_record`, `history` serves EEFIG alone."""
    random, short = np.random.default_rng(settings.seed), trend.points < MIN_POINTS
    trend.require(WITH_HISTORY if track_record else MIN_POINTS)
    if short:  # it shows neither its law nor its noise
        noise = (
            settings.noise or float(np.median([scatter(unit.trend) for unit in history])) or None
        )
        longest = max(trend.span, *(unit.life for unit in history))
        horizon = settings.horizon or HORIZON_IN_SPANS * longest
        settings = replace(settings, method="paths", law="auto", noise=noise, horizon=horizon)
    clean, horizon = trend.without_spikes(), _horizon(trend, settings)
    if not 1e-9 < horizon / trend.span < 1e9:
        raise InputError(
            f"A horizon of {horizon:g} is out of scale with a record of {trend.span:g}."
        )
    scale, age = Scale.of(clean, threshold, settings.direction), trend.now - trend.birth
    method, law, spread = settings.method, settings.law, settings.pace_spread
    if method == "auto":
        method = "paths" if law == "auto" else "enkf"
    model: Tracking | Evolution
    if method == "paths":
        model = weigh_paths(clean, scale, settings.noise, random)
    elif method == "eefig":
        tuning = settings.eefig or EefigSettings()
        model = evolve(clean, scale, history, settings.feature, tuning, horizon, random)
    else:
        laws = [law] if isinstance(law, Law) else find_laws(law, clean, scale)
        model = track(clean, scale, laws, method, settings.noise, horizon, random)

    paths, count = model.paths, len(model.paths.lives)
    if track_record:
        guessed = guesses(clean, scale, np.quantile(paths.lives, 0.5, method="lower"), history)
        guessed[-1] = guessed[:2].mean() if short else guessed[-1]
        paths = paths.ending_at(track_record.lives(guessed, age, count, random))
    if law == "auto":
        share = _RUNAWAY / max(len(history) / 2 if track_record else 1, 1)
        paths = paths.running_away(share, age, random)
    if spread is None:
        spread = 0.0 if track_record else 0.2 if method == "paths" else 0.03
    paths = paths.stretched(np.exp(spread * random.standard_normal(count)))
    passed = has_passed(clean, scale)
    life = RemainingLife.from_samples(
        np.zeros(1) if passed else paths.lives,
        trend.time_unit,
        confidence=settings.confidence,
        horizon=horizon,
    )
    settings = replace(settings, method=method, pace_spread=spread)
    prognosis = Prognosis(trend, scale, settings, life, passed, paths, model, ())
    return replace(prognosis, notes=(*trend.notes, *_notes(prognosis, clean)))


def _horizon(trend: Trend, settings: Settings) -> float:
    return settings.horizon or HORIZON_IN_SPANS * trend.span


def _notes(prognosis: Prognosis, clean: Trend) -> Iterator[str]:
    trend, scale, model = prognosis.trend, prognosis.scale, prognosis.model
    if spikes := len(trend.time) - len(clean.time):
        first = np.setdiff1d(trend.time, clean.time)[:1]
        where = f", the first at time {first[0]:.10g}" if len(first) else ""
        yield f"Lone spikes were left out: {spikes} of {len(trend.time):,} points{where}."
    if trend.points < MIN_POINTS:
        yield f"With {trend.points} readings, the life rests on the other units and on no method."
    progress = scale.progress(clean.value)
    if prognosis.passed:
        yield (
            f"The threshold of {scale.threshold:g} is already passed: '{trend.name}' stands at "
            f"{trend.value[-1]:.6g}."
        )
        return
    if beyond := np.count_nonzero(progress >= 1):
        yield (
            f"The threshold was already reached by {beyond:,} of the measurements, but the latest "
            "are not clearly beyond it. The remaining life is that of the underlying trend."
        )
    retreat = -np.median(progress[-3:]) * abs(scale.distance)
    if prognosis.settings.direction is None and retreat > 5 * scatter(clean):
        other = "falling" if scale.direction == "rising" else "rising"
        yield (
            f"'{trend.name}' is {other}, away from the threshold of {scale.threshold:g}. If "
            f"{other} is what wears it out, the threshold was already passed at the first point."
        )
    median = prognosis.life.median
    if median is not None and median > 3 * trend.span:
        yield (
            f"The prediction reaches {median / trend.span:.0f} times as far as the record is "
            "long. A kind of wear that has not begun yet is not in it."
        )
    if isinstance(model, Evolution) and model.feature != "mean":
        yield (
            f"Life ends here when '{model.feature}' gets to where the other units failed. That "
            "may be long before or after the indicator itself reaches the threshold."
        )
    if isinstance(model, Tracking) and model.effective_size < _FEW_PARTICLES:
        yield "Nearly all the weight is on a few particles, so this result is unreliable. Use enkf."
