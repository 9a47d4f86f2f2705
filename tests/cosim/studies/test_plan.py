"""What users type and save, and the runs that it comes to."""

import csv
import json
from pathlib import Path

import pytest
from hypothesis import given, settings, strategies as st

from cosim import InputError
from cosim.cli.studies import parse_numbers
from cosim.files.writing import write_csv
from cosim.studies.sweep.matrix import expand
from cosim.studies.sweep.plan import make_plan
from cosim.studies.variants import parse_variants, split_commas

FILE = """
name = "Site A"
controllers = ["baseline", "health_mpc", "my.py:Mine:settings.gain=2"]
speeds = [12, 8]
seeds = 2
first_seed = 7
mean_wind = 7.5
turbulence_class = "A"
yaw_errors_deg = [-8, 8]

[set]
lidar.kind = "ideal"

[grid]
health.weight = [0, 2.5]
"""


def members(file=None, **changes):
    return expand(*make_plan(file, changes))


@pytest.mark.parametrize(
    ("text", "label", "controller"),
    [
        ("baseline", "baseline", "baseline"),
        ("lpv_mpc:lidar.kind=none", "lpv_mpc (lidar.kind=none)", "lpv_mpc"),
        ("a=b/my.py:Mine", "Mine", "a=b/my.py:Mine"),
        (
            "my.py:Mine:settings.a=[1, 2], settings.b='x,y:z=1'",
            "Mine (settings.a=[1, 2], settings.b=x,y:z=1)",
            "my.py:Mine",
        ),
    ],
)
def test_a_controller_with_its_own_settings(text, label, controller):
    (variant,) = parse_variants([text])
    assert variant.label == label
    assert variant.overrides["controller"].removeprefix(f"{Path.cwd()}/") == controller


def test_classes_of_one_name_are_told_apart_by_their_files():
    labels = [one.label for one in parse_variants(["old.py:Mine", "new.py:Mine"])]
    assert labels == ["old.py:Mine", "new.py:Mine"]


values = st.recursive(st.integers() | st.text(",[]{}'\"\\ a=", max_size=5), st.lists, max_leaves=5)


@settings(derandomize=True, deadline=None)
@given(st.lists(values.map(json.dumps), min_size=1, max_size=4))
def test_commas_inside_values_do_not_split(parts):
    assert split_commas(",".join(parts)) == parts


@settings(derandomize=True, deadline=None)
@given(st.text("0123456789.,:-e[] naif", max_size=12))
def test_any_list_of_numbers_is_read_or_refused(text):
    try:
        numbers = parse_numbers(text, "--speeds")
    except InputError:
        return
    assert parse_numbers(",".join(map(repr, numbers)), "--speeds") == numbers


def test_ranges_include_their_end():
    assert parse_numbers("0:0.3:0.1, 5", "--weights") == [0, 0.1, 0.2, 0.3, 5]


def test_the_default_is_design_load_case_1_2():
    runs, _ = members()
    assert {(one.case.wind.speed, one.case.seed) for one in runs} == {
        (speed, seed) for speed in range(4, 25, 2) for seed in range(1, 7)
    }


def test_a_file_with_a_grid(tmp_path):
    (tmp_path / "plan.toml").write_text(FILE)
    runs, references = members(tmp_path / "plan.toml")
    assert references == {
        "baseline": None,
        "health_mpc (health.weight=0)": "baseline",
        "health_mpc (health.weight=2.5)": "baseline",
        "Mine (settings.gain=2)": "baseline",
    }
    winds = [
        {(r.case.wind, r.case.seed) for r in runs if r.labels["controller"] == label}
        for label in references
    ]
    assert all(len(one) == 8 and one == winds[0] for one in winds)
    last = runs[-1].case
    assert (last.controller, last.settings) == (f"{tmp_path / 'my.py'}:Mine", {"gain": 2})
    assert (last.name, last.seed, last.wind.speed, last.wind.turbulence_class) == (
        "Site A",
        8,
        12,
        "A",
    )
    assert (runs[-2].case.health.weight, last.lidar.kind, last.wind.yaw_error_deg) == (
        2.5,
        "ideal",
        8,
    )


