"""The MPC as plain C."""

import shlex
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import cosim
from scripts.benchmarks.export import AS_EXPORTED, record, replay
from tests.cosim.exporting.host import Host, changed

pytestmark = pytest.mark.compiler
CHANGES = AS_EXPORTED | {"duration": 30}
EXAMPLE = Path(__file__).parents[3] / "docs/examples/tip_clearance.py"


@pytest.fixture(scope="module")
def case():
    return cosim.load_case("18ms_turbulent", CHANGES)


@pytest.fixture(scope="module")
def recording(case):
    return record(case)


@pytest.fixture(scope="module")
def made(case, tmp_path_factory):
    return cosim.export_controller(case, tmp_path_factory.mktemp("library"))


@pytest.fixture
def host(made, tmp_path):
    def make(name="run", file=None, **values):
        file = file or changed(made.parameters, f"{name}.in", **values)
        return Host(made.library, file, tmp_path / name)

    return make


def assert_equals_python(recording, demands):
    pitch, torque = recording.errors(demands)
    assert (pitch < 0.01, torque < 0.001) == (True, True), (pitch, torque)


def test_the_commands_are_pythons(made, host, recording):
    assert (made.kind, made.library.name) == ("mpc", "libdiscon.so")
    assert "supervisor stays" in " ".join(made.notes)
    assert np.ptp(np.degrees(recording.commands[:, 0])) > 2
    assert_equals_python(recording, host().replay(recording.records))


def test_a_host_may_call_more_often_than_the_period(host, recording):
    records = np.repeat(recording.records[:50], 8, axis=0)
    records[:, 1], records[:, 2] = 0.0125 * np.arange(400), 0.0125
    expected = host().replay(recording.records[:50])
    np.testing.assert_array_equal(host().replay(records), np.repeat(expected, 8, axis=0))


def test_instances_share_nothing(host, recording):
    records, settings = recording.records[:60], {"one": {}, "other": {"bearing_weight": 5}}
    alone = [host(name, **values).replay(records) for name, values in settings.items()]
    hosts = [host(name, **values) for name, values in settings.items()]
    together = np.array([[one(row).demands for one in hosts] for row in records])
    assert [one.close().level for one in hosts] == [0, 0]
    np.testing.assert_array_equal(together.swapaxes(0, 1), alone)
    assert np.abs(alone[0] - alone[1])[:, 0].max() > 1e-3


def test_a_run_goes_on_from_the_damage_of_the_last(host, recording, tmp_path):
    def saved(name):
        line = (tmp_path / f"{name}.damage").read_text().splitlines()[-1]
        return np.array(line.partition("!")[0].split(), float).reshape(-1, 3)

    host("first", blade_damage="0.01 0.1 0.2").replay(recording.records)
    gained = saved("first") - [0.01, 0.1, 0.2]
    assert 0 < gained.min() <= gained.max() < 1e-3
    host("second", start_from=f'"{tmp_path}/first.damage"').replay(recording.records)
    np.testing.assert_allclose(saved("second") - saved("first"), gained, rtol=0.05)


def test_the_lidars_records_are_a_preview(host, recording):
    def last_pitch(gust):
        one = host()
        for step, row in enumerate(recording.records[:100]):
            points = [*[18 + gust * (step > 50)] * 4, *[-100] * 4, 27, 27, -27, -27, *[63, 117] * 2]
            lidar = dict(enumerate([1, 4, 1, 18, *points], start=2001))
            answer = one(row, changes=lidar | {66: 1001, 129: 3300})
        one.close()
        return np.degrees(answer.demands[:3].mean())

    assert last_pitch(4) > last_pitch(0) + 0.2


