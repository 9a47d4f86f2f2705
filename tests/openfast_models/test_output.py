import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings, strategies as st

from openfast_models.output import OutputTail
from turbines.errors import SimulationError
from turbines.signals import CHANNELS

NAMES = ["Time", "Extra", *reversed(list(CHANNELS)[1:])]
VALUES = np.random.default_rng(0).normal(size=(6, len(NAMES)))
TEXT = "\n".join(
    [
        "\nPredictions were generated\n1 title that starts with a digit\n",
        "\t".join(NAMES),
        "\t".join("(-)" for _ in NAMES),
        *(f"  0.0000\t****\t{chr(9).join(map(str, row[2:]))}" for row in VALUES),
        "",
    ]
).encode()


@settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.lists(st.integers(0, len(TEXT)), max_size=12))
def test_any_growth_of_the_file_gives_the_same_rows(tmp_path, cuts):
    path = tmp_path / "run.out"
    path.unlink(missing_ok=True)
    tail = OutputTail(path, 0.05)
    parts = [tail.read()]
    for cut in [*sorted(cuts), len(TEXT)]:
        path.write_bytes(TEXT[:cut])
        parts.append(tail.read())
    rows = np.concatenate(parts)
    np.testing.assert_array_equal(rows[:, 1:], VALUES[:, :1:-1])
    np.testing.assert_allclose(rows[:, 0], [0, 0.05, 0.1, 0.15, 0.2, 0.25])


def test_a_missing_channel_is_named(tmp_path):
    (tmp_path / "run.out").write_bytes(TEXT.replace(b"GenPwr", b"Other"))
    with pytest.raises(SimulationError, match="lacks GenPwr"):
        OutputTail(tmp_path / "run.out", 0.05).read()
