import pytest

from cosim.cli import progress
from cosim.cli.screen import progress_bar


@pytest.fixture
def clock(monkeypatch):
    now = [1000.0]
    monkeypatch.setattr(progress, "monotonic", lambda: now[0])
    return now


@pytest.mark.parametrize("logged", [True, False])
def test_a_log_gets_the_time_left_early_and_then_seldom(clock, capfd, logged):
    with progress_bar("job", 660, "s", logged=logged) as show:
        for second in range(61):
            clock[0] = 1000.0 + second
            show(5.0 * second)
    lines = ["job: 15 of 660 s, 2 min 9 s left", "job: 115 of 660 s, 1 min 49 s left"]
    lines += ["job: 215 of 660 s, 1 min 29 s left"]
    assert capfd.readouterr().err.splitlines() == lines * logged


def test_compiling_does_not_count_toward_the_time_left(clock):
    pace = progress.Pace(100, "s")
    pace.text(0)
    clock[0] += 40
    pace.restart()
    assert pace.text(1) == "1 of 100 s"
    clock[0] += 2
    assert pace.text(34) == "34 of 100 s, 4 s left"
