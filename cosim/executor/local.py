"""Tasks on this machine: in this process, or in worker processes."""

import multiprocessing
import os
import pickle
import shutil
import signal
import tempfile
import threading
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from math import ceil
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any

from cosim.executor.protocol import Answer, Executor, Task, WorkerDied
from turbines.errors import InputError, SimulationError

_THREAD_COUNTS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
_CPU_QUOTA = Path("/sys/fs/cgroup/cpu.max")
_ATTEMPTS = 2
_GRACE = 5.0  # s for an idle worker to flush its files and leave


def usable_cores() -> int:
    """The cores that this process may use, which a batch job or a container can limit."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with suppress(OSError, ValueError):  # there is no quota
        quota, period = map(int, _CPU_QUOTA.read_text().split())
        return min(cores or 1, ceil(quota / period))
    return cores or 1


def one_blas_thread() -> dict[str, str]:
    """The variables that keep BLAS to one thread, unless the user has chosen a number.

    The matrices are small: more threads would only spin, on cores that other work needs.
    """
    chosen = any(name in os.environ for name in _THREAD_COUNTS)
    return {} if chosen else dict.fromkeys(_THREAD_COUNTS, "1")


def check_workers(workers: int | None) -> None:
    if workers is not None and workers < 1:
        raise InputError(f"The number of workers must be at least 1, but is {workers}.")


def local_executor(stack: ExitStack, workers: int | None, tasks: int) -> Executor:
    """For this many tasks, with a worker a core by default. The workers end with `stack`."""
    count = min(workers or usable_cores(), tasks)
    return _Pool(stack, count) if count > 1 else _ThisProcess()


class _ThisProcess:
    def run(
        self, function: Callable[[Task], Answer], tasks: Iterable[Task]
    ) -> Iterator[tuple[Task, Answer | Exception]]:
        for task in tasks:
            answer: Answer | Exception
            try:
                answer = function(task)
            except Exception as error:
                answer = error
            yield task, answer


class _Worker:
    """A process that answers one task at a time through its pipe."""

    def __init__(self, scratch: str) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(far_end, scratch), name="cosim-worker")
        self.ready = False
        self.task: Any = None
        self.attempt = 0  # at that task, and 0 without one
        with far_end, _inherited_by_workers():
            self.process.start()

    def give(self, function: Callable[[Any], Any], task: Any, attempt: int) -> None:
        self.task, self.attempt = task, attempt
        with suppress(OSError):  # it has died, which its pipe will tell
            self.pipe.send((function, task))

    def stop(self) -> None:
        self.pipe.close()
        self.process.join(_GRACE if self.ready and not self.attempt else 0)
        self.process.kill()
        self.process.join()


class _Pool:
    """Unlike in `ProcessPoolExecutor`, a worker's death leaves the others at their tasks."""

    def __init__(self, stack: ExitStack, count: int) -> None:
        folder = tempfile.TemporaryDirectory(prefix="cosim-", ignore_cleanup_errors=True)
        self._scratch = stack.enter_context(folder)  # killed workers cannot clear up themselves
        self._workers: list[_Worker] = []
        stack.callback(self._stop)
        self._workers.extend(_Worker(self._scratch) for _ in range(count))

    def run(
        self, function: Callable[[Task], Answer], tasks: Iterable[Task]
    ) -> Iterator[tuple[Task, Answer | Exception]]:
        waiting, again = iter(tasks), list[tuple[Task, int]]()

        def occupy(worker: _Worker) -> None:
            task, attempt = again.pop() if again else (next(waiting, None), 1)
            if task is not None:
                worker.give(function, task, attempt)

        for worker in self._workers:
            if worker.ready:
                occupy(worker)
        while busy := [one for one in self._workers if one.attempt or not one.ready]:
            heard = wait([one.pipe for one in busy])
            worker = next(one for one in busy if one.pipe in heard)
            task, attempt = worker.task, worker.attempt
            try:
                answer = worker.pipe.recv()
            except (EOFError, OSError):
                self._replace(worker)
                if attempt < _ATTEMPTS:
                    again.append((task, attempt + 1))
                else:
                    yield task, WorkerDied()
                continue
            worker.ready, worker.attempt = True, 0
            occupy(worker)  # it works on while the caller stores the answer
            if attempt:
                yield task, answer

    def _replace(self, worker: _Worker) -> None:
        if not worker.ready:
            raise SimulationError(
                "A worker died as it started. A script that asks for several workers must call "
                "cosim under: if __name__ == '__main__':"
            )
        worker.stop()
        self._workers[self._workers.index(worker)] = _Worker(self._scratch)

    def _stop(self) -> None:
        for worker in self._workers:
            worker.pipe.close()  # so that they all leave at once
        for worker in self._workers:
            worker.stop()


@contextmanager
def _inherited_by_workers() -> Iterator[None]:
    """One thread of BLAS, and Ctrl-C left to this process from a worker's first moment."""
    with ExitStack() as stack:
        for name, value in one_blas_thread().items():
            os.environ[name] = value
            stack.callback(os.environ.pop, name)
        if threading.current_thread() is threading.main_thread():
            handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
            stack.callback(signal.signal, signal.SIGINT, handler)
        yield


def _serve(pipe: Connection, scratch: str) -> None:
    """A worker's life. Its first message says that it has started."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    tempfile.tempdir = scratch
    threading.Thread(target=_end_with_parent, args=(scratch,), daemon=True).start()
    answer = None
    with suppress(EOFError, BrokenPipeError, ConnectionResetError):
        while True:
            pipe.send(answer)
            message = pipe.recv_bytes()
            try:
                function, task = pickle.loads(message)
                answer = function(task)
            except Exception as error:
                error.add_note("".join(traceback.format_tb(error.__traceback__)))
                answer = error


def _end_with_parent(scratch: str) -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        shutil.rmtree(scratch, ignore_errors=True)
        os._exit(1)
