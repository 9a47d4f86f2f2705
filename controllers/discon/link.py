"""A private stream to a child process: a socket pair, or on Windows two pipes. Nothing listens."""

import os
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

if sys.platform == "win32":
    import msvcrt

    class Link:
        """As below. A pipe has no time limit, so a thread reads it."""

        def __init__(self, patience: float) -> None:
            self._patience, self._reader = patience, ThreadPoolExecutor(1)
            (inward, to), (back, outward) = os.pipe(), os.pipe()
            self._to, self._back = (os.fdopen(*end, 0) for end in ((to, "wb"), (back, "rb")))
            self._theirs = inward, outward
            handles = [msvcrt.get_osfhandle(end) for end in self._theirs]
            for handle in handles:
                os.set_handle_inheritable(handle, True)
            self.address = " ".join(map(str, handles))
            self.options: dict[str, Any] = {
                "startupinfo": subprocess.STARTUPINFO(lpAttributeList={"handle_list": handles}),
                "creationflags": subprocess.CREATE_NEW_PROCESS_GROUP,
            }

        def hand_over(self) -> None:
            for end in self._theirs:
                os.close(end)

        def send(self, message: bytes) -> None:
            self._reader.submit(self._to.write, message).result(self._patience)

        def receive(self, size: int) -> bytes:
            return self._reader.submit(self._back.read, size).result(self._patience)

        def end(self) -> None:
            self._to.close()

        def close(self) -> None:
            self._reader.shutdown()
            self._to.close()
            self._back.close()

    def kill(process: subprocess.Popen[bytes]) -> None:
        process.kill()

else:
    import signal

    class Link:
        """Sending and receiving raise `TimeoutError` after `patience` seconds.

        Attributes
        ----------
        address
            The numbers by which the child reads and writes.
        options
            For `subprocess.Popen`. With them, Ctrl-C goes to Python alone, which then closes.
        """

        def __init__(self, patience: float) -> None:
            self._socket, self._theirs = socket.socketpair()
            self._socket.settimeout(patience)
            self._theirs.setblocking(True)
            number = self._theirs.fileno()
            self.address = f"{number} {number}"
            self.options: dict[str, Any] = {"pass_fds": [number], "start_new_session": True}

        def hand_over(self) -> None:
            """Once the child has its end."""
            self._theirs.close()

        def send(self, message: bytes) -> None:
            self._socket.sendall(message)

        def receive(self, size: int) -> bytes:
            return self._socket.recv(size)

        def end(self) -> None:
            """End the child's input, even if a fork of Python holds a copy."""
            with suppress(OSError):
                self._socket.shutdown(socket.SHUT_WR)

        def close(self) -> None:
            self._socket.close()

    def kill(process: subprocess.Popen[bytes]) -> None:
        """With its group, since it may be a wrapper script."""
        with suppress(ProcessLookupError, PermissionError):  # it has just ended
            os.killpg(process.pid, signal.SIGKILL)
