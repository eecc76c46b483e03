"""Checks and conversions of numbers and vectors. Every error names the argument."""

from __future__ import annotations

import math
import sys
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Vector: TypeAlias = NDArray[np.float64]

# The crate numbers rows and columns with 32 bits.
LARGEST_SIZE = 2**32 - 2


def wrong_type(name: str, expected: str, value: object) -> TypeError:
    return TypeError(f"{name} must be {expected}, not {type(value).__name__}")


def number(name: str, value: object, least: float = -math.inf, most: float = math.inf, *, finite: bool = True) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, Real):
        raise wrong_type(name, "a number", value)
    real = float(value)
    if math.isnan(real) or (finite and math.isinf(real)):
        raise ValueError(f"{name} is {value}; it must be a {'finite ' * finite}number")
    if not least <= real <= most:
        span = f"at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
        raise ValueError(f"{name} is {value}; it must be {span}")
    return real


def positive(name: str, value: object, below: float = math.inf) -> float:
    real = number(name, value)
    if not 0 < real < below:
        raise ValueError(f"{name} is {value}; it must be above 0" + f" and below {below:g}" * (below < math.inf))
    return real


def count(name: str, value: object, least: int = 0, most: int = LARGEST_SIZE) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise wrong_type(name, "an integer", value)
    if not least <= int(value) <= most:
        raise ValueError(f"{name} is {value}; it must be from {least} to {most}")
    return int(value)


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise wrong_type(name, "True or False", value)
    return bool(value)


def choice(name: str, value: object, choices: Collection[str]) -> str:
    if not (isinstance(value, str) and value in choices):
        raise ValueError(f"{name} is {value!r}; it must be one of {', '.join(map(repr, choices))}")
    return value


def aligned(array: NDArray[Any], dtype: type[Any]) -> NDArray[Any]:
    """NumPy calls any empty array aligned, such as one in the middle of a message; the extension does not."""
    return np.require(array, dtype, "A") if array.size else np.zeros(array.shape, dtype)


def floats(name: str, value: Any) -> Vector:
    """`value` as an aligned array of float64, which is `value` itself if it is one."""
    if np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries; fill them")
    try:
        array = np.asarray(value)
        if array.dtype.kind in "biufO" and value is not None:
            return aligned(array, np.float64)
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} must hold real numbers: {error}") from None
    raise TypeError(f"{name} must hold real numbers, not {array.dtype if array.ndim else type(value).__name__}")


def vector(name: str, value: Any, size: int | None = None, *, finite: bool = True) -> Vector:
    array = floats(name, value)
    if array.ndim != 1 or size not in (None, array.size):
        expected = "a vector" if size is None else f"a vector of length {size}"
        raise ValueError(f"{name} has the shape {array.shape}; it must be {expected}")
    if not (is_fine := np.isfinite(array) if finite else ~np.isnan(array)).all():
        index = is_fine.argmin()
        raise ValueError(f"{name}: entry {index} is {array[index]}; it must be a {'finite ' * finite}number")
    return np.ascontiguousarray(array)


def result(name: str, value: Any, size: int) -> Vector:
    """What a user's function returned. It may hold NaN: the solver also probes far from where it solves."""
    if (array := floats(f"the result of {name}", value)).size != size:
        raise ValueError(f"the result of {name} has {array.size} entries; it must have {size}")
    return array.ravel()


def numbers(name: str, value: Any, size: int | None = None, *, finite: bool = True) -> float | Vector:
    """One number for all entries, or one for each."""
    array = floats(name, value)
    return number(name, array, finite=finite) if array.ndim == 0 else vector(name, array, size, finite=finite)


def pair(name: str, value: Any) -> tuple[Any, Any]:
    """The sides of `(lower, upper)`, with infinity for None."""
    if not isinstance(value, tuple | list) or len(value) != 2:
        raise wrong_type(name, "a pair (lower, upper)", value)
    lower, upper = value
    # SciPy's form for two variables would otherwise pass for the two sides.
    if isinstance(lower, tuple) and isinstance(upper, tuple) and len(lower) == len(upper) == 2:
        raise TypeError(f"{name} must be (lower, upper) and not a pair for each variable; give each side as a list")
    return -math.inf if lower is None else lower, math.inf if upper is None else upper


def sides(name: str, value: Any, size: int | None) -> tuple[float | Vector, float | Vector]:
    lower, upper = pair(name, value)
    return numbers(f"{name}: lower", lower, size, finite=False), numbers(f"{name}: upper", upper, size, finite=False)


def pandas_of(value: object, kind: str) -> Any:
    """The pandas module if `value` is its "DataFrame" or "Series", and otherwise None. It imports nothing."""
    pandas = sys.modules.get("pandas")
    return pandas if pandas and isinstance(value, getattr(pandas, kind)) else None
