import pytest

# Its `fate` strikes only where COSIM_TEST_FATES is set, so the same inputs can also end well.
OWN = """
import os, signal, time
from pathlib import Path

from controllers.baseline import Baseline
from cosim import Command
from gains import SHARE

class Own(Baseline):
    def __init__(self, share=1.0, fate=""):
        super().__init__()
        self.share, self.fate = share * SHARE, fate if "COSIM_TEST_FATES" in os.environ else ""

    def step(self, sensors):
        if sensors.time > 0.5 and self.fate:
            mark = Path(os.environ["COSIM_TEST_FATES"], self.fate)
            first = not mark.exists()
            mark.touch()
            if self.fate == "raise":
                raise ValueError("=no luck")
            if self.fate == "interrupt":
                signal.raise_signal(signal.SIGINT)
            if self.fate == "block":
                time.sleep(600)
            if self.fate == "die" or (self.fate == "die_once" and first):
                os.kill(os.getpid(), signal.SIGKILL)
        command = super().step(sensors)
        return Command(command.pitch, self.share * command.torque)
"""


@pytest.fixture
def own(tmp_path):
    """A user's controller that imports a module beside it."""
    folder = tmp_path / "mine"
    folder.mkdir()
    (folder / "own.py").write_text(OWN)
    (folder / "gains.py").write_text("SHARE = 1.0\n")
    return f"{folder / 'own.py'}:Own"


@pytest.fixture
def fates(tmp_path, monkeypatch):
    monkeypatch.setenv("COSIM_TEST_FATES", str(tmp_path))


@pytest.fixture
def no_charts(monkeypatch):
    """Drawing takes longer than the runs. tests/cosim/report looks at the pages."""
    for name in ("compare.study.Comparison", "pareto.study.ParetoFronts", "sweep.study.Sweep"):
        monkeypatch.setattr(f"cosim.studies.{name}._write_report", lambda study: study.folder)
