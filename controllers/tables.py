"""How a subclass of a built-in controller, or an instance made by hand, gets the case's tables."""

from collections.abc import Mapping
from typing import Any

from turbines.settings import Settings


def declared_tables(controller: object) -> Mapping[str, str]:
    """By the name of each table that a controller or its class takes, the attribute that has it."""
    tables: Mapping[str, str] = getattr(controller, "case_tables", {})
    return tables


def give_tables(controller: Any, case: object) -> list[str]:
    """Complete the controller's own settings with the case's, and give the keys that clash.

    What its constructor was given holds. So one instance can serve several cases in turn.
    """
    clashes = []
    for table, attribute in declared_tables(controller).items():
        own, last = vars(controller).get(f"_{table}_table", (None, None))
        if (now := getattr(controller, attribute, None)) is None:  # it did not call `__init__`
            continue
        own = own if now is last else now
        theirs: Settings = getattr(case, table)
        kept, offered = own.model_dump(exclude_unset=True), theirs.model_dump(exclude_unset=True)
        clashes += [
            f"{table}.{key}" for key in offered if kept.get(key, offered[key]) != offered[key]
        ]
        merged = type(theirs)(**offered | kept)
        setattr(controller, attribute, merged)
        vars(controller)[f"_{table}_table"] = own, merged
    return clashes
