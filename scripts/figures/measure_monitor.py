"""Measure the condition monitor in the loop, on seeds that set none of its thresholds.

    python -m scripts.figures.measure_monitor STUDY FOLDER [--plant P] [--seed N] [--workers N]
        [--model FILE.fst] [--set KEY=NUMBER]...

The studies are the functions of `STUDIES`. FOLDER keeps each run's summary and events, so a study
that is stopped goes on where it was.
"""

import argparse
import gc
import hashlib
import json
from collections.abc import Iterable, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import count, product
from pathlib import Path
from typing import Any

import numpy as np

import cosim
from cosim.diagnosis.design import Structure
from cosim.plants.choice import plant_named
from cosim.results.extremes import EXTREME_LOADS
from turbines.definition import Turbine
from turbines.fatigue.rose import pooled_load
from turbines.nrel5mw import nrel5mw
from turbines.operation import rated_wind_speed, trim

Keys = dict[str, Any]
START = 60.0  # s, of a fault and of the metrics
RATIOS = ("mean_power_kw", "root_del_worst_knm", "tower_del_worst_knm")


def fault(target: str, kind: str, **keys: Any) -> Keys:
    return {"target": target, "kind": kind, "start": START} | keys


def _sensor(target: str, offset: Keys, drift: Keys, gain: float = -0.1, **keys: Any) -> list[Keys]:
    sizes = {"dropout": {}, "stuck": {}, "gain": {"size": gain}, "offset": offset, "drift": drift}
    sizes["delay"] = {"size": 0.5}
    return [fault(target, kind, **size, **keys) for kind, size in sizes.items()]


FAULTS = {
    "Rotor speed": _sensor("rotor_speed_sensor", {"size": 0.05}, {"size": -3e-4}),
    "Generator speed": _sensor("generator_speed_sensor", {"size": 5}, {"size": -0.03}),
    "Azimuth": _sensor("azimuth_sensor", {"size_deg": 40}, {"size_deg": 0.5}),
    "Torque": _sensor("torque_sensor", {"size": 3e3}, {"size": -20}),
    "One pitch sensor": _sensor("pitch_sensor", {"size_deg": 2}, {"size_deg": -0.02}, blade=2),
    "One root gauge": _sensor("root_moment_sensor", {"size": 2e6}, {"size": -2e4}, -0.3, blade=3),
    "Accelerometer": _sensor("accelerometer", {"size": 0.3}, {"size": -2e-3}, 1.0),
    "Gains too small to find": [
        fault("accelerometer", "gain", size=-0.35),
        fault("root_moment_sensor", "gain", size=-0.08, blade=1, axis="flap"),
    ],
    "Offset of a pitch drive": [
        fault("pitch_actuator", "offset", size_deg=size, blade=1) for size in (2, -4, 0.5)
    ],
    "Offset of the converter": [fault("torque_actuator", "offset", size=-4e3)],
    "Slow pitch drives": [
        fault("pitch_actuator", "slow", size=0.7, **which) for which in ({"blade": 1}, {})
    ],
}


@dataclass(frozen=True)
class Bench:
    """Where and how the runs are made."""

    folder: Path
    plant: str
    seed: int
    workers: int
    turbine: Keys  # its deck and any ratings

    def run(self, cases: Iterable[Keys], base: str = "18ms_turbulent") -> list[Keys]:
        """The summary of each, with its `events` and each blade's flap DEL and pitch travel."""
        self.folder.mkdir(parents=True, exist_ok=True)
        shared = {"plant": self.plant, "seed": self.seed, "sensors.noise": True} | self.turbine
        with ProcessPoolExecutor(self.workers) as pool:
            return list(pool.map(partial(_run, self.folder, base), (shared | one for one in cases)))


