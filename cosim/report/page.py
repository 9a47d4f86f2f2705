"""The page that every report fills in. All strings are plain text, and are escaped."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib import resources
from math import floor, isfinite, log10
from pathlib import Path
from typing import Any, Literal

from jinja2 import Environment, StrictUndefined, Template

from cosim.version import __version__
from turbines.formats import write_text

_SCRIPTS = ("signals.js", "stack.js", "explorer.js")  # each uses those before it
# plotly.js sets up some fifty other kinds of chart as it loads, which is half of a page's time.
_OTHER_CHARTS = re.compile(r"\.register\(\[(?:[\w$]+\(\),){30,}[\w$]+\(\)\]\)")
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Tile:
    """One headline figure."""

    label: str
    value: str
    unit: str = ""
    detail: str = ""


@dataclass(frozen=True)
class Notice:
    """What the reader must know before trusting any figure."""

    title: str
    text: str
    level: Literal["failure", "warning", "info"] = "warning"


@dataclass(frozen=True)
class Table:
    """Rows of text. The columns from index `numbers_from` are aligned right."""

    rows: Sequence[Sequence[str]]
    header: Sequence[str] = ()
    caption: str = ""
    numbers_from: int | None = None


@dataclass(frozen=True)
class Chart:
    """A figure, as `figures.chart` makes it. Its `svg` alone is not escaped."""

    svg: str
    caption: str


@dataclass(frozen=True)
class Explorer:
    """Time series and spectra that the reader explores, as `explorer.explorer` makes them."""

    data: Mapping[str, Any]
    series_caption: str
    spectra_caption: str


@dataclass(frozen=True)
class Section:
    """Paragraphs, tables and charts under a heading. A `folded` one opens on a click."""

    title: str
    blocks: Sequence[str | Table | Chart | Explorer]
    folded: bool = False


@dataclass(frozen=True)
class Page:
    """A report. Its `lead` is the conclusion, and its `tags` say what ran."""

    title: str
    lead: str  # a line break starts a new paragraph
    tags: Sequence[str] = ()
    notices: Sequence[Notice] = ()
    tiles: Sequence[Tile] = ()
    sections: Sequence[Section] = ()
    notes: Sequence[str] = ()


def write_page(page: Page, path: Path) -> Path:
    """Write `page` as one HTML file that loads nothing else."""
    blocks = (block for section in page.sections for block in section.blocks)
    scripts = _scripts() if any(isinstance(block, Explorer) for block in blocks) else []
    return write_text(path, _template().render(page=page, scripts=scripts, version=__version__))


def number(value: float | None, digits: int = 4) -> str:
    """`value` to at least `digits` significant digits, or a dash if there is none."""
    if value is None or not isfinite(value):
        return "–"
    if value == 0:
        return "0"
    exponent = floor(log10(abs(float(f"{value:.{digits - 1}e}"))))
    if -4 < exponent < 7:
        text = f"{value:,.{max(0, digits - 1 - exponent)}f}"
    else:
        mantissa = f"{value:.{digits - 1}e}".partition("e")[0]
        text = f"{mantissa}×{power_of_ten(exponent)}"
    return text.replace("-", "−")


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_SUPERSCRIPTS)


def _scripts() -> list[str]:
    """plotly.js from its Python package, for line charts alone, and then the explorer's own."""
    plotly = (resources.files("plotly") / "package_data" / "plotly.min.js").read_text("utf-8")
    scripts = [_OTHER_CHARTS.sub(".register([])", plotly)]
    scripts += [Path(__file__).with_name(name).read_text("utf-8") for name in _SCRIPTS]
    return [script.replace("</script", r"<\/script") for script in scripts]


@cache
def _template() -> Template:
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.tests["chart"] = lambda block: isinstance(block, Chart)
    environment.tests["explorer"] = lambda block: isinstance(block, Explorer)
    return environment.from_string(Path(__file__).with_name("page.html").read_text("utf-8"))
