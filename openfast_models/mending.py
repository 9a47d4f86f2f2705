"""Slips in a deck that do not touch its physics, but would stop OpenFAST or cosim."""

import re
from collections.abc import Iterator
from functools import cache
from itertools import takewhile

from openfast_io.FAST_vars_out import FstOutput

from openfast_models.files import DeckFiles
from openfast_models.input_file import InputFile

_STRICT = ("ElastoDyn", "InflowWind", "AeroDyn", "ServoDyn")  # which stop at an unknown channel
_NEWER = re.compile(
    r"(?i)BldP(Acc|Rate)\d|BlPitchM\d|BlPRateC\d|Nc[FM][dxyz][xyzi]|^TF"
)  # than openfast-io
_NO_VALUE = re.compile(r"\s*(\w*File(\(\d\))?)\s+-\s")
_TOUCHING = re.compile(
    r"""(\s*(?:"[^"]*"|'[^']*'|[^\s!#%=-]\S*|-[\d.]\S*)\s+([A-Za-z][\w()]*))-\s"""
)
_LISTED = re.compile(r"""\s*(["'])(.*?)\1|\s*([^\s!#%"']+)""")


def mend(deck: DeckFiles) -> list[str]:
    """Change its files in memory, and say how."""
    changes = {deck.main: [*_fill_blank_names(deck.main)]}
    for module in ("OpenFAST", *_STRICT, "SeaState", "HydroDyn", "SubDyn"):
        for file in deck.module(module):
            changes.setdefault(file, []).extend([*_part_labels(file), *_mend_outputs(file, module)])
    return [
        f"The copy of {file.path.name} {'; '.join(done)}." for file, done in changes.items() if done
    ]


def _fill_blank_names(main: InputFile) -> Iterator[str]:
    for row, line in enumerate(main.lines):
        if row > 1 and (blank := _NO_VALUE.match(line)):
            main.replace(row, f'"unused" {line.strip()}')
            yield f"names no file for {blank[1]}, which was blank"


def _part_labels(file: InputFile) -> Iterator[str]:
    for row, line in enumerate(file.lines):
        if row > 1 and (label := _TOUCHING.match(line)):
            file.replace(row, f"{label[1]} {line[label.end(1) :]}")
            yield f"parts {label[2]} from the dash after it"


def _mend_outputs(file: InputFile, module: str) -> Iterator[str]:
    if module == "OpenFAST" or (start := file.output_list()) is None:
        return
    rows = range(start + 1, len(file.lines))
    listed = [
        *takewhile(lambda row: not re.match(r"""(?i)[\s"']*(end|--|==)""", file.lines[row]), rows)
    ]
    end = start + 1 + len(listed)
    if not re.match(r"""(?i)[\s"']*(end|--)""", "".join(file.lines[end : end + 1])):
        file.insert(end, ["END"])
        yield "ends its list of outputs with END"
    dropped: list[str] = []
    for row in reversed(listed):
        found = _LISTED.match(file.lines[row])
        names = re.split(r"[\s,;]+", (found[2] or found[3] or "").strip()) if found else []
        if lacking := [name for name in names if name and _lacks(module, name)]:
            kept = ", ".join(name for name in names if name not in lacking)
            file.replace(row, f'"{kept}"') if kept else file.remove(row)
            dropped[:0] = lacking
    if dropped:
        yield f"leaves out the outputs {', '.join(dropped)}, which {module} does not have"


def _lacks(module: str, name: str) -> bool:
    """A sign or an m may stand before a name, to turn its own."""
    spellings = {name.lower(), re.sub(r"^[-_m]", "", name.lower())}
    return module in _STRICT and not (spellings & _channels(module) or _NEWER.search(name))


@cache
def _channels(module: str) -> frozenset[str]:
    return frozenset(map(str.lower, FstOutput[module]))
