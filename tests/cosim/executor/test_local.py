"""The worker processes. Their tasks are functions of the standard library."""

import os
import signal
import subprocess
import sys
from contextlib import ExitStack
from functools import partial

import pytest

from cosim.executor import local
from cosim.executor.local import local_executor, usable_cores
from cosim.executor.protocol import WorkerDied

pytestmark = pytest.mark.skipif(os.name != "posix", reason="Kills with POSIX signals.")

DIE = "__import__('os').kill(__import__('os').getpid(), 9)"


def answers(tasks, workers=2):
    with ExitStack() as stack:
        return dict(local_executor(stack, workers, len(tasks)).run(eval, tasks))


@pytest.mark.parametrize("workers", [1, 2])
def test_each_task_gives_its_answer_or_its_exception(workers):
    found = answers(["1 / 0", *(f"{n} ** 2" for n in range(20))], workers)
    assert isinstance(found.pop("1 / 0"), ZeroDivisionError)
    assert found == {f"{n} ** 2": n**2 for n in range(20)}


def test_a_deadly_task_is_tried_twice_and_the_others_once(tmp_path):
    def marking(name):
        return f"open({str(tmp_path / name)!r}, 'ab', 0).write(b'x')"

    tasks = [f"{marking('deadly')} and {DIE}", *(marking(f"plain{n}") for n in range(5))]
    found = answers(tasks)
    assert isinstance(found.pop(tasks[0]), WorkerDied)
    assert list(found.values()) == [1] * 5
    tries = {path.name: len(path.read_bytes()) for path in tmp_path.iterdir()}
    assert tries == {"deadly": 2} | {f"plain{n}": 1 for n in range(5)}


def test_workers_have_one_thread_of_blas_and_leave_ctrl_c_to_this_process(monkeypatch):
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.delenv("VECLIB_MAXIMUM_THREADS", raising=False)
    tasks = ["__import__('os').environ['OMP_NUM_THREADS']", "__import__('signal').raise_signal(2)"]
    assert answers(tasks) == dict(zip(tasks, ["1", None], strict=True))
    assert "OMP_NUM_THREADS" not in os.environ
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_leaving_early_ends_busy_workers_and_removes_their_files():
    where = "__import__('os').getpid(), __import__('tempfile').mkdtemp()"
    with ExitStack() as stack:
        tasks = [where, *["__import__('time').sleep(600)"] * 3]
        _, (worker, folder) = next(local_executor(stack, 2, 4).run(eval, tasks))
    assert not os.path.lexists(folder)
    with pytest.raises(ProcessLookupError):
        os.kill(worker, 0)


def test_a_script_without_a_main_guard_is_told_so(tmp_path):
    (tmp_path / "script.py").write_text(
        "import contextlib\nfrom cosim.executor.local import local_executor\n"
        "with contextlib.ExitStack() as stack:\n"
        "    list(local_executor(stack, 2, 2).run(abs, [1, 2]))\n"
    )
    run = partial(subprocess.run, capture_output=True, text=True, timeout=300)
    last = run([sys.executable, tmp_path / "script.py"]).stderr.splitlines()[-1]
    assert last.endswith("must call cosim under: if __name__ == '__main__':")


@pytest.mark.parametrize(("quota", "cores"), [("250000 100000", 3), ("max 100000", 8)])
def test_a_containers_quota_limits_the_cores(tmp_path, monkeypatch, quota, cores):
    (tmp_path / "cpu.max").write_text(quota)
    monkeypatch.setattr(local, "_CPU_QUOTA", tmp_path / "cpu.max")
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: set(range(8)), raising=False)
    assert usable_cores() == cores
