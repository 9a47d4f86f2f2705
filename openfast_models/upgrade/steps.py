"""The kinds of change between versions. Each looks at the file, and does nothing if it is done."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Protocol

from openfast_models.files import DeckFiles
from openfast_models.input_file import InputFile, leading_values


class Physics(str):
    """A whole sentence on what will be simulated otherwise. Other reports are phrases on keys."""


class Step(Protocol):
    def apply(self, file: InputFile, deck: DeckFiles) -> Iterable[str]:
        """Change the file, and say how."""


def line(key: str, value: object) -> str:
    return f"{value!s:<22} {key} - Added for OpenFAST 5.0"


def heading(title: str) -> str:
    return f"{'-' * 22} {title} ".ljust(80, "-")


@dataclass(frozen=True)
class Add:
    """Those of these keys that are missing, in this order after the key `after`.

    Where OpenFAST reads by position, enough lines ahead of the key `before` will do, whatever
    their labels.
    """

    after: str
    values: Mapping[str, object]
    before: str = ""

    def apply(self, file: InputFile, deck: DeckFiles) -> Iterator[str]:
        previous = self.after
        if self.before in file and previous in file:
            between = file.lines[file.row(previous) + 1 : file.row(self.before)]
            if sum(bool(text.strip()) for text in between) == len(self.values):
                return
        for key, value in self.values.items():
            if key not in file:
                file.insert(file.row(previous) + 1, [line(key, value)])
                yield f"adds {key} = {value}"
            previous = key


@dataclass(frozen=True)
class Section:
    """A heading with its keys, and then any `table`, before the section that `before` begins."""

    before: str
    title: str
    values: Mapping[str, object]
    table: tuple[str, ...] = ()

    def apply(self, file: InputFile, deck: DeckFiles) -> Iterator[str]:
        first = next(iter(self.values)) if self.values else self.table[0].split()[1]
        if first not in file:
            keys = [line(key, value) for key, value in self.values.items()]
            file.insert(file.heading_row(self.before), [heading(self.title), *keys, *self.table])
            yield from (f"adds {key} = {value}" for key, value in self.values.items())
            if not self.values:
                yield f"adds an unused table of {self.title.lower()}"


@dataclass(frozen=True)
class Remove:
    """These keys, and with `section` the heading above the first."""

    keys: str
    section: bool = False

    def apply(self, file: InputFile, deck: DeckFiles) -> Iterator[str]:
        present = [key for key in self.keys.split() if key in file]
        if present and self.section:
            file.remove(file.heading_row(present[0]))
        for key in present:
            value = file.text(key)
            file.remove(file.row(key))
            yield f"removes {key} = {value}"


@dataclass(frozen=True)
class Rename:
    old: str
    new: str

    def apply(self, file: InputFile, deck: DeckFiles) -> Iterator[str]:
        if self.old in file and self.new not in file:
            file.rename(self.old, self.new)
            yield f"renames {self.old} to {self.new}"


@dataclass(frozen=True)
class Columns:
    """New columns in the rows of a table that have `width` values, by default at their end."""

    table: str  # the key that counts its rows, or for a single row its second heading
    width: int
    values: Mapping[str, object]
    at: int | None = None

    def apply(self, file: InputFile, deck: DeckFiles) -> Iterator[str]:
        rows = file.table_rows(self.table)
        short = [row for row in rows if len(leading_values(file.lines[row])) == self.width]
        place = self.width if self.at is None else self.at
        if short:
            _put(file, file.previous(rows[0]), place, ["(-)"] * len(self.values))
            _put(file, file.previous(file.previous(rows[0])), place, self.values)
            listed = ", ".join(f"{name} = {value}" for name, value in self.values.items())
            yield f"adds the column{'s' * (len(self.values) > 1)} {listed}"
        for row in short:
            _put(file, row, place, map(str, self.values.values()))


@dataclass(frozen=True)
class Rule:
    """A change that depends on the values in the file. It applies where the key `old` is left."""

    old: str
    change: Callable[[InputFile, DeckFiles], Iterable[str]]

    def apply(self, file: InputFile, deck: DeckFiles) -> Iterable[str]:
        return self.change(file, deck) if self.old in file else ()


def _put(file: InputFile, row: int, place: int, new: Iterable[str]) -> None:
    words = file.lines[row].replace(",", " ").split()
    file.lines[row] = "  ".join([*words[:place], *new, *words[place:]])
