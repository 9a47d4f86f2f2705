"""Tables as text: OpenFAST's .out, and CSV as people and spreadsheets save it."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from math import nan
from pathlib import Path

import numpy as np

from cosim.files.cells import (
    Decimal,
    decimal_shown,
    is_ambiguous,
    is_placeholder,
    parse_number,
    readings,
)
from cosim.files.columns import Column, is_date_name, is_time_name
from cosim.files.dates import DateOrder, UnreadableDates, parse_dates
from cosim.files.layout import (
    BLANKS,
    MAX_HEADER_LINES,
    Layout,
    field_count,
    find_layout,
    find_nameless_layout,
    is_filler,
    kind_of,
    split,
    without_logger_lines,
)
from cosim.files.table import check_size
from turbines.arrays import Array
from turbines.errors import InputError
from turbines.text import decode_leniently, likely_encoding

_BLOCK_CELLS = 200_000
_SAMPLE_CELLS = 10_000
_COMMENT = re.compile(r"\s*(?:!|%|//|#(?!N/A|[A-Z/0#]+(?:[!?,;|\t]|$)))")  # but #REF! is a cell
_END_COMMENT = re.compile(r"^(\s*[-+.\d][^!%#]*)(?:[!%]|#(?!N/A|[A-Z/0]+[!?])).*")
_MANY_ROWS = 20  # which show how numbers are written, and of which one may go
_MAX_CELL_LINES = 10
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t])"(?:[^"]|"")*$')
_CLOSING_QUOTE = re.compile(r'(?:[^"]|"")*"(?:[,;\t]|$)')
_WITH_EXPONENT = re.compile(r".*\d[Ee]?[+-]\d\d\d?")


def columns_in(
    lines: list[str],
    path: Path,
    decimal: Decimal | None,
    date_order: DateOrder | None,
    names_optional: bool,
    least_columns: int = 2,
) -> tuple[list[Column], list[str]]:
    """The table in these lines, whatever stands above and below it, and notes on reading it."""
    try:
        lines = without_logger_lines(lines)
        layout = find_layout(lines)
        nameless = find_nameless_layout(lines, least_columns, decimal) if names_optional else None
        if nameless and (layout is None or len(layout.names) < len(nameless.names)):
            layout = nameless
        if layout is None:
            raise InputError(
                f"{path}: found no row of column names with rows of numbers under it in the "
                f"first {MAX_HEADER_LINES:,} lines. Each row needs one field per name, split by "
                "tabs, semicolons, commas or spaces."
                + " Without names and times, give --sample-rate."
                * (not names_optional)
            )
        _check_beginning(path, lines, layout)
        places, notes = _data_lines(lines, layout)
        check_size(path, len(places), len(layout.names))
        notes += _without_cut_line(path, lines, places, layout)
        body = _Body(path, lines, places, layout, decimal)
        return list(body.columns(date_order)), notes + body.notes
    except csv.Error as error:
        raise InputError(f"{path} cannot be read as a table: {error}.") from error


def column_of_cells(name: str, unit: str, cells: list[str], order: DateOrder | None) -> Column:
    """A column that a file of typed values holds as text."""
    if kind_of(next((cell for cell in cells if cell), "")) != "date":
        mark = decimal_shown(cells[:_SAMPLE_CELLS]) or "."
        return Column(name, unit, np.array([parse_number(cell, mark) for cell in cells]))
    try:
        values, origin, unit = parse_dates(cells, order, f"{name} {unit}")
    except UnreadableDates as error:
        return Column(name, "s", np.full(len(cells), nan), f"{error} in data row {error.row + 1}")
    return Column(name, unit, values, origin=origin)


def read_lines(path: Path, is_heading: Callable[[str], bool] | None) -> list[str]:
    """With `is_heading`, all other comments are left out, also at the ends of rows."""
    raw = path.read_bytes()
    text = decode_leniently(raw, likely_encoding(raw))
    del raw
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{path} is neither text nor a binary table that cosim knows.")
    lines = text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").split("\n")
    if '"' in text:
        _join_quoted(lines)
    if is_heading is None:
        return lines
    return [
        "" if _COMMENT.match(line) and not is_heading(line) else _END_COMMENT.sub(r"\1", line)
        for line in lines
    ]


def _join_quoted(lines: list[str]) -> None:
    """Put a quoted cell with line breaks on one line. Blanks keep the later lines' numbers."""
    for index, line in enumerate(lines):
        if line.count('"') % 2 == 0 or not _OPEN_QUOTE.search(line):
            continue
        for last in range(index + 1, min(index + _MAX_CELL_LINES, len(lines))):
            if _CLOSING_QUOTE.match(lines[last]):
                joined = " ".join(lines[index : last + 1])
                lines[index : last + 1] = [""] * (last - index) + [joined]
                break


