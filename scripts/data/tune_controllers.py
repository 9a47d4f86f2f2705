"""Tune a controller on the embedded plant. All get the same winds, cost and most effort.

    python -m scripts.data.tune_controllers rosco_tuned --save

The cost is the geometric mean, over five parts, of the lifetime damage relative to `baseline`.
The optimiser is COBYQA (SciPy 1.14 or later). --save makes a peer's result its default.
"""

import argparse
import json
from functools import cache
from math import exp, log
from pathlib import Path

import numpy as np
from scipy.optimize import NonlinearConstraint, minimize

from controllers.peers.settings import TUNED_FILE
from cosim import Simulation, SimulationError, load_case
from cosim.loop.interrupts import Interrupted
from cosim.results.pooling import exponent
from cosim.studies.sweep.weighting import TOTALS, lifetime_ratio
from cosim.wind.site import Site

WINDS = ((5.0, 11), (9.0, 12), (12.0, 13), (15.0, 11), (20.0, 12))  # m/s, and seed
CONDITIONS = {"plant": "embedded", "duration": 330, "settling": 30, "sensors.noise": True}
EVALUATIONS = 140
# Near rated wind, energy and shaft load vary most from seed to seed. So a second stage adds two
# winds there, moves only the keys that act there, and gives up less energy.
SECOND_LIMITS = {"energy lost": 0.004}
NEAR_RATED, SECOND_EVALUATIONS = ((12.0, 11), (12.0, 12)), 20
SECOND_KEYS = {
    "feedforward_pi": "peak_shaving_deg torque_gain_factor",
    "rosco_tuned": "peak_shaving_factor peak_shaving_shift pitch_smoother tip_speed_ratio",
    "health_mpc": "energy_weight bearing_weight root_damage_weight tower_damage_weight",
    "lpv_mpc": "bearing_weight load_weight",
}
PARTS = (
    ("root_del_worst_knm",),
    ("tower_del_worst_knm",),
    ("bearing_damage_per_year",),
    ("shaft_bending_del_worst_knm", "shaft_del_knm"),
    ("yaw_bearing_del_worst_knm", "yaw_torque_del_knm"),
)
# The highest that each may be. The first two leave room for wind that the tuning has not seen.
LIMITS = {
    "energy lost": 0.006,
    "tower DEL ratio": 0.9,
    "peak speed ratio": 1.0,
    "speed std ratio above rated": 1.0,
    "power std far above rated, of the mean": 0.02,
}
# The MPCs must also lose no energy and harm no part, again with room for other winds.
MPC_LIMITS = {
    "energy lost": -0.001,
    "tower DEL ratio": 0.77,
    "speed std ratio above rated": 0.7,
    "bearing damage ratio": 0.93,
    "tower side DEL ratio": 0.66,
    "worst shaft or yaw bearing DEL ratio": 0.97,
}
OWN_LIMITS = {"lpv_mpc": MPC_LIMITS, "health_mpc": MPC_LIMITS | {"root DEL ratio": 0.897}}

