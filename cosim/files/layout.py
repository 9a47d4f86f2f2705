"""Finds the separator, the names, the units and the first row of data in lines of text."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import zip_longest
from typing import Literal

from cosim.files.cells import is_placeholder, readings
from cosim.files.columns import is_time_name, split_unit
from cosim.files.dates import is_date
from cosim.files.units import spelling

Kind = Literal["number", "date", "text", "empty"]

BLANKS = " "  # the separator that stands for any run of white space
MAX_HEADER_LINES = 1000

_SEPARATORS = ("\t", ";", "|", ",", BLANKS)  # a tie goes to the first
_SAMPLE_ROWS, _SAMPLE_COLUMNS = 20, 40
_VALUED = frozenset({"number", "date"})
_WORD = re.compile(r'"[^"]*"|\([^()]*\)(?!\S)|\[[^\[\]]*\]|\S+')
_BRACKETED = re.compile(r"\((.*)\)|\[(.*)\]")
_SYMBOL = (
    r"(?:[kMGmµμ]?(?:Nm|Pa|Wh|Hz|[NWsmgVAJ])|sec|seconds|min|h|deg|rad|rpm|°C?|%|-|INVALID)"
    r"(?:\^?-?\d|[²³])?"
)
_UNIT = re.compile(rf"{_SYMBOL}(?:[-·*./ ]{_SYMBOL})*")


@dataclass(frozen=True)
class Layout:
    """How a file's table is laid out. `start` is the index of its first line of data."""

    separator: str
    start: int
    names: tuple[str, ...]
    units: tuple[str, ...]
    kinds: tuple[Kind, ...]
    header: tuple[str, ...]  # the lines of names and units, as written

    @property
    def key(self) -> int:
        """The column that tells a row of data from a line of prose."""
        return next(index for index, kind in enumerate(self.kinds) if kind in _VALUED)


def without_logger_lines(lines: list[str]) -> list[str]:
    """Campbell's TOA5 header as one row of names with units. The rows keep their line numbers."""
    if len(lines) < 4 or not lines[0].lstrip('"').startswith("TOA5"):
        return lines
    separator = lines[0].lstrip('"').removeprefix("TOA5").lstrip('"')[:1] or ","
    names, units = (split(line, separator) for line in lines[1:3])
    labels = (f'"{name} [{unit}]"' for name, unit in zip_longest(names, units, fillvalue=""))
    return ["", "", "", separator.join(labels), *lines[4:]]


def find_layout(lines: Sequence[str]) -> Layout | None:
    """The reading of `lines` in which most cells are values under a row of names."""
    found = (layout for separator in _SEPARATORS for layout in _candidates(lines, separator))
    return max(found, key=_merit, default=None)


def find_nameless_layout(
    lines: Sequence[str], least: int = 2, decimal: str | None = None
) -> Layout | None:
    """The reading of `lines` as the `least` or more columns of values, with no names above them.

    A first row of 0, 1, 2, 3 and so on is what pandas writes in place of names.
    """
    top = lines[: MAX_HEADER_LINES + _SAMPLE_ROWS]
    places = [index for index, line in enumerate(top) if not is_filler(line)]
    for position, start in enumerate(places[:MAX_HEADER_LINES]):
        for separator in sorted(_SEPARATORS, key=lambda one: len(split(lines[start], one)) < 2):
            cells = split(lines[start], separator)
            if (
                len(cells) < least
                or separator == decimal
                or any(kind_of(cell) not in _VALUED for cell in cells)
            ):
                continue
            if cells == list(map(str, range(len(cells)))) and len(cells) > 3:
                return find_nameless_layout(
                    ["" if i <= start else x for i, x in enumerate(top)], least, decimal
                )
            rows = [split(lines[index], separator) for index in places[position:][:_SAMPLE_ROWS]]
            kinds = tuple(_column_kind(rows, index) for index in range(len(cells)))
            blank = ("",) * len(cells)
            names = tuple(f"column {index + 1}" for index in range(len(cells)))
            layout = Layout(separator, start, names, blank, kinds, ())
            if set(kinds) & _VALUED and _fits(layout, rows):
                return layout
    return None


def split(line: str, separator: str) -> list[str]:
    """The cells of a line, unquoted and trimmed, without the empty ones at its end."""
    if '"' not in line:
        cells = line.split(None if separator == BLANKS else separator)
    elif separator == BLANKS:
        cells = [word.strip('"') for word in _WORD.findall(line)]
    else:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def field_count(line: str, separator: str) -> int:
    """How many fields a line has, the empty ones at its end included."""
    if separator == BLANKS:
        return len(split(line, separator))
    return re.sub(r'"[^"]*"', "", line).count(separator) + 1


def is_filler(line: str) -> bool:
    """Whether a line is blank, or holds only separators or a rule."""
    return not line.strip(' \t\xa0,;|"') or bool(re.fullmatch(r"[\s|+]*[-=]{3}[-=\s|+:]*", line))


@lru_cache(maxsize=4096)
def kind_of(cell: str) -> Kind:
    if not cell:
        return "empty"
    if readings(cell) or is_placeholder(cell):
        return "number"
    return "date" if is_date(cell) else "text"


