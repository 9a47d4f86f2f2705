"""The files that a case names: their digests, and their copies for a worker that lacks them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import Any, Literal

from controllers.registry import split_user_controller
from cosim.case.fields import dotted_keys
from cosim.case.layers import dotted
from cosim.case.schema import Case
from cosim.studies.campaign.local_code import is_file, source_files, syntax_of
from cosim.studies.campaign.written_files import only_written
from cosim.wind.files import companions
from openfast_models.copying import Copies, FileSet, copy_deck
from openfast_models.deck import Deck
from openfast_models.input_file import find_file
from turbines.errors import InputError

Kind = Literal["code", "deck", "parameters", "wind", "plain"]
_KINDS: dict[str, Kind] = {"model": "deck", "discon.parameters": "parameters", "wind.file": "wind"}


@dataclass(frozen=True)
class Reference:
    """A file that a case names, and the way to find the files that it names in turn."""

    kind: Kind
    path: Path


def references(case: Case) -> dict[str, Reference]:
    """Every file that the case names, by dotted key."""
    found = {}
    own = split_user_controller(case.controller)
    if own:
        found["controller"] = Reference("code", Path(own[0]))
        for key, text in dotted(case.settings, "settings."):
            named = isinstance(text, str | Path) and is_file(Path(text))
            if named and key.rpartition(".")[2] not in only_written(syntax_of(Path(own[0]))):
                found[key] = Reference("plain", Path(text))
    for key, _ in dotted_keys(Case):
        value: Any = reduce(getattr, key.split("."), case)
        if isinstance(value, Path):
            found[key] = Reference(_KINDS.get(key, "plain"), value)
    return found


def read_attachment(reference: Reference) -> FileSet:
    """The files as they are now."""
    path = reference.path
    try:
        content = path.read_bytes()
        if reference.kind == "code":
            return FileSet({name: p.read_bytes() for name, p in source_files(path).items()})
        if reference.kind == "wind":
            return FileSet(
                {path.name: content} | {p.name: p.read_bytes() for p in companions(path)}
            )
    except OSError as error:
        raise InputError(f"Cannot read {error.filename}: {error.strerror}.") from None
    if reference.kind == "deck":
        return FileSet(_deck_files(path))
    if reference.kind == "parameters":
        copies = Copies()
        copies.add(path)
        return FileSet(copies.files)
    return FileSet({path.name: content})


def relocated(case: Case, attachments: Mapping[str, FileSet], folder: Path) -> Case:
    """The case with these keys pointing at copies, which are written below `folder`."""
    changes = {key: str(files.write(folder / key)) for key, files in attachments.items()}
    if (own := split_user_controller(case.controller)) and "controller" in changes:
        changes["controller"] += f":{own[1]}"
    return case.updated(changes)


def _deck_files(path: Path) -> dict[str, bytes]:
    """The deck under its own name, with its controller's parameters, which give its ratings."""
    copies, control = copy_deck(path), Deck(path).control
    if parameters := find_file(control.path.parent, control.text("DLL_InFile")):
        link, name = f'"{copies.add(parameters)}"'.encode(), copies.add(control.path)
        copies.files[name] = b"".join(
            line.replace(b'"unused"', link, 1) if b"dll_infile" in line.lower() else line
            for line in copies.files[name].splitlines(keepends=True)
        )
    (_, main), *others = copies.files.items()
    return {path.name: main, **dict(others)}
