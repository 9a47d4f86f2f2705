"""Why a run ended early, in words."""

from cosim.loop.commands import BadCommand, ControllerFault
from cosim.loop.user_code import describe, place, place_of_step
from cosim.loop.watchdog import Hung
from turbines.errors import InputError, SimulationError
from turbines.writing import DiskFull


def cause_of(
    error: BaseException, time: float, name: str, controller: object, signal: str | None
) -> str:
    """One message with the simulated time. `name` and `signal` are as the user knows them."""
    if isinstance(error, DiskFull):
        return str(error)
    who = "the caller" if controller is None else f"the controller {name}"
    if isinstance(error, BadCommand):
        what = f"{who} {error}{place_of_step(controller)}"
    elif isinstance(error, ControllerFault):
        what = f"{who} {error}"
    elif isinstance(error, Hung):
        what = (
            f"{who} hung{place(error)}: it gave no answer in time. "
            "If it is only slow, raise supervisor.controller_timeout"
        )
    elif isinstance(error, KeyboardInterrupt):
        what = f"the run was interrupted by {signal or 'Ctrl-C'}"
    elif isinstance(error, SimulationError | InputError):
        what = f"the plant failed. {error}"
    else:
        what = f"the run was ended by {describe(error)}"
    full_stop = "" if what.endswith(".") or isinstance(error, SimulationError) else "."
    return f"At t = {time:.10g} s {what}{full_stop}"