def test_options_replace_the_file_s_keys(tmp_path):
    (tmp_path / "plan.toml").write_text(FILE)
    changes = {"controllers": ["health_mpc"], "set": {"health.weight": 4}}
    runs, _ = members(tmp_path / "plan.toml", **changes)
    assert runs[0].case.lifetime.mean_wind == 7.5
    assert {(run.case.health.weight, run.case.lidar.kind) for run in runs} == {(4, "ideal")}


def test_each_grid_point_has_its_own_reference():
    grid = {"wind.shear": [0.1, 0.3]}
    _, references = members(controllers=["lpv_mpc", "baseline"], reference="baseline", grid=grid)
    assert references == {
        "baseline (wind.shear=0.1)": None,
        "baseline (wind.shear=0.3)": "baseline (wind.shear=0.1)",
        "lpv_mpc (wind.shear=0.1)": "baseline (wind.shear=0.1)",
        "lpv_mpc (wind.shear=0.3)": "baseline (wind.shear=0.3)",
    }


def test_wind_files_are_binned_by_their_means(tmp_path):
    files = [tmp_path / f"{speed}.wnd" for speed in (12.2, 7.9, 11.8)]
    for file in files:
        file.write_text(f"0 {file.stem} 0 0 0 0 0 0\n")
    runs, _ = members(wind_files=files)
    binned = [(run.case.wind.file.stem, run.labels["wind_speed"], run.case.seed) for run in runs]
    assert binned == [("7.9", 8, 1), ("12.2", 12, 1), ("11.8", 12, 2)]
    with pytest.raises(InputError, match="the bin of 8 m/s has 1"):
        members(wind_files=files, seeds=2)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("speed = [8]", "Did you mean 'speeds'"),
        ("speeds = []", "at least one"),
        ("speeds = [true]", "speeds cannot be True"),
        ("speeds = [8, 8.0]", "given twice"),
        ("speeds = [0]", "wind.speed cannot be 0"),
        ("seeds = 0", "at least 1"),
        ("seeds = 1_000_000", "may have 100,000"),
        ("format = 2", "format 2"),
        ("reference = 'rosco'", "Unknown reference"),
        ("controllers = ['baseline', 'baseline']", "given twice"),
        ("controllers = 'baseline:kind'", "Cannot read the controller"),
        ("controllers = 'baseline:wind.shear=0'", "all meet the same wind"),
        ("controllers = 'baseline:mpc.preset=thesis'", "no effect on the controller baseline"),
        ("controllers = 'baseline'\ngrid.health.weight = [1, 2]", "no effect on any"),
        ("grid.health.wieght = [1, 2]", "Did you mean 'health.weight'"),
        ("grid.health.weight = 1", "health.weight cannot be 1"),
        ("grid.seed = [1, 2]", "--seeds"),
        ("set.wind.speed = 9", "--speeds"),
        ("grid.lifetime.mean_wind = [8, 9]", "no effect on any"),
        ("controllers = 'baseline:lifetime.mean_wind=9'", "site of its own"),
        ("mean_wind = 90", "mean_wind cannot be 90"),
        ("grid = 9", "grid is a table"),
    ],
)
def test_mistakes_in_a_file(tmp_path, content, message):
    (tmp_path / "plan.toml").write_text(content)
    with pytest.raises(InputError, match=message):
        members(tmp_path / "plan.toml")


def test_text_stays_text_in_a_spreadsheet(tmp_path):
    texts = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", "\r\n=1", "a;=1", 'é, "b"']
    write_csv(path := tmp_path / "runs.csv", ("status", "yaw"), [(text, -8.5) for text in texts])
    with path.open(encoding="utf-8", newline="") as file:
        cells, numbers = zip(*list(csv.reader(file))[1:], strict=True)
    assert cells == ("'=1+1", "'+A1", "'-2+3", "'@SUM(A1)", "'=1", "'=1", "a;'=1", 'é, "b"')
    assert set(numbers) == {"-8.5"}
