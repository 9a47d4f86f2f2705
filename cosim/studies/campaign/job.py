"""One run as a parcel: it takes its files along and brings its results back."""

import gc
import multiprocessing
import tempfile
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import Future, wait
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import cache
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from controllers.registry import split_user_controller
from cosim.case.schema import Case
from cosim.executor.protocol import WorkerDied
from cosim.files.folders import SUMMARY_FILE
from cosim.loop.interrupts import Interrupted
from cosim.loop.user_code import describe
from cosim.studies.campaign.attachments import Reference, read_attachment, references, relocated
from cosim.studies.campaign.files_read import watching_reads
from cosim.studies.campaign.fingerprint import (
    Inputs,
    Requirements,
    inputs_of,
    installed_software,
    requirements_of,
)
from cosim.studies.campaign.local_code import imported_afresh, source_files
from openfast_models.copying import FileSet
from turbines.errors import InputError, SimulationError

if TYPE_CHECKING:
    from cosim.simulation import Simulation

_LOOK_INTERVAL = 1.0  # s
_RUNS_PER_COLLECTION, _EXECUTED = 10, count(1)


@dataclass(frozen=True, eq=False)
class Job:
    """A case to run, and the folder in which its results will be kept."""

    case: Case
    inputs: Inputs
    attachments: Mapping[str, FileSet]
    destination: Path
    signals: bool = True  # or else its summary alone is kept


@dataclass(frozen=True, eq=False)
class Outcome:
    """The contents of the run's folder by relative name, and the cause if it failed.

    `read` has the digests of the user's files that the run read and that its case did not name.
    """

    files: Mapping[str, bytes] = field(default_factory=dict)
    error: str | None = None
    bad_input: bool = False
    read: Mapping[str, str] = field(default_factory=dict)


class Packer:
    """Makes the jobs of one campaign, all from the files as they were when it began.

    `software` says what the machine of the runs has installed.
    """

    def __init__(self, software: Callable[[Requirements], tuple[dict[str, str], str]]) -> None:
        self.plant_reasons: set[str] = set()
        self._software = cache(software)
        self._digests: dict[Reference, str] = {}
        self._held: dict[Reference, FileSet] = {}

    def inputs(self, case: Case) -> Inputs:
        named = references(case)
        for reference in named.values():
            if reference not in self._digests:
                attachment = read_attachment(reference)
                self._digests[reference] = attachment.digest
                if reference.kind not in ("wind", "plain"):  # those would fill the memory
                    self._held[reference] = attachment
        software, reason = self._software(requirements_of(case))
        self.plant_reasons |= {reason} - {""}
        return inputs_of(case, {key: self._digests[one] for key, one in named.items()}, software)

    def job(self, case: Case, destination: Path) -> Job:
        inputs, attachments = self.inputs(case), {}
        for key, reference in references(case).items():
            attachments[key] = self._held.get(reference) or read_attachment(reference)
            if attachments[key].digest != inputs.files[key]:
                raise InputError(f"{reference.path} changed while the study ran. Start it again.")
        return Job(case, inputs, attachments, destination)


def execute(job: Job) -> Outcome:
    """Run in a temporary folder of this machine. Only an interruption is raised."""
    if next(_EXECUTED) % _RUNS_PER_COLLECTION == 0:
        gc.collect()  # finished runs hold their arrays in cycles, which Python is slow to look for
    with tempfile.TemporaryDirectory(prefix="cosim-", ignore_cleanup_errors=True) as scratch:
        folder = Path(scratch, "run")
        error, bad_input, read = None, False, {}
        try:
            _check_software(job)
            read = _simulate(_with_its_files(job, Path(scratch, "inputs")), folder)
        except Interrupted:
            raise
        except (InputError, SimulationError) as failure:
            error = str(failure).replace(str(folder), str(job.destination))
            bad_input = isinstance(failure, InputError)
        except Exception as failure:  # whatever it is, the other runs go on
            error = describe(failure)
        paths = (
            path
            for path in folder.rglob("*" if job.signals else SUMMARY_FILE)
            if path.is_file() and not path.is_symlink()
        )
        files = {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}
    return Outcome(files, error, bad_input, read)


def outcome_of(answer: Outcome | Exception) -> Outcome:
    """From what an executor gives for a job."""
    if isinstance(answer, Interrupted):
        raise answer
    if isinstance(answer, WorkerDied):
        return Outcome(error="Each worker that was given this run died.")
    if isinstance(answer, Exception):
        cause = f"{type(answer).__name__}: {answer}"
        return Outcome(error=f"The worker could not start the run. {cause}")
    return answer


def _check_software(job: Job) -> None:
    here, _ = installed_software(requirements_of(job.case))
    for name, wanted in job.inputs.software.items():
        if here.get(name) != wanted:
            raise InputError(
                f"This worker's {name} is {here.get(name)}, but the study's is {wanted}. "
                "Install the same software for every worker."
            )


def _with_its_files(job: Job, folder: Path) -> Case:
    """A file that is not here, or has been edited since the study began, gives way to its copy."""
    named = references(job.case)
    missing = {
        key: attachment
        for key, attachment in job.attachments.items()
        if key not in named or not _holds(named[key], attachment)
    }
    return relocated(job.case, missing, folder) if missing else job.case


def _holds(reference: Reference, attachment: FileSet) -> bool:
    try:
        return read_attachment(reference).digest == attachment.digest
    except InputError:
        return False


def _simulate(case: Case, folder: Path) -> dict[str, str]:
    from cosim.simulation import Simulation

    read: dict[str, str] = {}
    with ExitStack() as stack:
        simulation = Simulation(case, out=folder)
        if own := split_user_controller(case.controller):
            stack.enter_context(imported_afresh(Path(own[0])))
            named = [one.path.absolute() for one in references(case).values()]
            known = [folder.parent, *named, *source_files(Path(own[0])).values()]
            read = stack.enter_context(watching_reads(known))
        in_main_thread = threading.current_thread() is threading.main_thread()
        if in_main_thread and not multiprocessing.parent_process():
            simulation.run()
        else:
            _run_apart(simulation)
    return read


def _run_apart(simulation: "Simulation") -> None:
    """A worker must outlast a controller that blocks for good, so it lends the run a thread."""
    ending: Future[object] = Future()

    def run() -> None:
        try:
            ending.set_result(simulation.run())
        except BaseException as error:
            ending.set_exception(error)

    threading.Thread(target=run, name="cosim-run", daemon=True).start()
    while not wait([ending], _LOOK_INTERVAL).done:
        if simulation.done and simulation.result.error:  # the watchdog has saved it
            raise SimulationError(simulation.result.error)
    ending.result()
