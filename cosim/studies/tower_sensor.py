"""`cosim train-sensor` as a function."""

from collections.abc import Sequence
from itertools import product
from pathlib import Path

from controllers.robust.model import PERIOD
from controllers.robust.sensor import Regression
from controllers.robust.training import Recording, require_scikit_learn, train
from cosim.case.schema import Case
from cosim.events import gather, in_words
from cosim.files.folders import Location, check_folder
from cosim.plants.choice import choose_plant
from cosim.results.result import Result, load_result
from cosim.studies.campaign.runs import Execution, run_campaign
from turbines.errors import InputError, SimulationError

SENSOR_FILE = "sensor.json"
TRAINING_SPEEDS, TRAINING_INTENSITIES = (9.0, 13.0, 20.0), (0.05, 0.15)
TRAINING_DURATION, TRAINING_SETTLING, FIRST_TRAINING_SEED = 150.0, 20.0, 1001
TEST_SPEEDS, TEST_INTENSITY, TEST_DURATION = (19.0, 17.0, 15.0), 0.1, 360.0


def train_sensor(
    base: Case,
    out: Location,
    *,
    duration: float | None = None,
    overwrite: bool = False,
    execution: Execution | None = None,
) -> Regression:
    """Train and test the learned sensor of the tower's load, and write sensor.json.

    Parameters
    ----------
    base : Case
        What the training and test runs vary.
    out : path
        The folder for the runs and the sensor.
    duration : float, optional
        Of each run, in s.
    overwrite : bool
        Whether to replace the results that `out` already holds.
    execution : Execution, optional
        Where the runs are made. By default they are made in this process.

    Returns
    -------
    Regression
        The sensor, with its `scores` on the test runs.

    References
    ----------
    E. Kipchirchir, J. Liebeton and D. Söffker, A hybrid prognosis approach for robust lifetime
    control of commercial wind turbines, section IV.
    """
    if duration is not None and not duration >= 2 * TRAINING_SETTLING:
        raise InputError(f"--duration must be at least {2 * TRAINING_SETTLING:g} s to learn from.")
    if base.wind.kind != "turbulent":
        raise InputError(f"The sensor learns in turbulent wind, not in '{base.wind.kind}'.")
    folder = check_folder(out, overwrite, [SENSOR_FILE])
    require_scikit_learn()
    choice = choose_plant(base)
    training, tests = training_cases(base, duration), held_out_cases(base, duration)
    recording(finished_runs(training[:1], folder, execution)[0])  # a wrong period shows at once
    runs = [recording(run) for run in finished_runs([*training, *tests], folder, execution)]
    sensor = train(choice.design, choice.name, runs[: len(training)], runs[len(training) :])
    sensor.write(folder / SENSOR_FILE)
    return sensor


def training_cases(base: Case, duration: float | None = None) -> list[Case]:
    """With noisy sensors and changing gains, so that the fit leans on neither."""
    winds = product(TRAINING_SPEEDS, TRAINING_INTENSITIES)
    return [
        base.updated(
            {
                "wind.speed": speed,
                "wind.turbulence_intensity": intensity,
                "seed": FIRST_TRAINING_SEED + base.seed + index,
                "duration": duration or TRAINING_DURATION,
                "settling": TRAINING_SETTLING,
                "sensors.noise": True,
                "tower.level": index % 3 / 2,
            }
        )
        for index, (speed, intensity) in enumerate(winds)
    ]


def held_out_cases(base: Case, duration: float | None = None) -> list[Case]:
    """Other seeds and another turbulence than in training."""
    length = {"duration": duration, "settling": TRAINING_SETTLING} if duration else {}
    return [
        base.updated(
            {
                "wind.speed": speed,
                "wind.turbulence_intensity": TEST_INTENSITY,
                "seed": base.seed + index,
                "duration": TEST_DURATION,
                **length,
            }
        )
        for index, speed in enumerate(TEST_SPEEDS)
    ]


def finished_runs(cases: Sequence[Case], folder: Path, execution: Execution | None) -> list[Result]:
    """In the order of the cases. Only those that `folder` lacks are run."""
    results, execution = {}, execution or Execution()
    for run in run_campaign(cases, folder, execution):
        if run.error:
            raise (InputError if run.bad_input else SimulationError)(run.error)
        results[run.index] = load_result(run.folder)
        execution.progress(run, len(results), len(cases))
    said = {result.folder.name: result.summary for result in results.values()}
    for finding in gather(said):
        execution.notify(in_words(finding, len(said)))
    return [results[index] for index in range(len(cases))]


def recording(result: Result) -> Recording:
    """What the training reads of a run."""
    record = result.record
    if abs(record.period - PERIOD) > 1e-9:
        raise InputError(
            f"The sensor is sampled every {PERIOD:g} s, but {record.controller} has a period of "
            f"{record.period:g} s. Train with rdac or baseline."
        )
    measured, output = result.columns("measurement"), result.columns("output")
    return Recording(result.case["wind"]["speed"], record.settling, measured, output)
