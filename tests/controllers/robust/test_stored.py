import json
from dataclasses import replace

import pytest

from controllers.robust.gains import Gains
from controllers.robust.sensor import Regression
from controllers.robust.stored import SHIPPED
from turbines.errors import InputError
from turbines.nrel5mw import nrel5mw


@pytest.mark.parametrize("kind", [Gains, Regression])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_survives_an_editor(kind, encoding, tmp_path):
    path = tmp_path / "copy.json"
    kind.read().write(path)
    path.write_text(path.read_text("utf-8"), encoding, newline="\r\n")
    assert kind.read(path) == kind.read()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": "cosim tower sensor"}, "not of the format .cosim rdac gains"),
        ({"format_version": 2}, "has format 2"),
        ({"input": [1.0, 2.0]}, "damaged at input"),
        ({"input": [float("nan")] * 13}, "damaged at input.0.*finite"),
        ({"designs": []}, "damaged at designs"),
    ],
)
def test_a_wrong_file_is_refused(change, message, tmp_path):
    path = tmp_path / "gains.json"
    path.write_text(json.dumps(json.loads((SHIPPED / "gains.json").read_bytes()) | change))
    with pytest.raises(InputError, match=message):
        Gains.read(path)


def test_what_is_no_json_is_refused(tmp_path):
    with pytest.raises(InputError, match="Cannot read"):
        Regression.read(tmp_path / "absent.json")
    (tmp_path / "model.pkl").write_bytes(b"\x80\x04\x95")
    with pytest.raises(InputError, match="not valid JSON"):
        Regression.read(tmp_path / "model.pkl")


@pytest.mark.parametrize("kind", [Gains, Regression])
def test_a_turbine_is_known_by_its_numbers_and_refused_by_name(kind):
    renamed = replace(nrel5mw(), name="Mine")
    kind.read().check_turbine(renamed)
    stiffer = replace(renamed.tower, fore_aft_stiffness=1.2 * renamed.tower.fore_aft_stiffness)
    with pytest.raises(InputError, match=r"'NREL 5 MW', not for 'Mine', whose tower stiffness"):
        kind.read().check_turbine(replace(renamed, tower=stiffer))
