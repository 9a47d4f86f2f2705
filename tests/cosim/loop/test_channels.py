"""A controller reads OpenFAST's channels as sensors, on either plant."""

from math import pi
from pathlib import Path

import numpy as np
import pytest

from cosim import Command, InputError, Simulation, load_case

PLANTS = ["embedded", pytest.param("openfast", marks=pytest.mark.openfast)]


class Reader:
    uses_lidar = False

    def __init__(self, channels, period=0.05):
        self.channels, self.period, self.seen = channels, period, []

    def start(self, setup):
        self.point = setup.operating_point

    def step(self, sensors):
        self.seen.append(sensors.channels)
        return Command(self.point.pitch + 0.02, self.point.torque)

    def column(self, name):
        return np.array([channels[name] for channels in self.seen])


def run(controller, plant, /, out=None, **keys):
    case = load_case("18ms_steady", {"plant": plant, "duration": 1.0, "settling": 0.0} | keys)
    return Simulation(case, controller, out=out).run()


@pytest.mark.parametrize("plant", PLANTS)
@pytest.mark.parametrize(("period", "seen", "written"), [(0.025, 2, 1), (0.1, 1, 2)])
def test_channels_are_the_output_of_the_same_instant_in_si(plant, period, seen, written):
    sizes = {"OoPDefl1": 1, "TwrBsMyt": 1e3, "RotSpeed": pi / 30, "BldPitch1": pi / 180}
    reader = Reader((*sizes, "ttdspfa"), period)
    result = run(reader, plant)
    assert result.output["Time"].to_numpy() == pytest.approx(np.arange(21) * 0.05)
    for name, size in sizes.items():
        expected = result.output[name].to_numpy()[:-1:written] * size
        assert reader.column(name)[::seen] == pytest.approx(expected, rel=1e-6)
    assert len(set(reader.column("ttdspfa"))) == len(reader.seen)
    assert any("reads OoPDefl1, " in event.text for event in result.events)


@pytest.mark.openfast
def test_openfast_gives_what_cosim_does_not_record():
    nodal = ("AB1N010Alpha", "AB2N010Alpha", "B1N017TDx")
    reader = Reader(("RtAeroFxh", "TipDxb1", "LSSTipVxa", *nodal))
    output = run(reader, "openfast").output[:-1]
    assert reader.column("LSSTipVxa") == pytest.approx(output["RotSpeed"] * pi / 30, rel=1e-5)
    assert reader.column("B1N017TDx") == pytest.approx(reader.column("TipDxb1"), abs=0.15)
    assert np.all((reader.column("RtAeroFxh") > 1e5) & (reader.column("RtAeroFxh") < 6e5))
    assert np.all(np.abs(reader.column("AB1N010Alpha")) < 0.2)
    assert np.all(reader.column("AB1N010Alpha") != reader.column("AB2N010Alpha"))


@pytest.mark.parametrize("plant", PLANTS)
def test_an_unknown_channel_is_refused_before_the_run(plant):
    with pytest.raises(InputError, match=r"'OopDefI1'\. Did you mean 'OoPDefl1'"):
        run(Reader(["OopDefI1"]), plant, out="here")
    assert not Path("here").exists()


def test_the_embedded_plant_points_to_openfast():
    with pytest.raises(InputError, match=r"'RtAeroFxh'.*--plant openfast"):
        run(Reader(["RtAeroFxh"]), "embedded")


@pytest.mark.openfast
@pytest.mark.parametrize("name", ["Spn1MLxb1", "AB1N099Alpha"])
def test_a_gauge_that_the_deck_lacks_is_refused(name):
    reader = Reader([name])
    with pytest.raises(InputError, match=f"does not give the channel '{name}'"):
        run(reader, "openfast")
    assert not reader.seen


def test_one_name_needs_no_comma_and_a_number_is_refused():
    run(reader := Reader("TTDspFA"), "embedded")
    assert list(reader.seen[0]) == ["TTDspFA"]
    with pytest.raises(InputError, match="channels must be names"):
        run(Reader(3), "embedded")


def test_a_stepped_simulation_takes_channels():
    case = load_case("18ms_steady", {"plant": "embedded"})
    with Simulation(case, channels=["GenPwr"]) as simulation:
        sensors = simulation.start()
    assert sensors.channels["GenPwr"] == pytest.approx(sensors.power)


@pytest.mark.parametrize("plant", PLANTS)
def test_the_true_tower_load_is_a_channel(plant):
    result = run(None, plant, controller="lifetime_rdac", **{"tower.load_source": "plant"})
    true = result.output["TwrBsMyt"].to_numpy()[:-1] * 1e3
    assert result.log["tower_load"].to_numpy() == pytest.approx(true, rel=1e-6)
