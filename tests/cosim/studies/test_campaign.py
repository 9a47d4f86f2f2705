"""Resuming, and never from a stale result."""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

from controllers.registry import CONTROLLERS
from cosim import InputError, Simulation, load_result
from cosim.studies.campaign.fingerprint import has_effect, installed_software
from cosim.studies.campaign.job import Packer, execute
from cosim.studies.campaign.local_code import tables_of
from cosim.studies.campaign.runs import Execution, run_campaign
from openfast_models.model import read_model
from turbines import digest

EVERY = {"baseline", "health_mpc", "rdac"}
WIND = "0 {0} 0 0 0 0 0 0\n9 {0} 0 0 0 0 0 0\n"


def only(case, folder):
    (run,) = run_campaign([case], folder)
    return run


def fingerprint(case):
    return Packer(installed_software).inputs(case).fingerprint()


def test_a_run_equals_one_made_alone_and_is_made_once(quick_case, tmp_path):
    case = quick_case()
    first, twin = run_campaign([case, case.updated({"name": "other"})], tmp_path)
    alone = Simulation(case).run()
    assert (first.folder / "run.outb").read_bytes() == (alone.folder / "run.outb").read_bytes()
    assert twin.folder == first.folder
    again = only(case, tmp_path)
    assert (first.reused, again.reused, again.summary) == (False, True, first.summary)


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 2},
        {"wind.shear": 0.2 + 1e-12},
        {"settling": 1},
        {"actuators.pitch_damping": 0.8},
        {"health.initial_damage": 0.3},
        {"mpc.tower_weight": 2},
        {"controller": "lpv_mpc"},
    ],
)
def test_a_changed_setting_is_another_run(quick_case, change):
    case = quick_case({"controller": "health_mpc"})
    assert fingerprint(case.updated(change)) != fingerprint(case)


@pytest.mark.parametrize(
    ("file", "renewed"),
    [
        ("controllers/mpc/cycles.py", {"health_mpc"}),
        ("turbines/reduced/model.py", {"baseline", "health_mpc", "rdac"}),
        ("controllers/robust/nrel5mw/gains.json", {"rdac"}),
        ("controllers/baseline.py", {"baseline", "health_mpc"}),
        ("turbines/aeroelastic/dynamics.py", EVERY),
        ("turbines/nrel5mw/airfoils/DU21_A17.csv", EVERY),
        ("cosim/plants/bridge.c", EVERY),
        ("openfast_models/generate.py", EVERY),
        ("cosim/loop/supervisor.py", EVERY),
        ("cosim/studies/sweep/page.py", set()),
    ],
)
def test_a_change_to_the_code_renews_the_runs_that_rest_on_it(
    quick_case, tmp_path, monkeypatch, request, file, renewed
):
    unwanted = shutil.ignore_patterns("*.h5", "__pycache__")
    for package in ("controllers", "cosim", "openfast_models", "turbines"):
        shutil.copytree(digest._ROOT / package, tmp_path / package, ignore=unwanted)
    monkeypatch.setattr(digest, "_ROOT", tmp_path)
    digest.forget()
    request.addfinalizer(digest.forget)
    cases = {name: quick_case({"controller": name}) for name in ("baseline", "health_mpc", "rdac")}
    before = {name: fingerprint(case) for name, case in cases.items()}
    with (tmp_path / file).open("a") as stream:
        stream.write("\n")
    digest.forget()
    assert {name for name, case in cases.items() if fingerprint(case) != before[name]} == renewed


def test_what_changes_no_number_is_the_same_run(quick_case, without_openfast):
    idle = {
        "description": "x",
        "lifetime.mean_wind": 7,
        "mpc.tower_weight": 2,
        "seed": 1,
        "plant": "auto",
    }
    assert fingerprint(quick_case(idle)) == fingerprint(quick_case())


def test_large_arrays_among_the_settings_are_told_apart(quick_case, own):
    tables = np.zeros((2, 5000))
    tables[1, 2500] = 1e-9
    one, other = (quick_case({"controller": own, "settings.table": table}) for table in tables)
    assert fingerprint(one) != fingerprint(other)


@pytest.mark.parametrize("name", CONTROLLERS)
def test_of_the_controllers_tables_only_its_own_have_an_effect(name):
    tables = {table for entry in CONTROLLERS.values() for table in entry.tables}
    read = {table for table in tables if has_effect(f"{table}.any", tables_of(name))}
    assert read == set(CONTROLLERS[name].tables)


