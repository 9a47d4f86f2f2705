import dataclasses
import re
from collections.abc import Mapping
from math import pi, radians

import numpy as np
import pytest

from openfast_models.copying import copy_deck
from openfast_models.deck import Deck
from openfast_models.generate import generate_deck
from openfast_models.input_file import InputFile
from openfast_models.model import read_model
from turbines.errors import InputError
from turbines.modes import tower_beam
from turbines.nrel5mw import nrel5mw
from turbines.operation import trim

NO_RECORDS = {"GenPwr_Dem": 0, "GenSpd_Dem": 0, "Gain_OM": 0, "Ptch_Max": 0, "PtchRate_Max": 0}


def leaves(value, name=""):
    """Every number and array of a turbine, by its dotted name."""
    if dataclasses.is_dataclass(value):
        value = {key: item for key, item in vars(value).items() if key != "name"}
    if isinstance(value, frozenset):
        value = dict.fromkeys(value, 1)
    if isinstance(value, tuple):
        value = dict(enumerate(value))
    if value is None:
        return {}
    if not isinstance(value, Mapping):
        return {name: value}
    return {k: v for key, item in value.items() for k, v in leaves(item, f"{name}.{key}").items()}


def assert_same(actual, expected):
    actual, expected = leaves(actual), leaves(expected)
    assert actual.keys() == expected.keys()
    for name in expected:
        np.testing.assert_allclose(actual[name], expected[name], 1e-6, 1e-12, err_msg=name)


def change(fst, module, values):
    file = getattr(Deck(fst), module)
    file.update(values)
    file.save()


def test_a_generated_deck_reads_back_as_its_turbine(tmp_path):
    turbine = nrel5mw().scaled(air_density=0.9, flap_stiffness=0.8, blade_mass=1.1)
    model = read_model(generate_deck(turbine, tmp_path))
    assert_same(model.turbine, turbine)
    assert (model.time_step, model.unmodelled, model.discon) == (0.0125, (), None)


@pytest.mark.rosco
def test_nrels_own_deck_is_the_built_in_turbine(examples):
    model = read_model(examples / "NREL-5MW" / "NREL-5MW.fst")
    assert_same(dataclasses.replace(model.turbine, ratings=nrel5mw().ratings), nrel5mw())
    assert model.turbine.ratings.rotor_speed == pytest.approx(12.1 * pi / 30, rel=1e-5)
    assert model.discon.name == "DISCON.IN"


@pytest.mark.rosco
def test_the_generated_settings_are_those_of_nrels_deck(examples, fst):
    ours, theirs = Deck(fst), Deck(examples / "NREL-5MW" / "NREL-5MW.fst")
    keys = {
        "main": "ModCoupling InterpOrder NumCrctn Gravity KinVisc SpdSound",
        "structure": "Method FlapDOF2 EdgeDOF PitchDOF DrTrDOF YawDOF TwFADOF2 TwSSDOF2 PtfmPDOF",
        "aerodynamics": "Wake_Mod TwrPotent TwrShadow TwrAero BEM_Mod Skew_Mod SkewMomCorr TipLoss "
        "SkewRedistr_Mod HubLoss TanInd AIDrag TIDrag SectAvg DBEMT_Mod AoA34 UA_Mod FLookup "
        "IntegrationMethod UseBlCm",
    }
    for module, names in keys.items():
        for key in names.split():
            values = {getattr(deck, module).text(key).removesuffix(".0") for deck in (ours, theirs)}
            assert len(values) == 1 or len(set(map(float, values))) == 1, key


@pytest.mark.rosco
def test_published_turbines(examples):
    small = read_model(examples / "NREL_2p8_127" / "NREL-2p8-127.fst")
    assert (small.turbine.ratings.power, small.unmodelled) == (2.8e6, ())
    assert "TwFADOF1" in small.notes[0]
    large = read_model(next(examples.glob("IEA*/*-Monopile/*.fst")))
    assert large.turbine.hub_height == pytest.approx(150.0)
    assert large.turbine.ratings.rotor_speed == pytest.approx(7.56 * pi / 30, rel=1e-4)
    assert all(name in " ".join(large.unmodelled) for name in ("HydroDyn", "SubDyn", "SeaState"))
    assert "WvCrntMod = 0" in " ".join(large.notes)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_deck_saved_on_windows(fst, tmp_path, monkeypatch, encoding):
    (fst.parent / "Airfoils").rename(fst.parent / "Profilé data")
    for path in fst.parent.rglob("*.*"):
        text = path.read_text().replace("Airfoils/", ".\\profilé data\\")
        path.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    before = {path: path.read_bytes() for path in fst.parent.rglob("*.*")}
    monkeypatch.chdir(tmp_path)
    assert_same(read_model(fst.relative_to(tmp_path)).turbine, nrel5mw())

    copy = copy_deck(fst).write(tmp_path / "copy")
    assert before == {path: path.read_bytes() for path in fst.parent.rglob("*.*")}
    fst.parent.rename(tmp_path / "gone")
    assert_same(read_model(copy).turbine, nrel5mw())
    assert all(re.fullmatch(r"[\w.-]+", path.name, re.ASCII) for path in copy.parent.iterdir())


