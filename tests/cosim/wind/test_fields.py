"""Bladed's files and Mann boxes, against InflowWind's own reading of them."""

import struct
import subprocess

import numpy as np
import pytest
from numpy.testing import assert_allclose

import cosim
from cosim import InputError
from cosim.files.reading import read_file
from cosim.plants.locate import find_openfast
from openfast_models.deck import Deck
from turbines.wind.field import sample

STEPS, ROWS, COLUMNS, ALONG, ACROSS, UP = 200, 8, 9, 3.0, 20.0, 21.0
HALF = np.random.default_rng(4).integers(-1700, 1700, (STEPS // 2, ROWS, COLUMNS, 3))
COUNTS = np.concatenate([HALF, -HALF]).astype("<i2")  # with no mean, as turbulence has none
BOX = {"box_spacing": [ALONG, ACROSS, UP]}
SUMMARY = """ {clockwise}  Clockwise rotation when looking downwind?
 90.000  Hub height [m]
 UBar   =   15.0000 m/s
 TI(u)  =   12.0000 %
 TI(v)  =    9.0000 %
 TI(w)  =    6.0000 %
 Height Offset =   2.0000 m
 {flags}
"""


def wnd(folder, model):
    header = struct.pack("<2h", -99, model)
    header += {4: struct.pack("<l6f", 3, 45, 0.03, 90, 12, 9, 6), 5: b""}.get(
        model, bytes(4) + b"\3\0\0\0"
    )
    header += struct.pack("<3flf20x2l24x", UP, ACROSS, ALONG, STEPS // 2, 15, ROWS, COLUMNS)
    header += bytes({7: 8, 8: 64}.get(model, 0))
    if model == -3:
        sizes = (1000 * ROWS, 1000 * COLUMNS)
        header = struct.pack("<6h10x2h12x", -3, 21_000, 20_000, 3000, STEPS // 2, 150, *sizes)
    (folder / "a.wnd").write_bytes(header + COUNTS.tobytes())
    return folder / "a.wnd"


def turbsims(folder, model=4, clockwise="F", flags="Creating a PERIODIC output file."):
    (folder / "a.sum").write_text(SUMMARY.format(clockwise=clockwise, flags=flags))
    return wnd(folder, model), {}, {"WindType": 4, "FileNameRoot": str(folder / "a")}


def bladeds(folder, model):
    sigma = 0.14 * (0.75 * 12 + 5.6)
    keys = {"UBAR": 12, "REFHT": 90, "TI": sigma / 12, "TI_V": 0.8 * sigma / 12}
    keys |= {"TI_W": 0.5 * sigma / 12, "WDIR": 0, "FLINC": 0, "WINDF": '"a.wnd"', "WSHEAR": 0}
    (folder / "a.ipt").write_text("".join(f"{key} {value}\n" for key, value in keys.items()))
    return wnd(folder, model), {"shear": 0}, {"WindType": 7, "FileNameRoot": str(folder / "a.ipt")}


def mann(folder):
    names = [folder / f"turb_{letter}_{STEPS}x{COLUMNS}x{ROWS}.bin" for letter in "uvw"]
    for axis, name in enumerate(names):
        (COUNTS[..., axis].transpose(0, 2, 1) / 1000).astype("<f4").tofile(name)
    native = {f"FileName_{letter}": str(name) for letter, name in zip("uvw", names, strict=True)}
    native |= {"nx": STEPS, "ny": COLUMNS, "nz": ROWS, "dx": ALONG, "dy": ACROSS, "dz": UP}
    native |= {"WindType": 5, "RefHt_Hawc": 90, "ScaleMethod": 0, "URef": 12, "WindProfile": 0}
    return names[0], BOX | {"box_scaled": False, "shear": 0}, native


WRITERS = {
    "TurbSim's": turbsims,
    "clockwise, left-handed, not periodic": lambda folder: turbsims(
        folder, 5, "T", "Creating a BLADED LEFT-HAND RULE output file."
    ),
    "the old header": lambda folder: turbsims(folder, -3),
    "Bladed's Kaimal": lambda folder: bladeds(folder, 7),
    "Bladed's Mann": lambda folder: bladeds(folder, 8),
    "a Mann box": mann,
}
POINTS = {"x": [0.0, -30.0, 4.0], "y": [0.0, 47.0, -33.0], "z": [90.0, 131.0, 44.0]}


@pytest.mark.openfast
@pytest.mark.parametrize("kind", WRITERS)
def test_the_wind_is_what_inflowwind_makes_of_the_same_file(tmp_path, from_file, kind):
    path, keys, native = WRITERS[kind](tmp_path)
    case = cosim.load_case("12ms_turbulent", {"duration": 1, "controller": "baseline"})
    deck = Deck(cosim.export_deck(case.updated({"wind.kind": "steady"}), tmp_path / "deck").path)
    deck.inflow.update(native | {"NWindVel": 3})
    for axis, values in POINTS.items():
        (row,) = (n for n, line in enumerate(deck.inflow.lines) if f"WindV{axis}iList" in line)
        deck.inflow.lines[row] = f"{' '.join(map(str, values))} WindV{axis}iList"
    channels = [[f"Wind{point}Vel{axis}" for point in "123"] for axis in "XYZ"]
    deck.inflow.add_channels([name for names in channels for name in names])
    deck.aerodynamics.update({"TwrAero": False, "TwrPotent": 0, "TwrShadow": 0})
    deck.save()
    subprocess.run([find_openfast().path, deck.main.path], check=True, capture_output=True)
    table = read_file(deck.main.path.with_suffix(".outb"))
    theirs = [[table.channel(name).values for name in names] for names in channels]
    ours = sample(from_file(path, **keys), table.time(), *(np.c_[one] for one in POINTS.values()))
    assert_allclose(ours, theirs, atol=2e-3)


@pytest.mark.parametrize(("flags", "side"), [("", 1), ("BLADED LEFT-HAND RULE", -1)])
def test_tower_points_are_scaled_and_turned_as_the_grid_is(tmp_path, from_file, flags, side):
    path, *_ = turbsims(tmp_path, flags=f"PERIODIC {flags}")
    path.with_suffix(".twr").touch()
    assert from_file(path).mean_speed == pytest.approx(15, abs=0.01)
    bottom, counts = 88 - UP * (ROWS - 1) / 2, COUNTS[:, 0, COLUMNS // 2]
    header = struct.pack("<3f2l4f", UP, ALONG, bottom, STEPS, 1, 15, 12, 9, 6)
    path.with_suffix(".twr").write_bytes(header + counts.tobytes())
    speeds = sample(from_file(path), np.arange(STEPS) * ALONG / 15, 0, 0, bottom - 1e-4)
    expected = [15, 0, 0] + counts * 15e-5 * np.array([12, side * 9, 6])
    assert_allclose(speeds.T, expected, atol=2e-3)


def test_a_box_takes_the_cases_mean_shear_and_turbulence(tmp_path, from_file):
    wind = from_file(mann(tmp_path)[0], **BOX)
    time, centre = np.arange(STEPS) * ALONG / 12, 90 - UP / 2
    speeds = sample(wind, time, 0, 0, centre)
    assert_allclose(speeds.std(axis=1), 0.14 * 14.6 * np.array([1, 0.8, 0.5]), rtol=1e-3)
    assert speeds[0].mean() == pytest.approx(12 * (centre / 90) ** 0.2, rel=1e-4)
    assert "200 × 9 × 8 points around 90 m, which repeat every 50 s" in wind.notes[0]


@pytest.mark.parametrize("kind", ["TurbSim's", "Bladed's Mann", "a Mann box"])
def test_a_plant_and_the_lidar_see_the_field(tmp_path, from_file, plant, kind):
    path, keys, _ = WRITERS[kind](tmp_path)
    changes = {f"wind.{key}": value for key, value in (keys | {"file": path}).items()}
    case = cosim.load_case("12ms_turbulent", changes | {"plant": plant, "duration": 1})
    with cosim.Simulation(case) as simulation:
        preview = simulation.start().lidar
        while not simulation.done:
            point = simulation.setup.operating_point
            simulation.step(cosim.Command(pitch=point.pitch, torque=point.torque))
    output, wind = simulation.result.columns("output"), from_file(path, **keys)
    assert_allclose(output["Wind1VelX"], sample(wind, output["Time"], 0, 0, 90)[0], atol=2e-3)
    assert preview.speed.mean() == pytest.approx(wind.mean_speed, abs=0.7)
    assert preview.speed.std() > 0


@pytest.mark.parametrize(
    ("spoil", "keys", "message"),
    [
        (lambda path: None, {}, "wind.box_spacing"),
        (lambda path: None, BOX | {"box_points": [200, 9, 9]}, "holds 14,400 numbers"),
        (lambda path: path.with_name(path.name.replace("_u", "_w")).unlink(), BOX, "other two"),
        (lambda path: path.write_bytes(b"\xff" * 57_600), BOX, "no speeds"),
        (lambda path: None, {"kind": "file"}, "Set wind.kind to 'box'"),
    ],
)
def test_a_box_that_cannot_be_placed_is_refused(tmp_path, from_file, spoil, keys, message):
    spoil(path := mann(tmp_path)[0])
    with pytest.raises(InputError, match=message):
        from_file(path, **keys)


@pytest.mark.parametrize(
    ("length", "message"), [(30, "corrupt Bladed header"), (9000, "truncated")]
)
def test_a_bladed_file_that_was_cut_is_refused(tmp_path, from_file, length, message):
    path = wnd(tmp_path, 4)
    path.write_bytes(path.read_bytes()[:length])
    with pytest.raises(InputError, match=message):
        from_file(path)


def test_every_file_of_a_box_counts_in_a_study(tmp_path):
    from cosim.studies.campaign.attachments import read_attachment, references

    case = cosim.load_case("12ms_turbulent", {"wind.file": mann(tmp_path)[0]})
    assert len(read_attachment(references(case)["wind.file"]).files) == 3
