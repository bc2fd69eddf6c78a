"""Names for the kinds of array that core passes around."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# numpy's stubs lose the precision in most arithmetic, so the element type is left open.
Floats: TypeAlias = NDArray[Any]
Vectors: TypeAlias = Floats  # (..., 3)
Quats: TypeAlias = Floats  # (..., 4), wxyz
Planar: TypeAlias = NDArray[Any]  # complex x + iy: a turn about Z is a product
Indices: TypeAlias = NDArray[Any]
Mask: TypeAlias = NDArray[np.bool_]
