import pytest
from hypothesis import given, settings, strategies as st

from controllers.discon.parameter_file import ParameterFile
from cosim import InputError

LAYOUTS = [
    "{} ! Gain - in 1/s",
    "  {}\tGain  - 2 words",
    "{}!Gain",
    "Gain = {}",
    "gain: {}  # note 3",
    "GAIN {}",
]


def file_with(folder, text, encoding="utf-8"):
    (folder / "p.in").write_text(text, encoding=encoding)
    return ParameterFile(folder / "p.in")


@settings(derandomize=True, max_examples=60, deadline=None)
@given(
    layout=st.sampled_from(LAYOUTS),
    numbers=st.lists(st.floats(-1e12, 1e12, allow_subnormal=False), min_size=1, max_size=4),
    separator=st.sampled_from([" ", ", ", "\t"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_a_factor_scales_one_line_and_leaves_the_rest(
    tmp_path_factory, layout, numbers, separator, encoding
):
    folder = tmp_path_factory.mktemp("parameters")
    line = layout.format(separator.join(map(repr, numbers)))
    file = file_with(folder, f"! 5 Gain é\r\n7 ! Other\r\n{line}\r\n", encoding)
    copy = file.write(folder / "copy.in", {}, {"Gain": 2})
    assert ParameterFile(copy).numbers("gain") == pytest.approx([2 * x for x in numbers])
    assert copy.read_text(encoding="utf-8").startswith("! 5 Gain é\n7 ! Other\n")


def test_hawc2s_constants_and_fortrans_exponents(tmp_path):
    file = file_with(tmp_path, "constant 1 1.0D4 ; Rated\n constant  12  0.5; Gain\n")
    assert file.numbers("constant_1") == [1e4]
    copy = file.write(tmp_path / "copy.in", {"constant_12": 3}, {})
    assert copy.read_text().endswith(" constant  12  3; Gain\n")


def test_a_copy_elsewhere_still_finds_the_files_that_it_names(tmp_path):
    (tmp_path / "table.txt").touch()
    (tmp_path / "run").mkdir()
    file = file_with(tmp_path, '"table.txt" ! Table\n"unused" ! Other\n1 ! Gain\n')
    text = file.write(tmp_path / "run" / "copy.in", {"Gain": 2}, {}).read_text()
    assert text == f'"{tmp_path / "table.txt"}" ! Table\n"unused" ! Other\n2 ! Gain\n'


@pytest.mark.parametrize(
    ("name", "message"),
    [("Gian", "Did you mean 'Gain'"), ("Twice", "on lines 2 and 3"), ("Gain", "has 2 numbers")],
)
def test_a_name_that_cannot_take_a_value_is_refused(tmp_path, name, message):
    file = file_with(tmp_path, "1 2 ! Gain\n1 ! Twice\n2 ! twice\n")
    with pytest.raises(InputError, match=message):
        file.write(tmp_path / "copy.in", {name: 1}, {})
