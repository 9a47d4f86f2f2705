"""A child process with a private link to it, so that its crash or STOP never ends Python."""

import os
import signal
import subprocess
import weakref
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from time import monotonic, sleep

from controllers.discon.link import Link, kill
from turbines.errors import InputError, SimulationError

_GRACE = 5.0  # s for a child to end by itself once its link is closed
_LOG_TAIL = 20_000  # bytes


def patience() -> float:
    """Seconds of silence after which a child counts as hung: `COSIM_TIMEOUT`, or five minutes."""
    text = os.environ.get("COSIM_TIMEOUT") or "300"
    with suppress(ValueError):
        if 0 < float(text) < 1e9:
            return float(text)
    raise InputError(f"COSIM_TIMEOUT must be a number of seconds above zero, not '{text}'.")


def last_lines(log: str) -> str:
    """What a program said last, on one line."""
    before_backtrace = log.partition("Error termination")[0]
    return " ".join(" ".join(before_backtrace.strip().splitlines()[-6:]).split())


class Child:
    """A program that finds the address of its `Link` in the variable `COSIM_LINK`.

    It must end when the link closes, which also happens when Python is killed. `cause` picks
    the reason for a failure from the end of its log. Once the log holds `last_words`, closing no
    longer waits for it.
    """

    def __init__(
        self,
        name: str,
        command: Sequence[str | Path],
        folder: Path,
        log: Path,
        environment: Mapping[str, str] | None = None,
        cause: Callable[[str], str] = last_lines,
        last_words: str | None = None,
    ) -> None:
        self._name, self._log, self._cause, self._last_words = name, log, cause, last_words
        self._patience = patience()
        self._link = Link(self._patience)
        variables = {
            **os.environ,
            **(environment or {}),
            "COSIM_LINK": self._link.address,
            "GFORTRAN_UNBUFFERED_PRECONNECTED": "y",  # so that a crash loses none of the log
        }
        try:
            with log.open("wb") as output:
                self._process = subprocess.Popen(
                    command,
                    cwd=folder,
                    env=variables,
                    stdin=subprocess.DEVNULL,
                    stdout=output,
                    stderr=subprocess.STDOUT,
                    **self._link.options,
                )
        except OSError as error:
            self._link.close()
            raise SimulationError(f"Cannot start {name}: {error}.") from error
        finally:
            self._link.hand_over()
        self._stop = weakref.finalize(
            self, _stop, self._process, self._link, os.getpid(), log, last_words
        )

    @property
    def pid(self) -> int:
        return self._process.pid

    def exchange(self, message: bytes, size: int, time: float) -> bytes:
        """Send a message and wait for an answer of `size` bytes. `time` is for the error."""
        answer = b""
        try:
            self._link.send(message)
            while len(answer) < size and (part := self._link.receive(size - len(answer))):
                answer += part
        except TimeoutError:
            raise self._hung(time) from None
        except OSError:
            pass  # the child is gone, and its log says why
        if len(answer) < size:
            raise self._ended(time)
        return answer

    def finish(self, time: float) -> None:
        """Wait for the child to end by itself, and raise if it fails."""
        try:
            status = self._process.wait(self._patience)
        except subprocess.TimeoutExpired:
            raise self._hung(time) from None
        if status != 0:
            raise self._ended(time)

    def failure(self, time: float, cause: str) -> SimulationError:
        """Close, and give the error for this cause."""
        self.close()
        return SimulationError(
            f"{self._name} stopped at {time:g} s: {cause.rstrip('.')}. Its log is {self._log}."
        )

    def close(self) -> None:
        """End the child. Safe to call twice."""
        self._stop()

    def _hung(self, time: float) -> SimulationError:
        _kill(self._process)
        return self.failure(
            time, f"it gave no answer for {self._patience:g} s (COSIM_TIMEOUT sets this limit)"
        )

    def _ended(self, time: float) -> SimulationError:
        self.close()
        status, log = self._process.returncode, _tail(self._log)
        if status < 0 and not (self._last_words and self._last_words in log):
            return self.failure(time, f"it ended on signal {-status} ({signal.strsignal(-status)})")
        silent = f"it ended with exit status {status} and no message"
        return self.failure(time, self._cause(log) or silent)


def _tail(log: Path) -> str:
    try:
        with log.open("rb") as file:
            file.seek(max(0, log.stat().st_size - _LOG_TAIL))
            return file.read().decode(errors="replace")
    except OSError:
        return ""


def _stop(
    process: subprocess.Popen[bytes],
    link: Link,
    owner: int,
    log: Path,
    last_words: str | None,
) -> None:
    if os.getpid() != owner:  # a fork of Python must leave its parent's child alone
        return
    link.end()
    deadline = monotonic() + _GRACE
    try:
        while process.poll() is None and monotonic() < deadline:
            if last_words and last_words in _tail(log):
                break
            sleep(0.005)
    finally:
        _kill(process)
        link.close()


def _kill(process: subprocess.Popen[bytes]) -> None:
    if process.poll() is None:
        kill(process)
        process.wait()
