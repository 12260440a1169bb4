"""Array type names."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

_Array = TypeVar("_Array", bound=NDArray[Any])

# The median absolute deviation of normal values, times this, is their standard deviation.
MAD_TO_SD = 1.4826


def frozen(array: _Array) -> _Array:
    """Make `array` read-only, so that a frozen type's cached values cannot go stale."""
    array.setflags(write=False)
    return array