@pytest.mark.parametrize(
    ("edit", "reused"),
    [
        (lambda stored: stored["case"].pop("actuators.pitch_damping"), True),  # a key added since
        (lambda stored: stored["case"].update({"actuators.pitch_damping": 0.6}), False),
        (lambda stored: stored["software"].update(cosim="0.0.1"), False),
        (lambda stored: stored["software"].update(plant_version="4.1"), False),
    ],
)
def test_runs_of_an_earlier_cosim(quick_case, tmp_path, edit, reused):
    folder = only(quick_case(), tmp_path).folder.rename(tmp_path / "runs" / "earlier")
    stored = json.loads((folder / "inputs.json").read_text())
    edit(stored)
    (folder / "inputs.json").write_text(json.dumps(stored))
    assert only(quick_case(), tmp_path).reused == reused
    assert (folder / "run.h5").exists()


def test_runs_of_a_newer_cosim_are_left_alone(quick_case, tmp_path):
    (only(quick_case(), tmp_path).folder / "inputs.json").write_text('{"format_version": 2}')
    with pytest.raises(InputError, match="newer cosim"):
        only(quick_case(), tmp_path)


@pytest.mark.parametrize("name", ["run.h5", "run.outb", "summary.json", "inputs.json"])
def test_a_damaged_run_is_made_again(quick_case, tmp_path, name):
    path = only(quick_case(), tmp_path).folder / name
    path.write_bytes(path.read_bytes()[:100])
    again = only(quick_case(), tmp_path)
    assert not again.reused
    assert load_result(again.folder).complete


def test_an_edited_module_is_run_as_edited_in_the_same_process(quick_case, own, tmp_path):
    case = quick_case({"controller": own})
    before = only(case, tmp_path)
    (tmp_path / "mine" / "gains.py").write_text("SHARE = 0.5\n")
    after = only(case, tmp_path)
    torques = [load_result(run.folder).columns("command")["torque"][0] for run in (before, after)]
    assert torques[1] == pytest.approx(torques[0] / 2)


@pytest.mark.parametrize(
    "finding",
    [
        "sys.path.insert(0, str(HERE / 'lib')); from far_tuning import SHARE",
        "SHARE = float((HERE / 'lib' / ('far_' + 'tuning.py')).read_text().split()[-1])",
    ],
)
def test_a_file_that_only_the_run_reveals_counts_too(quick_case, tmp_path, finding):
    (tmp_path / "lib").mkdir()
    (tmp_path / "main.py").write_text(
        f"import sys, pathlib, cosim\nHERE = pathlib.Path(__file__).parent\n{finding}\n"
        "class Held:\n    period = 0.05\n    def step(self, sensors):\n"
        "        return cosim.Command(pitch=0.26, torque=SHARE * 40e3)\n"
    )
    runs = []
    for share in (1.0, 1.0, 0.5):
        (tmp_path / "lib/far_tuning.py").write_text(f"SHARE = {share}")
        runs += run_campaign(
            [quick_case({"controller": f"{tmp_path}/main.py:Held"})], tmp_path / "o"
        )
    assert [run.reused for run in runs] == [False, True, False]
    assert runs[2].summary["mean_power_kw"] < 0.7 * runs[0].summary["mean_power_kw"]


def test_a_moved_controller_is_the_same_run(quick_case, own, tmp_path):
    shutil.copytree(tmp_path / "mine", tmp_path / "moved")
    moved = quick_case({"controller": f"{tmp_path}/moved/own.py:Own"})
    assert fingerprint(moved) == fingerprint(quick_case({"controller": own}))


@pytest.mark.parametrize(
    ("source", "counts"),
    [
        ("import kit.inner", True),
        ("from kit import inner", True),
        ("def late():\n    from kit.outer import x", True),
        ("importlib.import_module('kit.inner')", True),
        ("np.loadtxt(Path(__file__).parent / 'kit/inner.py')", True),
        ("def __init__(self, file): Session(file)", True),
        ("def __init__(self, file): open(file, 'w'); open(file).read()", True),
        ("import kit", False),
        ("LOG = Path('kit/inner.py')\nLOG.open('a')", False),
        ("def __init__(self, file): self.log = file\ndef step(self): open(self.log, 'a')", False),
    ],
)
def test_which_files_belong_to_a_controller(quick_case, tmp_path, source, counts):
    (tmp_path / "kit").mkdir()
    inner = tmp_path / "kit" / "inner.py"
    inner.write_text("x = 1")
    (tmp_path / "kit" / "outer.py").write_text("from .inner import x")
    (tmp_path / "main.py").write_text(source)
    settings = {"settings.file": str(inner)} if "self, file" in source else {}
    case = quick_case({"controller": f"{tmp_path}/main.py:Any", **settings})
    before = fingerprint(case)
    inner.write_text("x = 2")
    assert (fingerprint(case) != before) == counts


def test_an_edited_wind_file_is_another_run(quick_case, tmp_path):
    wind, speeds = tmp_path / "site.wnd", []
    for speed in (8, 9):
        wind.write_text(WIND.format(speed))
        run = only(quick_case({"wind.file": wind}), tmp_path)
        speeds.append(load_result(run.folder).columns("output")["Wind1VelX"].mean())
    assert speeds == pytest.approx([8, 9])


