"""A case as commented TOML, for a user to start from."""

import textwrap
from pathlib import Path
from typing import Any

import tomli_w
from pydantic.fields import FieldInfo

from cosim.case.fields import choices_of, range_of, table_of
from cosim.case.schema import Case
from turbines.settings import Settings
from turbines.wind.settings import WindSettings, wind_keys

_PREFACE = """\
# A cosim case. Run it with: cosim run --case FILE.toml
# A key that is commented out shows its default. Paths are relative to this file.
# [wind] has the keys of its kind. For those of another, show a case of that kind.
# To list only what differs from another case, begin with: extends = "NAME or FILE.toml"
"""


def commented_toml(case: Case) -> str:
    """Text that loads as `case`, with every key that applies to it explained."""
    stated = {
        name: getattr(case, name)
        for name in ("format", "name", "duration", "seed", "controller", "plant")
    }
    stated["settling"] = case.settling if case.settling < case.duration else 0.0
    case = case.model_copy(update=stated)
    lines = [_PREFACE, *_table(case, "")]
    lines += _comment(Case.model_fields["settings"].description)
    lines.append(tomli_w.dumps({"settings": case.model_dump()["settings"]}))
    return "\n".join(lines)


def given_toml(case: Case, folder: Path | None = None) -> str:
    """The keys that were given. Paths below `folder` start from there, so that it can be moved."""

    def movable(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: movable(one) for key, one in value.items()}
        if folder and isinstance(value, str) and Path(value).is_relative_to(folder):
            return Path(value).relative_to(folder).as_posix()
        return value

    keys = case.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    if case.settling >= case.duration:  # it gives way only if it is inherited
        keys["settling"] = 0.0
    return tomli_w.dumps({"format": case.format} | movable(keys))


def _table(table: Settings, prefix: str) -> list[str]:
    fields, values = type(table).model_fields, table.model_dump(mode="json")
    lines = []
    for name, field in fields.items():
        if not table_of(field) and prefix + name != "settings" and _applies(table, name):
            lines += [*_explanation(field), _assignment(table, name, values[name]), ""]
    for name, field in fields.items():
        if schema := table_of(field):
            lines += [*_comment(schema.__doc__), f"[{prefix}{name}]", ""]
            lines += _table(getattr(table, name), f"{prefix}{name}.")
    return lines


def _applies(table: Settings, name: str) -> bool:
    return not isinstance(table, WindSettings) or name in wind_keys(table.kind)


def _assignment(table: Settings, name: str, value: Any) -> str:
    if value is None:
        return f"# {name} = (not set)"
    return ("" if name in table.model_fields_set else "# ") + f"{name} = {_value(value)}"


def _value(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, dict):
        pairs = (f"{_value(key)} = {_value(item)}" for key, item in value.items())
        return f"{{{', '.join(pairs)}}}"
    return tomli_w.dumps({"key": value}).removeprefix("key = ").strip()


def _explanation(field: FieldInfo) -> list[str]:
    lines = _comment(field.description)
    if len(choices := choices_of(field)) > 1:
        return lines + _comment(f"One of: {', '.join(map(str, choices))}.")
    return lines + _comment(range_of(field) and f"{range_of(field).capitalize()}.")


def _comment(text: str | None) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(" ".join((text or "").split()), 98)]
