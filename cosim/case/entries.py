"""A key that holds a list of tables, with errors that name the entry."""

from collections.abc import Mapping
from reprlib import repr as brief
from typing import TypeVar

from pydantic import ValidationError

from cosim.case.fields import choices_of
from turbines.errors import unknown_name
from turbines.settings import Settings, refusal

Entry = TypeVar("Entry", bound=Settings)


def checked_entries(
    entries: object, schema: type[Entry], key: str, example: str
) -> tuple[Entry, ...]:
    """The list as the user typed it, or a ValueError that names the entry and its mistake."""
    if not isinstance(entries, list | tuple):
        raise ValueError(
            f"{key} is a list of tables, as in {example} or under [[{key}]], "
            f"and cannot be {brief(entries)}"
        )
    checked = []
    for number, entry in enumerate(entries, start=1):
        try:
            if isinstance(entry, schema):
                checked.append(entry)
            elif isinstance(entry, Mapping):
                checked.append(_checked(entry, schema))
            else:
                raise ValueError(f"{brief(entry)} is not a table. Write {key} = {example}")
        except ValueError as error:
            raise ValueError(f"Entry {number} of {key}: {error}") from None
    return tuple(checked)


def _checked(entry: Mapping[object, object], schema: type[Entry]) -> Entry:
    for key, value in entry.items():
        if key not in schema.model_fields:
            raise unknown_name("key", str(key), schema.model_fields)
        if isinstance(value, bool):  # pydantic would take true for 1
            raise ValueError(f"{key} cannot be {str(value).lower()}")
    for key, field in schema.model_fields.items():
        choices = choices_of(field)
        if field.is_required() and key not in entry:
            listed = f". Choose from: {', '.join(choices)}" if choices else ""
            raise ValueError(f"it needs a {key}{listed}")
        if choices and entry.get(key) is not None and entry[key] not in choices:
            raise unknown_name(key, str(entry[key]), choices)
    try:
        return schema.model_validate(entry)
    except ValidationError as errors:
        error = errors.errors()[0]
        if error["type"] == "value_error":
            raise ValueError(error["ctx"]["error"]) from None
        raise ValueError(refusal(error["loc"][0], error)) from None
