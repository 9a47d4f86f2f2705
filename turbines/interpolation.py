"""Linear interpolation in compiled code."""

from turbines.jit import kernel


@kernel
def grid_cell(place: float, points: int) -> tuple[int, float]:
    """The index below `place`, and the share beyond it. Outside the grid, or for NaN, an edge."""
    place = min(place, points - 1.0) if place > 0.0 else 0.0
    index = min(int(place), points - 2)
    return index, place - index
