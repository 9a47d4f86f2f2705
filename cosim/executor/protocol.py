"""What all executors have in common."""

from collections.abc import Callable, Iterable, Iterator
from typing import Protocol, TypeVar

from turbines.errors import SimulationError

Task = TypeVar("Task")
Answer = TypeVar("Answer")


class WorkerDied(SimulationError):
    """A task ended its worker, and also the next one that was given it."""

    def __init__(self) -> None:
        super().__init__("Each worker that was given this task died, perhaps for lack of memory.")


class Executor(Protocol):
    def run(
        self, function: Callable[[Task], Answer], tasks: Iterable[Task]
    ) -> Iterator[tuple[Task, Answer | Exception]]:
        """Each task with its answer or with what it raised, in the order in which they end.

        Tasks are drawn only as workers have room for them. A dead worker's task is repeated.
        """
