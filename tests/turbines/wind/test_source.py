from typing import get_args

import pytest
from pydantic import ValidationError

from turbines.errors import InputError
from turbines.wind.bts import read_bts
from turbines.wind.settings import LidarSettings, WindSettings, wind_keys


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"column_spacing": 21.0}, "126.0 m wide.*needs 128 m of width"),
        ({"rows": 7}, "2.0 to 134.0 m.*heights of 26 to 154 m"),
        ({"bottom": 30.0, "tower_points": 2}, "misses the rotor"),
        ({"bottom": 23.0}, r"misses the tower.*down to 8\.\d m"),
    ],
)
def test_a_grid_that_misses_the_turbine_is_refused(bts_file, from_file, changes, message):
    with pytest.raises(InputError, match=message):
        from_file(bts_file(**changes))


def test_a_gap_of_less_than_a_row_below_the_grid_is_filled(bts_file, from_file):
    wind = from_file(bts_file(lambda t, y, z: 12 + 0 * (t + z), bottom=17.5))
    assert "Below 17.5 m" in wind.notes[0]
    assert read_bts(wind.path).grid.tower_points == 1


def test_the_upwind_offset_counts_against_a_non_periodic_file(bts_file, from_file):
    path = bts_file(periodic=False)  # 39.9 s, of which half its 150 m take 6.25 s
    with pytest.raises(InputError, match=r"holds 39.9 s.*needs 43.0 s.*allows a run of 31.9 s"):
        from_file(path, duration=35)
    assert from_file(path, duration=31.9).path == path
    assert from_file(bts_file(), duration=660).kind == "grid"


def test_a_run_is_trimmed_to_the_files_mean_at_the_hub(bts_file, from_file):
    wind = from_file(bts_file(lambda t, y, z: 5 + z / 10 + 0 * t))
    assert wind.start_speed == wind.mean_speed == 14  # and not the header's 12


def test_a_file_is_known_by_its_content(bts_file, from_file):
    assert from_file(bts_file(name="field.dat")).digest == from_file(bts_file()).digest


def test_a_missing_file_or_a_folder_is_named(tmp_path, from_file):
    with pytest.raises(InputError, match=r"none\.bts does not exist"):
        from_file(tmp_path / "none.bts")
    with pytest.raises(InputError, match="is not a file"):
        from_file(tmp_path)


def test_what_only_the_source_can_judge_is_refused(built_in, bts_file, from_file):
    with pytest.raises(InputError, match="for uniform wind files"):
        from_file(bts_file(), reference_height=80)
    with pytest.raises(InputError, match="no operating gust"):
        built_in(kind="gust", speed=60)
    with pytest.raises(InputError, match="seed"):
        built_in(seed=-1)


@pytest.mark.parametrize(
    ("table", "keys", "message"),
    [
        (WindSettings, {"speed": -3}, "speed"),
        (WindSettings, {"turbulence_intensity": 14}, "turbulence_intensity"),
        (WindSettings, {"grid_columns": 14}, "must be odd"),
        (WindSettings, {"kind": "steady", "step_size": 1}, "step_size has no effect.*'steps'"),
        (WindSettings, {"file": "a.bts"}, "file has no effect"),
        (WindSettings, {"kind": "file"}, "names no file"),
        (WindSettings, {"kind": "file", "file": "a.bts", "speed": 9}, "speed has no effect"),
        (WindSettings, {"kind": "steps", "step_size": -7}, "end at -3 m/s"),
        (LidarSettings, {"nearest_gate": 2}, "beyond"),
        (LidarSettings, {"gates": 1}, "one gate"),
    ],
)
def test_impossible_settings_are_refused(table, keys, message):
    with pytest.raises(ValidationError, match=message):
        table(**keys)


def test_every_key_belongs_to_a_kind():
    kinds = get_args(WindSettings.model_fields["kind"].annotation)
    assert {key for kind in kinds for key in wind_keys(kind)} == set(WindSettings.model_fields)
