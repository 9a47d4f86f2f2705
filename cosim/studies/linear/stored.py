"""The results of `cosim linearise`: a record, and a MAT file for each model."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from scipy.io import loadmat, savemat

from cosim.files.analysis import SummarisedAnalysis
from cosim.files.libraries import require
from cosim.studies.linear.points import REDUCED
from turbines.errors import InputError
from turbines.formats import Format
from turbines.linear.system import LinearModel
from turbines.writing import replacing

if TYPE_CHECKING:
    from control import StateSpace

MODELS = "models"

_MODEL_FORMAT = Format("cosim linear model")
_NAMES = {"states": "StateName", "inputs": "InputName", "outputs": "OutputName"}  # as in MATLAB


class Linearisation(SummarisedAnalysis):
    """Linear models at some wind speeds, with their modes and any margins in `summary`."""

    FORMAT = Format("cosim linearisation")

    @cached_property
    def models(self) -> Mapping[float, "StateSpace"]:
        """By wind speed: OpenFAST's if it was the source, and else the reduced model's."""
        return self._read(self.summary["source"])

    @cached_property
    def reduced_models(self) -> Mapping[float, "StateSpace"]:
        """The reduced model's, with the same aerodynamics as `models`."""
        return self._read(REDUCED)

    def _read(self, source: str) -> dict[float, "StateSpace"]:
        speeds = (float(speed) for speed in self.record["responses"][source])
        return {speed: _load(model_file(self.folder, source, speed)) for speed in speeds}

    def _draw(self, path: Path) -> Path:
        from cosim.studies.linear.page import write_linearisation_report

        return write_linearisation_report(self.record, path)


def model_file(folder: Path, source: str, speed: float) -> Path:
    return folder / MODELS / f"{source}_{speed:g}ms.mat"


def save_model(path: Path, model: LinearModel, steady: Mapping[str, float]) -> None:
    matrices = {name: getattr(model, name) for name in "ABCD"}
    names = {key: np.array(getattr(model, ours), object) for ours, key in _NAMES.items()}
    path.parent.mkdir(exist_ok=True)
    with replacing(path) as draft, draft.open("wb") as file:
        content = _MODEL_FORMAT.envelope | matrices | names | {"steady": dict(steady)}
        savemat(file, content, do_compression=True, oned_as="column")


def _load(path: Path) -> "StateSpace":
    require("control", "A linear model")
    import control

    if not path.is_file():
        raise InputError(f"{path} is missing. Repeat cosim linearise with --overwrite.")
    content = loadmat(path)
    _MODEL_FORMAT.check(int(content["format_version"].item()), path)
    names = {ours: [str(x.item()) for x in content[key].ravel()] for ours, key in _NAMES.items()}
    return control.ss(
        *(content[name] for name in "ABCD"), **names, name=path.stem.replace(".", "_")
    )
