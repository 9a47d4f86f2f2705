import re
import tomllib
from pathlib import Path

import pytest
from hypothesis import given, settings, strategies as st

from cosim import Case, InputError, load_case
from cosim.case.fields import dotted_keys
from cosim.case.layers import built_in_cases
from cosim.case.text import parse_assignment
from cosim.case.writing import commented_toml

TEXT = 'extends = "12ms_turbulent"\ndescription = "Böe"\nseed = 4\n\n[wind]\nspeed = 13.5\n'


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


@pytest.mark.parametrize("speed", [8, 12, 15, 18, 22])
def test_turbulent_cases_keep_the_contract(speed):
    case = load_case(f"{speed}ms_turbulent")
    wind = case.wind
    assert (wind.kind, wind.speed, wind.turbulence_class) == ("turbulent", speed, "B")
    assert (wind.shear, case.duration, case.settling) == (0.2, 660, 60)
    assert (case.controller, case.plant, case.lidar.kind) == ("health_mpc", "auto", "beams")
    assert not case.sensors.noise


def test_the_gust_falls_inside_the_metrics_window():
    case = load_case("extreme_gust")
    assert case.settling < case.wind.gust_start < case.duration - 10.5


@pytest.mark.parametrize("name", built_in_cases())
def test_a_shown_case_loads_as_itself(name, tmp_path):
    case = load_case(name)
    shown = load_case(write(tmp_path / "shown.toml", commented_toml(case)))
    assert shown.model_dump() == case.model_dump()


def test_awkward_values_survive_being_shown(tmp_path):
    changes = {
        "description": 'a "quote", a \\ and\na new line',
        "wind.file": "a b/é.bts",
        "controller": "my.py:Mine",
        "health.stage_weights": [2, 1, 3],
        "settings": {"gains": [1, 2.5], "filter": {"corner rad/s": 1e-9}},
    }
    case = load_case("wind_steps", changes)
    shown = load_case(write(tmp_path / "shown.toml", commented_toml(case)))
    assert shown.model_dump() == case.model_dump()


def test_shown_cases_explain_every_key():
    cases = [load_case(name) for name in ("18ms_turbulent", "wind_steps", "extreme_gust")]
    cases += [cases[0].updated({"wind.file": name}) for name in ("a.bts", "a_u.bin")]
    kinds = ("storm", "direction_change", "extreme_shear")
    cases += [cases[0].updated({"wind.kind": kind}) for kind in kinds]
    texts = [*map(commented_toml, cases)]
    flowing = " ".join("".join(texts).replace("\n# ", " ").split())
    for key, field in dotted_keys(Case):
        assert " ".join(field.description.split()) in flowing, key
    assert tomllib.loads(texts[0])["wind"]["speed"] == 18


def test_a_shown_case_offers_no_wind_key_that_its_kind_refuses():
    table = commented_toml(load_case("18ms_steady")).split("\n[wind]\n")[1].split("\n[")[0]
    offered = re.findall(r"^(?:# )?(\w+) = ", table, re.MULTILINE)
    assert offered == ["kind", "speed", "shear", "yaw_error_deg", "upflow_deg"]


def test_layers_and_paths_follow_their_own_files(tmp_path, monkeypatch):
    write(tmp_path / "base/a.toml", 'extends = "wind_steps"\nseed = 2\nmodel = "deck/t.fst"')
    own = "extends = '..\\base\\a.toml'\nseed = 3\ncontroller = 'c.py:C'\nwind.shear = 0.1"
    write(tmp_path / "own/b.toml", own)
    monkeypatch.chdir(tmp_path)
    case = load_case("own/b.toml", {"discon.library": "lib.so", "wind.speed": 9})
    assert (case.name, case.seed, case.duration) == ("b", 3, 420)
    assert (case.wind.kind, case.wind.speed, case.wind.shear) == ("steps", 9, 0.1)
    assert case.model.resolve() == tmp_path / "base/deck/t.fst"
    assert case.controller == f"{tmp_path / 'own/c.py'}:C"
    assert case.discon.library == tmp_path / "lib.so"


def test_a_cycle_is_refused(tmp_path):
    write(tmp_path / "a.toml", 'extends = "b.toml"')
    write(tmp_path / "b.toml", 'extends = "./a.toml"')
    with pytest.raises(InputError, match=r"cycle: a\.toml -> b\.toml -> a\.toml"):
        load_case(tmp_path / "a.toml")


@pytest.mark.parametrize("name", built_in_cases())
def test_any_wind_can_replace_a_built_in_one(name):
    case = load_case(name)
    from_file = case.updated({"wind.file": "w.bts"})
    assert (from_file.wind.kind, from_file.wind.file) == ("file", Path.cwd() / "w.bts")
    assert from_file.description == ""
    for kind in ("turbulent", "steady", "steps", "gust"):
        assert case.updated({"wind.kind": kind}).wind.speed == case.wind.speed
        assert from_file.updated({"wind.kind": kind}).wind.file is None


