"""Many cases into one folder, running only those that are not there yet."""

import os
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from cosim.case.schema import Case
from cosim.executor.cluster import Cluster
from cosim.executor.local import check_workers, local_executor, usable_cores
from cosim.executor.protocol import Executor
from cosim.studies.campaign.fingerprint import installed_software
from cosim.studies.campaign.job import Job, Outcome, Packer, execute, outcome_of
from cosim.studies.campaign.store import Store, read_summary
from turbines.errors import InputError


@dataclass(frozen=True, eq=False)
class Run:
    """How one case of a campaign ended.

    Attributes
    ----------
    index : int
        The place of `case` among the cases.
    folder : Path
        For `load_result`. A failed run's holds the samples until then, if there were any.
    summary : dict
        As in summary.json. Empty for a failed run.
    error : str or None
        Why the run failed. `bad_input` says whether it was refused before it began.
    reused : bool
        Whether it was already in the folder.
    """

    index: int
    case: Case
    folder: Path
    summary: Mapping[str, Any]
    error: str | None = None
    bad_input: bool = False
    reused: bool = False


@dataclass(frozen=True)
class Execution:
    """Where a study's runs are made, and who hears of them.

    Attributes
    ----------
    workers
        How many processes make runs. 1 is this process, and None means one for each core.
    scheduler
        The address of a running dask scheduler, in place of `workers`.
    notify
        Receives what a user should be told, a sentence at a time.
    progress
        Receives each run as it ends, how many have ended and how many there are.
    """

    workers: int | None = 1
    scheduler: str | None = None
    notify: Callable[[str], None] = lambda text: None
    progress: Callable[[Run, int, int], None] = lambda run, done, total: None

    def executor(self, stack: ExitStack, tasks: int) -> Executor:
        """For this many tasks that are not runs. It ends with `stack`."""
        check_workers(self.workers)
        if self.scheduler:
            return Cluster(stack, self.scheduler)
        return local_executor(stack, self.workers, tasks)


def run_campaign(
    cases: Sequence[Case],
    folder: str | os.PathLike[str],
    execution: Execution | None = None,
    planned: Callable[[list[Path]], None] = lambda folders: None,
) -> Generator[Run, None, None]:
    """Yield a Run for every case: first those that `folder` holds, then the others as they end.

    A run is on disk before it is yielded. One that fails does not stop the others, and is tried
    again by the next campaign. `planned` receives each run's folder before any is made.

    Raises
    ------
    InputError
        Before any run, for a file, a plant or a scheduler that is not there.
    SimulationError
        On Ctrl-C, or if the scheduler is lost.
    """
    with Campaign(folder, execution) as campaign:
        yield from campaign.run(cases, planned)


class Campaign(ExitStack):
    """A folder of runs, with workers that stay from one batch of cases to the next.

    Unless more `batches` follow, it starts only the workers that the first one needs.
    Without `signals`, a run keeps its summary alone.
    """

    def __init__(
        self,
        folder: str | os.PathLike[str],
        execution: Execution | None,
        batches: bool = False,
        signals: bool = True,
    ) -> None:
        super().__init__()
        self._execution = execution = execution or Execution()
        self._folder, self._batches, self._signals = folder, batches, signals
        check_workers(execution.workers)
        cluster = Cluster(self, execution.scheduler) if execution.scheduler else None
        if cluster and not cluster.threads:
            execution.notify(f"Waiting for a worker to join {execution.scheduler}.")
        self.workers = max(cluster.threads, 1) if cluster else execution.workers or usable_cores()
        self._executor: Executor | None = cluster
        self._packer = Packer(
            partial(cluster.ask, installed_software) if cluster else installed_software
        )

    @cached_property
    def _store(self) -> Store:
        for reason in self._packer.plant_reasons:
            self._execution.notify(f"Using the embedded plant, not OpenFAST. {reason}")
        return Store(Path(self._folder).expanduser().absolute())

    def run(
        self, cases: Sequence[Case], planned: Callable[[list[Path]], None] = lambda folders: None
    ) -> Iterator[Run]:
        """As `run_campaign`."""
        fingerprints = [self._packer.inputs(case).fingerprint() for case in cases]
        store = self._store
        folders = [
            store.find(fingerprint) or store.destination(case, fingerprint)
            for case, fingerprint in zip(cases, fingerprints, strict=True)
        ]
        planned(folders)
        pending: dict[Path, list[int]] = {}  # equal cases share one run
        for index, place in enumerate(folders):
            if store.find(fingerprints[index]):
                yield Run(index, cases[index], place, read_summary(place), reused=True)
            else:
                pending.setdefault(place, []).append(index)
        if not pending:
            return

        jobs = (
            replace(self._packer.job(cases[indices[0]], place), signals=self._signals)
            for place, indices in pending.items()
        )
        most = self.workers if self._batches else len(pending)
        self._executor = self._executor or local_executor(self, self._execution.workers, most)
        for job, answer in self._executor.run(execute, jobs):
            outcome = outcome_of(answer)
            store.keep(job, outcome)
            yield from (_run(i, cases[i], job, outcome) for i in pending[job.destination])


def run_all(cases: Sequence[Case], folder: Path, execution: Execution) -> list[Run]:
    """A campaign's runs in the order of its cases. A case that is refused ends it."""
    runs: list[Run] = []
    with closing(run_campaign(cases, folder, execution)) as campaign:
        for run in campaign if cases else ():
            if run.bad_input:
                raise InputError(run.error)
            runs.append(run)
            execution.progress(run, len(runs), len(cases))
    return sorted(runs, key=lambda run: run.index)


def _run(index: int, case: Case, job: Job, outcome: Outcome) -> Run:
    summary = {} if outcome.error else read_summary(job.destination)
    return Run(index, case, job.destination, summary, outcome.error, outcome.bad_input)
