"""Array aliases and the unit of time."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.floating[Any]]
ComplexArray = NDArray[np.complexfloating[Any, Any]]
IntArray = NDArray[np.integer[Any]]
BoolArray = NDArray[np.bool_]
Samples = NDArray[Any]
"""Raw samples: int32, float32 or float64."""

NS_PER_S = 1_000_000_000