@pytest.mark.parametrize(
    ("values", "said"),
    [
        ({"speed_weight": "0,6"}, "speed_weight on line"),
        ({"speed_weight": "nan"}, "speed_weight on line"),
        ({"speed_weight": -1}, "from 0 to"),
        ({"blade_damage": "0.1 0.2"}, "blade_damage on line"),
        ({"tower_weight": "1 ! towr_weight\n1"}, "unknown key 'towr_weight'"),
        ({"tower_weight": "1 ! tower_weight\n1"}, "tower_weight twice"),
        ({"start_from": '"absent"'}, "Cannot open"),
        ({"format": 2}, "format on line"),
    ],
)
def test_a_mistake_in_the_parameters_is_named(host, recording, values, said):
    one = host(**values)
    for row in recording.records[:2]:  # a host may go on calling
        assert ((answer := one(row)).level, said in answer.text) == (-1, True), answer.text
    one.close()


def test_no_damage_to_the_file_crashes_the_host(made, host, recording, tmp_path):
    whole, random = made.parameters.read_bytes(), np.random.default_rng(1)
    file, levels = tmp_path / "broken.in", set()
    assert "Cannot open" in host(file=file)(recording.records[0]).text
    for _ in range(200):
        start, size = random.integers(len(whole)), random.integers(60)
        noise = bytes(random.choice(list(b' \n!"-.e19\xff'), random.integers(4)).tolist())
        file.write_bytes(whole[:start] + noise + whole[start + size :])
        one = host(file=file)
        levels.add(one(recording.records[0], changes={2: 0}).level)
        one.close()
    assert levels >= {-1, 0}


def test_a_file_as_windows_saves_it_gives_the_same(made, host, recording, tmp_path):
    text = made.parameters.read_text().replace("\n", " \r\n").replace("  ", "\t").rstrip()
    (file := tmp_path / "windows.in").write_text(text, "utf-8-sig", newline="")
    records = recording.records[:5]
    np.testing.assert_array_equal(host(file=file).replay(records), host().replay(records))


@pytest.mark.parametrize(
    ("changes", "said"),
    [({61: 2}, "3 blades"), ({21: np.nan}, "NaN"), ({3: 0.5}, "every 0.1 s"), ({10: 1}, "rates")],
)
def test_an_unfit_host_is_refused(host, recording, changes, said):
    answer = (one := host())(recording.records[0], changes=changes)
    assert (answer.level, said in answer.text) == (-1, True)
    one.close()


def test_a_later_nan_is_ridden_through_with_a_warning(host, recording):
    one, lost = host(), range(20, 23)
    answers = [
        one(row, changes={30: np.nan} if step in lost else {})
        for step, row in enumerate(recording.records)
    ]
    assert "NaN" in answers[20].text
    assert {answer.level for answer in answers} == {0, 1}
    assert np.isfinite([answer.demands for answer in answers]).all()
    assert "in 3 of 300 samples" in one.close().text


@pytest.mark.slow
def test_a_users_terms_go_along(tmp_path):
    case = cosim.load_case("12ms_turbulent", CHANGES | {"controller": f"{EXAMPLE}:Clearance"})
    made, recording = cosim.export_controller(case, tmp_path / "library"), record(case)
    assert made.kind == "mpc"
    assert_equals_python(recording, replay(made, recording.records)[0])
    plain = record(cosim.load_case("12ms_turbulent", CHANGES))
    assert recording.errors(plain.commands)[0] > 0.5


@pytest.mark.slow
def test_the_sources_build_by_their_own_line(made, recording, tmp_path):
    sources = shutil.copytree(made.library.with_name("src"), tmp_path / "src")
    line = next(x for x in (sources / "README.txt").read_text().splitlines() if " -shared " in x)
    subprocess.run(shlex.split(line), cwd=sources, check=True)
    rebuilt = Host(tmp_path / "libdiscon.so", made.parameters, tmp_path / "run")
    assert_equals_python(recording, rebuilt.replay(recording.records))
    assert "Apache" in (sources / "LICENSE").read_text()


@pytest.mark.wine
def test_the_dll_gives_pythons_commands(case, recording, tmp_path):
    made = cosim.export_controller(case, tmp_path, target="windows")
    assert_equals_python(recording, replay(made, recording.records, "wine")[0])
