"""The changes to HydroDyn, SubDyn and MoorDyn that depend on the deck's values."""

import re
from math import ceil

import numpy as np

from openfast_models.files import DeckFiles
from openfast_models.input_file import InputFile, is_number, leading_values
from openfast_models.upgrade.rules import Report, change
from openfast_models.upgrade.steps import Add, Physics, Remove, Section, heading, line
from turbines.errors import InputError

_WAVE_CHANNEL = re.compile(r"(?i)\bWave\dEl(?:ev|v[12])\b")
_GRID_SPACING = 5.0  # m, a tenth of the length of a 6 s wave
_MOST_NODES = 8  # to either side, since SeaState keeps the whole run at every node


def split_sea_state(hydro: InputFile, deck: DeckFiles) -> Report:
    """The water, waves and current move to a new file, on a grid that covers the members."""
    if hydro.text("WaveMod") == "6":
        raise hydro.fault("WaveMod", "is 6, and kinematics at nodes cannot be put on a grid")

    def keys(first: str, last: str) -> list[str]:
        return hydro.lines[hydro.row(first) : hydro.row(last) + 1]

    def new(**values: object) -> list[str]:
        return [line(key, value) for key, value in values.items()]

    for key in ("WtrDens", "WtrDpth", "MSL2SWL"):  # the module's own value has the last word
        own, shared = hydro.text(key), deck.main.text(key)
        if is_number(own) and not (
            is_number(shared) and hydro.number(key) == deck.main.number(key)
        ):
            yield f"changes the main file's {key} from {shared} to its own {own}"
            deck.main.update({key: hydro.number(key)})
    grid, outputs = _grid(hydro, deck.main.number("WtrDpth")), hydro.row("OutSFmt")
    channels = _WAVE_CHANNEL.findall(" ".join(hydro.lines[outputs:]))
    lines = [
        *(heading("SeaState INPUT FILE"), f"The sea of {hydro.path.name}", *new(Echo=False)),
        *(heading("ENVIRONMENTAL CONDITIONS"), *keys("WtrDens", "MSL2SWL")),
        *(heading("SPATIAL DISCRETIZATION"), *new(**grid)),
        *(heading("WAVES"), *keys("WaveMod", "WvKinFile")),
        *(heading("2ND-ORDER WAVES"), *keys("WvDiffQTF", "WvHiCOffS")),
        heading("CONSTRAINED WAVES"),
        *new(ConstWaveMod=0, CrestHmax=1, CrestTime=60, CrestXi=0, CrestYi=0),
        *(heading("CURRENT"), *keys("CurrMod", "CurrDIDir")),
        *(heading("MACCAMY-FUCHS DIFFRACTION"), *new(MCFD=0)),
        *(heading("OUTPUT"), *new(SeaStSum=False), *keys("OutSwtch", "OutSFmt")),
        *keys("NWaveElev", "WaveElevyi"),
        *new(NWaveKin=0, WaveKinxi=0, WaveKinyi=0, WaveKinzi=0),
        *(heading("OUTPUT CHANNELS"), *(f'"{name}"' for name in channels), "END"),
    ]
    deck.main.update({"CompSeaSt": 1})
    deck.create("SeaStFile", hydro.path.with_name("SeaState.dat"), lines)
    for row in reversed(range(outputs + 1, len(hydro.lines))):
        hydro.lines[row], moved = _WAVE_CHANNEL.subn("", hydro.lines[row])
        if moved and re.match(r"""\s*(["'])[\s,;]*\1""", hydro.lines[row]):
            hydro.remove(row)
    hydro.remove(hydro.heading_row("WtrDens"), hydro.heading_row("PotMod"))
    listed = ", ".join(f"{key} = {value}" for key, value in grid.items())
    yield f"moves the water, waves and current to SeaState.dat, with CompSeaSt = 1, {listed}"
    if hydro.number("NMembers"):
        yield Physics(
            "Members now take their waves from a grid, and their buoyancy from the method of "
            "OpenFAST 4.0."
        )


def _grid(hydro: InputFile, water_depth: float) -> dict[str, object]:
    joints = hydro.table("NJoints", 4)[1:] if hydro.number("NMembers") else np.zeros((3, 1))
    reach = np.abs(joints[:2]).max(axis=1)
    for axis, key in enumerate(("WaveElevxi", "WaveElevyi")):
        points = leading_values(hydro.lines[hydro.row(key)])[: int(hydro.number("NWaveElev"))]
        reach[axis] = max([reach[axis], *(abs(float(one)) for one in points)])
    along, across = (round(float(one) + 1, 1) for one in reach)
    nodes = [min(1 + ceil(one / _GRID_SPACING), _MOST_NODES) for one in (along, across)]
    if not (hydro.number("WaveDir") or hydro.number("WaveDirMod")):
        nodes[1] = 2  # nothing changes across long-crested waves
    depth = round(1 - float(joints[2].min()), 1)
    return {
        **{"X_HalfWidth": along, "Y_HalfWidth": across},
        "Z_Depth": max(depth, 1.0) if depth < water_depth else "default",
        **{"NX": nodes[0], "NY": nodes[1], "NZ": 20 if hydro.number("NMembers") else 2},
    }


def add_body_modes(hydro: InputFile, deck: DeckFiles) -> Report:
    bodies = min(int(hydro.positive("NBody")), 1000)
    return Add("PtfmCOByt", {"NAddDOF": " ".join("0" * bodies)}).apply(hydro, deck)