def _check_beginning(path: Path, lines: Sequence[str], layout: Layout) -> None:
    """A damaged first row would pass for a title, or for the names."""
    named = layout.header and (len(layout.names) < 5 or is_time_name(layout.names[0]))
    for index in range(max(layout.start - 1, 0), 0 if named else layout.start):
        cells = split(lines[index], layout.separator)
        words = [cell for cell in cells if not readings(cell)]
        mostly_numbers = len(cells) - len(words) > max(len(layout.names) - 3, len(words))
        if words and mostly_numbers and not _COMMENT.match(lines[index]):
            raise InputError(
                f"{path}: line {index + 1} looks like a row of data, but does not fit the rows "
                f"below it: {lines[index].strip()[:80]!r}"
            )


def _data_lines(lines: Sequence[str], layout: Layout) -> tuple[list[int], list[str]]:
    """The indices of the lines of data, and a note on any that close the file."""
    commented = not _COMMENT.match(lines[layout.start])  # or else labels begin that way

    def is_row(line: str) -> bool:
        cells = split(line, layout.separator)
        return len(cells) == len(layout.names) and not _is_prose(cells, layout)

    def is_comment(line: str) -> bool:
        """A label such as #2 is none."""
        label = layout.key and re.match(r"\s*#\d", line) and is_row(line)
        return bool(_COMMENT.match(line) and not label)

    places = [
        index
        for index in range(layout.start, len(lines))
        if (line := lines[index]).lstrip()[:1].isdigit()
        or not (is_filler(line) or line in layout.header or (commented and is_comment(line)))
    ]
    notes = [
        f"Line {index + 1} was taken for a comment: {line[:80]!r}"
        for index, line in enumerate(lines[layout.start :] if layout.key else (), layout.start)
        if commented and is_comment(line) and is_row(line)
    ]
    while len(places) > 1 and _is_prose(split(lines[places[-1]], layout.separator), layout):
        index = places.pop()
        notes.insert(0, f"Line {index + 1} is not data and was left out: {lines[index][:80]!r}")
    return places, notes if len(notes) <= 3 else [f"{notes[0]}, and all lines after it."]


def _is_prose(cells: Sequence[str], layout: Layout) -> bool:
    """Whether this is a closing line or a row of totals, and not a row with a bad first cell."""
    key = cells[layout.key] if layout.key < len(cells) else ""
    return kind_of(key) != layout.kinds[layout.key] and not re.match(r"[+-]?[\d.]", key)


def _without_cut_line(
    path: Path, lines: Sequence[str], places: list[int], layout: Layout
) -> list[str]:
    """A file that was cut short can end in half a row or half a number. A short one is refused."""
    if len(places) < 2:
        return []
    before, last = (split(lines[index], layout.separator) for index in places[-2:])
    written = field_count(lines[places[-1]], layout.separator)
    cut = written < len(before) and "number" in layout.kinds[written : len(before)]
    if places[-1] == len(lines) - 1 and len(last) == len(before):
        earlier = [split(lines[at], layout.separator)[-1] for at in places[-1 - _MANY_ROWS : -1]]
        cut = _breaks_off(last[-1], earlier)
    if cut and len(places) > _MANY_ROWS:
        index = places.pop()
        return [f"Line {index + 1} breaks off and was left out: {lines[index].strip()[-80:]!r}"]
    if cut:
        raise InputError(
            f"{path} is truncated: it holds {len(places) - 1:,} whole rows, the last at "
            f"{layout.names[layout.key]} = {before[min(layout.key, len(before) - 1)]}, and then "
            f"line {places[-1] + 1} breaks off. Delete that line to use the rest."
        )
    return []


def _breaks_off(cell: str, earlier: Sequence[str]) -> bool:
    """Whether a number lacks the end that all those above it have: an exponent, or decimals."""
    if all(map(_WITH_EXPONENT.fullmatch, earlier[-5:])):
        return not _WITH_EXPONENT.fullmatch(cell)
    last, *others = (len(re.sub(r"^[-+]?\d*", "", one)) for one in (cell, *earlier))
    fewest = min(others) if len(set(others)) == 1 else min(*others, 2)
    return len(earlier) >= _MANY_ROWS and all(map(readings, earlier)) and last < fewest


