"""Array types, and conversion of what callers pass into them."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from neurosig.data.errors import InputError

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]
ComplexArray = NDArray[np.complex128]
Array = NDArray[Any]


def as_floats(values: ArrayLike, name: str) -> FloatArray:
    """Return `values` as float64, without a copy where they already are."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of real numbers ({error}). Convert it first.") from error


def states_its_unit(values: Any) -> bool:
    """Tell whether times carry a unit that `as_seconds` honours."""
    if isinstance(values, list | tuple):
        return len(values) > 0 and states_its_unit(values[0])
    is_timedelta = getattr(getattr(values, "dtype", None), "kind", None) == "m"
    return is_timedelta or hasattr(values, "rescale") or hasattr(values, "m_as")


def as_seconds(values: Any, name: str) -> FloatArray:
    """Return times as float64 seconds, honouring the unit of a quantity or a timedelta."""
    if isinstance(values, list | tuple) and states_its_unit(values):
        return as_floats([as_seconds(value, name) for value in values], name)
    if hasattr(values, "m_as"):  # pint
        return as_floats(values.m_as("s"), name)
    if hasattr(values, "rescale"):
        try:
            seconds_per_unit = float(values.units.rescale("s").magnitude)
        except ValueError as error:
            raise InputError(f"{name} is in {values.dimensionality}, not a time. Give seconds.") from error
        return as_floats(values.magnitude, name) * seconds_per_unit
    kind = getattr(getattr(values, "dtype", None), "kind", None)
    if kind == "m":
        return np.asarray(np.asarray(values) / np.timedelta64(1, "s"))
    if kind == "M":
        raise InputError(f"{name} holds dates. Subtract the recording's start to get seconds.")
    return as_floats(values, name)


def read_only(array: Array) -> Array:
    """Return a view that cannot be written to; the caller's array keeps its own flags."""
    view = array.view()
    view.flags.writeable = False
    return view
