"""The base of every table in a case file."""

from collections.abc import Mapping
from reprlib import repr as brief
from typing import Any

from pydantic import BaseModel, ConfigDict
from pydantic_core import ErrorDetails


class Settings(BaseModel):
    """Immutable, with unknown keys refused. A field's docstring is its help text."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True
    )

    def unless_given(self, defaults: Mapping[str, Any]) -> dict[str, Any]:
        """Those of these other defaults whose keys the user has left alone."""
        return {key: value for key, value in defaults.items() if key not in self.model_fields_set}


def changed_keys(settings: Settings) -> list[str]:
    """Those that are not at their defaults."""
    fields = type(settings).model_fields
    return [
        key
        for key, value in settings
        if value != fields[key].get_default(call_default_factory=True)
    ]


def refusal(key: object, error: ErrorDetails) -> str:
    """One of pydantic's errors in a user's words."""
    reason = error["msg"].replace("Input should", "it must").partition(", unable")[0]
    return f"{key} cannot be {brief(error['input'])}: {reason}"