class _Body:
    """The rows of data, turned into columns."""

    def __init__(
        self,
        path: Path,
        lines: Sequence[str],
        places: Sequence[int],
        layout: Layout,
        decimal: Decimal | None,
    ) -> None:
        self._path, self._lines, self._places, self._layout = path, lines, places, layout
        self._width = len(layout.names)
        self._problems: dict[int, str] = {}
        self._unreadable: dict[int, str] = {}  # the first problem that is more than a gap
        self._percents: list[int] = []
        first = self._cells(places[0]) if places else [""] * self._width
        self._percents = [
            i for i, cell in enumerate(first) if cell.endswith("%") and readings(cell[:-1])
        ]
        self._dates: dict[int, list[str]] = {
            index: []
            for index, (name, kind) in enumerate(zip(layout.names, layout.kinds, strict=False))
            # As a number, a date of the year 2000 would lose too many zeros to be known as one.
            if kind == "date" or (is_date_name(name) and re.fullmatch(r"00\d{4}", first[index]))
        }
        self.notes: list[str] = []
        self._decimals = [decimal] * self._width if decimal else self._find_decimals()

    def columns(self, date_order: DateOrder | None) -> Iterator[Column]:
        values = np.empty((self._width, len(self._places)))
        step = max(1, _BLOCK_CELLS // self._width)
        for first in range(0, len(self._places), step):
            places = self._places[first : first + step]
            block = self._plain_block(places)
            values[:, first : first + step] = self._block(places) if block is None else block
        for index, (name, unit) in enumerate(
            zip(self._layout.names, self._layout.units, strict=True)
        ):
            origin, unit = None, "%" if index in self._percents else unit
            if index in self._dates:
                try:
                    stamps = parse_dates(self._dates[index], date_order, f"{name} {unit}")
                    values[index], origin, unit = stamps
                except UnreadableDates as error:
                    self._unreadable[index] = f"{error} on line {self._places[error.row] + 1}"
                    unit = "s"
            problem = self._unreadable.get(index) or self._problems.get(index, "")
            gaps = bool(problem) and index not in self._unreadable
            yield Column(name or f"column {index + 1}", unit, values[index], problem, origin, gaps)

    def _find_decimals(self) -> list[Decimal | None]:
        """Each column's decimal mark: the one it shows, or else the one that the file shows."""
        step = max(1, len(self._places) * self._width // _SAMPLE_CELLS)
        columns = list(zip(*(self._cells(place) for place in self._places[::step]), strict=True))
        shown = [decimal_shown(column) for column in columns]
        marks = {mark for mark in shown if mark}
        common = marks.pop() if len(marks) == 1 else None
        for name, mark, column in zip(self._layout.names, shown, columns, strict=True):
            grouped = [c for c in column if common and common not in c and is_ambiguous(c)]
            if grouped and not mark:
                value = parse_number(grouped[0], common or ".")
                self.notes.append(
                    f"In '{name}', {grouped[0]} was read as {value:.10g}, since other columns "
                    f"have '{common}' as their decimal mark. --decimal changes that."
                )
        return [mark or common for mark in shown]

    def _plain_block(self, places: Sequence[int]) -> Array | None:
        """The fast way, for rows of nothing but ordinary numbers."""
        separator = self._layout.separator
        if self._dates or not all(map(self._is_point, self._decimals)):
            return None
        try:
            block = np.loadtxt(
                [self._lines[place] for place in places],
                delimiter=None if separator == BLANKS else separator,
                comments=None,
                ndmin=2,
            )
        except ValueError:
            return None
        return block.T if block.shape == (len(places), self._width) else None

    def _is_point(self, mark: Decimal | None) -> bool:
        """Without evidence a point is decimal, except where semicolons hint at another locale."""
        return mark == "." or (mark is None and self._layout.separator != ";")

    def _block(self, places: Sequence[int]) -> Array:
        block = np.full((self._width, len(places)), nan)
        for index, cells in enumerate(zip(*map(self._cells, places), strict=True)):
            if index in self._dates:
                self._dates[index].extend(cells)
                continue
            block[index] = self._numbers(cells, self._decimals[index])
            bad = np.flatnonzero(np.isnan(block[index]))
            if len(bad) and index not in self._problems:
                self._problems[index] = _complaint(cells[bad[0]], places[bad[0]] + 1)
            if index not in self._unreadable:
                for row in bad.tolist():
                    if cells[row].strip("-–") and not is_placeholder(cells[row]):
                        self._unreadable[index] = _complaint(cells[row], places[row] + 1)
                        break
        return block

    def _numbers(self, cells: Sequence[str], mark: Decimal | None) -> list[float]:
        try:
            if self._is_point(mark):
                return [float(cell) for cell in cells]
            if mark == "," and "." not in "".join(cells):
                return [float(cell.replace(",", ".")) for cell in cells]
        except ValueError:
            pass
        if mark:
            return [parse_number(cell, mark) for cell in cells]
        return [self._unmarked(cell) for cell in cells]

    def _unmarked(self, cell: str) -> float:
        if is_ambiguous(cell) and ("," in cell or not self._is_point(None)):
            return nan
        return parse_number(cell, decimal_shown([cell]) or ".")

    def _cells(self, place: int) -> list[str]:
        layout, line = self._layout, self._lines[place]
        cells = split(line, layout.separator)
        missing = (
            layout.kinds[field_count(line, layout.separator) :] if len(cells) < self._width else ()
        )
        if len(cells) > self._width or "number" in missing:
            raise InputError(
                f"{self._path}: line {place + 1} has {len(cells)} fields for {self._width} "
                f"column names: {line.strip()[:80]!r}"
            )
        cells += [""] * (self._width - len(cells))
        for index in (index for index in self._percents if cells[index]):
            cell = cells[index]
            cells[index] = cell[:-1].strip() if cell.endswith("%") else f"{cell} without %"
        return cells


def _complaint(cell: str, line: int) -> str:
    if not cell:
        return f"has an empty cell on line {line}"
    if set(cell) == {"*"}:
        return f"has asterisks on line {line}: the number was too wide for its field"
    if is_ambiguous(cell):
        return (
            f"has '{cell}' on line {line}, where the mark could be decimal or for thousands. "
            "Give --decimal point or --decimal comma"
        )
    return f"has '{cell[:40]}' in place of a number on line {line}"