def _run(folder: Path, base: str, keys: Keys) -> Keys:
    path = folder / f"{hashlib.sha256(json.dumps([base, keys]).encode()).hexdigest()[:16]}.json"
    if not path.exists():
        result = cosim.Simulation(cosim.load_case(base, keys)).run()
        late = result.output[result.output["Time"] >= result.summary["metrics_start_s"]]
        seconds = float(np.ptp(late["Time"]))
        more = {
            "events": [(event.time, event.kind, event.text) for event in result.events],
            "flap": [pooled_load([late[f"RootMyb{n}"].to_numpy()], 10, seconds) for n in "123"],
            "travel": [float(late[f"BldPitch{n}"].diff().abs().sum()) for n in "123"],
        }
        path.write_text(json.dumps(result.summary | more), "utf-8")
        gc.collect()
    summary: Keys = json.loads(path.read_text("utf-8"))
    return summary


def _ratios(run: Mapping[str, Any], healthy: Mapping[str, Any]) -> list[float]:
    return [run[key] / healthy[key] for key in RATIOS]


def _alarms(run: Mapping[str, Any]) -> list[tuple[float, str]]:
    return [(time, text) for time, kind, text in run["events"] if kind == "diagnosis"]


def faults(bench: Bench, mode: str = "auto") -> None:
    """Each fault under health_mpc, against the healthy run in the same wind."""
    few = bench.plant == "openfast" or mode == "off"
    speeds = (18,) if few else (9, 13, 22)
    winds = [{"wind.speed": one, "seed": bench.seed + one, "duration": 180} for one in speeds]
    healthy = bench.run(winds)
    for name, listed in FAULTS.items():
        listed = [
            one for one in listed if not few or one["kind"] in _FEW or "actuator" in one["target"]
        ]
        listed = [_sized_for(bench, one) for one in listed]
        pairs = list(product(listed, range(len(winds))))
        runs = bench.run(winds[i] | {"faults": [one], "monitor.mode": mode} for one, i in pairs)
        ratios = np.array(
            [_ratios(run, healthy[i]) for run, (_, i) in zip(runs, pairs, strict=True)]
        )
        stops = sum(run["shutdowns"] for run in runs)
        delays = [_alarms(run)[0][0] - START for run in runs if _alarms(run)]
        print(
            f"{name}: {len(runs)} runs, {len(delays)} found after a median of "
            f"{np.median(delays or [np.nan]):.1f} s, {stops} stops, "
            f"power within {np.abs(ratios[:, 0] - 1).max():.1%}, root {ratios[:, 1].max():.2f}, "
            f"tower {ratios[:, 2].max():.2f}",
            flush=True,
        )
        for run, row, (one, i) in zip(runs, ratios, pairs, strict=True):
            wrong = {found["target"] for found in run["detected_faults"]} - {one["target"]}
            if mode != "off" and (abs(row[0] - 1) > 0.02 or row.max() > 1.25 or wrong):
                print("   ", speeds[i], one, row.round(3), _alarms(run)[:3])


_FEW = ("dropout", "gain")


def _sized_for(bench: Bench, one: Keys) -> Keys:
    """The offsets and drifts above are the NREL 5 MW's. Another turbine's are in proportion."""
    if not bench.turbine or one["kind"] not in ("offset", "drift") or "size" not in one:
        return one
    own = plant_named(cosim.load_case("18ms_steady", bench.turbine), bench.plant).design
    return one | {
        "size": one["size"] * _scale(own, one["target"]) / _scale(nrel5mw(), one["target"])
    }


def _scale(turbine: Turbine, target: str) -> float:
    rated = trim(turbine, rated_wind_speed(turbine))
    return {
        "rotor": rated.rotor_speed,
        "generator": turbine.rated_generator_speed,
        "torque": rated.torque,
        "root": rated.flap_moment,
        "accelerometer": Structure.of(turbine, False).sway,
    }[target.partition("_")[0]]


def unhandled(bench: Bench) -> None:
    """The same faults with the monitor off."""
    faults(bench, "off")


