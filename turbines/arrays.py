"""Array type names, and the structured arrays in which compiled code keeps its state."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
ComplexArray: TypeAlias = NDArray[np.complex128]
Flags: TypeAlias = NDArray[np.bool_]
IndexArray: TypeAlias = NDArray[np.int64]
Records: TypeAlias = Any  # a structured array or one of its records, read by field name


def records(**columns: Array) -> Records:
    """A record for each row of the columns."""
    layout = [(name, values.dtype, values.shape[1:]) for name, values in columns.items()]
    rows = np.zeros(len(next(iter(columns.values()))), layout)
    for name, values in columns.items():
        rows[name] = values
    return rows


def record(**fields: Any) -> Records:
    """An array of one record. Whole numbers become floats, unless they come in an array."""
    arrays = {
        name: value if isinstance(value, np.ndarray) else np.asarray(value, float)
        for name, value in fields.items()
    }
    return records(**{name: values[None] for name, values in arrays.items()})
