"""One OpenFAST input file, read and changed key by key. Every other line stays as it is."""

import re
from collections.abc import Iterable, Mapping
from itertools import takewhile
from math import isfinite
from pathlib import Path

import numpy as np

from turbines.arrays import Array
from turbines.errors import InputError
from turbines.text import decode_leniently, marked_encoding

Value = bool | int | float | str | list[float]

TOKEN = re.compile(r""""[^"]*"|'[^']*'|[^\s,!@"']+""")
_KEY = re.compile(r"([A-Za-z][\w()]*)(-.*)?")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([ed][-+]?\d+)?", re.IGNORECASE)
# A comma within a number, in a row that has no points and is otherwise parted by spaces.
_DECIMAL_COMMA = re.compile(r"^(?=.*\d\s+[-+]?\d)[^.]*\d,\d[^.]*$")
_FLAGS = {"t": True, "true": True, "f": False, "false": False}
COMMENTS = ("!", "#", "%", "--", "==")
_LARGEST = 200_000_000  # bytes


class MissingKey(InputError):
    """A file has no line for a key that it needs."""


class InputFile:
    """Lines of the form ``values  Key  - description``, with tables between them.

    Keys ignore case and brackets, so ``BldFile(1)`` is also ``bldfile1``.
    """

    def __init__(self, path: Path, title_lines: int = 2, lines: list[str] | None = None) -> None:
        if lines is None:
            if (text := decode(read_bytes(path))) is None:
                raise InputError(f"{path} is not a text file. Save it as UTF-8.")
            lines = split_lines(text)
        self.path, self.lines = path, lines
        self._title_lines = title_lines
        self._index()

    def __contains__(self, key: str) -> bool:
        return _plain(key) in self._places

    def text(self, key: str) -> str:
        """The first value of a key, without its quotes."""
        return self._first_word(self._place(key)[0])

    def number(self, key: str) -> float:
        row, end = self._place(key)
        text = self.text(key)
        # Fortran would read 1,5 as 1, and so run another turbine than the one meant.
        if re.fullmatch(r"\s*[-+]?\d+,\d\S*\s*", self.lines[row][:end]):
            raise self.fault(key, "has a decimal comma: use a point")
        if not is_number(text) or not isfinite(_float(text)):
            raise self.fault(key, f"must be a number, not '{text}'")
        return _float(text)

    def positive(self, key: str) -> float:
        if (value := self.number(key)) <= 0:
            raise self.fault(key, f"must be above zero, not {value:g}")
        return value

    def flag(self, key: str) -> bool:
        text = self.text(key)
        if text.lower().strip(".") not in _FLAGS:
            raise self.fault(key, f"must be True or False, not '{text}'")
        return _FLAGS[text.lower().strip(".")]

    def file(self, key: str, below: int = 0) -> Path:
        """The existing file that a key names, or that is named `below` lines further down."""
        name = self._first_word(self._content_after(self._place(key)[0] - 1, below + 1, key)[-1])
        return self._existing(key, name)

    def files(self, key: str, count: int) -> list[Path]:
        """The existing files that a key lists on its own line."""
        names = TOKEN.findall(self.lines[self.row(key)])[:count]
        return [self._existing(key, name.strip("\"'").strip()) for name in names]

    def table(self, count_key: str, columns: int) -> Array:
        """The first columns of the table whose number of rows `count_key` gives."""
        rows = self._numeric_rows(count_key)
        return np.array([self._numbers(row, columns, count_key) for row in rows]).T

    def replace_column(self, count_key: str, column: int, values: Array) -> None:
        """In the same table."""
        for row, value in zip(self._numeric_rows(count_key), values, strict=True):
            line = self.lines[row]
            old = list(TOKEN.finditer(line))[column]
            self.lines[row] = f"{line[: old.start()]}{value:.9e}{line[old.end() :]}"

    def update(self, values: Mapping[str, Value]) -> None:
        """Replace the values of existing keys."""
        for key, value in values.items():
            row, end = self._place(key)
            text = f'"{value}"' if isinstance(value, str) else str(value).strip("[]")
            self.lines[row] = f"{text:<22} {self.lines[row][end:]}"
            self._places[_plain(key)] = row, max(len(text), 22) + 1

    def row(self, key: str) -> int:
        return self._place(key)[0]

    def previous(self, row: int) -> int:
        """The nearest line above that OpenFAST does not skip as blank or as a comment."""
        above = (n for n in reversed(range(row)) if self.lines[n].lstrip()[:1] not in "!#%")
        return next(above, 0)

    def heading_row(self, key: str) -> int:
        """The heading of the section whose first key this is."""
        return self.previous(self.row(key))

    def table_rows(self, key: str) -> list[int]:
        """The rows that `key` counts, or the one row of the table whose heading names it."""
        count = int(self.number(key)) if is_number(self.text(key)) else 1
        rows = range(self.row(key) + 1, len(self.lines))
        return [row for row in rows if leading_values(self.lines[row])][: max(count, 0)]

    def insert(self, row: int, lines: Iterable[str]) -> None:
        self.lines[row:row] = lines
        self._index()

    def remove(self, row: int, end: int | None = None) -> None:
        del self.lines[row : end or row + 1]
        self._index()

    def rename(self, old: str, new: str) -> None:
        row, column = self._place(old)
        self.lines[row] = self.lines[row][:column] + new + self.lines[row][column + len(old) :]
        self._index()

    def replace(self, row: int, line: str) -> None:
        self.lines[row] = line
        self._index()

    def output_list(self) -> int | None:
        """The line after which the output channels are listed."""
        starts = [row for row, line in enumerate(self.lines) if re.match(r"(?i)\s*outlist", line)]
        for last in ("WaveKinzi", "OutSFmt"):  # SeaState's and HydroDyn's lists have only a heading
            if not starts and last in self:
                starts = [self.previous(self._content_after(self.row(last), 1, last)[0])]
        return starts[0] if starts else None

    def add_channels(self, names: Iterable[str]) -> None:
        """Put output channels at the head of the OutList, unless it has them."""
        if (start := self.output_list()) is None:
            raise InputError(f"{self.path} has no OutList.")
        present: set[str] = set()
        for line in self.lines[start + 1 :]:
            if line.strip(" \t\"'").upper().startswith("END"):
                break
            if listed := re.match(r"""\s*["']([^"']*)""", line):
                present.update(re.split(r"[\s,;]+", listed[1].lower()))
        new = [f'"{name}"' for name in names if name.lower() not in present]
        self.insert(start + 1, new)

    def save(self) -> None:
        self.path.write_text("\n".join(self.lines) + "\n", encoding="utf-8")

    def fault(self, key: str, problem: str) -> InputError:
        """The error for a key whose value cannot be used."""
        return InputError(f"{key} on line {self._place(key)[0] + 1} of {self.path} {problem}.")

    def _numeric_rows(self, count_key: str) -> list[int]:
        count, start = int(self.positive(count_key)), self._place(count_key)[0]
        for row in range(start + 1, len(self.lines)):
            words = TOKEN.findall(self.lines[row])[:2]
            if len(words) == 2 and all(map(is_number, words)) and not self._is_comment(row):
                return self._content_after(row - 1, count, count_key)
        raise self.fault(count_key, "is not followed by a table")

    def _index(self) -> None:
        self._places: dict[str, tuple[int, int]] = {}  # the key's line and column
        for row in range(self._title_lines, len(self.lines)):
            if self._is_comment(row):
                continue
            for token in list(TOKEN.finditer(self.lines[row]))[1:]:
                if token[0] == "-":
                    break
                if (key := _KEY.fullmatch(token[0])) and key[1].lower() not in _FLAGS:
                    self._places.setdefault(_plain(key[1]), (row, token.start()))
                    break

    def _place(self, key: str) -> tuple[int, int]:
        if key not in self:
            raise MissingKey(f"{self.path} has no line for {key}.")
        return self._places[_plain(key)]

    def _existing(self, key: str, name: str) -> Path:
        if (path := find_file(self.path.parent, name)) is None:
            raise self.fault(key, f"names the file '{name}', which does not exist")
        return path

    def _is_comment(self, row: int) -> bool:
        line = self.lines[row].lstrip()
        return line.startswith(COMMENTS) or not TOKEN.search(line)

    def _first_word(self, row: int) -> str:
        word: str = TOKEN.findall(self.lines[row])[0]
        return word.strip("\"'").strip()

    def _content_after(self, start: int, count: int, key: str) -> list[int]:
        rows = [row for row in range(start + 1, len(self.lines)) if not self._is_comment(row)]
        if len(rows) < count:
            raise self.fault(key, f"needs {count} lines, but the file ends after {len(rows)}")
        return rows[:count]

    def _numbers(self, row: int, columns: int, count_key: str) -> list[float]:
        if _DECIMAL_COMMA.search(self.lines[row].partition("!")[0]):
            raise InputError(f"Line {row + 1} of {self.path} has a decimal comma: use a point.")
        words = TOKEN.findall(self.lines[row])[:columns]
        if len(words) < columns or not all(is_number(w) and isfinite(_float(w)) for w in words):
            raise InputError(
                f"Line {row + 1} of {self.path} should be a row of {columns} numbers, in the table "
                f"whose length {count_key} gives, but is '{self.lines[row].strip()[:60]}'."
            )
        return [_float(word) for word in words]


