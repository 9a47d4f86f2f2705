"""The two ways in which a job can go wrong."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A setting or file that cannot be used. The message names the cause."""


class SimulationError(RuntimeError):
    """A run that started and then failed."""


def check_range(what: str, value: float, lowest: float, highest: float) -> None:
    """Refuse a number outside these bounds. `what` begins the sentence."""
    if not lowest <= value <= highest:
        raise InputError(f"{what} must be from {lowest:g} to {highest:g}, but is {value}.")


def unknown_name(what: str, name: str, choices: Iterable[str]) -> InputError:
    """The error for a name that is not among `choices`, with the nearest match."""
    known = {choice.lower(): choice for choice in choices}
    near = difflib.get_close_matches(name.lower(), known, n=1)
    hint = f" Did you mean '{known[near[0]]}'?" if near else ""
    listed = list(known.values())
    shown = ", ".join(listed[:40]) + (", ..." if len(listed) > 40 else "")
    return InputError(f"Unknown {what} '{name}'.{hint} Choose from: {shown}.")
