"""A case by its name or from its file, with the cases that it extends."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cosim.case.checking import absolute_path, checked_layer
from cosim.case.layers import BUILT_IN, apply_overrides, built_in_cases, check_settling, layered
from cosim.case.schema import Case
from cosim.case.text import read_toml
from turbines.errors import InputError, unknown_name

_DEEPEST = 100  # files that extend one another


def load_case(
    name_or_path: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None
) -> Case:
    """Read a built-in case or a TOML file.

    Parameters
    ----------
    name_or_path : str or path
        A name that ``cosim cases`` lists, or a file. Paths in a file are relative to that file.
    overrides : mapping, optional
        New values by dotted key, as in ``{'wind.speed': 12}``. Units are SI unless the key ends
        in another. Paths are relative to the working directory.

    Returns
    -------
    Case
        Checked, and immutable.

    Raises
    ------
    InputError
        For an unknown case, key or controller, or an impossible value.
    """
    path = _locate(name_or_path, Path.cwd())
    return apply_overrides(Case, _read_layers(path, ()), overrides or {}, origin=path)


def as_case(case: Case | str | os.PathLike[str]) -> Case:
    """For a function that takes a Case, or what `load_case` takes."""
    return case if isinstance(case, Case) else load_case(case)


def _locate(name_or_path: str | os.PathLike[str], folder: Path) -> Path:
    name = os.fspath(name_or_path)
    if isinstance(name_or_path, str) and name in built_in_cases():
        return BUILT_IN / f"{name}.toml"
    path = absolute_path(name, folder, "The case")
    if os.path.exists(path) and (path.suffix or not path.is_dir()):  # noqa: PTH110 (never raises)
        return path
    if not path.suffix and Path(name).name == name:
        beside = [file.name for file in folder.glob("*.toml") if file.stem == name]
        raise unknown_name("case", name, built_in_cases() + beside)
    hint = f" Did you mean the built-in '{path.stem}'?" if path.stem in built_in_cases() else ""
    raise InputError(f"The case file {path} does not exist.{hint}")


def _read_layers(path: Path, extended_by: tuple[Path, ...]) -> dict[str, Any]:
    chain = (*extended_by, path.resolve())
    if chain[-1] in extended_by:
        raise InputError(f"These cases extend one another in a cycle: {_arrows(chain)}.")
    if len(chain) > _DEEPEST:
        raise InputError(f"More than {_DEEPEST} cases extend one another, from {chain[0]}.")
    content = read_toml(path)
    parent = content.pop("extends", None)
    try:
        layer = checked_layer(Case, content, path.parent)
        if parent is not None and not isinstance(parent, str):
            raise InputError("extends must be the name of one case or file, in quotes.")
        parent_path = None if parent is None else _locate(parent, path.parent)
        check_settling(layer, layer.get("duration"))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    base = _read_layers(parent_path, chain) if parent_path else {}
    data = layered(base | {"name": path.stem, "description": ""}, layer)
    if "duration" not in layer:
        check_settling(layer, data.get("duration", Case.model_fields["duration"].default))
    return data


def _arrows(chain: tuple[Path, ...]) -> str:
    return " -> ".join(path.name for path in chain)
