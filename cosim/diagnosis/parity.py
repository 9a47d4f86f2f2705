"""The default diagnosis: parity relations, with thresholds from healthy runs."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from cosim.diagnosis.comparison import Comparison, moving_mean
from cosim.diagnosis.episodes import MOST_EPISODES, Episode, find_episodes
from cosim.diagnosis.findings import Diagnosis
from cosim.diagnosis.isolation import isolate
from cosim.diagnosis.record import PITCHES, Record
from cosim.diagnosis.relations import HUB_SIGNALS, HUB_WINDOW, checked_rows, comparisons, hub_terms
from cosim.diagnosis.shutdown import before_shutdown
from cosim.diagnosis.thresholds import LEAST_FLOORS, Thresholds, stored_thresholds
from turbines.arrays import Array

MARGIN = 2.0  # of a floor over the largest error of the healthy runs

_HEALTHY_SIGMAS = 4.0  # of noise, which the threshold adds for itself


def diagnose(record: Record, thresholds: Thresholds | None = None) -> Diagnosis:
    """Which faults the record shows, when, and how large.

    Without `thresholds` from `calibrate`, those of the NREL 5 MW apply, scaled by the ratings.
    """
    record = before_shutdown(record)
    notes = list(record.notes)
    if thresholds is None:
        thresholds = stored_thresholds()
        if thresholds.turbine != record.design.name:
            thresholds = replace(thresholds, hub_weights=())
            notes.append(
                f"The thresholds are those of the {thresholds.turbine}, scaled by the ratings. "
                "For this turbine's own, give healthy records with --healthy."
            )
    compared = comparisons(record, thresholds.floors)
    episodes = []
    for comparison in compared:
        episodes += (found := find_episodes(comparison))
        if len(found) == MOST_EPISODES:
            notes.append(
                f"{comparison.title}: the search stopped at {MOST_EPISODES} faults. So many "
                "suggest that the record is not of this turbine, or lacks some of its commands."
            )
    episodes, caveats = _without_faulty_redundancy(episodes)
    faults = sorted(isolate(record, episodes, thresholds), key=lambda fault: fault.start)
    return Diagnosis(
        record, "parity", thresholds.source, tuple(faults), tuple(compared), (*notes, *caveats)
    )


def calibrate(healthy: Iterable[Record], source: str = "") -> Thresholds:
    """Thresholds that these healthy records of one turbine stay well within."""
    floors, balances, name, seconds = dict(LEAST_FLOORS), [], "", 0.0
    for whole in healthy:
        record = before_shutdown(whole)
        design, rows = record.design, checked_rows(record)
        name, seconds = design.name, seconds + record.time[-1] - record.time[0]
        for comparison in comparisons(record, dict.fromkeys(floors, 1.0)):
            excess = np.abs(comparison.averaged) - _HEALTHY_SIGMAS * comparison.noise
            needed = MARGIN * float(excess.max()) / comparison.floor
            floors[comparison.relation] = max(floors[comparison.relation], needed)
        if record.has(*HUB_SIGNALS):
            terms = [*hub_terms(record, record.stacked(PITCHES)), record.signals["shaft_torque"]]
            means = np.array([moving_mean(row[rows], record.samples(HUB_WINDOW)) for row in terms])
            rated = design.rated_torque * design.drivetrain.gear_ratio
            balances.append(means[:, :: record.samples(1.0)].T / rated)
    thresholds = Thresholds(name, source or f"{seconds:.0f} s of healthy records", floors)
    if not balances:
        return thresholds
    table = np.vstack(balances)
    weights = np.linalg.lstsq(table[:, :-1], table[:, -1])[0]
    error = float(np.abs(table[:, :-1] @ weights - table[:, -1]).max())
    return replace(thresholds, hub_weights=tuple(weights.tolist()), hub_error=error)


def _without_faulty_redundancy(episodes: Sequence[Episode]) -> tuple[list[Episode], list[str]]:
    """Where two signals agree, but not with a redundant third, that one may be at fault."""
    kept, notes = list(episodes), []
    for one in episodes:
        for other in episodes:
            pair = one.comparison.targets + other.comparison.targets
            if one.overlap(other) < 0.8:
                continue
            since = f"From {one.comparison.time[one.span.start]:g} s"
            if pair == ("torque_sensor", "torque_actuator") and _agree(
                one.comparison, one.comparison.observed - other.comparison.reference, one, other
            ):
                kept = [episode for episode in kept if episode not in (one, other)]
                notes.append(
                    f"{since}, power over speed disagrees with both the torque and its command, "
                    "which agree. Check the power meter, the azimuth and the efficiency."
                )
            elif pair == ("rotor_speed_sensor", "generator_speed_sensor") and _agree(
                one.comparison, one.comparison.residual - _geared_down(other, one), one, other
            ):
                notes.append(
                    f"{since}, both speed sensors are wrong alike, unless the azimuth is at fault."
                )
    return kept, notes


def _geared_down(generator: Episode, rotor: Episode) -> Array:
    return generator.comparison.residual * (rotor.comparison.floor / generator.comparison.floor)


def _agree(comparison: Comparison, difference: Array, *episodes: Episode) -> bool:
    alarms = np.abs(moving_mean(difference, comparison.window)) > comparison.threshold
    return not any(alarms[episode.span].any() for episode in episodes)
