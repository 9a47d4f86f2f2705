"""Each file's share of a life: as given, or from its mean wind and a site."""

from collections.abc import Sequence
from math import inf
from typing import Any, NamedTuple

import numpy as np

from cosim.wind.site import HOURS_PER_YEAR, Site
from turbines.arrays import Array
from turbines.errors import InputError

_SCATTER = 0.7  # m/s, by which the mean of a seed may miss the speed that it was made for


class Weights(NamedTuple):
    """The `shares` of the time, how they came about in a sentence, and a site's `bins`."""

    shares: Array
    method: str
    bins: tuple[dict[str, Any], ...] = ()
    notes: tuple[str, ...] = ()


def given_weights(shares: Sequence[float] | None, files: int) -> Weights:
    """Shares that add up to more than 1 are proportions. With less, the rest does no damage."""
    if shares is None:
        return Weights(
            np.full(files, 1 / files), "Each file stands for an equal share of the time."
        )
    if len(shares) != files:
        raise InputError(f"--shares has {len(shares)} numbers, for {files} files.")
    if not (all(0 <= share < inf for share in shares) and (total := sum(shares)) > 0):
        raise InputError("--shares cannot be negative, nor all zero.")
    method = f"The given shares cover {total:.1%} of the time, and the rest does no damage."
    if total > 1 - 1e-9:
        method = "The files share all of the time, in the given proportions."
    return Weights(np.array(shares) / max(total, 1.0), method)


def site_weights(site: Site, mean_winds: Sequence[float]) -> Weights:
    """A bin's hours are divided evenly among its files."""
    means = np.array(mean_winds)
    labels = np.unique(_bin_labels(means), return_inverse=True)[1]
    counts = np.bincount(labels)
    speeds = np.bincount(labels, means) / counts
    # Seeds made for cut-in or cut-out scatter to either side of it.
    inside = speeds.clip(site.cut_in, site.cut_out)
    near = (np.abs(inside - speeds) < _SCATTER / 2) & ~np.isin(inside, speeds[inside == speeds])
    speeds = np.where(near, inside, speeds)
    bins = site.bins(speeds.tolist())
    shares = np.array([share for *_, share in bins])
    if not shares.any():
        raise InputError(
            f"{site.idle_note(speeds.round(1))} Check --wind-channel, or give --shares."
        )
    method = (
        f"The site has a mean wind of {site.mean_speed:g} m/s and a Weibull shape of "
        f"{site.shape:g}. The {np.count_nonzero(shares)} bins cover {shares.sum():.1%} of its "
        "time, and the rest does no damage."
    )
    described = tuple(
        {"speed": speed, "from": low, "to": high, "hours": share * HOURS_PER_YEAR, "files": count}
        for speed, (low, high, share), count in zip(
            speeds.tolist(), bins, counts.tolist(), strict=True
        )
    )
    idle = site.idle_note(speeds.round(1))
    return Weights((shares / counts)[labels], method, described, (idle,) if idle else ())


def _bin_labels(means: Array) -> Array:
    """Bins of 2 m/s if the files gather around even or odd speeds, and else of 1 m/s."""
    for offset in (0, 1):
        nearest = 2 * np.rint((means - offset) / 2) + offset
        if np.abs(means - nearest).max() <= _SCATTER and np.abs(means - nearest).mean() < 0.4:
            return np.asarray(nearest)
    return np.asarray(np.floor(means + 0.5))