def test_files_of_one_name_stay_apart(fst, tmp_path):
    heavy = fst.parent / "heavy" / "turbine_ElastoDynBlade.dat"
    heavy.parent.mkdir()
    blade = Deck(fst).blades[0]
    blade.update({"AdjBlMs": 1.5})
    heavy.write_text("\n".join(blade.lines))
    change(fst, "structure", {"BldFile(2)": str(heavy)})
    copy = Deck(copy_deck(fst).write(tmp_path / "copy"))
    assert [blade.number("AdjBlMs") for blade in copy.blades] == [1.0, 1.5]
    assert read_model(fst).unmodelled == ("unequal blades",)


def test_a_copy_never_lands_on_its_source(fst):
    with pytest.raises(InputError, match="holds the deck's own files"):
        copy_deck(fst).write(fst.parent)


def test_the_digest_follows_content_and_not_place(fst, tmp_path):
    digest = read_model(fst).digest
    moved = fst.parent.rename(tmp_path / "elsewhere") / fst.name
    assert read_model(moved).digest == digest
    airfoil = InputFile(Deck(moved).aerodynamics.file("AFNames", below=7), title_lines=0)
    airfoil.update({"T_p": 1.8})
    airfoil.save()
    assert read_model(moved).digest != digest


@pytest.mark.parametrize(
    ("module", "key", "value", "message"),
    [
        ("structure", "NumBl", 2, "three blades"),
        ("structure", "GenDOF", False, "no speed to control"),
        ("structure", "TwrFile", "lost.dat", "'lost.dat', which does not exist"),
        ("structure", "GBRatio", 0, "above zero"),
        ("main", "MHK", 1, "marine"),
        ("main", "NRotors", 2, "one rotor"),
        ("main", "MirrorRotor", True, "clockwise"),
        ("main", "CompAero", 1, "needs AeroDyn"),
        ("main", "CompElast", 3, "needs ElastoDyn"),
    ],
)
def test_what_cannot_run_is_refused_by_name(fst, module, key, value, message):
    change(fst, module, {key: value})
    with pytest.raises(InputError, match=f"{key} on line .*{message}"):
        read_model(fst)


def test_other_files_are_refused(fst):
    with pytest.raises(InputError, match="not an OpenFAST main input file"):
        read_model(fst.with_name("turbine_AeroDyn.dat"))
    with pytest.raises(InputError, match="is not a file"):
        read_model(fst.parent)


@pytest.mark.parametrize(
    ("key", "value", "feature"),
    [("PtfmPDOF", True, "platform"), ("OverHang", 5.0, "downwind"), ("TipMass(2)", 9, "tip mass")],
)
def test_what_only_openfast_models_is_named(fst, key, value, feature):
    change(fst, "structure", {key: value})
    (name,) = read_model(fst).unmodelled
    assert feature in name


@pytest.mark.parametrize(("model", "rpm"), [(3, 8.96), (0, 9.12), (4, 9.11)])
def test_the_steady_state_follows_the_decks_unsteady_model(fst, model, rpm):
    """The speeds are OpenFAST 5.0.0's, after 20 s of `baseline` at 8 m/s with shear."""
    change(fst, "aerodynamics", {"UA_Mod": model})
    deck = read_model(fst)
    assert trim(deck.turbine, 8.0).rotor_speed * 30 / pi == pytest.approx(rpm, rel=0.005)
    assert any("UA_Mod" in note for note in deck.notes) == (model != 3)


def test_a_raised_tower_keeps_its_mass_and_stiffness(fst):
    change(fst, "structure", {"TowerBsHt": 20.0, "TowerHt": 107.6})
    raised, plain = tower_beam(read_model(fst).turbine), tower_beam(nrel5mw())
    np.testing.assert_allclose(raised.mass, plain.mass)
    np.testing.assert_allclose(raised.stiffness, plain.stiffness)


def test_ratings_from_simple_torque_control(fst):
    simple = {"VSContrl": 1, "VS_RtGnSp": 1173.7, "VS_RtTq": 43093.55, "VS_Rgn2K": 0.0255764}
    change(fst, "control", NO_RECORDS | simple)
    model = read_model(fst)
    assert leaves(model.turbine.ratings) == pytest.approx(leaves(nrel5mw().ratings), rel=1e-4)
    assert "max_pitch_rate" in model.notes[-1]


def test_missing_ratings_are_named_and_can_be_given(fst):
    change(fst, "control", NO_RECORDS)
    with pytest.raises(InputError, match=r"unknown: rotor_speed \(rad/s\); optimal_torque_gain"):
        read_model(fst, {"power": 4e6})
    given = {"power": 4e6, "rotor_speed": 1.2, "optimal_torque_gain": 2, "min_pitch": radians(-1)}
    assert given.items() <= vars(read_model(fst, given).turbine.ratings).items()
    with pytest.raises(InputError, match="Did you mean 'power'"):
        read_model(fst, {"powr": 4e6})
    with pytest.raises(InputError, match="power must be a number above zero"):
        read_model(fst, given | {"power": float("nan")})
