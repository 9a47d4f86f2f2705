"""Tasks on a running cluster of dask.distributed."""

import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from importlib.util import find_spec
from queue import Empty, Queue
from typing import Any

from cosim.executor.protocol import Answer, Task, WorkerDied
from turbines.errors import InputError, SimulationError

_LOST = "The connection to the dask scheduler was lost. The finished runs are kept."
_CONNECTION_TIMEOUT = 20  # s
_TASKS_PER_THREAD = 2  # one running and one ready: no worker waits, and little is held in memory
_LOOK_INTERVAL = 2.0  # s between looks at how many workers there are


class Cluster:
    """A connection to a scheduler. It closes with `stack`."""

    def __init__(self, stack: ExitStack, address: str) -> None:
        if find_spec("distributed") is None:
            raise InputError(
                "--scheduler needs the dask extra. Run: pip install 'dask[distributed]'"
            )
        from distributed import Client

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

    def ask(self, function: Callable[[Task], Answer], task: Task) -> Answer:
        """One worker's answer."""
        answer: Answer = self._client.submit(function, task, pure=False).result()
        return answer

    def run(
        self, function: Callable[[Task], Answer], tasks: Iterable[Task]
    ) -> Iterator[tuple[Task, Answer | Exception]]:
        suspects = []
        for task, answer in self._together(function, tasks):
            if isinstance(answer, WorkerDied):
                suspects.append(task)
            else:
                yield task, answer
        for task in suspects:  # dask blames all that a dying worker held, so each is tried alone
            yield from self._together(function, [task])

    def _together(
        self, function: Callable[[Task], Answer], tasks: Iterable[Task]
    ) -> Iterator[tuple[Task, Answer | Exception]]:
        waiting = iter(tasks)
        running: dict[str, Task] = {}
        ended: Queue[Any] = Queue()
        while True:
            room = _TASKS_PER_THREAD * max(self.threads, 1)
            while len(running) < room and (task := next(waiting, None)) is not None:
                key = f"run-{uuid.uuid4().hex}"
                running[key] = task
                self._client.submit(function, task, key=key).add_done_callback(ended.put)
            if not running:
                return
            try:
                future = ended.get(timeout=_LOOK_INTERVAL)
            except Empty:
                continue
            answer = _answer(future)
            future.release()
            yield running.pop(future.key), answer


def _answer(future: Any) -> Any:
    from distributed import KilledWorker

    try:
        return future.result()
    except KilledWorker:
        return WorkerDied()
    except Exception as error:
        if future.cancelled():
            raise SimulationError(_LOST) from error
        return error
