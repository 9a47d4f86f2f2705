"""The results of HAWC2 and Bladed, through weio. Each is a header file beside a data file."""

import re
from collections import Counter
from pathlib import Path

import numpy as np

from cosim.files.columns import Column, split_unit
from cosim.files.libraries import library_reading
from cosim.files.table import Table, make_table
from turbines.errors import InputError

BLADED_SUFFIX = re.compile(r"\.[%$](\d\d+|pj)", re.IGNORECASE)


def is_hawc2(path: Path) -> bool:
    suffix = path.suffix.lower()
    return suffix == ".sel" or (suffix == ".dat" and path.with_suffix(".sel").is_file())


def read_hawc2(path: Path) -> Table:
    """Text or binary. A name begins with its body and node, as in ``towerN1Mxb``."""
    with library_reading(path, "a HAWC2 result", "weio"):
        from weio.hawc2_dat_file import HAWC2DatFile

        frame = HAWC2DatFile(str(path.with_suffix(".sel"))).toDataFrame()
    labels = [split_unit(label) for label in frame.columns]
    repeats = Counter(name for name, _ in labels)
    columns = (
        Column(name if repeats[name] == 1 else f"{name} {number}", unit, values)
        for number, ((name, unit), values) in enumerate(zip(labels, frame.values.T, strict=True), 1)
    )
    return make_table(path, columns)


def read_bladed(path: Path) -> Table:
    """One group of outputs, or from a ``.$PJ`` file all groups that share the first one's time."""
    headers = [path.with_suffix(path.suffix.replace("$", "%"))]
    if path.suffix.lower() == ".$pj":
        beside = (one for one in path.parent.iterdir() if one.stem == path.stem)
        headers = sorted(one for one in beside if re.fullmatch(r"\.%\d+", one.suffix))
    groups = {header: columns for header in headers if (columns := _bladed_group(header))}
    if not groups:
        raise InputError(f"{path} is of Bladed, but has no time series beside it.")
    time = max((columns[0] for columns in groups.values()), key=lambda one: len(one.values))
    alike = {
        k: found for k, found in groups.items() if np.array_equal(found[0].values, time.values)
    }
    others = ", ".join(header.name for header in headers if header not in alike)
    notes = [f"Outputs with other times were left out: {others}."] if others else []
    return make_table(path, (one for columns in alike.values() for one in columns), notes)


def _bladed_group(header: Path) -> list[Column]:
    with library_reading(header, "a Bladed result", "weio"):
        from weio.bladed_out_file import read_bladed_output

        text = header.read_text("latin-1")
        if not re.search(r"^AXISLAB\s+'?time", text, re.IGNORECASE | re.MULTILINE):
            return []
        values, about = read_bladed_output(str(header))
        values = np.asarray(values, np.float64).reshape(about["nMajor"], len(about["ChannelName"]))
        time = about.get("MIN", 0.0) + about["STEP"] * np.arange(len(values))
        channels = zip(about["ChannelName"], about["ChannelUnit"], values.T, strict=True)
        return [Column("Time", "s", time), *(Column(*channel) for channel in channels)]