def jam(bench: Bench) -> None:
    """The largest loads after a jam under health_mpc, over those of DLC 2.2 under baseline."""
    few = bench.plant == "openfast"
    winds = [
        {"wind.speed": speed, "seed": bench.seed + 10 * speed + number, "duration": 110}
        | {"settling": START - 10, "supervisor.cut_out": 100}
        for speed, number in product((12, 24) if few else range(8, 25, 4), range(1 if few else 6))
    ]
    stuck = {"faults": [fault("pitch_actuator", "stuck", blade=1)]}
    studies = {
        "2.2, stuck blade": stuck | {"controller": "baseline", "supervisor.stop_at": START + 1},
        "2.2, runaway": {"controller": "baseline", "faults": [fault("pitch_command", "runaway")]},
        "jam": stuck,
        "runaway of one drive": {"faults": [fault("pitch_actuator", "runaway", blade=1)]},
        "runaway of the command": {"faults": [fault("pitch_command", "runaway")]},
    }
    studies = dict(list(studies.items())[: 3 if few else None])
    peaks = {}
    for name, keys in studies.items():
        runs = bench.run(wind | keys for wind in winds)
        sizes = [[max(map(abs, run["extremes"][load].values())) for load in _LOADS] for run in runs]
        peaks[name] = np.max(sizes, axis=0)
        stops = [
            next((t for t, kind, _ in run["events"] if kind == "shutdown"), np.nan) for run in runs
        ]
        trips = sum("emergency_stop" in json.dumps(run["states"]) for run in runs)
        print(name, "stops after", (np.array(stops) - START).round(1), f"and trips in {trips}")
    whole = np.maximum(peaks["2.2, stuck blade"], peaks["2.2, runaway"])
    for name in studies:
        print(name, dict(zip(_LOADS, (peaks[name] / whole).round(2).tolist(), strict=True)))


_LOADS = [name for name in EXTREME_LOADS if "learance" not in name]


def _healthy_case(random: np.random.Generator, number: int) -> Keys:
    """Two in five are under health_mpc. A third have a transient wind."""
    controller = ("health_mpc", "baseline", "feedforward_pi", "health_mpc", "baseline")[number % 5]
    keys: Keys = {"controller": controller, "monitor.mode": "on", "settling": 0}
    keys |= {
        "sensors.noise": bool(random.random() < 0.8),
        "wind.speed": int(random.integers(4, 27)),
    }
    for name, spread in (("air_density", 0.1), ("flap_stiffness", 0.2), ("blade_mass", 0.05)):
        keys[f"mismatch.{name}"] = round(1 + random.uniform(-spread, spread), 3)
    if number % 3 == 0:
        kind = str(random.choice(["gust", "coherent_gust", "direction_change", "extreme_shear"]))
        return keys | {"wind.kind": kind, "wind.gust_start": 40, "duration": 120}
    keys |= {"wind.turbulence_class": str(random.choice(["A", "B"])), "duration": 660}
    keys |= {"wind.yaw_error_deg": int(random.choice([0, 0, 8, -8, 20, -20]))}
    keys["yaw.mode"] = str(random.choice(["track", "fixed"]))
    orders: list[Keys] = [
        {},
        {"stop_at": 200, "start_at": 300},
        {"start_at": 20, "stop_at": 580},
        {"grid_loss_at": 600},
        {"emergency_stop_at": 600, "brake_speed": 0},
    ]
    return keys | {
        f"supervisor.{k}": time for k, time in orders[random.integers(len(orders))].items()
    }


def healthy(bench: Bench, hours: float = 100.0) -> None:
    """Runs without a fault, with starts, stops, gusts and yaw."""
    random, cases = np.random.default_rng(bench.seed), []
    for number in count():
        cases.append(_healthy_case(random, number) | {"seed": bench.seed + number})
        if sum(case["duration"] for case in cases) >= 3600 * hours:
            break
    runs = bench.run(cases)
    for case, run in zip(cases, runs, strict=True):
        if _alarms(run):
            print(case, _alarms(run)[:2])
    states = [state["state"] for run in runs for state in run["states"][1:]]
    print(
        f"{sum(bool(_alarms(run)) for run in runs)} of {len(runs)} runs raised an alarm in "
        f"{sum(run['duration_s'] for run in runs) / 3600:.1f} h, with {states.count('start_up')} "
        f"starts, {states.count('normal_stop')} normal and {states.count('emergency_stop')} "
        f"emergency stops, and {sum('wind.kind' in case for case in cases)} transient winds."
    )


