"""A copy of a user's deck in one flat folder, in plain names and UTF-8."""

import hashlib
import re
import unicodedata
from collections.abc import Container, Iterable, Iterator, Mapping
from functools import cached_property
from pathlib import Path

from openfast_models.deck import OPTIONAL_MODULES, UpgradedDeck
from openfast_models.files import EACH_BLADE
from openfast_models.generate import NAME
from openfast_models.input_file import (
    COMMENTS,
    TOKEN,
    InputFile,
    decode,
    find_file,
    is_number,
    read_bytes,
    split_lines,
)
from turbines.errors import InputError

# Files that a key names by their common stem: WAMIT's and SeaState's.
_FAMILIES = {
    "PotFile": ".1 .3 .hst .7 .8 .9 .10d .10s .11d .11s .12d .12s .ss .ssexctn .3sc .3fk",
    "WvKinFile": ".Elev .Vxi .Vyi .Vzi .Axi .Ayi .Azi .DynP",
}
_NEVER_INPUT = (".fst", ".bts", ".wnd", ".out", ".outb")
_ONLY_NUMBERS = re.compile(r"[-+.,\dEe\s]*")
_LIKE_A_PATH = re.compile(r"""["'./\\]""")
_WIND_FILES = "FileName_Uni FileName_BTS FileNameRoot FileName_u FileName_v FileName_w"


class FileSet:
    """The contents of some files by relative name, with the main one first."""

    def __init__(self, files: Mapping[str, bytes]) -> None:
        self.files = dict(files)

    @cached_property
    def digest(self) -> str:
        digest = hashlib.sha256()
        for content in self.files.values():
            digest.update(hashlib.sha256(content).digest())
        return digest.hexdigest()

    def write(self, folder: Path) -> Path:
        """Write the files, and return the path of the first."""
        for name, content in self.files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        return folder / next(iter(self.files))


class Copies(FileSet):
    """Some files and all that they name, under names that suit one folder.

    Those that are `changed` in memory are taken from there, and names that are `kept` stay.
    """

    def __init__(self, changed: Iterable[InputFile] = (), kept: Container[str] = ()) -> None:
        super().__init__({})
        self._kept = kept
        self._names: dict[Path, str] = {}
        self._changed = {file.path.resolve(): file.lines for file in changed}

    def add(self, path: Path, name: str | None = None) -> str:
        """Take in a file, and return the name of its copy."""
        source = path.resolve()
        if source in self._names:
            return self._names[source]
        name = name or self._free_name(path.stem, [path.suffix]) + _plain(path.suffix)
        content = b"" if source in self._changed else read_bytes(path)
        self._names[source], self.files[name] = name, content  # first, as a file may name itself
        if (text := decode(content)) is not None:
            lines = self._changed.get(source) or split_lines(text)
            text = "".join(f"{self._relinked(line, path.parent)}\n" for line in lines)
            self.files[name] = text.encode()
        return name

    def write(self, folder: Path) -> Path:
        if any((folder / name).resolve() in self._names for name in self.files):
            raise InputError(f"{folder} holds the deck's own files. Choose another folder.")
        return super().write(folder)

    def _relinked(self, line: str, folder: Path) -> str:
        """The line with each file that it names copied, and named by its copy."""
        family = next((ends.split() for key, ends in _FAMILIES.items() if key in line), None)
        for token in reversed(list(_possible_names(line))):
            name = token[0].strip("\"'").strip()
            if name in self._kept:
                continue
            copy = self._add_family(folder, name, family) if family else None
            path = Path(name) if Path(name) in self._changed else find_file(folder, name)
            if copy is None and path and path.suffix.lower() not in _NEVER_INPUT:
                copy = self.add(path)
            if copy is not None:
                quote = token[0][0] if token[0][0] in "\"'" else ""
                line = f"{line[: token.start()]}{quote}{copy}{quote}{line[token.end() :]}"
        return line

    def _add_family(self, folder: Path, stem: str, suffixes: list[str]) -> str | None:
        members = {end: path for end in suffixes if (path := find_file(folder, stem + end))}
        if not members:
            return None
        copy = self._free_name(next(iter(members.values())).stem, suffixes)
        self.files.update({copy + end: read_bytes(path) for end, path in members.items()})
        return copy

    def _free_name(self, stem: str, suffixes: list[str]) -> str:
        taken = {name.lower() for name in self.files}
        name, number = _plain(stem), 1
        while any((name + _plain(suffix)).lower() in taken for suffix in suffixes):
            number += 1
            name = f"{_plain(stem)}_{number}"
        return name


def copy_deck(path: Path, complete: bool = False) -> Copies:
    """Every file that a deck needs, as OpenFAST 5.0 reads it, but for its wind and its controller.

    A `complete` copy names those two where they lie.
    """
    deck = UpgradedDeck(path)
    _drop_unused(deck)
    outside = [(file, key) for file in deck.module("InflowWind") for key in _WIND_FILES.split()]
    outside += [(x, key) for x in deck.module("ServoDyn") for key in ("DLL_FileName", "DLL_InFile")]
    kept = set()
    for file, key in outside:
        name = file.text(key)
        place = find_file(file.path.parent, name) or file.path.parent / name.replace("\\", "/")
        used = complete and name.lower() not in ("", "unused", "none")
        file.update({key: str(place.resolve()) if used else "unused"})
        kept.add(file.text(key))
    copies = Copies(deck.opened.values(), kept)
    copies.add(path, f"{_plain(path.stem) if complete else NAME}.fst")
    return copies


def _drop_unused(deck: UpgradedDeck) -> None:
    """Unlink the files that a run does not read, and check that the others exist."""
    main = deck.main
    for switch, (key, _) in OPTIONAL_MODULES.items():
        if Path(main.text(key)) not in deck.opened:
            _keep_if(main.number(switch) != 0, main, key)
    _keep_if(main.number("CompInflow") == 1, main, "InflowFile")
    _keep_if(main.number("CompAero") != 0, main, "AeroFile")
    _keep_if(main.number("CompServo") != 0, main, "ServoFile")
    for blade in EACH_BLADE:
        _keep_if(deck.uses_beamdyn, main, f"BDBldFile({blade})")
    for aerodynamics in deck.module("AeroDyn"):
        _keep_if(aerodynamics.number("Wake_Mod") == 3, aerodynamics, "OLAFInputFileName")


def _keep_if(used: bool, file: InputFile, key: str) -> None:
    if used:
        file.file(key)
    else:
        file.update({key: "unused"})


def _possible_names(line: str) -> Iterator[re.Match[str]]:
    """The words before any comment that might name a file: the first, and any like a path."""
    if line.lstrip().startswith(COMMENTS) or _ONLY_NUMBERS.fullmatch(line):
        return
    for place, token in enumerate(TOKEN.finditer(line)):
        if token[0] == "-" or line[: token.start()].rstrip().endswith("!"):
            return
        if not is_number(token[0]) and (place == 0 or _LIKE_A_PATH.search(token[0])):
            yield token


def _plain(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return re.sub(r"[^\w.-]", "_", letters) or "_" * bool(name)
