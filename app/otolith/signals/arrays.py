"""Array types."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]
Array = NDArray[Any]
Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]
"""w x y z."""

TEXT = np.dtypes.StringDType()


def is_text(values: Array) -> bool:
    return values.dtype.kind in "TUO"


def blank_like(values: Array, rows: int) -> Array:
    """`rows` missing values of the same kind: NaN, empty text or zero flags."""
    shape = (rows, *values.shape[1:])
    return np.full(shape, np.nan, values.dtype) if values.dtype.kind == "f" else np.zeros(shape, values.dtype)