def minute(bench: Bench) -> None:
    """One healthy minute under health_mpc, for a deck that only OpenFAST can run."""
    (run,) = bench.run([{"duration": 60, "settling": 0}])
    print(f"{run['turbine']}: {_alarms(run) or 'no alarm'}")


def neural(bench: Bench) -> None:
    """What each neural estimator adds to the parity relations, with and without a fault."""
    lessons = bench.folder / f"lessons-{bench.plant}"
    for speed in (12, 15, 18, 21):
        keys = {"plant": bench.plant, "sensors.noise": True, "wind.speed": speed, "seed": speed}
        if not (lessons / str(speed) / "summary.json").exists():
            cosim.Simulation(
                cosim.load_case("18ms_turbulent", keys), out=lessons / str(speed)
            ).run()
    speeds = [fault(f"{one}_speed_sensor", "gain", size=-0.1) for one in ("rotor", "generator")]
    trials = {name: [listed[min(2, len(listed) - 1)]] for name, listed in FAULTS.items()}
    del (
        trials["Azimuth"],
        trials["One root gauge"],
        trials["Accelerometer"],
    )  # it reads none of these
    del trials["Gains too small to find"]
    trials["Slow drift of all pitch sensors"] = [fault("pitch_sensor", "drift", size_deg=0.003)]
    trials |= {"None": [], "Both speeds": speeds}
    trials["Both speeds and the azimuth"] = [*speeds, fault("azimuth_sensor", "stuck")]
    winds = [{"wind.speed": one, "seed": bench.seed + one, "duration": 220} for one in (15, 18)]
    sound = bench.run(winds)
    for name, listed in trials.items():
        for kind in ("none", "sensor", "actuator"):
            second = {"monitor.estimator": kind, "monitor.healthy": str(lessons)}
            runs = bench.run(
                w | {"faults": listed} | (second if kind != "none" else {}) for w in winds
            )
            ratios = np.mean([_ratios(*pair) for pair in zip(runs, sound, strict=True)], axis=0)
            own = sum("neural" in text for run in runs for _, text in _alarms(run))
            print(f"{name}, {kind}: {ratios.round(3)}, {own} alarms of its own", flush=True)


def sparing(bench: Bench) -> None:
    """The case damaged_blade with the monitor's sets, over the same without them."""
    seeds = range(bench.seed, bench.seed + (1 if bench.plant == "openfast" else 4))
    cases = (
        {"seed": seed, "settling": 120, "monitor.blade_damage": on}
        for seed, on in product(seeds, (True, False))
    )
    runs = bench.run(cases, "damaged_blade")
    told, untold = runs[::2], runs[1::2]
    for key in ("flap", "travel", *RATIOS):
        ratios = np.divide([run[key] for run in told], [run[key] for run in untold])
        print(
            key,
            ratios.mean(axis=0).round(3),
            "from",
            ratios.min(axis=0).round(3),
            "to",
            ratios.max(axis=0).round(3),
        )
    for run in told:
        print(
            [tuple(np.round([*one.values()], 3).tolist()) for one in run["blade_damage_sets"]],
            run["detected_faults"],
        )


STUDIES = (faults, unhandled, jam, healthy, minute, neural, sparing)

if __name__ == "__main__":
    studies = {study.__name__: study for study in STUDIES}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=studies)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--plant", default="embedded", choices=("embedded", "openfast"))
    parser.add_argument("--seed", type=int, default=1000)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--hours", type=float, default=100.0, help="for `healthy`")
    parser.add_argument("--model", help="another turbine's deck")
    parser.add_argument("--set", action="append", default=[], help="as in ratings.power=5e6")
    given = parser.parse_args()
    turbine = {key: float(value) for key, value in (one.split("=") for one in given.set)}
    turbine |= {"model": given.model} if given.model else {}
    bench = Bench(given.folder, given.plant, given.seed, given.workers, turbine)
    studies[given.study](bench, *([given.hours] if given.study == "healthy" else []))
