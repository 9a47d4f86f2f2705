"""The margins of a controller's pitch loop, measured in closed loop by small multisines.

The loop is broken at the plant's input. A multisine d is added to the controller's collective
command u, and then L = −U / (U + D). The torque's loop stays closed. A run without d is subtracted
first, which takes out the start and the rotor's harmonics.
"""

from collections.abc import Iterable, Sequence
from math import degrees, isfinite, log10
from pathlib import Path

import numpy as np

from cosim.case.schema import Case
from cosim.events import LEVELS
from cosim.loop.excitation import Multisine
from cosim.plants.choice import PlantChoice
from cosim.results.result import Result, load_result
from cosim.studies.campaign.runs import Execution, run_all
from turbines.arrays import Array, ComplexArray
from turbines.formats import Record
from turbines.operation import trim

IDLE = "The blades are at or near fine pitch, so the pitch loop has no margins."

_SETTLING = 150.0  # s
_LARGEST, _HEADROOM = 0.3, 6.0  # degrees rms, and how many of those must lie above fine pitch
_SMALLEST = 0.03  # degrees rms
_LINEAR = 0.15  # the most by which the sensitivity may change when the multisine is halved
_RESTLESS = 0.3  # degrees rms of slow collective pitch in steady wind


def measure_margins(
    case: Case, plant: PlantChoice, speeds: Iterable[float], folder: Path, execution: Execution
) -> tuple[dict[float, Record], list[str]]:
    """By wind speed, with what the runs have to say. A record has the figures or a `reason`."""
    found: dict[float, Record] = {}
    trials: dict[float, list[Case]] = {}
    for speed in speeds:
        room = degrees(trim(plant.turbine, speed).pitch - plant.turbine.ratings.min_pitch)
        if (size := min(_LARGEST, room / _HEADROOM)) < _SMALLEST:
            found[speed] = _unmeasured(IDLE)
        elif speed > case.supervisor.cut_out:
            found[speed] = _unmeasured("The turbine is stopped above supervisor.cut_out.")
        else:
            trials[speed] = [_trial(case, plant, speed, share * size) for share in (0, 0.5, 1)]

    runs = run_all([one for group in trials.values() for one in group], folder, execution)
    notes: dict[str, None] = {}
    for speed in trials:
        own = [run for run in runs if run.case.wind.speed == speed]
        if failed := next((run for run in own if run.error), None):
            found[speed] = _unmeasured(f"A run failed. {failed.error}") | {"failed": True}
            continue
        results = [load_result(run.folder) for run in own]
        found[speed] = _margins(results, [run.case for run in own])
        notes |= {
            x.text: None for x in results[0].events if x.kind == "note" and x.weight in LEVELS
        }
    return found, list(notes)


def stability_margins(frequencies: Array, loop: ComplexArray) -> Record:
    """Of L at these frequencies in rad/s. A margin is None where L has no such crossing."""
    import control

    response = control.frd(loop, frequencies, smooth=True)
    gain, phase, _, at_half_turn, crossover, _ = control.stability_margins(response)
    sensitivity = 1 / np.abs(1 + loop)
    figures = {
        "phase_deg": phase,
        "gain_db": 20 * log10(gain),
        "crossover_rad_s": crossover,
        "phase_crossover_rad_s": at_half_turn,
        "peak_sensitivity": sensitivity.max(),
        "peak_sensitivity_rad_s": frequencies[sensitivity.argmax()],
    }
    return {key: float(value) if isfinite(value) else None for key, value in figures.items()}


def _trial(case: Case, plant: PlantChoice, speed: float, size: float) -> Case:
    changes = {"wind.kind": "steady", "wind.speed": speed, "wind.shear": 0.0, "plant": plant.name}
    changes |= {"duration": _SETTLING + case.excitation.period, "settling": _SETTLING, "faults": []}
    changes |= {"sensors.noise": False, "excitation.pitch_rms_deg": size}
    calm = {"waves.height": 0.0, "waves.period": None} if "Wave1Elev" in plant.channels else {}
    return case.updated(changes | calm)


def _unmeasured(reason: str) -> Record:
    figures = dict.fromkeys(("phase_deg", "gain_db", "crossover_rad_s", "peak_sensitivity"))
    return figures | {"reliable": False, "reason": reason}


def _margins(results: Sequence[Result], cases: Sequence[Case]) -> Record:
    """The runs have no multisine, half of it and all of it."""
    for event in (event for result in results for event in result.events):
        if event.kind in ("shutdown", "state") and event.time > 0:
            return _unmeasured(f"The turbine left production, so it may be unstable. {event.text}")
    commands = [result.commands.query(f"time >= {_SETTLING - 1e-6}") for result in results]
    time, period = commands[0]["time"].to_numpy(), results[0].record.period
    still, *excited = (one[["pitch1", "pitch2", "pitch3"]].to_numpy().mean(1) for one in commands)
    multisines = [Multisine(case.excitation, period) for case in cases[1:]]
    frequencies = multisines[0].frequencies
    fourier = np.exp(-1j * np.outer(frequencies, time)) * 2 / len(time)
    half, whole = (
        1 + fourier @ (pitch - still) / (fourier @ np.array([*map(added, time)]))
        for pitch, added in zip(excited, multisines, strict=True)
    )
    if np.abs(whole - 1).max() < 0.01:
        return _unmeasured("The controller's collective pitch does not answer a small disturbance.")

    change = float((np.abs(whole - half) / np.maximum(np.abs(whole), 1)).max())
    reason = ""
    if degrees(still.std()) > _RESTLESS:
        reason = "The pitch does not come to rest in steady wind, so the loop may be unstable."
    elif change > _LINEAR:
        reason = (
            f"The response is too nonlinear to trust: halving the multisine changes the "
            f"sensitivity by up to {change:.2f}."
        )
    loop = 1 / whole - 1
    return stability_margins(frequencies, loop) | {
        "multisine_rms_deg": cases[-1].excitation.pitch_rms_deg,
        "nonlinearity": change,
        "at_half_the_size": stability_margins(frequencies, 1 / half - 1),
        "reliable": not reason,
        "reason": reason,
        "loop": [frequencies, loop.real, loop.imag],
    }
