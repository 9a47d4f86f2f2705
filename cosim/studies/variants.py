"""The controllers of a study, each with settings of its own."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

from controllers.registry import check_controller_name, controller_label, split_user_controller
from cosim.case.checking import checked_layer
from cosim.case.layers import nested
from cosim.case.schema import Case
from cosim.case.text import parse_assignment
from cosim.studies.campaign.fingerprint import AFTER_THE_RUN, has_effect
from cosim.studies.campaign.local_code import tables_of
from turbines.errors import InputError

_FIRST_SETTING = re.compile(r":(?=\s*[\w.]+\s*=)")
_QUOTED_OR_MARK = re.compile(r"""(?<![^\s=,\[{])("(?:\\.|[^"\\])*"|'[^']*')|[\[\]{},]""")
_COMMON = ("wind", "seed", "duration", "settling", "controller")
_MINIMUM_SPEED = "ratings.min_rotor_speed"


@dataclass(frozen=True)
class ControllerVariant:
    """A controller and its settings.

    Attributes
    ----------
    name
        The controller as tables call it.
    overrides
        What it changes in a case, by dotted key, `controller` included.
    shown
        Its settings as the user gave them.
    """

    name: str
    overrides: Mapping[str, Any]
    shown: Mapping[str, Any] = field(default_factory=dict)

    @property
    def label(self) -> str:
        settings = ", ".join(f"{key}={text_of(value)}" for key, value in self.shown.items())
        return f"{self.name} ({settings})" if settings else self.name

    def with_settings(
        self, settings: Mapping[str, Any], folder: Path = Path()
    ) -> "ControllerVariant":
        """With these too. Paths among them are relative to `folder`."""
        overrides = {**self.overrides, **anchored(settings, folder)}
        return ControllerVariant(self.name, overrides, {**self.shown, **settings})

    @cached_property
    def tables(self) -> tuple[str, ...]:
        return tables_of(self.overrides["controller"])

    def reads(self, key: str) -> bool:
        """Whether the key can change this controller's runs."""
        return key == "plant" or has_effect(key, self.tables)


def parse_variants(texts: Sequence[str], folder: Path = Path()) -> list[ControllerVariant]:
    """From ``NAME``, ``FILE.py:Class`` or either followed by ``:KEY=VALUE,KEY=VALUE``."""
    texts = [texts] if isinstance(texts, str) else texts
    variants = [_parse(text, folder) for text in texts]
    controllers = {(one.name, one.overrides["controller"]) for one in variants}
    namesakes = Counter(name for name, _ in controllers)
    for index, one in enumerate(variants):
        if namesakes[one.name] > 1:  # classes of one name in different files
            variants[index] = replace(one, name=_split(texts[index])[0])
    for label, times in Counter(one.label for one in variants).items():
        if times > 1:
            raise InputError(f"The controller {label} is given twice.")
    return variants


def grid_points(grid: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    """Every combination of the keys' values. An empty grid has one point."""
    return [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]


def split_commas(text: str) -> list[str]:
    """The parts between the commas that are outside quotes and brackets."""
    parts, start, depth = [], 0, 0
    for token in _QUOTED_OR_MARK.finditer(text):
        depth += (token[0] in ("[", "{")) - (token[0] in ("]", "}"))
        if token[0] == "," and depth == 0:
            parts.append(text[start : token.start()])
            start = token.end()
    return [part.strip() for part in (*parts, text[start:])]


def anchored(settings: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """The same dotted keys, checked, with their paths taken from `folder`."""
    checked = {}
    for key, value in settings.items():
        value = checked_layer(Case, nested(key, value), folder.absolute())
        for name in key.split("."):
            value = value[name]
        checked[key] = value
    return checked


def text_of(value: Any) -> str:
    """A setting as a user would type it."""
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _split(text: str) -> tuple[str, str]:
    controller, *settings = _FIRST_SETTING.split(text, maxsplit=1)
    return controller.strip(), "".join(settings)


def _parse(text: str, folder: Path) -> ControllerVariant:
    controller, rest = _split(text)
    assignments = split_commas(rest) if rest else []
    own = split_user_controller(controller)
    if any("=" not in one for one in assignments) or (":" in controller and not own):
        raise InputError(
            f"Cannot read the controller '{text}'. Its own settings follow a colon, as in "
            "health_mpc:lidar.kind=none,health.weight=2 or my.py:Class:settings.gain=3."
        )
    check_controller_name(controller)
    settings = dict(map(parse_assignment, assignments))
    if common := [key for key in settings if key.partition(".")[0] in _COMMON]:
        raise InputError(
            f"{common[0]} cannot be set for one controller, since all meet the same wind. "
            "Give it with --set."
        )
    if _MINIMUM_SPEED in settings:
        raise InputError(f"{_MINIMUM_SPEED} holds for all controllers alike. Give it with --set.")
    bare = ControllerVariant(
        controller_label(controller), anchored({"controller": controller}, folder)
    )
    of_the_run = (key for key in anchored(settings, folder) if not key.startswith(AFTER_THE_RUN))
    if idle := [key for key in of_the_run if not bare.reads(key)]:
        raise InputError(f"{idle[0]} has no effect on the controller {bare.name}.")
    return bare.with_settings(settings, folder)
