"""OpenFAST on a deck by itself, with word of its progress if it takes long."""

import logging
import os
import re
import subprocess
from pathlib import Path
from time import monotonic

from cosim.plants.locate import find_openfast
from cosim.plants.openfast import cause_in_log

_STATUS = re.compile(r"Time: +([\d.]+) +of +([\d.]+) +seconds")
_FIRST_WORD, _LONGEST_SILENCE = 10.0, 120.0  # s


def run_alone(main: Path, task: str, advice: str = "") -> str:
    """The cause of its failure, or nothing. `advice` goes with the time that is left."""
    say, log = logging.getLogger("cosim").warning, []
    say("%s.", task)
    began, due = monotonic(), _FIRST_WORD
    with subprocess.Popen(
        [find_openfast().path, main.name],
        cwd=main.parent,
        env=os.environ | {"GFORTRAN_UNBUFFERED_PRECONNECTED": "y"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    ) as process:
        try:
            for line in process.stdout or ():
                log.append(line)
                status, elapsed = _STATUS.search(line), monotonic() - began
                if status and elapsed > due and (done := float(status[1]) / float(status[2])):
                    due = elapsed + min(elapsed, _LONGEST_SILENCE)
                    left = elapsed * (1 / done - 1) / 60
                    say("%s: %.0f%% done, %.1f minutes left.%s", task, 100 * done, left, advice)
        except BaseException:
            process.kill()
            raise
    return cause_in_log("".join(log)) if process.returncode else ""
