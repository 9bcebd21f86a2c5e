"""Names for the array types that the core passes around."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]

#: One number, or an array with a number for each member of a batch. Code written for it
#: serves one model and thousands alike, by broadcasting.
Batch: TypeAlias = Any
