"""Work out a sweep's lifetime DELs and annual energy with pCrunch, from the same run.outb files.

Usage: python -m scripts.figures.check_against_pcrunch SWEEP_FOLDER [CONTROLLER ...]

Conventions are matched in two ways. pCrunch scales its probabilities to a sum of one, so it is
told the share of the year that the bins cover. And it closes the rainflow residue into whole
cycles, where cosim counts halves: the first column does that with pCrunch's own counter, fatpack,
and the second leaves pCrunch's counting as it is.
"""

import sys

import fatpack
import numpy as np
import pCrunch
from scipy.stats import weibull_min

from cosim import load_study
from cosim.results.metrics import METRICS

SECONDS_PER_YEAR = 8760 * 3600
LOADS = {key: one.slope for key, one in METRICS.items() if one.slope and not one.worst_of}


class HalfCycles(pCrunch.FatigueParams):
    def get_rainflow_counts(self, chan, bins, **unused):
        cycles, residue = fatpack.find_rainflow_cycles(fatpack.find_reversals(chan, k=4096)[0])
        whole, halves = np.ptp(cycles.reshape(-1, 2), axis=1), np.abs(np.diff(residue))
        return np.r_[np.ones(len(whole)), np.full(len(halves), 0.5)], np.r_[whole, halves]


def pcrunch_figures(study, controller, counting=HalfCycles):
    """Under the keys of the sweep's `lifetime`. The sweep must be complete."""
    rows, site = study.rows_of(controller), study.site
    climate = weibull_min(site.shape, scale=site.mean_speed / weibull_min(site.shape).mean())
    shares = {
        b["speed"]: climate.cdf(b["to"]) - climate.cdf(b["from"]) for b in study.summary["bins"]
    }
    covered = sum(shares.values())
    # With a unit S-N intercept, damage is the sum of the ranges to the power of the slope.
    channels = {
        name: counting(slope=slope, S_intercept=1.0)
        for key, slope in LOADS.items()
        for name in METRICS[key].channels
    }
    outputs = [pCrunch.read(str(study.folder / row["folder"] / "run.outb")) for row in rows]
    for number, output in enumerate(outputs):
        output.filepath = f"{number:06}.outb"  # pCrunch tells runs apart by their files' names
    crunch = pCrunch.Crunch(
        outputs,
        trim_data=(rows[0]["metrics_start_s"] - 1e-6, np.inf),
        fatigue_channels=channels,
        probability=np.array([shares[row["wind_speed"]] for row in rows]),
    )
    crunch.process_outputs()
    energy, _ = crunch.compute_aep("GenPwr", loss_factor=1 - covered)
    _, damage = crunch.compute_total_fatigue(lifetime=1.0, availability=covered)
    rates = damage.loc["Weighted"] / SECONDS_PER_YEAR
    loads = {key: rates[list(METRICS[key].channels)].mean() ** (1 / m) for key, m in LOADS.items()}
    return {"annual_energy_gwh": energy / 1e6, **loads}


def main(folder, *controllers):
    study = load_study(folder)
    if not study.complete:
        sys.exit("The sweep is incomplete.")
    for controller in controllers or study.controllers:
        ours = study.summary["controllers"][controller]["lifetime"]
        both = [pcrunch_figures(study, controller, c) for c in (HalfCycles, pCrunch.FatigueParams)]
        print(f"{controller:<22}{'cosim':>10}{'half cycles':>14}{'own counting':>14}")
        for key in both[0]:
            value = ours[key]["value"]
            print(f"{key:<22}{value:>10.5g}", *(f"{one[key] / value - 1:>+13.3%}" for one in both))


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(*sys.argv[1:])