# Per key: its lowest value, the start and its highest. Above zero, steps are by factors.
SPACES = {
    "feedforward_pi": {
        "feedforward_pi.speed_frequency": (0.08, 0.22, 0.6),
        "feedforward_pi.speed_damping": (0.4, 1.0, 2.5),
        "feedforward_pi.schedule_factor": (0.4, 1.5, 6.0),
        "feedforward_pi.filter_corner": (0.6, 2.0, 7.0),
        "feedforward_pi.feedforward_gain": (0.35, 0.75, 1.3),
        "feedforward_pi.feedforward_lead": (0.0, 3.0, 7.0),
        "feedforward_pi.feedforward_lag": (0.5, 2.0, 8.0),
        "feedforward_pi.feedforward_slope": (0.7, 1.5, 3.5),
        "feedforward_pi.tower_gain": (0.012, 0.05, 0.2),
        "feedforward_pi.tower_corner": (0.1, 0.5, 2.5),
        "feedforward_pi.tower_below_rated": (0.0, 0.25, 1.0),
        "feedforward_pi.side_damping": (0.002, 0.01, 0.05),
        "feedforward_pi.once_integral": (0.04, 0.3, 2.0),
        "feedforward_pi.once_proportional": (0.0, 0.12, 0.5),
        "feedforward_pi.twice_integral": (0.0, 0.12, 0.5),
        "feedforward_pi.individual_leak": (0.02, 0.2, 2.0),
        "feedforward_pi.individual_lead": (0.0, 0.35, 0.8),
        "feedforward_pi.individual_full_deg": (4.0, 14.0, 45.0),
        "feedforward_pi.peak_shaving_deg": (0.0, 1.2, 4.0),
        "feedforward_pi.torque_gain_factor": (0.7, 0.95, 1.25),
        "feedforward_pi.cut_in_factor": (1.0, 1.08, 1.35),
    },
    "rosco_tuned": {
        "rosco_tuned.proportional_factor": (0.15, 0.48, 1.5),
        "rosco_tuned.integral_factor": (0.04, 0.17, 0.7),
        "rosco_tuned.schedule_exponent": (0.2, 0.55, 1.2),
        "rosco_tuned.filter_corner": (0.6, 2.0, 7.0),
        "rosco_tuned.tower_gain": (0.012, 0.05, 0.2),
        "rosco_tuned.tower_corner": (0.05, 0.35, 2.5),
        "rosco_tuned.individual_integral": (4e-10, 4e-9, 4e-8),
        "rosco_tuned.individual_proportional": (0.0, 3e-9, 1.2e-8),
        "rosco_tuned.individual_offset": (0.0, 0.45, 1.0),
        "rosco_tuned.individual_from": (8.0, 13.0, 20.0),
        "rosco_tuned.peak_shaving_factor": (0.0, 0.6, 1.3),
        "rosco_tuned.peak_shaving_shift": (-1.5, 0.8, 3.0),
        "rosco_tuned.tip_speed_ratio": (6.8, 7.7, 8.8),
        "rosco_tuned.minimum_speed_rpm": (6.91, 8.0, 9.8),
        "rosco_tuned.torque_factor": (0.25, 1.0, 4.0),
        "rosco_tuned.torque_smoother": (0.2, 1.0, 5.0),
        "rosco_tuned.pitch_smoother": (0.0, 0.025, 0.1),
    },
    "health_mpc": {
        "mpc.speed_weight": (0.2, 0.62, 1.9),
        "mpc.speed_limit": (1.02, 1.05, 1.08),
        "mpc.tower_weight": (1.4, 4.2, 12.6),
        "mpc.hub_weight": (1.3, 3.8, 11.4),
        "mpc.side_weight": (8.0, 24.0, 72.0),
        "mpc.energy_weight": (2.3, 6.8, 21.0),
        "mpc.bearing_weight": (23.0, 58.0, 145.0),
        "mpc.root_damage_weight": (117.0, 350.0, 1050.0),
        "mpc.tower_damage_weight": (28.0, 85.0, 255.0),
        "mpc.thrust_limit": (0.75, 0.884, 1.05),
        "mpc.torque_gain_factor": (0.95, 1.22, 1.55),
    },
    # The best quadratic cost, against which the rainflow terms are judged.
    "lpv_mpc": {
        "mpc.tower_weight": (1.7, 7.0, 28.0),
        "mpc.load_weight": (5.5, 22.0, 88.0),
        "mpc.hub_weight": (1.5, 7.0, 32.0),
        "mpc.bearing_weight": (30.0, 88.0, 260.0),
        "mpc.thrust_limit": (0.72, 0.84, 0.98),
    },
}


def runs(controller, settings, speeds_and_seeds=WINDS):
    """The summaries in these winds, as the weighting takes them."""
    winds = {}
    for speed, seed in speeds_and_seeds:
        changes = {"controller": controller, "wind.speed": speed, "seed": seed}
        case = load_case("18ms_turbulent", CONDITIONS | changes | settings)
        winds[speed, seed] = [Simulation(case).run().summary]
    return winds


def judge(winds, reference):
    """The logarithm of the cost, and the figures that the limits bound."""
    speeds = [speed for speed, _ in WINDS]
    shares = {speed: bin[2] for speed, bin in zip(speeds, Site().bins(speeds), strict=True)}

    def ratio(key):
        return lifetime_ratio(TOTALS[key], winds, reference, shares).value

    def both(key):
        return (np.array([run[key] for (run,) in side.values()]) for side in (winds, reference))

    damages = [[exponent(TOTALS[key].column) * log(ratio(key)) for key in part] for part in PARTS]
    (peak, peak_before), (swing, swing_before) = both("max_speed_rpm"), both("speed_std_rpm")
    (strongest,) = winds[max(winds)]
    limited = {
        "energy lost": 1 - ratio("annual_energy_gwh"),
        "tower DEL ratio": ratio("tower_del_worst_knm"),
        "peak speed ratio": peak.max() / peak_before.max(),
        "speed std ratio above rated": np.linalg.norm(swing[-2:])
        / np.linalg.norm(swing_before[-2:]),
        "power std far above rated, of the mean": strongest["power_std_kw"]
        / strongest["mean_power_kw"],
        "root DEL ratio": ratio("root_del_worst_knm"),
        "bearing damage ratio": ratio("bearing_damage_per_year"),
        "tower side DEL ratio": ratio("tower_side_del_knm"),
        "worst shaft or yaw bearing DEL ratio": max(map(ratio, PARTS[3] + PARTS[4])),
    }
    return float(np.mean([np.mean(part) for part in damages])), limited


