"""How well the embedded plant and the LPV models follow OpenFAST on a user's own turbine."""

from pathlib import Path

from cosim.case.loading import load_case
from cosim.case.schema import Case
from cosim.files.folders import Location
from cosim.plants.choice import plant_named
from cosim.results.result import load_result
from cosim.studies.campaign.runs import Execution, run_all
from cosim.studies.validate.recording import trace_of
from cosim.studies.validate.replay import Playback
from cosim.studies.validate.validation import Validation, validate_models
from turbines.errors import InputError, SimulationError
from turbines.formats import Record
from turbines.operation import rated_wind_speed

_WINDS = (0.7, 1.1, 1.6)  # over rated
_DURATION, _SETTLING = 240.0, 40.0  # s


class OwnDeck:
    """Runs `baseline` in turbulence below, near and above rated wind.

    Attributes
    ----------
    notes
        On what the models leave out of the deck.
    """

    def __init__(self, model: Case | Location) -> None:
        case = model if isinstance(model, Case) else load_case("18ms_turbulent", {"model": model})
        plant = plant_named(case, "openfast")
        if plant.model is None:
            raise InputError("The case names no turbine of your own. Add --model.")
        plant.refuse(plant.model.beyond_control_models, "cosim", "There is nothing to validate.")
        self._embedded = not plant.model.unmodelled
        self.notes = plant.model.caveats(_DURATION)
        if not self._embedded:
            self.notes.append(
                "Only the LPV models are checked. The embedded plant cannot run this deck, which "
                f"has {', '.join(plant.model.unmodelled)}."
            )
        speeds = [round(share * rated_wind_speed(plant.design)) for share in _WINDS]
        changes: Record = {"controller": "baseline", "plant": "openfast", "wind.kind": "turbulent"}
        changes |= {"duration": _DURATION, "settling": _SETTLING, "faults": []}
        self._cases = [case.updated(changes | {"wind.speed": float(speed)}) for speed in speeds]

    def validate(self, folder: Path, execution: Execution) -> list[Validation]:
        """OpenFAST's runs are kept in `folder`."""
        validations = []
        for run in run_all(self._cases, folder, execution):
            if run.error:
                raise SimulationError(f"The run at {run.case.wind.speed:g} m/s failed. {run.error}")
            name = f"{run.case.wind.speed:g}ms-{run.case.controller}"
            playback = Playback(trace_of(name, run.case, load_result(run.folder)))
            validations.append(validate_models(playback, plant=self._embedded))
        return validations