def _candidates(lines: Sequence[str], separator: str) -> Iterator[Layout]:
    """Every run of data that has names above it, from the top."""
    top = lines[: MAX_HEADER_LINES + _SAMPLE_ROWS]
    places = [index for index, line in enumerate(top) if not is_filler(line)]
    for position, start in enumerate(places[1:], 1):
        cells = split(lines[start], separator)[:_SAMPLE_COLUMNS]
        if not any(kind_of(cell) in _VALUED for cell in cells):
            continue
        header = _header(
            [lines[index] for index in places[max(position - 2, 0) : position]], separator
        )
        if header is None:
            continue
        names, units, written = header
        sample = [lines[index] for index in places[position : position + _SAMPLE_ROWS]]
        rows = [split(line, separator) for line in sample]
        kinds = tuple(_column_kind(rows, index) for index in range(len(names)))
        layout = Layout(separator, start, names, units, kinds, written)
        fields = max(field_count(line, separator) for line in sample)
        if fields >= len(names) and set(kinds) & _VALUED and _fits(layout, rows):
            yield layout
            if layout.key == 0 or _has_time(layout):
                return  # anything else may be a logger's list of settings, with the table below


def _has_time(layout: Layout) -> bool:
    return layout.kinds[0] == "date" or any(map(is_time_name, layout.names))


def _merit(layout: Layout) -> tuple[bool, float, int]:
    valued = sum(kind in _VALUED for kind in layout.kinds)
    return _has_time(layout), valued / sum(kind != "empty" for kind in layout.kinds), valued


def _fits(layout: Layout, rows: Sequence[Sequence[str]]) -> bool:
    key, width = layout.key, len(layout.names)

    def fits(row: Sequence[str]) -> bool:
        """An empty cell among values is a gap, which is then reported."""
        gap = not row[key] and any(kind_of(cell) in _VALUED for cell in row)
        return kind_of(row[key]) == layout.kinds[key] or gap

    fitting = [key < len(row) <= width and fits(row) for row in rows]
    # Under unmistakable names, a first row with a bad time is still data, and is reported.
    sure = is_time_name(layout.names[key]) and _is_text(layout.names) and len(rows[0]) == width
    return (fitting[0] or sure) and 2 * sum(fitting) >= len(rows)


def _column_kind(rows: Sequence[Sequence[str]], index: int) -> Kind:
    kinds = [kind_of(row[index]) for row in rows if index < len(row) and row[index]]
    choices: tuple[Kind, ...] = ("number", "date", "text")
    return max(choices, key=kinds.count) if kinds else "empty"


def _header(
    above: Sequence[str], separator: str
) -> tuple[tuple[str, ...], tuple[str, ...], tuple[str, ...]] | None:
    """The names and units in the last of these lines, and the lines that hold them."""
    rows = [_labels(line, separator) for line in above]
    labels, units, written = rows[-1], [], above[-1:]
    if len(rows) > 1 and _are_units(rows[-1], rows[-2]):
        labels, units, written = rows[-2], rows[-1], above[-2:]
    first = next((label for label in labels if label), "")
    if kind_of(first) != "text" or (separator == BLANKS and not _is_text(labels)):
        return None
    pairs = [split_unit(label) for label in labels]
    names = [name for name, _ in pairs]
    # Where only the units tell two columns apart, they stay in the names.
    if len(set(names)) < len(set(labels)):
        names = [
            label if names.count(name) > 1 else name
            for label, name in zip(labels, names, strict=True)
        ]
    stated = [_unbracketed(unit) for unit in units] + [""] * len(labels)
    merged = tuple(
        _one_unit(beside, below) for below, (_, beside) in zip(stated, pairs, strict=False)
    )
    return tuple(names), merged, tuple(written)


def _one_unit(beside: str, below: str) -> str:
    """Two that disagree make a unit that nothing can be converted from."""
    differ = spelling(beside) and spelling(below) and spelling(beside) != spelling(below)
    return f"{beside} or {below}" if differ else below if spelling(below) else beside or below


def _labels(line: str, separator: str) -> list[str]:
    line = re.sub(r"^ *(?:[#!]+|%(?= *\w)) *(?![,;|\t])", "", line)  # a header as a comment
    if separator != BLANKS:
        return split(line, separator)
    words = [word.strip('"') for word in _WORD.findall(line)]
    if not words or _BRACKETED.fullmatch(words[0]):
        return words
    labels: list[str] = []
    for word in words:
        if _BRACKETED.fullmatch(word):
            labels[-1] += f" {word}"
        else:
            labels.append(word)
    return labels


def _are_units(row: Sequence[str], names: Sequence[str]) -> bool:
    filled = [cell for cell in row if cell]
    if not filled or len(row) > len(names) or any(is_time_name(split_unit(c)[0]) for c in filled):
        return False
    if not _is_text([cell for cell in filled if cell != "1"]):
        return False
    if len(names) == len(row) and is_time_name(names[0]):
        return True
    known = sum(bool(_BRACKETED.fullmatch(cell) or _UNIT.fullmatch(cell)) for cell in filled)
    return 2 * known >= len(filled)


def _is_text(cells: Sequence[str]) -> bool:
    return all(kind_of(cell) == "text" for cell in cells)


def _unbracketed(unit: str) -> str:
    return unit[1:-1].strip() if _BRACKETED.fullmatch(unit) else unit
