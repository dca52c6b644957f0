"""Names for the array types that cross module boundaries."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

FloatArray: TypeAlias = NDArray[np.float64]
IntArray: TypeAlias = NDArray[np.int32]
ByteArray: TypeAlias = NDArray[np.int8]
BoolArray: TypeAlias = NDArray[np.bool_]

# C pointers in compiled modules, whose exact types are in the `.pxd` files.
Doubles: TypeAlias = Any
Ints: TypeAlias = Any
Bytes: TypeAlias = Any
Pointer: TypeAlias = Any