def test_updating_leaves_the_original_alone():
    case = load_case("18ms_steady", {"settings.gains": [1], "controller": "c.py:C"})
    changed = case.updated({"duration": 5, "settings.other": 2})
    changed.settings["gains"].append(2)
    assert (case.duration, case.settings) == (120, {"gains": [1]})
    assert changed.updated({"duration": 120}).settling == 60


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"wind.sped": 3}, "Did you mean 'wind.speed'"),
        ({"shear": 0.1}, "Did you mean 'wind.shear'"),
        ({"lidr.kind": "none"}, "Did you mean 'lidar'"),
        ({"Seed": 1}, "Did you mean 'seed'"),
        ({"lidar.kind": "beam"}, "Did you mean 'beams'"),
        ({"plant": "OpenFAST"}, "Did you mean 'openfast'"),
        ({"controller": "helth_mpc"}, "^Unknown controller 'helth_mpc'. Did you mean 'health_mpc'"),
        ({"wind": 12}, "wind is a table"),
        ({"duration": -5}, "duration cannot be -5: it must be at least 0.1 and at most 86400"),
        ({"duration": 1e9}, "at most 86400"),
        ({"duration": float("nan")}, "duration cannot be nan"),
        ({"duration": True}, "duration cannot be true"),
        ({"wind.speed": "12,5"}, "wind.speed cannot be '12,5': it must be a valid number"),
        ({"seed": 1.5}, "seed cannot be 1.5"),
        ({"settling": 700}, "shorter than duration"),
        ({"ratings.power": 3e6}, "has no model"),
        ({"wind.file": "w.bts", "wind.speed": 9}, "wind.speed has no effect"),
        ({"format": 3, "new_key": 1}, "format 3, but this cosim reads formats up to 2"),
    ],
)
def test_a_mistake_is_named(overrides, message):
    with pytest.raises(InputError, match=message):
        load_case("18ms_turbulent", overrides)


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-be"),
        TEXT.encode("utf-32"),
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("\n", "\r"),
    ],
    ids=["bom", "utf16", "utf16 without mark", "utf32", "crlf", "cr"],
)
def test_files_as_editors_save_them(content, tmp_path):
    case = load_case(write(tmp_path / "case.toml", content))
    assert (case.description, case.seed, case.wind.speed) == ("Böe", 4, 13.5)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TEXT.encode("cp1252"), "line 2, is not UTF-8"),
        (TEXT.replace('"Böe"', "“Böe”"), "(?s)line 2.*straight quotes"),
        (TEXT.replace("13.5", "13,5"), "(?s)line 6.*decimal point"),
        (TEXT.replace("13.5", "13.5 m/s"), "without its unit"),
        (TEXT.replace("= 4", "=\u00a04"), "no-break space"),
        (TEXT + "kind = steady", "needs quotes"),
        (TEXT + "speed = 3", "once"),
        (TEXT + 'file = "C:\\Users\\w.bts"', "forward slashes"),
        (TEXT + 'file = "wind\\new.bts"', "forward slashes"),
        (TEXT + "duration = 100", "Did you mean 'duration'. It goes above the first table"),
        (TEXT.replace("13.5", "-1"), r"case\.toml: wind\.speed cannot be -1"),
        (TEXT.replace("12ms_turbulent", "12ms_turbulant"), "Did you mean '12ms_turbulent'"),
        ("", "is empty"),
        (b"#" * 2_000_000, "larger than"),
        ("a = " + "[" * 5000, "nested"),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_a_bad_file_names_its_cause(content, message, tmp_path):
    with pytest.raises(InputError, match=message):
        load_case(write(tmp_path / "case.toml", content))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("k=12", 12),
        ("k = .5", 0.5),
        ("k=none", "none"),
        ("k=False", False),
        ('k="12"', "12"),
        ("k=C:\\new\\a=b.bts", "C:\\new\\a=b.bts"),
        ('k=[{target="a",size=-0.1}]', [{"target": "a", "size": -0.1}]),
    ],
)
def test_set_values(text, value):
    assert parse_assignment(text) == ("k", value)


@pytest.mark.parametrize("text", ["k", "k=", "=1", "k=[1, 2", "k=[{target=a}]"])
def test_malformed_set(text):
    with pytest.raises(InputError, match="--set"):
        parse_assignment(text)


VALUES = st.text(max_size=8) | st.sampled_from(
    ["[]", "[1]", "{}", "{a=1}", "nan", "-1", "0", "1e400", "true", "1979-05-27", "~x/y", "9" * 400]
)
KEYS = st.sampled_from([key for key, _ in dotted_keys(Case)] + ["wind", "wind.speed.x", "."])


@settings(derandomize=True, max_examples=400, deadline=None)
@given(KEYS, VALUES)
def test_any_assignment_gives_a_storable_case_or_a_message(key, value):
    try:
        outcome = load_case("18ms_turbulent", dict([parse_assignment(f"{key}={value}")]))
    except InputError as error:
        outcome = str(error)
    if isinstance(outcome, Case):
        assert tomllib.loads(commented_toml(outcome))["format"] == 2
    else:
        assert any(part in outcome for part in key.split("."))
