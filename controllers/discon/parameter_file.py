"""Changing numbers by name in a compiled controller's parameter file, whatever its layout."""

import re
from collections.abc import Mapping
from pathlib import Path

from turbines.errors import InputError, unknown_name
from turbines.text import decode_leniently, likely_encoding

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?"
_NUMBERS = rf"(?P<numbers>{_NUMBER}(?:[ \t,]+{_NUMBER})*)"
_LAYOUTS = (
    rf"{_NUMBERS}[ \t]*[ \t!#%;][ \t!#%;-]*(?P<name>[A-Za-z]\w*)",  # 0.5 ! Gain, as in ROSCO's
    rf"(?P<name>[A-Za-z]\w*[ \t]+\d+)[ \t]+{_NUMBERS}[ \t]*;",  # constant 7 0.5 ; as in HAWC2's
    rf"(?P<name>[A-Za-z]\w*)[ \t]*[ \t=:][ \t]*{_NUMBERS}[ \t]*(?:$|[!#%;])",  # Gain = 0.5
)
_QUOTED = re.compile(r"""(?<=["'])[^"'\n]+(?=["'])""")


class ParameterFile:
    """A name ignores case, and has an underscore for a space: ``constant_7``."""

    def __init__(self, path: Path) -> None:
        self.path, content = path, path.read_bytes()
        self._lines = decode_leniently(content, likely_encoding(content)).splitlines()
        self._places: dict[str, list[tuple[int, re.Match[str]]]] = {}
        for row, line in enumerate(self._lines):
            if found := next(filter(None, (re.match(rf"\s*{x}", line) for x in _LAYOUTS)), None):
                self._places.setdefault("_".join(found["name"].split()), []).append((row, found))

    def numbers(self, name: str) -> list[float]:
        words = re.findall(_NUMBER, self._place(name)[1]["numbers"])
        return [float(word.lower().replace("d", "e")) for word in words]

    def write(self, copy: Path, values: Mapping[str, float], factors: Mapping[str, float]) -> Path:
        """A copy with these changes, which names the files beside the original where they lie."""
        lines = [_QUOTED.sub(self._located, line) for line in self._lines]
        changed = {name: self.numbers(name) for name in (*values, *factors)}
        for name, numbers in changed.items():
            if name in values and len(numbers) > 1:
                raise InputError(
                    f"{name} in {self.path} has {len(numbers)} numbers, so it cannot take one "
                    f"value. Scale them all by discon.factors.{name}."
                )
            row, found = self._place(name)
            new = (values.get(name, one) * factors.get(name, 1.0) for one in numbers)
            before, after = lines[row][: found.start("numbers")], lines[row][found.end("numbers") :]
            separator = ", " if "," in found["numbers"] else " "
            lines[row] = before + separator.join(f"{one:.9g}" for one in new) + after
        copy.write_text("\n".join(lines) + "\n", encoding="utf-8")
        return copy

    def _place(self, name: str) -> tuple[int, re.Match[str]]:
        found = [x for key, xs in self._places.items() if key.lower() == name.lower() for x in xs]
        if not found:
            raise unknown_name(f"number of {self.path.name}", name, self._places)
        if len(found) > 1:
            rows = " and ".join(str(row + 1) for row, _ in found)
            raise InputError(f"{name} is on lines {rows} of {self.path}, so it is ambiguous.")
        return found[0]

    def _located(self, name: re.Match[str]) -> str:
        path = self.path.parent / name[0]
        return str(path) if len(name[0]) < 200 and path.is_file() else name[0]