def drop_guyan_switch(sub: InputFile, deck: DeckFiles) -> Report:
    if not sub.flag("GuyanLoadCorrection"):
        yield Physics(
            "SubDyn now always adds the moment of the loads on the deflected substructure, which "
            "GuyanLoadCorrection had turned off."
        )
    yield from Remove("GuyanLoadCorrection").apply(sub, deck)


def drop_floating_damping(sub: InputFile, deck: DeckFiles) -> Report:
    """SubDyn 5.0 refuses a matrix for the rigid motion of a structure without supports."""
    keys = ("GuyanDampMod", "GuyanDampSize", "NReact")
    earlier = not any("RBSurge" in line for line in sub.lines)
    if earlier and [*map(sub.number, keys)] == [2, 6, 0]:
        yield Physics(
            "SubDyn no longer damps a floater's rigid motion, so its Guyan damping matrix is "
            "left out. To keep that damping, add it to AddBLin in HydroDyn's file."
        )
        yield from change(sub, "GuyanDampMod", 0)


def drop_reduction_switch(sub: InputFile, deck: DeckFiles) -> Report:
    if not sub.flag("CBMod"):
        yield from change(sub, "Nmodes", -1)
    yield from Remove("CBMod").apply(sub, deck)
    if "GuyanDampMod" not in sub:  # it was optional
        damping = {"GuyanDampMod": 0, "RayleighDamp": "0, 0", "GuyanDampSize": 6}
        yield from Add("JDampings", damping).apply(sub, deck)
        sub.insert(sub.row("GuyanDampSize") + 1, ["0 0 0 0 0 0"] * 6)


def add_springs(sub: InputFile, deck: DeckFiles) -> Report:
    if not _tables_between(sub, "NRigidPropSets", "NCOSMs"):
        section = Section("NCOSMs", "SPRINGS", {"NSpringPropSets": 0}, ("PropSetID", "(-)"))
        yield from section.apply(sub, deck)


def add_rectangular_beams(sub: InputFile, deck: DeckFiles) -> Report:
    """With that table came a beam's spin angle, in place of its cosine matrix, and its Jt."""
    if _tables_between(sub, "NMembers", "NXPropSets") > 1:
        return
    section = Section("NXPropSets", "RECTANGULAR BEAMS", {"NPropSetsRec": 0}, ("PropSetID", "(-)"))
    yield from section.apply(sub, deck)
    for row in sub.table_rows("NMembers"):
        values = leading_values(sub.lines[row])
        kind, matrix = (*values, *("1", "-1")[len(values) - 5 :])[5:7]
        if kind == "4" and float(matrix) > 0:
            raise InputError(
                f"Line {row + 1} of {sub.path} turns a beam by a cosine matrix, which cannot be "
                "upgraded. OpenFAST 5.0 takes a spin angle, MSpin."
            )
        spin = {"1": ["1c", "0"], "4": ["4", "0"]}.get(kind, [kind, matrix])
        sub.lines[row] = "  ".join([*values[:5], *spin])
    yield "gives each beam MSpin = 0 in place of its COSMID"
    for place, row in enumerate(sub.table_rows("NXPropSets")):
        values = leading_values(sub.lines[row])[:10]
        sub.lines[row] = "  ".join([*values, values[-1]])
        if place == 0:
            yield "adds the column XsecJt = XsecJ0"


def _tables_between(file: InputFile, first: str, second: str) -> int:
    """How many tables lie between those of two keys. Their own labels vary too much to go by."""
    lines = file.lines[file.row(first) + 1 : file.row(second)]
    return sum(bool(re.match(r"\s*\d+\s+[Nn]\w*Prop", text)) for text in lines)


def reorder_moorings(moor: InputFile, deck: DeckFiles) -> Report:
    """MoorDyn 2 counts its own rows. Places are of the old columns, and text is a new value."""
    tables: dict[str, tuple[str, list[int | str], list[int]]] = {
        "NTypes": (
            "Name Diam MassDen EA BA/-zeta EI Cd Ca CdAx CaAx",
            [0, 1, 2, 3, 4, "0", 7, 5, 8, 6],
            [],
        ),
        "NConnects": ("ID Attachment X Y Z M V CdA Ca", [0, 1, 2, 3, 4, 5, 6, 10, 11], [7, 8, 9]),
        "NLines": (
            "ID LineType AttachA AttachB UnstrLen NumSegs Outputs",
            [0, 1, 4, 5, 2, 3, 6],
            [7],
        ),
    }
    for key, (names, order, lost) in tables.items():
        start, count = moor.row(key), int(moor.positive(key))
        lines = [names, " ".join("(-)" for _ in order)]
        for row, text in enumerate(moor.lines[start + 3 : start + 3 + count], start + 4):
            words = text.split()
            if len(words) <= max(one for one in order if isinstance(one, int)):
                raise InputError(f"Line {row} of {moor.path} has too few columns for {key}.")
            if any(is_number(one) and float(one) for i in lost for one in words[i : i + 1]):
                raise InputError(
                    f"Line {row} of {moor.path} has a force on a connection or a controlled line, "
                    "which cannot be upgraded. Convert this file to MoorDyn 2 by hand."
                )
            lines.append("  ".join(one if isinstance(one, str) else words[one] for one in order))
        moor.remove(start, start + 3 + count)
        moor.insert(start, lines)
        yield f"removes {key} = {count}"
    yield "puts the columns in MoorDyn 2's order, with EI = 0"
    yield Physics("The moorings are solved by MoorDyn 2, and no longer by MoorDyn 1.")
