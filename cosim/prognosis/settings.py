"""The choices of a prognosis. The defaults need no tuning."""

from dataclasses import dataclass
from math import inf

from cosim.prognosis.eefig import EefigSettings
from cosim.prognosis.filters import FILTERS
from cosim.prognosis.laws import Law
from cosim.prognosis.trend import Direction
from turbines.errors import InputError, unknown_name

METHODS = ("auto", "paths", *FILTERS, "eefig")
HORIZON_IN_SPANS = 100.0


@dataclass(frozen=True)
class Settings:
    """How to predict.

    Attributes
    ----------
    method : "auto", "paths", "enkf", "sir", "sis" or "eefig"
        "auto" is "paths", or "enkf" if there is a `law`.
    law
        For the filters: a built-in law's name, "auto" to weigh the general ones, or your own.
    confidence
        Of the interval and of the failure-free horizon.
    horizon
        How far ahead to look, in the trend's unit of time. By default, 100 times its span.
    direction
        In which the indicator reaches its threshold. By default, from the side where it starts.
    noise
        The standard deviation of a measurement, for all but EEFIG. By default it is estimated.
    pace_spread
        Future wear may be faster or slower than past wear. This is the standard deviation of
        the logarithm of that factor: by default 0.2 for "paths", 0.03 for the others, and 0 with
        history, which sets the interval itself.
    feature, eefig
        For EEFIG: its health index, and its hyper-parameters if they are not to be tuned.
    """

    method: str = "auto"
    law: str | Law = "auto"
    confidence: float = 0.95
    horizon: float | None = None
    direction: Direction | None = None
    noise: float | None = None
    pace_spread: float | None = None
    feature: str = "mean"
    eefig: EefigSettings | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise unknown_name("method", self.method, METHODS)
        if not 0.5 <= self.confidence <= 0.99:
            raise InputError(
                f"The confidence must be from 0.5 to 0.99, such as 0.95, not {self.confidence:g}."
            )
        for name, value in (("horizon", self.horizon), ("noise", self.noise)):
            if value is not None and not 0 < value < inf:
                raise InputError(f"The {name} must be a number above zero, not {value:g}.")
        if self.pace_spread is not None and not 0 <= self.pace_spread <= 3:
            raise InputError(f"The pace spread must be from 0 to 3, not {self.pace_spread:g}.")
        if self.seed < 0:
            raise InputError(f"The seed must be 0 or more, not {self.seed}.")
        if self.method == "eefig" and (self.law != "auto" or self.noise is not None):
            raise InputError("EEFIG learns its own model: a law and a noise are for the filters.")
        if self.method == "paths" and self.law != "auto":
            raise InputError("The method paths has its own shapes: a law is for the filters.")
        if self.method != "eefig" and (self.feature != "mean" or self.eefig is not None):
            raise InputError("A feature and EEFIG's settings are for the method eefig.")