def is_number(word: str) -> bool:
    return _NUMBER.fullmatch(word) is not None


def leading_values(line: str) -> list[str]:
    """The numbers and flags with which a line begins."""
    words = re.split(r"[\s,]+", line.partition("!")[0].strip())
    return list(takewhile(lambda word: is_number(word) or word.lower().strip(".") in _FLAGS, words))


def read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > _LARGEST:
            raise InputError(f"{path} is over {_LARGEST // 10**6} MB: too large for a deck's file.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error


def decode(content: bytes) -> str | None:
    """The text of a file, or None for a binary one, which a guess at UTF-16 could garble."""
    text = decode_leniently(content, marked_encoding(content))
    return None if "\0" in text else text


def split_lines(text: str) -> list[str]:
    return re.split(r"\r*\n|\r", text.replace("\xa0", " ").rstrip("\r\n\x1a"))


def find_file(folder: Path, name: str) -> Path | None:
    """The file that a deck names, allowing for the backslashes and letter case of Windows."""
    path = folder
    try:
        for part in Path(name.replace("\\", "/")).parts:
            if (path / part).exists():
                path /= part
                continue
            alike = [entry for entry in path.iterdir() if entry.name.lower() == part.lower()]
            if len(alike) != 1:
                return None
            path = alike[0]
        return path if path.is_file() else None
    except OSError:
        return None


def _plain(key: str) -> str:
    return key.lower().replace("(", "").replace(")", "")


def _float(word: str) -> float:
    return float(word.lower().replace("d", "e"))
