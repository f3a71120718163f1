"""The array types that every layer shares."""

from typing import Annotated, Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]

# A kernel's annotations say what it is compiled for. There the types above have one dimension, and
# Ints have 64 bits. These state another type of entry, or another number of dimensions.
Indices: TypeAlias = Annotated[Ints, np.uint32]
Ints32: TypeAlias = Annotated[Ints, np.int32]
Ints2D: TypeAlias = Annotated[Ints, 2]
Floats2D: TypeAlias = Annotated[Floats, 2]
Floats3D: TypeAlias = Annotated[Floats, 3]

_Array = TypeVar("_Array", bound=NDArray[Any])


def read_only(array: _Array) -> _Array:
    """Lock an array that the caller owns against writing, and return it."""
    array.flags.writeable = False
    return array
