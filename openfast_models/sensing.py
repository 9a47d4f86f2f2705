"""Asking a deck for the output channels that a controller reads as sensors."""

import re
from collections.abc import Iterable

from openfast_models.deck import Deck
from openfast_models.input_file import InputFile
from turbines.definition import BLADES
from turbines.errors import InputError, unknown_name

# The modules whose output lists cosim extends, and what precedes their channels' own names.
_LISTS = {
    "ElastoDyn": "",
    "AeroDyn": "",
    "ServoDyn": "",
    "InflowWind": "",
    "SeaState": "",
    "HydroDyn": "",
    "BeamDyn": r"b\d",
}
# Those that can give a quantity at every node of the blades, as in AB1N005Alpha.
_NODAL_LISTS = {"AeroDyn": r"ab\dn\d{3}", "ElastoDyn": r"b\dn\d{3}", "BeamDyn": r"b\dn\d{3}_"}
_LISTED_BY_THE_USER = ("SubDyn", "MoorDyn")  # whose names follow from the deck's own members


def add_sensed_channels(deck: Deck, names: Iterable[str]) -> None:
    """Put each channel on the list of the module that has it, or refuse it by name."""
    from openfast_io.FAST_vars_out import FstOutput as catalogue

    used = {module: files for module in _LISTS if (files := deck.module(module))}
    for name in names:
        if name.lower() in map(str.lower, deck.channels) or _listed_by_the_user(deck, name):
            continue
        for module, files in used.items():
            if own := _own_name(name, _LISTS[module], catalogue[module]):
                for file in files:
                    file.add_channels([own])
                break
            prefix = _NODAL_LISTS.get(module)
            if prefix and (own := _own_name(name, prefix, catalogue[f"{module}_Nodes"])):
                for file in files:
                    _add_nodal_channel(file, own, each_blade=module == "BeamDyn")
                break
        else:
            known = [one for module in used for one in catalogue[module]]
            raise unknown_name("channel", name, [*deck.channels, *known])


def _own_name(name: str, prefix: str, catalogue: Iterable[str]) -> str | None:
    found = re.fullmatch(rf"{prefix}(\w+)", name.lower())
    return next((one for one in catalogue if found and one.lower() == found[1]), None)


def _listed_by_the_user(deck: Deck, name: str) -> bool:
    files = [file for module in _LISTED_BY_THE_USER for file in deck.module(module)]
    word = re.compile(rf"""(?i)(^|["',;\s]){re.escape(name)}($|["',;\s])""")
    return any(word.search(line) for file in files for line in file.lines)


def _add_nodal_channel(file: InputFile, name: str, each_blade: bool) -> None:
    """The optional last section of the file has these. `each_blade` has a file of its own."""
    ends = [row for row, line in enumerate(file.lines) if re.match(r"""(?i)\s*["']?END""", line)]
    if not ends:
        raise InputError(f"The OutList of {file.path} has no line END.")
    if "BldNd_BlOutNd" not in file:
        blades = [] if each_blade else [f"{BLADES} BldNd_BladesOut"]
        file.remove(ends[0] + 1, len(file.lines))
        section = ["=== Outputs at every node", *blades, '"All" BldNd_BlOutNd', "OutList", "END"]
        file.insert(len(file.lines), section)
    file.update({"BldNd_BlOutNd": "All"} | ({} if each_blade else {"BldNd_BladesOut": BLADES}))
    first = file.row("BldNd_BlOutNd") + 2
    if f'"{name}"' not in file.lines[first:]:
        file.insert(first, [f'"{name}"'])
