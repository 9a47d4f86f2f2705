"""The parts of a turbine, from the files of a deck."""

from math import radians

import numpy as np

from openfast_models.deck import Deck
from openfast_models.input_file import InputFile
from turbines.arrays import Array
from turbines.definition import (
    Airfoil,
    BladeShape,
    BladeStructure,
    Drivetrain,
    Nacelle,
    Rotor,
    Tower,
)

_UNSTEADY = ("alpha0", "alpha1", "alpha2", "C_nalpha", "Cn1", "Cn2", "Cd0", "Cm0")
BEDDOES_LEISHMAN = (2, 3)  # the values of UA_Mod whose steady lift is bounded by C_nalpha


def read_air_density(deck: Deck) -> float:
    own = deck.aerodynamics.text("AirDens").lower() != "default"
    return (deck.aerodynamics if own else deck.main).positive("AirDens")


def read_rotor(deck: Deck) -> Rotor:
    file = deck.structure
    if file.positive("TipRad") <= file.number("HubRad"):
        raise file.fault("TipRad", "must be larger than HubRad")
    return Rotor(
        tip_radius=file.number("TipRad"),
        hub_radius=file.number("HubRad"),
        cone=radians(file.number("PreCone(1)")),
        hub_mass=file.number("HubMass"),
        hub_inertia=file.number("HubIner"),
        shape=read_blade_shape(deck.blade_shapes[0], _airfoils(deck.aerodynamics)),
        structure=read_blade_structure(deck.blades[0], int(file.positive("BldNodes"))),
    )


def read_blade_shape(file: InputFile, airfoils: tuple[Airfoil, ...]) -> BladeShape:
    span, prebend, sweep, prebend_angle, twist, chord, number = _stations(file, "NumBlNds", 7)
    if number.min() < 1 or number.max() > len(airfoils):
        raise file.fault("NumBlNds", f"heads a table whose BlAFID must be 1 to {len(airfoils)}")
    return BladeShape(
        span=span,
        prebend=prebend,
        sweep=sweep,
        prebend_angle=np.radians(prebend_angle),
        twist=np.radians(twist),
        chord=chord,
        airfoil=number.astype(np.int64) - 1,
        airfoils=airfoils,
    )


def blade_columns(file: InputFile) -> dict[str, int]:
    """Columns are found by their headings, as OpenFAST does, so an earlier PitchAxis may stay."""
    wanted = ("blfract", "strctwst", "bmassden", "flpstff", "edgstff")
    headings = (line.lower().split() for line in file.lines)
    names = next((words for words in headings if set(wanted) <= set(words)), None)
    if names is None:
        raise file.fault(
            "NBlInpSt", "heads no table of BlFract, StrcTwst, BMassDen, FlpStff, EdgStff"
        )
    return {name: names.index(name) for name in wanted}


def read_blade_structure(file: InputFile, elements: int) -> BladeStructure:
    places = list(blade_columns(file).values())
    columns = _stations(file, "NBlInpSt", max(places) + 1)
    fraction, twist, mass, flap_stiffness, edge_stiffness = (columns[place] for place in places)
    _check_positive(file, "NBlInpSt", mass, flap_stiffness, edge_stiffness)
    return BladeStructure(
        fraction=fraction,
        twist=np.radians(twist),
        mass=mass * file.positive("AdjBlMs"),
        flap_stiffness=flap_stiffness * file.positive("AdjFlSt"),
        edge_stiffness=edge_stiffness * file.positive("AdjEdSt"),
        mode_shapes=_mode_shapes(file, "BldFl1Sh BldFl2Sh BldEdgSh"),
        damping=_ratios(file, "BldFlDmp(1) BldFlDmp(2) BldEdDmp(1)"),
        elements=elements,
    )


def read_nacelle(deck: Deck) -> Nacelle:
    """The yaw bearing, which sits at the tower top, counts as part of the nacelle."""
    file = deck.structure
    mass = file.positive("NacMass") + file.number("YawBrMass")
    share = file.number("NacMass") / mass
    return Nacelle(
        mass=mass,
        centre_downwind=share * file.number("NacCMxn"),
        centre_height=share * file.number("NacCMzn"),
        overhang=file.number("OverHang"),
        shaft_height=file.number("Twr2Shft"),
        tilt=radians(file.number("ShftTilt")),
        yaw_inertia=file.number("NacYIner"),
        yaw_stiffness=deck.control.number("YawSpr"),
        yaw_damping=deck.control.number("YawDamp"),
    )


