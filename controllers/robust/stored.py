"""Files of gains and coefficients: JSON with a format version, tied to one turbine."""

import re
from math import isclose, sqrt
from pathlib import Path
from typing import ClassVar, Self

from pydantic import ValidationError

from turbines.definition import Turbine
from turbines.errors import InputError
from turbines.formats import Format, json_text, write_text
from turbines.modes import lumped_properties
from turbines.operation import rated_wind_speed
from turbines.settings import Settings

SHIPPED = Path(__file__).parent / "nrel5mw"

_TOLERANCE = 0.02  # two decks of one turbine differ by less


def traits_of(turbine: Turbine) -> dict[str, float]:
    """The numbers, in SI units, by which a turbine is recognised whatever it is called."""
    lumped = lumped_properties(turbine)
    return {
        "rated power": turbine.ratings.power,
        "rotor radius": turbine.rotor.tip_radius,
        "hub height": turbine.hub_height,
        "rated rotor speed": turbine.ratings.rotor_speed,
        "gear ratio": turbine.drivetrain.gear_ratio,
        "rotor inertia": lumped.total_inertia,
        "tower stiffness": lumped.tower_stiffness,
        "tower frequency": sqrt(lumped.tower_stiffness / lumped.tower_mass),
        "flap frequency": sqrt(lumped.flap_stiffness / lumped.flap_mass),
        "rated wind speed": rated_wind_speed(turbine),
    }


class Stored(Settings):
    """What both files share."""

    FORMAT: ClassVar[Format]
    SHIPPED_FILE: ClassVar[str]
    REMEDY: ClassVar[str]

    turbine: str
    traits: dict[str, float]

    @classmethod
    def read(cls, path: Path | None = None) -> Self:
        """From this file, or the one that is shipped for the NREL 5 MW."""
        path = path or SHIPPED / cls.SHIPPED_FILE
        content = cls.FORMAT.read(path)
        try:
            return cls.model_validate(
                {k: v for k, v in content.items() if k not in cls.FORMAT.envelope}
            )
        except ValidationError as errors:
            first = errors.errors()[0]
            place = ".".join(map(str, first["loc"])) or "its arrays"
            cause = first["msg"].removeprefix("Value error, ")
            raise InputError(f"{path} is damaged at {place}: {cause}.") from None

    def write(self, path: Path) -> None:
        """With each row of numbers on a line."""
        text = json_text(self.FORMAT.envelope | self.model_dump(), indent=1)
        text = re.sub(r"\[\n([-+.,\de\s]+)\]", lambda row: f"[{' '.join(row[1].split())}]", text)
        write_text(path, text)

    def check_turbine(self, turbine: Turbine) -> None:
        """Refuse any turbine but the one that the file was made for."""
        for name, value in traits_of(turbine).items():
            expected = self.traits.get(name, 0.0)
            if not isclose(value, expected, rel_tol=_TOLERANCE):
                raise InputError(
                    f"The {self.FORMAT.kind} file was made for the turbine '{self.turbine}', not "
                    f"for '{turbine.name}', whose {name} is {value:.4g} against {expected:.4g} in "
                    f"SI units. {self.REMEDY}"
                )
