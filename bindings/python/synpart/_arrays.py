"""From a caller's sequences to the arrays and the ids that the library takes. The library checks their values."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from synpart._given import Array

# Above this, a float no longer tells neighbouring whole numbers apart.
EXACT_FLOATS = 2**53


def as_array(values: Any, argument: str) -> Array:
    """Any sequence, column or tensor as NumPy's. That is no copy where the memory can be shared."""
    if type(values) is not np.ndarray and np.ma.is_masked(values):
        raise ValueError(f"{argument} has masked values")
    try:
        array: Array = np.asarray(values.detach().cpu() if hasattr(values, "detach") else values)
    except (TypeError, ValueError) as error:
        raise TypeError(f"{argument} is no array: {error}") from None
    if array.ndim == 0:
        raise TypeError(f"{argument} must be an array, not {type(values).__name__}")
    # NumPy turns a list of numbers and text into text, and one of numbers beyond 63 bits into floats.
    return np.array(values, dtype=object) if isinstance(values, list | tuple) and _may_be_lossy(array) else array


def _may_be_lossy(array: Array) -> bool:
    return array.dtype.kind == "U" or (array.dtype.kind == "f" and bool(np.any(np.abs(array) >= EXACT_FLOATS)))


def vector(values: Any, argument: str) -> Array:
    array = as_array(values, argument)
    if array.ndim != 1:
        raise ValueError(f"{argument} must have one dimension, and has the shape {array.shape}")
    return array


def indices(values: Any, argument: str) -> Array:
    """Whole numbers of 32 or 64 bits."""
    array = vector(values, argument)
    if array.size == 0:
        return np.zeros(0, np.int32)
    if array.dtype.kind not in "iu":
        raise TypeError(f"{argument} must hold whole numbers, not {array.dtype}")
    if array.itemsize >= 4 and array.dtype.isnative and array.flags.c_contiguous and array.flags.aligned:
        return array
    return array.astype(np.int32 if array.itemsize < 4 else array.dtype.newbyteorder("="), order="C")


def weights(array: Array, argument: str) -> Array:
    """Floats of 64 bits, end to end."""
    try:
        if array.dtype.kind not in "biufO" or (
            array.dtype.kind == "O" and any(isinstance(it, str) for it in array.flat)
        ):
            raise TypeError(f"these are of the type {array.dtype}")
        return np.require(array, np.float64, ["C", "A"]).reshape(-1)
    except (TypeError, ValueError, OverflowError) as error:
        raise TypeError(f"{argument} must hold real numbers: {error}") from None


def is_null(value: object) -> bool:
    """Whether this is how Python, NumPy or pandas leave a cell empty."""
    is_nan = isinstance(value, float | np.floating) and math.isnan(value)
    return value is None or is_nan or type(value).__name__ in ("NAType", "NaTType")


def text_of(value: object, argument: str) -> str:
    """The id that a node has in a file. A whole float is its number, since pandas makes floats of a column with gaps."""
    if isinstance(value, str):
        return value
    if is_null(value):
        return ""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        if abs(float(value)) >= EXACT_FLOATS:
            raise ValueError(f"{argument}: the float {value} has lost digits of its id; use whole numbers or text")
        return str(int(value))
    return value.decode() if isinstance(value, bytes) else str(value)


def texts_of(values: Iterable[object], argument: str) -> list[str]:
    return [value if type(value) is str else text_of(value, argument) for value in values]


def objects(values: Iterable[object]) -> Array:
    """An array of one dimension, even if the values are tuples."""
    return np.fromiter(values, dtype=object)