def settings_at(space, point):
    """From a point of the unit cube, to three digits."""
    values = (
        low * (high / low) ** x if low > 0 else low + x * (high - low)
        for (low, _, high), x in zip(space.values(), np.clip(point, 0, 1), strict=True)
    )
    return {key: float(f"{value:.3g}") for key, value in zip(space, values, strict=True)}


def start_of(space):
    return [
        log(start / low) / log(high / low) if low > 0 else (start - low) / (high - low)
        for low, start, high in space.values()
    ]


def tune(controller, space, fixed, winds, limits, evaluations, journal=None):
    """The best settings found within the limits, with their cost and limited figures."""
    reference = runs("baseline", {}, winds)
    names, limits, tried = list(limits), np.array(list(limits.values())), []
    lines = journal.read_text().splitlines() if journal and journal.exists() else []
    known = {str(settings): figures for settings, *figures in map(json.loads, lines)}

    def measure(settings):
        if str(settings) in known:
            cost, limited = known[str(settings)]
            return cost, np.array(limited)
        cost, limited = judge(runs(controller, settings, winds), reference)
        limited = np.array([limited[name] for name in names])
        if journal:
            with journal.open("a") as stream:
                print(json.dumps([settings, cost, limited.tolist()]), file=stream)
        return cost, limited

    def evaluate(point):
        return evaluate_once(tuple(settings_at(space, point).items()))

    @cache
    def evaluate_once(items):
        settings = fixed | dict(items)
        try:
            cost, limited = measure(settings)
        except Interrupted:
            raise
        except SimulationError:  # as bad as the worst so far, which keeps the models smooth
            cost, limited = (np.max([one[i] for one in tried], axis=0) for i in (0, 1))
        else:
            tried.append((cost, limited, settings))
        print(
            len(tried),
            f"{exp(cost):.4f}",
            limited.round(4).tolist(),
            list(settings.values()),
            flush=True,
        )
        return cost, limited

    # So that equal excesses are about equally bad.
    scale = np.array([10.0, 1.0, 3.0, 1.0, 10.0, 1.0, 1.0, 1.0, 5.0])[: len(names)]
    minimize(
        lambda point: evaluate(point)[0],
        start_of(space),
        method="COBYQA",
        bounds=[(0, 1)] * len(space),
        constraints=NonlinearConstraint(lambda x: scale * evaluate(x)[1], -np.inf, scale * limits),
        options={"maxfev": evaluations, "initial_tr_radius": 0.2, "final_tr_radius": 0.005},
    )
    best = min(tried, key=lambda one: ((scale * (one[1] - limits)).clip(min=0).max(), one[0]))
    if beyond := [name for name, over in zip(names, best[1] > limits, strict=True) if over]:
        print(f"No setting was within all limits. The nearest exceeds: {', '.join(beyond)}.")
    return (*best, len(tried))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("controller", choices=SPACES)
    parser.add_argument("--evaluations", type=int, default=EVALUATIONS, metavar="N")
    parser.add_argument("--save", action="store_true", help="Write a peer's new defaults.")
    parser.add_argument(
        "--journal", type=Path, help="Keep every evaluation here, and go on from those it holds."
    )
    options = parser.parse_args()
    if options.save and options.controller not in json.loads(TUNED_FILE.read_text()):
        parser.error(f"{options.controller} has its defaults in its own settings.py")
    name, journal = options.controller, options.journal
    own = OWN_LIMITS.get(name, {})
    _, _, first, count = tune(
        name, SPACES[name], {}, WINDS, LIMITS | own, options.evaluations, journal
    )
    space = {
        key: (low, first[key], high)
        for key, (low, _, high) in SPACES[name].items()
        if key.partition(".")[2] in SECOND_KEYS[name].split()
    }
    journal = journal and journal.with_name(f"second-{journal.name}")
    cost, limited, settings, more = tune(
        name,
        space,
        first,
        NEAR_RATED + WINDS,
        LIMITS | SECOND_LIMITS | own,
        SECOND_EVALUATIONS,
        journal,
    )
    record = {
        "evaluations": count + more,
        "cost": round(exp(cost), 4),
        "limited": dict(zip(LIMITS | own, limited.round(4).tolist(), strict=True)),
        "settings": {key.partition(".")[2]: value for key, value in settings.items()},
    }
    print(json.dumps(record | {"settings": settings}, indent=1))
    if options.save:
        stored = json.loads(TUNED_FILE.read_text()) | {options.controller: record}
        TUNED_FILE.write_text(json.dumps(stored, indent=1) + "\n")


if __name__ == "__main__":
    main()
