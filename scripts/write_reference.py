"""Write the manual's reference of commands and of case keys from the code.

python -m scripts.write_reference
"""

import inspect
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from cosim.case.faults import FaultSettings
from cosim.case.fields import choices_of, range_of, table_of
from cosim.case.layers import built_in_cases
from cosim.case.loading import load_case
from cosim.case.schema import Case
from cosim.cli import COMMANDS, application
from cosim.papers.network.schema import Actuator, Demand, Tank, WaterNetwork
from turbines.settings import Settings

FOLDER = Path(__file__).parents[1] / "docs" / "reference"
_NOTICE = "<!-- Written by `python -m scripts.write_reference`. Change the code, not this file. -->"


def commands() -> Iterator[str]:
    group = typer.main.get_command(application())
    yield "# Commands\n\n`cosim COMMAND --help` prints the same text."
    for job, names in COMMANDS.items():
        yield f"## {job}"
        for name in names:
            command = group.commands[name]
            yield f"### cosim {name}\n\n{inspect.cleandoc(command.help)}"
            if shown := [one for one in command.params if not getattr(one, "hidden", False)]:
                rows = (_argument(one, typer.Context(command)) for one in shown)
                yield _table(("argument", "default", "meaning"), rows)


def _argument(parameter: Any, context: typer.Context) -> tuple[str, str, str]:
    name = " / ".join(flag for flag in parameter.opts if flag.startswith("-"))
    choices = re.search(r"[\w-]+(\|[\w-]+)+", (parameter.get_help_record(context) or [""])[0])
    value = parameter.metavar or (choices[0] if choices else "")
    default = parameter.default
    unset = default is None or default is False or default in ((), [], "")
    usage = f"{name} {value}".strip()
    return f"`{usage}`", "" if unset else f"`{default}`", parameter.help or ""


def case_keys() -> Iterator[str]:
    yield "# Case keys\n\nUnits are SI, except in keys that end in `_deg`."
    yield "## Built-in cases"
    cases = [load_case(name) for name in built_in_cases()]
    rows = ((f"`{one.name}`", f"{one.duration:g} s", one.description) for one in cases)
    yield _table(("case", "duration", "description"), rows)
    yield "## The top level\n\n`extends` names a built-in case or a file to start from."
    yield _keys(Case)
    for name, field in Case.model_fields.items():
        if schema := table_of(field):
            yield f"## [{name}]\n\n{inspect.cleandoc(schema.__doc__ or '')}"
            yield _keys(schema)
    yield "## [[faults]]"
    yield _keys(FaultSettings)
    yield "## A water network\n\nThese are the keys of a file for `cosim network`."
    yield "Volumes are in m³, flows are in m³/h, and a step is an hour."
    yield _keys(WaterNetwork)
    for name, schema in (("tanks", Tank), ("actuators", Actuator), ("demands", Demand)):
        yield f"### [[{name}]]"
        yield _keys(schema)


def _keys(schema: type[Settings]) -> str:
    fields = ((name, field) for name, field in schema.model_fields.items() if not table_of(field))
    rows = ((f"`{name}`", _default(field), _meaning(field)) for name, field in fields)
    return _table(("key", "default", "meaning"), rows)


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "Required"
    value = to_jsonable_python(field.get_default(call_default_factory=True))
    if isinstance(value, float):
        return f"`{value:g}`"
    return "" if value is None else f"`{json.dumps(value)}`"


def _meaning(field: FieldInfo) -> str:
    text = field.description or ""
    if len(choices := choices_of(field)) > 1:
        return f"{text} One of {', '.join(f'`{choice}`' for choice in choices)}."
    return f"{text} {bounds.capitalize()}." if (bounds := range_of(field)) else text


def _table(header: tuple[str, ...], rows: Iterator[tuple[str, ...]]) -> str:
    lines = (header, ("---",) * len(header), *rows)
    cells = ([" ".join(cell.split()).replace("|", "\\|") for cell in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def pages() -> dict[Path, str]:
    parts = {"commands.md": commands(), "case-keys.md": case_keys()}
    return {FOLDER / name: "\n\n".join((_NOTICE, *text)) + "\n" for name, text in parts.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
