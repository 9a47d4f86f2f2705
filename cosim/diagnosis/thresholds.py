"""What healthy runs say of each relation's own error."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cache
from math import radians
from pathlib import Path

from turbines.formats import Format

FORMAT = Format("cosim diagnosis thresholds")
STORED = Path(__file__).with_name("nrel5mw.json")

# A simulated actuator matches its model exactly. These keep rounding from raising an alarm.
LEAST_FLOORS = {"speed": 0.002, "torque": 0.002, "power": 0.002, "pitch": radians(0.05)}


@dataclass(frozen=True)
class Thresholds:
    """The errors that a healthy turbine stays within.

    Attributes
    ----------
    floors
        For pitch in radians, and for the other relations as fractions of rated.
    hub_weights
        Of the root moments in the shaft's torque. Empty where they are not known.
    hub_error
        Of that balance, as a fraction of the rated torque.
    """

    turbine: str
    source: str
    floors: Mapping[str, float]
    hub_weights: tuple[float, ...] = ()
    hub_error: float = 0.0

    def write(self, path: Path) -> None:
        FORMAT.write(path, asdict(self))


@cache
def stored_thresholds() -> Thresholds:
    """Those of the NREL 5 MW, which scripts/data/calibrate_diagnosis.py makes."""
    stored = {k: v for k, v in FORMAT.read(STORED).items() if k not in FORMAT.envelope}
    stored["hub_weights"] = tuple(stored["hub_weights"])
    return Thresholds(**stored)
