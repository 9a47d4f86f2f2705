"""ROSCO's parameter file, brought from any version since 2.4 to 2.10."""

import re
from collections.abc import Iterator
from pathlib import Path

from turbines.errors import InputError
from turbines.text import decode_leniently, likely_encoding

_WIND_FILTER, _FLOATING_HIGH_PASS = 0.20944, 0.0167  # rad/s, which version 2.4 had in its code


class RoscoFile:
    """Lines of the form ``values ! Key``. `upgrades` lists what was set for version 2.10."""

    def __init__(self, path: Path) -> None:
        self.path, content = path, path.read_bytes()
        self.text = re.sub(r"\r\n?", "\n", decode_leniently(content, likely_encoding(content)))
        self.upgrades = []
        for key, value in list(self._newer_keys()) if "VS_ControlMode" in self else ():
            self.set(key, f"{value:g}")
            self.upgrades.append(f"{key} = {value:g}")

    def __contains__(self, key: str) -> bool:
        return self._find(key) is not None

    def get(self, key: str) -> str:
        return self._line(key)[1].strip()

    def numbers(self, key: str) -> list[float]:
        words = self.get(key).replace(",", " ").split()
        try:
            return [float(word.lower().replace("d", "e")) for word in words]
        except ValueError:
            raise InputError(f"{key} in {self.path} is not a list of numbers.") from None

    def set(self, key: str, value: str) -> None:
        """A key that an earlier version lacks is added."""
        if key not in self:
            self.text += f"\n{value} ! {key}\n"
        line = self._line(key)
        self.text = f"{self.text[: line.start(1)]}{value:<20}{self.text[line.end(1) :]}"

    def _newer_keys(self) -> Iterator[tuple[str, float]]:
        def number(key: str) -> float:
            return self.numbers(key)[0]

        if "VS_ConstPower" not in self:  # before 2.9, one switch said both
            tracking, constant_power = divmod(number("VS_ControlMode"), 2)
            yield from (("VS_ControlMode", 1 + tracking), ("VS_ConstPower", constant_power))
        if "F_NotchType" in self and "F_NumNotchFilts" not in self and number("F_NotchType"):
            yield from (("F_NumNotchFilts", 1), ("F_NotchFreqs", number("F_NotchCornerFreq")))
            widths = self.numbers("F_NotchBetaNumDen")
            yield from zip(("F_NotchBetaNum", "F_NotchBetaDen"), widths, strict=False)
            for signal, types in (("GenSpd", (1, 3)), ("TwrTop", (2, 3))):
                notched = int(number("F_NotchType") in types)
                yield from ((f"F_{signal}Notch_N", notched), (f"F_{signal}Notch_Ind", notched))
        if "FA_HPF_CornerFreq" in self:
            yield "FA_HPFCornerFreq", number("FA_HPF_CornerFreq")
        by_power = number("VS_ControlMode") == 3 and "VS_PwrFiltF" in self
        added = {
            "TD_Mode": "FA_KI" in self and number("FA_KI") > 0,
            "F_WECornerFreq": _WIND_FILTER,
            "F_FlHighPassFreq": _FLOATING_HIGH_PASS,
            "F_VSRefSpdCornerFreq": number("VS_PwrFiltF") if by_power else _WIND_FILTER,
        }
        yield from ((key, float(value)) for key, value in added.items() if key not in self)

    def _line(self, key: str) -> re.Match[str]:
        if (line := self._find(key)) is None:
            raise InputError(f"{self.path} has no line for {key}: it is not a file for ROSCO 2.10.")
        return line

    def _find(self, key: str) -> re.Match[str] | None:
        """The line of a key, with its values as group 1."""
        pattern = rf"^([^!\n]*[^!\s])[ \t]*![ \t]*{key}\b"
        return re.search(pattern, self.text, re.MULTILINE | re.IGNORECASE)
