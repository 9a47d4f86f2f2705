"""Runs that tests share. Use them only where nothing is patched, and change none of their files."""

from cosim import Simulation

_RESULTS = {}


def shared_run(case):
    """The result of this case, which each process makes once however the case was spelt."""
    key = case.model_dump_json(exclude={"name", "description"})
    if key not in _RESULTS:
        _RESULTS[key] = Simulation(case).run()
    return _RESULTS[key]
