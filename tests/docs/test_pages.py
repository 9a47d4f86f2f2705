"""The manual's code runs, and its generated pages are those of today's code."""

import re
import shlex
from pathlib import Path

import pytest
import typer

import cosim
from cosim.cli import application
from cosim.plants.bridge import compile_library
from scripts import write_reference

ROOT = Path(__file__).parents[2]


def blocks(page):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(r"^```(\S*)\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def test_every_command_of_the_manual_has_the_options_that_it_needs_and_no_others():
    commands = typer.main.get_command(application()).commands
    pages = [*(ROOT / "docs").rglob("*.md"), ROOT / "README.md"]
    code = "".join(code for page in pages for _, code in blocks(page)).replace("\\\n", "")
    lines = re.findall(r"^(?:scripts/|python -m )?cosim ([^>\n]+)", code, re.MULTILINE)
    assert {line.split()[0] for line in lines} >= {"run", "compare", "pareto", "sweep", "dlc"}
    for line in lines:
        name, *arguments = shlex.split(line, comments=True)
        commands[name].make_context(name, arguments)


def test_the_page_on_your_own_controller(cli, monkeypatch):
    pytest.importorskip("gymnasium")
    monkeypatch.syspath_prepend(Path.cwd())
    (_, controller), *rest, _compiled = blocks("how-to/own-controller.md")
    Path("my.py").write_text(controller, encoding="utf-8")
    for language, code in rest:
        if language == "toml":
            Path("my.toml").write_text(code, encoding="utf-8")
        elif language == "sh":
            assert cli(*shlex.split(code)[1:]).status == 0
        else:
            exec(code, {})
    first, second = map(cosim.load_result, ("first", "second"))
    assert second.case["settings"] == {"proportional": 0.8}
    assert not first.commands.equals(second.commands)
    assert second.summary["mean_power_kw"] == pytest.approx(5000, rel=0.005)
    assert second.units["log"]["speed_error"] == "rad/s"


@pytest.mark.compiler
def test_the_example_of_a_compiled_controller(cli):
    Path("mine.c").write_text("void DISCON(float *swap) { swap[44] = 0.3; swap[46] = 4e4; }")
    compile_library(Path("mine.c").resolve(), Path("libmine.so").resolve())
    Path("DISCON.IN").touch()
    _, code = blocks("how-to/own-controller.md")[-1]
    outcome = cli(*shlex.split(code)[1:], "--plant", "embedded", "--duration", "2", "--out", "run")
    assert outcome.status == 0, outcome.err
    assert cosim.load_result("run").output["GenTq"].iloc[-1] == pytest.approx(40)


def test_the_example_of_the_functions(cli, capfd):
    (code,) = (code for language, code in blocks("reference/python.md") if language == "python")
    exec(code, {})
    assert capfd.readouterr().out.split()[-1] == "torque_sensor"


def test_the_example_of_the_monitor(cli, capfd):
    (code,) = (code for language, code in blocks("how-to/faults.md") if language == "python")
    exec(code, {})
    assert capfd.readouterr().out.count("generator_speed_sensor") == 2


def test_the_example_case(tmp_path):
    (text,) = (code for language, code in blocks("how-to/cases.md") if language == "toml")
    (tmp_path / "mine.toml").write_text(text, encoding="utf-8")
    assert cosim.load_case(tmp_path / "mine.toml").mismatch.flap_stiffness == 0.85


@pytest.mark.slow
def test_the_tutorial(cli):
    for language, code in blocks("tutorial.md"):
        if language == "python":
            Path("proportional.py").write_text(code, encoding="utf-8")
        elif language == "sh":  # its `bash` block sets up the environment that this test is in
            assert cli(*shlex.split(code)[1:], "--duration", "20").status == 0
    assert len(list(Path("results").glob("*/report.html"))) == 3


def test_the_example_network(cli):
    (text,) = (code for language, code in blocks("how-to/farm.md") if language == "toml")
    Path("village.toml").write_text(text, encoding="utf-8")
    assert cli("network", "village.toml", "--days", "1").status == 0


def test_the_generated_reference_is_up_to_date():
    pages = write_reference.pages()
    stale = [path.name for path, text in pages.items() if path.read_text("utf-8") != text]
    assert stale == [], "Run: python -m scripts.write_reference"


def test_the_readme_links_to_files_that_exist():
    links = re.findall(r"\]\((?!http)([^)#]+)", (ROOT / "README.md").read_text(encoding="utf-8"))
    assert links
    assert [link for link in links if not (ROOT / link).exists()] == []


def test_the_citation_is_of_this_version():
    assert f"\nversion: {cosim.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
