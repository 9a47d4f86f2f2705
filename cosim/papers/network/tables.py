"""The words and rows of a network study, for the screen and the page."""

from cosim.report.page import number
from turbines.formats import Record


def conclusion(summary: Record) -> str:
    nominal, tube, aware = summary["controllers"].values()
    hours = 24 * summary["days"]
    words = (
        f"In {hours} hours, nominal broke a limit in {nominal['violations']}, tube in "
        f"{tube['violations']} and reliability_aware in {aware['violations']}."
    )
    if min(nominal["cost"], tube["cost"], tube["failure_probability"]) <= 0:
        return words
    return (
        f"{words} The tube changes the cost by {tube['cost'] / nominal['cost'] - 1:+.1%}. Pricing "
        f"failure changes it by another {aware['cost'] / tube['cost'] - 1:+.1%}, and the "
        "probability of failure by "
        f"{aware['failure_probability'] / tube['failure_probability'] - 1:+.0%}."
    )


def warnings(summary: Record) -> list[str]:
    """What voids the tube's guarantee."""
    tube, found = summary["controllers"]["tube"], []
    if not tube["guaranteed"]:
        found.append(
            "No daily plan keeps the limits for every demand in the set, so the tube guarantees "
            "nothing. Check the flow limits, the tanks' sizes and demand_error."
        )
    if outside := tube["steps_outside_set"]:
        found.append(
            f"A demand was outside its set in {outside} hours. The tube controllers then widened "
            "the set, and broke the limits as little as they could."
        )
    return found


def comparison(summary: Record) -> tuple[list[tuple[str, ...]], tuple[str, ...]]:
    """Rows, and their header."""
    cells = {
        "Hours with a limit broken": lambda run: str(run["violations"]),
        "Largest violation (m³)": lambda run: number(run["largest_violation_m3"], 3),
        "Steps without a feasible plan": lambda run: str(run["infeasible_steps"]),
        "Cost per day": lambda run: number(run["cost"]),
        "Probability of failure (%)": lambda run: number(100 * run["failure_probability"], 3),
        "Median step (ms)": lambda run: number(1e3 * run["median_step_s"], 2),
    }
    runs = summary["controllers"]
    return [(label, *map(cell, runs.values())) for label, cell in cells.items()], ("", *runs)
