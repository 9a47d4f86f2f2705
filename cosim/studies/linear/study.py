"""`cosim linearise` as a function."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import get_args

import numpy as np

from controllers.registry import controller_label
from cosim.case.loading import as_case
from cosim.case.schema import Case
from cosim.files.folders import Location, claim_folder
from cosim.files.libraries import library_reading, require
from cosim.plants.choice import PlantChoice, choose_simulator, plant_named
from cosim.studies.campaign.runs import Execution
from cosim.studies.linear import points
from cosim.studies.linear.margins import measure_margins
from cosim.studies.linear.openfast import linearise_on_openfast
from cosim.studies.linear.points import OPENFAST, REDUCED, Linearised
from cosim.studies.linear.stored import MODELS, Linearisation, model_file, save_model
from openfast_models.lin_files import Snapshot, read_lin_file
from turbines.errors import InputError, check_range, unknown_name
from turbines.formats import Record
from turbines.linear.reduced import INPUTS, Aerodynamics
from turbines.linear.system import LinearModel
from turbines.operation import rated_wind_speed, trim

_SPEEDS = range(4, 25, 2)
_PLOTTED = np.geomspace(0.01, 30.0, 500)  # rad/s
_OF_A_MODULE = re.compile(r".*\.\d+\.[A-Za-z]+\d*\.lin")
_FEW_AZIMUTHS = 3
_STATIC_POLARS = (
    "These models have the static polars. In a run, the deck's UA_Mod also bounds the steady lift, "
    "so its power and pitch can differ from theirs."
)


def linearise(
    case: Case | Location | None = None,
    speeds: Iterable[float] | None = None,
    *,
    controller: str | None = None,
    plant: str | None = None,
    aerodynamics: Aerodynamics | None = None,
    lin_files: Sequence[Location] | Location = (),
    out: Location | None = None,
    overwrite: bool = False,
    execution: Execution | None = None,
) -> Linearisation:
    """Linearise a turbine in steady wind, name its modes, and measure a controller's margins.

    Parameters
    ----------
    case : Case or path, optional
        It gives the turbine, its actuators and the controller's settings. By default that is the
        NREL 5 MW.
    speeds : sequence of float, optional
        Wind speeds in m/s. By default, 4 to 24 in steps of 2.
    controller : str, optional
        A name or ``'file.py:Class'``, whose pitch loop is measured at each speed above rated.
    plant : {'embedded', 'openfast'}, optional
        Whether the models are the reduced one's or OpenFAST's. By default they are OpenFAST's
        only if the case asks for that plant.
    aerodynamics : {'unsteady', 'dynamic_wake', 'frozen_wake', 'equilibrium_wake'}, optional
        By default the reduced model is unsteady, as the deck is, and OpenFAST's wake is frozen.
    lin_files : paths
        OpenFAST's .lin files, or folders of them, which take the place of `speeds`. They are
        compared with the reduced model only if a case is given.
    out : path, optional
        The folder for the results. By default it is a new one under ``results/``.
    overwrite : bool
        Whether to replace the results that `out` already holds.
    execution : Execution, optional
        Where OpenFAST and the controller's runs are made.

    Returns
    -------
    Linearisation
        ``models[18]`` is a ``control.StateSpace`` in SI units, with the blades in the fixed frame.
    """
    execution, files = execution or Execution(), points.by_wind_speed(_read(lin_files))
    compared = case is not None or not files
    if files and (speeds is not None or plant == "openfast"):
        raise InputError("The .lin files have their own wind speeds, and need no run of OpenFAST.")
    if controller and not compared:
        raise InputError("Margins need the turbine's deck besides its .lin files. Add --model.")
    if controller:
        require("control", "Measuring margins")
    changes = {"plant": plant, "controller": controller}
    case = as_case(case or "18ms_steady").updated({k: v for k, v in changes.items() if v})
    runs_openfast = case.plant == "openfast" and not files
    source = OPENFAST if runs_openfast or files else REDUCED
    aerodynamics = _aerodynamics(aerodynamics, source, files)
    winds = list(files) or _checked(speeds)
    choice, notes = _turbine(case, runs_openfast)
    turbine = choice.turbine if aerodynamics == "unsteady" else choice.turbine.on_static_polars()
    if (
        compared
        and aerodynamics != "unsteady"
        and any(x.unsteady for x in choice.turbine.rotor.shape.airfoils)
    ):
        notes.append(_STATIC_POLARS)
    trims = {wind: trim(turbine, wind) for wind in winds} if compared else {}

    with claim_folder(
        out, f"linearise-{turbine.name if case.model else 'nrel5mw'}", overwrite
    ) as folder:
        failures: list[str] = []
        if runs_openfast:
            places = {folder / OPENFAST / f"{wind:g}ms": trims[wind] for wind in winds}
            execution.notify("OpenFAST needs a minute or more of a core for each wind speed.")
            steady_lift = replace(choice, turbine=turbine)
            for place, failure in linearise_on_openfast(
                steady_lift, places, aerodynamics, execution
            ):
                wind = places[place].wind_speed
                failures += [f"At {wind:g} m/s: {failure}"] if failure else []
                files |= {} if failure else {wind: _read(place)}
                done = f"[{len(files) + len(failures)}/{len(places)}]"
                execution.notify(f"{done} {wind:g} m/s {'failed' if failure else 'linearised'}.")
            if not files:
                raise InputError(f"OpenFAST cannot linearise this deck. {failures[0]}")

        actuators = case.actuators.dynamics()
        theirs = {v: Linearised.of_openfast(files[v], turbine, actuators) for v in sorted(files)}
        if not runs_openfast:
            trims = {v: theirs[v].at_the_same_state(p) if theirs else p for v, p in trims.items()}
        notes += _notes_on(files, runs_openfast)
        ours = {
            wind: Linearised.reduced(turbine, point, aerodynamics, actuators)
            for wind, point in trims.items()
            if wind > 0 and point.rotor_speed > 0
        }
        margins: dict[float, Record] = {}
        measured_on = _margins_plant(case, choice, runs_openfast) if controller else None
        if measured_on:
            margins, said = measure_margins(case, measured_on, winds, folder, execution)
            notes += said
            failures += [
                f"At {v:g} m/s: {x['reason']}" for v, x in margins.items() if "failed" in x
            ]

        models = {REDUCED: ours, OPENFAST: theirs}
        details = {
            "responses": _save(folder, models),
            "loops": {repr(v): one.pop("loop") for v, one in margins.items() if "loop" in one},
            "curves": _operating_curves(replace(choice, turbine=turbine), case) if compared else [],
        }
        summary = {
            "turbine": turbine.name if compared else files[winds[0]][0].path.name.partition(".")[0],
            "source": source,
            "aerodynamics": aerodynamics if compared else None,
            "controller": controller and controller_label(controller),
            "margins_plant": measured_on and measured_on.name,
            "points": [_point(v, models, source, margins.get(v)) for v in models[source]],
            "notes": list(dict.fromkeys(notes)),
            "failures": failures,
        }
        return Linearisation.store(folder, summary, details)


def _checked(speeds: Iterable[float] | None) -> list[float]:
    speeds = [speeds] if isinstance(speeds, Real) else [*(_SPEEDS if speeds is None else speeds)]
    if not speeds or not all(isinstance(speed, Real) for speed in speeds):
        raise InputError(f"The speeds must be numbers, as in [8, 12, 18], but are {speeds}.")
    for speed in speeds:
        check_range("A wind speed in production", speed, 3, 35)
    return sorted({float(f"{speed:g}") for speed in speeds})


def _read(places: Sequence[Location] | Location) -> list[Snapshot]:
    paths: list[Path] = []
    for place in places if isinstance(places, list | tuple) else [places]:
        path = Path(str(place)).expanduser()
        inside = [x for x in sorted(path.glob("*.lin")) if not _OF_A_MODULE.fullmatch(x.name)]
        if not (inside or path.is_file()):
            raise InputError(f"{path} is neither a .lin file nor a folder that holds any.")
        paths += inside or [path]
    files = []
    for path in dict.fromkeys(paths):
        with library_reading(path, "a linearisation of OpenFAST's", "weio"):
            files.append(read_lin_file(path))
    return files


def _aerodynamics(
    wanted: Aerodynamics | None, source: str, files: Mapping[float, list[Snapshot]]
) -> Aerodynamics:
    if wanted is not None and wanted not in get_args(Aerodynamics):
        raise unknown_name("aerodynamics", wanted, get_args(Aerodynamics))
    if source == REDUCED:
        return wanted or "unsteady"
    if wanted == "unsteady" and not files:
        raise InputError(
            "OpenFAST cannot linearise the model of Beddoes and Leishman. The nearest aerodynamics "
            "that it has is dynamic_wake."
        )
    lags = any("_vind_" in name for group in files.values() for name in group[0].model.states)
    return wanted or ("dynamic_wake" if lags else "frozen_wake")


def _turbine(case: Case, needs_openfast: bool) -> tuple[PlantChoice, list[str]]:
    """On its foundation if that can be had, with notes on what the reduced model leaves out."""
    has_openfast = choose_simulator("openfast" if needs_openfast else "auto")[0] == "openfast"
    choice, notes = plant_named(case, "openfast"), list[str]()
    if (model := choice.model) is None:
        return choice, notes
    choice.refuse(model.beyond_control_models, "The reduced model", "It cannot linearise them.")
    if has_openfast:
        choice, events = choice.on_foundation()
        notes += [event.text for event in events if event.weight == "warning"]
    elif model.platform_moves:
        notes.append(
            "Its base is held fixed here. To find the foundation's modes, install OpenFAST."
        )
    if left_out := model.approximated if choice.turbine.foundation else model.unmodelled:
        notes.append(f"The reduced model leaves out {', '.join(left_out)}.")
    return choice, notes


def _margins_plant(case: Case, choice: PlantChoice, on_openfast: bool) -> PlantChoice:
    if on_openfast or (choice.model and choice.model.unmodelled):
        return replace(choice, name=choose_simulator("openfast")[0])
    return replace(choice, name="embedded")


def _notes_on(files: Mapping[float, list[Snapshot]], trimmed: bool) -> list[str]:
    few = [f"{wind:g}" for wind, group in files.items() if len(group) < _FEW_AZIMUTHS]
    text = (
        f"At {', '.join(few)} m/s there are files of fewer than {_FEW_AZIMUTHS} azimuths, so "
        "gravity and the tower's shadow are not averaged out."
    )
    cause = " OpenFAST reached the rotor's speed, but the turbine was not yet at rest." * trimmed
    return [text + cause] if few else []


def _point(
    wind: float,
    models: Mapping[str, Mapping[float, Linearised]],
    source: str,
    margins: Record | None,
) -> Record:
    point = {"wind_speed": wind, **models[source][wind].summary()}
    if source == OPENFAST and wind in models[REDUCED]:
        ours, theirs = models[REDUCED][wind], models[OPENFAST][wind]
        point |= {REDUCED: ours.summary(), "agreement": points.agreement(ours, theirs)}
    return point | {"margins": {"pitch": margins} if margins else {}}


def _save(folder: Path, models: Mapping[str, Mapping[float, Linearised]]) -> Record:
    """Write the models in place of any earlier ones, and give the responses for the page."""
    for path in folder.glob(f"{MODELS}/*ms.mat"):
        path.unlink()
    for source, group in models.items():
        for wind, one in group.items():
            save_model(model_file(folder, source, wind), one.model, {"wind": wind, **one.steady})
    return {
        source: {repr(wind): _responses(one.model) for wind, one in group.items()}
        for source, group in models.items()
    }


def _responses(model: LinearModel) -> Record:
    """Of the rotor's speed, each as frequencies and its real and imaginary parts."""
    found = {x: model.response("rotor_speed", x, _PLOTTED) for x in INPUTS if x in model.inputs}
    return {
        name: [[float(f"{x:.4g}") for x in row] for row in (_PLOTTED, one.real, one.imag)]
        for name, one in found.items()
    }


def _operating_curves(choice: PlantChoice, case: Case) -> list[Record]:
    turbine = choice.turbine
    winds = [*np.arange(3.0, case.supervisor.cut_out + 0.1, 0.5), rated_wind_speed(turbine)]
    return [
        {"wind_speed": wind}
        | points.shown_values(points.steady_values(turbine, trim(turbine, wind)))
        for wind in sorted(winds)
    ]
