"""A box of Mann turbulence in HAWC2's three files, through weio."""

import re
from math import prod
from pathlib import Path

import numpy as np

from cosim.files.libraries import library_reading
from cosim.wind.boxes import Box
from turbines.errors import InputError
from turbines.wind.bts import MAX_BYTES
from turbines.wind.settings import WindSettings

SUFFIXES = (".bin", ".u", ".v", ".w")


def is_mann(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES


def component_files(path: Path) -> list[Path]:
    """The files of u, v and w: the last letter that tells three existing files apart."""
    for letter in reversed(list(re.finditer("[uvw]", path.name, re.IGNORECASE))):
        letters = "uvw" if letter[0].islower() else "UVW"
        names = (path.name[: letter.start()] + one + path.name[letter.end() :] for one in letters)
        if all(map(Path.is_file, files := [path.with_name(name) for name in names])):
            return files
    raise InputError(
        f"{path} is one file of a Mann box. It needs the other two beside it, under names that "
        "differ only in u, v and w, as in turb_u.bin, turb_v.bin and turb_w.bin."
    )


def read_box(path: Path, settings: WindSettings) -> Box:
    """The files have no header, so the case or their name must give their size."""
    files, points = component_files(path), settings.box_points
    if points is None and (named := re.search(r"(\d+)x(\d+)x(\d+)(?![\d.]*x|\.\d)", path.name)):
        points = int(named[1]), int(named[2]), int(named[3])
    if points is None or settings.box_spacing is None:
        raise InputError(
            f"{path} is a Mann box, which does not say how large it is. Give the points and the "
            "metres between them, along, across and up, as in --set 'wind.box_points=[8192, 32, "
            "32]' --set 'wind.box_spacing=[0.9, 5, 5]'."
        )
    for file in files:
        if not (size := file.stat().st_size) == 4 * prod(points) <= MAX_BYTES / 3:
            raise InputError(
                f"{file} holds {size // 4:,} numbers, and {' × '.join(map(str, points))} points "
                f"need {prod(points):,}. The limit for a box is {MAX_BYTES / 1e9:g} GB."
            )
    with library_reading(path, "a Mann box", "weio"):
        from weio.mannbox_file import MannBoxFile

        parts = [MannBoxFile(str(file), N=points)["field"] for file in files]
    return Box(np.stack(parts, axis=-1).transpose(0, 2, 1, 3), settings.box_spacing)
