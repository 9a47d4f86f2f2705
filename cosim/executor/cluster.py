"""Jobs on dask.distributed: a cluster of this machine's own, or one that is already running."""

import logging
import os
import uuid
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from importlib.util import find_spec
from queue import Empty, Queue
from typing import Any

from cosim.studies.campaign.fingerprint import Requirements, installed_software
from cosim.studies.campaign.job import Job, Outcome, execute
from turbines.errors import InputError, SimulationError

INSTALL = "pip install 'dask[distributed]'"

_KILLED = Outcome(error="Each worker that was given this run died.")
_LOST = "The connection to the dask scheduler was lost. The finished runs are kept."
_CONNECTION_TIMEOUT = 20  # s
_JOBS_PER_THREAD = 2  # one running and one ready: no worker waits, and little is held in memory
_LOOK_INTERVAL = 2.0  # s between looks at how many workers there are
_LEAVE_CTRL_C_TO_THE_DRIVER = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)\n"
_LOCAL_SETTINGS = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,  # its sampling thread slows the run
    "distributed.admin.system-monitor.gil.enabled": False,
    # Trimming hands every array back to the system, which then has to fault it in again.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
}


def has_dask() -> bool:
    return find_spec("distributed") is not None


def usable_cores() -> int:
    """The cores that this process may use, which in a container are fewer than the machine's."""
    if has_dask():
        from dask.system import CPU_COUNT

        return int(CPU_COUNT)
    return os.cpu_count() or 1


class Cluster:
    """A connection to workers. It closes with `stack`."""

    def __init__(self, stack: ExitStack, *, workers: int = 1, scheduler: str | None = None) -> None:
        if not has_dask():
            raise InputError(f"--scheduler needs the dask extra. Run: {INSTALL}")
        from distributed import Client

        address = scheduler or _local_cluster(stack, workers)
        try:
            client = Client(address, timeout=_CONNECTION_TIMEOUT, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"Cannot reach the dask scheduler at {address}: {error}") from None
        stack.callback(client.close)
        self._client = client

    @property
    def threads(self) -> int:
        try:
            return sum(self._client.nthreads().values())
        except (OSError, AttributeError, RuntimeError) as error:  # a closed client has None for it
            raise SimulationError(_LOST) from error

    def installed_software(self, needs: Requirements) -> tuple[dict[str, str], str]:
        """What a worker would run a case with."""
        found: tuple[dict[str, str], str]
        found = self._client.submit(installed_software, needs, pure=False).result()
        return found

    def run(self, jobs: Iterable[Job]) -> Iterator[tuple[Job, Outcome]]:
        """Each job with its outcome, as they end. Dask runs again what a lost worker had."""
        suspects = []
        for job, outcome in self._together(jobs):
            if outcome is _KILLED:
                suspects.append(job)
            else:
                yield job, outcome
        for job in suspects:  # dask blames all that a dying worker held, so each is tried alone
            yield from self._together([job])

    def _together(self, jobs: Iterable[Job]) -> Iterator[tuple[Job, Outcome]]:
        waiting = iter(jobs)
        running: dict[str, Job] = {}
        ended: Queue[Any] = Queue()
        while True:
            room = _JOBS_PER_THREAD * max(self.threads, 1)
            while len(running) < room and (job := next(waiting, None)):
                key = f"run-{uuid.uuid4().hex}"
                running[key] = job
                self._client.submit(execute, job, key=key).add_done_callback(ended.put)
            if not running:
                return
            try:
                future = ended.get(timeout=_LOOK_INTERVAL)
            except Empty:
                continue
            outcome = _outcome(future)
            future.release()
            yield running.pop(future.key), outcome


def _outcome(future: Any) -> Outcome:
    from distributed import KilledWorker

    try:
        outcome: Outcome = future.result()
    except KilledWorker:
        return _KILLED
    except Exception as error:
        if future.cancelled():
            raise SimulationError(_LOST) from error
        return Outcome(error=f"The worker could not start the run. {type(error).__name__}: {error}")
    return outcome


def _local_cluster(stack: ExitStack, workers: int) -> Any:
    import dask.config
    from distributed import LocalCluster

    stack.enter_context(dask.config.set(_LOCAL_SETTINGS))
    cluster = LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address="127.0.0.1:0",  # dask opens this port even with no dashboard to serve
        scheduler_kwargs={"dashboard": False},
        memory_limit=None,
        preload=[_LEAVE_CTRL_C_TO_THE_DRIVER],
        silence_logs=logging.CRITICAL,
    )
    return stack.enter_context(cluster)