def read_drivetrain(deck: Deck) -> Drivetrain:
    file = deck.structure
    return Drivetrain(
        gear_ratio=file.positive("GBRatio"),
        stiffness=file.number("DTTorSpr"),
        damping=file.number("DTTorDmp"),
        generator_inertia=file.number("GenIner"),
        gearbox_efficiency=file.positive("GBoxEff") / 100,
        generator_efficiency=deck.control.positive("GenEff") / 100,
    )


def read_tower(deck: Deck, file: InputFile) -> Tower:
    """A tower on a raised base is stretched to the ground, keeping its mass and stiffness."""
    height, base = deck.structure.positive("TowerHt"), deck.structure.number("TowerBsHt")
    if base >= height:
        raise deck.structure.fault("TowerBsHt", "must be below TowerHt")
    stretch = height / (height - base)
    fraction, mass, fore_aft_stiffness, side_stiffness = _stations(file, "NTwInpSt", 4)
    _check_positive(file, "NTwInpSt", mass, fore_aft_stiffness, side_stiffness)
    elevation, diameter, drag = _tower_shape(deck.aerodynamics, height)
    return Tower(
        height=height,
        fraction=fraction,
        mass=mass * file.positive("AdjTwMa") / stretch,
        fore_aft_stiffness=fore_aft_stiffness * file.positive("AdjFASt") * stretch**3,
        side_stiffness=side_stiffness * file.positive("AdjSSSt") * stretch**3,
        mode_shapes=_mode_shapes(file, "TwFAM1Sh TwFAM2Sh TwSSM1Sh TwSSM2Sh"),
        damping=_ratios(file, "TwrFADmp(1) TwrFADmp(2) TwrSSDmp(1) TwrSSDmp(2)"),
        elements=int(deck.structure.positive("TwrNodes")),
        elevation=elevation,
        diameter=diameter,
        drag=drag,
    )


def _tower_shape(file: InputFile, height: float) -> tuple[Array, Array, Array]:
    """A tower that AeroDyn ignores has no diameter, and one without loads has no drag."""
    loaded = file.flag("TwrAero")
    if not (loaded or file.number("TwrPotent") or file.number("TwrShadow")):
        return np.array([0.0, height]), np.zeros(2), np.zeros(2)
    elevation, diameter, drag = _stations(file, "NumTwrNds", 3)
    return elevation, diameter, drag * loaded


def _airfoils(aerodynamics: InputFile) -> tuple[Airfoil, ...]:
    columns = [int(aerodynamics.positive(f"InCol_{name}")) for name in ("Alfa", "Cl", "Cd")]
    columns.append(int(aerodynamics.number("InCol_Cm")))
    # AeroDyn's other models keep to the polars in steady flow. So do ours, without the constants.
    keys = _UNSTEADY if aerodynamics.number("UA_Mod") in BEDDOES_LEISHMAN else ()
    return tuple(
        _airfoil(InputFile(aerodynamics.file("AFNames", below), title_lines=0), columns, keys)
        for below in range(int(aerodynamics.positive("NumAFfiles")))
    )


def _airfoil(file: InputFile, columns: list[int], keys: tuple[str, ...]) -> Airfoil:
    """The file's first table. Columns count from 1, and 0 means that there is none."""
    table = file.table("NumAlf", max(columns))
    angle, lift, drag, moment = (table[c - 1] if c else 0 * table[0] for c in columns)
    if np.any(np.diff(angle) < 0):
        raise file.fault("NumAlf", "heads a table whose angles must rise")
    unsteady = {
        key: file.number(key) for key in keys if key in file and file.text(key).lower() != "default"
    }
    return Airfoil(file.path.stem, np.radians(angle), lift, drag, moment, unsteady)


def _stations(file: InputFile, count_key: str, columns: int) -> list[Array]:
    table = file.table(count_key, columns)
    if np.any(np.diff(table[0]) < 0):
        raise file.fault(count_key, "heads a table whose first column must rise")
    return [column.copy() for column in table]


def _check_positive(file: InputFile, count_key: str, *columns: Array) -> None:
    if min(column.min() for column in columns) <= 0:
        raise file.fault(count_key, "heads a table whose mass and stiffness must be above zero")


def _mode_shapes(file: InputFile, keys: str) -> Array:
    return np.array([[file.number(f"{key}({n})") for n in range(2, 7)] for key in keys.split()])


def _ratios(file: InputFile, keys: str) -> Array:
    return np.array([file.number(key) / 100 for key in keys.split()])
