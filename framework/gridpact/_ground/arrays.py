"""Short names for the array types used throughout, and their inner product."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]


def dot(one: Floats, other: Floats) -> float:
    """The inner product. Unlike `@`, it wakes no threads, which is slow and changes the digits."""
    return float(np.einsum("i,i", one, other))
