"""From a user's keys and values to a Case, or to one message that names the mistake."""

import difflib
import os
from collections.abc import Mapping
from pathlib import Path
from reprlib import repr as brief
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from controllers.registry import split_user_controller
from cosim.case.fields import choices_of, dotted_keys, kinds_of, range_of, table_of
from turbines.errors import InputError, unknown_name
from turbines.formats import Format
from turbines.settings import Settings, refusal

FORMAT = Format("cosim case", (dict,))  # `layered` migrates, since that takes the parents' keys too

Schema = TypeVar("Schema", bound=Settings)

_BOUNDS = ("greater_than", "greater_than_equal", "less_than", "less_than_equal")


def checked_layer(schema: type[Settings], layer: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """One file's or one command line's keys, all known, with paths made absolute from `folder`."""
    FORMAT.check(layer.get("format", FORMAT.version), "The case")
    checked = checked_keys(schema, layer, folder)
    controller = checked.get("controller")
    if isinstance(controller, str) and (own := split_user_controller(controller)):
        checked["controller"] = f"{absolute_path(own[0], folder, 'controller')}:{own[1]}"
    return checked


def checked_keys(schema: type[Settings], layer: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """The same for any kind of file."""
    return _checked_table(schema, schema, layer, folder, "")


def validated(schema: type[Schema], data: Mapping[str, Any]) -> Schema:
    """The case that the merged layers describe."""
    try:
        return schema.model_validate(data)
    except ValidationError as error:
        raise InputError(_explain(schema, error.errors()[0])) from None


def absolute_path(path: str | os.PathLike[str], folder: Path, key: str) -> Path:
    """A path as typed on any system, taken from `folder`."""
    text = os.fspath(path)
    if not text.strip():
        raise InputError(f"{key} is empty, but must name a file.")
    if any(character < " " for character in text):
        raise InputError(
            f"{key} = {text!r} holds a control character, which is what TOML makes of a "
            "backslash between double quotes. Write forward slashes, or use single quotes."
        )
    if not os.path.exists(folder / text):  # noqa: PTH110 (Path.exists raises for a long name)
        text = text.replace("\\", "/")
    return folder / os.path.expanduser(text)  # noqa: PTH111 (Path's raises for an unknown user)


def _checked_table(
    schema: type[Settings],
    table: type[Settings],
    values: Mapping[str, Any],
    folder: Path,
    prefix: str,
) -> dict[str, Any]:
    checked = {}
    for name, value in values.items():
        key, field = prefix + name, table.model_fields.get(name)
        if field is None:
            raise _unknown_key(schema, table, prefix, name)
        if inner := table_of(field):
            if isinstance(value, inner):
                value = value.model_dump(exclude_unset=True)
            if not isinstance(value, Mapping):
                raise InputError(
                    f"{key} is a table, and cannot be {brief(value)}. Set one of its keys: "
                    + ", ".join(f"{key}.{inner_name}" for inner_name in inner.model_fields)
                    + "."
                )
            checked[name] = _checked_table(schema, inner, value, folder, f"{key}.")
        else:
            checked[name] = _checked_value(field, value, folder, key)
    return checked


def _checked_value(field: FieldInfo, value: Any, folder: Path, key: str) -> Any:
    kinds = kinds_of(field)
    if isinstance(value, bool) and bool not in kinds:  # pydantic would take true for 1
        raise InputError(f"{key} cannot be {str(value).lower()}.")
    if isinstance(value, int | float) and kinds[0] in (str, Path):
        value = str(value)
    if Path in kinds and isinstance(value, str | os.PathLike):
        return absolute_path(value, folder, key)
    return value


def _unknown_key(
    schema: type[Settings], table: type[Settings], prefix: str, name: str
) -> InputError:
    here = [prefix + known for known in table.model_fields]
    everywhere = [key for key, _ in dotted_keys(schema)] + ["extends"]
    # A key below a table's heading belongs to that table, which is easy to overlook.
    misplaced = [key for key in everywhere if key.rpartition(".")[2] == name.lower()]
    near = difflib.get_close_matches(name.lower(), [*table.model_fields, "extends"], n=1)
    if near and near[0] == "extends":
        hint = " 'extends' belongs at the top of a case file."
    elif misplaced and name.lower() not in table.model_fields:
        hint = " Did you mean " + " or ".join(f"'{key}'" for key in misplaced) + "?"
        hint += " It goes above the first table." if prefix and "." not in misplaced[0] else ""
    elif near:
        hint = f" Did you mean '{prefix}{near[0]}'?"
    else:
        far = difflib.get_close_matches((prefix + name).lower(), everywhere, n=1, cutoff=0.75)
        hint = f" Did you mean '{far[0]}'?" if far else ""
    return InputError(f"Unknown key '{prefix}{name}'.{hint} Choose from: {', '.join(here)}.")


def _explain(schema: type[Settings], error: ErrorDetails) -> str:
    fields = dict(dotted_keys(schema))
    location = [str(part) for part in error["loc"]]
    prefixes = (".".join(location[:length]) for length in (1, 2, 3))
    key = next((prefix for prefix in prefixes if prefix in fields), ".".join(location))
    value, field = error["input"], fields.get(key)
    if error["type"] == "value_error":
        message = str(error["ctx"]["error"]).removesuffix(".") + "."
        return message if not key or key in message else f"{key}: {message}"
    if error["type"] == "missing":
        return f"{key} needs a value."
    if field and error["type"] == "literal_error":
        return str(unknown_name(key, str(value), map(str, choices_of(field))))
    if field and error["type"] in _BOUNDS and range_of(field):
        return f"{key} cannot be {brief(value)}: it must be {range_of(field)}."
    return f"{refusal(key, error)}."