def test_a_library_its_parameters_and_their_files_count(quick_case, tmp_path):
    files = [tmp_path / name for name in ("lib.so", "DISCON.IN", "table.txt")]
    for file in files:
        file.write_text('"table.txt" ! PerfFileName\n')
    keys = {"controller": "discon", "discon.library": files[0], "discon.parameters": files[1]}
    seen = {fingerprint(quick_case(keys))}
    for file in files:
        file.write_text(file.read_text() + "1\n")
        seen.add(fingerprint(quick_case(keys)))
    assert len(seen) == 4


def test_a_deck_counts_and_travels(quick_case, cli, tmp_path):
    assert cli("deck", "--case", "18ms_steady", "--out", "deck").status == 0
    (main,) = (tmp_path / "deck").glob("*.fst")
    case = quick_case({"model": main, "duration": 1})
    job, expected = Packer(installed_software).job(case, tmp_path), Simulation(case).run()
    polar = max((tmp_path / "deck").rglob("*Polar*"))
    polar.write_text(polar.read_text() + "! edited\n")
    assert fingerprint(case) != job.inputs.fingerprint()
    shutil.rmtree(tmp_path / "deck")
    assert execute(job).files["run.outb"] == (expected.folder / "run.outb").read_bytes()


@pytest.mark.rosco
def test_a_deck_travels_with_its_controller_s_parameters(quick_case, tmp_path):
    from controllers.discon.presets import nrel5mw_parameters

    main = nrel5mw_parameters().with_name("NREL-5MW.fst")
    job = Packer(installed_software).job(quick_case({"model": main}), tmp_path)
    original, copy = read_model(main), read_model(job.attachments["model"].write(tmp_path))
    assert copy.discon.parent == tmp_path
    assert (copy.turbine.name, copy.turbine.ratings) == (main.stem, original.turbine.ratings)


def test_a_campaign_keeps_to_the_controller_that_it_began_with(quick_case, own, tmp_path):
    campaign = run_campaign([quick_case({"controller": own, "seed": n}) for n in (1, 2)], tmp_path)
    first = next(campaign)
    (tmp_path / "mine" / "gains.py").write_text("SHARE = 0.5\n")
    assert next(campaign).summary["energy_kwh"] == first.summary["energy_kwh"]


def test_a_wind_file_that_changes_midway_stops_the_campaign(quick_case, tmp_path):
    wind = tmp_path / "site.wnd"
    wind.write_text(WIND.format(8))
    campaign = run_campaign([quick_case({"wind.file": wind, "seed": n}) for n in (1, 2)], tmp_path)
    next(campaign)
    wind.write_text(WIND.format(9))
    with pytest.raises(InputError, match=r"site\.wnd changed while"):
        next(campaign)


def test_a_failure_has_its_cause_and_is_tried_again(quick_case, own, tmp_path, fates, monkeypatch):
    cases = [quick_case({"controller": own, "settings.fate": "raise"}), quick_case()]
    failed, other = run_campaign(cases, tmp_path)
    assert "no luck" in failed.error
    assert "own.py, line" in failed.error
    assert (load_result(failed.folder).complete, other.error) == (False, None)
    monkeypatch.delenv("COSIM_TEST_FATES")
    ended = [(run.index, run.reused, run.error) for run in run_campaign(cases, tmp_path)]
    assert ended == [(1, True, None), (0, False, None)]


def test_a_worker_with_other_software_refuses(quick_case):
    def elsewhere(needs):
        return installed_software(needs)[0] | {"cosim": "9.9"}, ""

    outcome = execute(Packer(elsewhere).job(quick_case(), Path()))
    assert "the study's is 9.9" in outcome.error


def test_workers_need_no_dask_and_outlast_what_their_runs_do(
    quick_case, own, fates, tmp_path, monkeypatch
):
    monkeypatch.setitem(sys.modules, "distributed", None)
    base = quick_case({"controller": own, "supervisor.controller_timeout": 0.5})
    cases = [base.updated({"settings.fate": fate}) for fate in ("die_once", "die", "block", "")]
    runs = sorted(run_campaign(cases, tmp_path, Execution(workers=2)), key=lambda run: run.index)
    repeated, dead, blocked, plain = runs
    assert dead.error == "Each worker that was given this run died."
    assert "0.5" in blocked.error
    alone = only(base, tmp_path / "alone")
    outputs = {(run.folder / "run.outb").read_bytes() for run in (repeated, plain, alone)}
    assert len(outputs) == 1
    with pytest.raises(InputError, match=r"pip install 'dask\[distributed\]'"):
        next(run_campaign(cases, tmp_path, Execution(scheduler="unused")))
