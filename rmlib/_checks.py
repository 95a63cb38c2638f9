"""Argument checks for the public functions. Each returns a clean copy or raises ``ValueError``."""

import math
import reprlib
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

#: A gain this small, relative to the fares, is a tie: rounding never decides a seat.
TIE = 1e-10


def shown(value: Any) -> str:
    """A value as a message quotes it: short, and without NumPy's wrappers."""
    return reprlib.repr(value.tolist() if hasattr(value, "tolist") else value)


def number(
    name: str,
    value: Any,
    *,
    above: float | None = None,
    at_least: float | None = None,
    below: float | None = None,
    at_most: float | None = None,
) -> float:
    """One finite number within the bounds."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not is_number or not abs(value) < 1e300:
        raise ValueError(f"{name} must be a finite number, not {shown(value)}")
    result = float(value)
    for words, bound, broken in (
        ("above", above, above is not None and result <= above),
        ("at least", at_least, at_least is not None and result < at_least),
        ("below", below, below is not None and result >= below),
        ("at most", at_most, at_most is not None and result > at_most),
    ):
        if broken:
            raise ValueError(f"{name} must be {words} {bound:,}, not {shown(value)}")
    return result


def whole(name: str, value: Any, *, at_least: int | None = 0, at_most: int | None = None) -> int:
    """One whole number within the bounds; 100.0 counts as whole."""
    result = number(name, value, at_least=at_least, at_most=at_most)
    if result != math.floor(result):
        raise ValueError(f"{name} must be a whole number, not {shown(value)}")
    return int(value)


def numbers(name: str, values: Any, *, ndim: int | None = 1, at_least: float | None = None) -> Floats:
    """An array of finite numbers with ``ndim`` axes (``None`` for any)."""
    try:
        result = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must hold numbers, not {shown(values)}") from None
    if ndim is not None and result.ndim != ndim:
        wanted = "a list of numbers" if ndim == 1 else f"an array with {ndim} axes"
        raise ValueError(f"{name} must be {wanted}, not {shown(values)}")
    if not np.isfinite(result).all():
        raise ValueError(f"{name} must be finite, but holds {result[~np.isfinite(result)][0]}")
    if at_least is not None and (result < at_least).any():
        raise ValueError(f"{name} must be at least {at_least:g}, but holds {result.min():g}")
    return result


def wholes(name: str, values: Any, *, ndim: int | None = 1, at_least: int | None = 0) -> Ints:
    """An array of whole numbers."""
    result = numbers(name, values, ndim=ndim, at_least=at_least)
    broken = (result != np.floor(result)) | (np.abs(result) > 2**53)
    if broken.any():
        raise ValueError(f"{name} must hold whole numbers below 2**53, but holds {result[broken][0]:g}")
    return result.astype(np.int64)


def flags(name: str, values: Any, *, shape: tuple[int, ...]) -> Bools:
    """An array of true/false or 1/0 in the given shape."""
    result = numbers(name, values, ndim=None)
    if result.shape != shape:
        raise ValueError(f"{name} must have the shape {shape}, not {result.shape}")
    broken = (result != 0) & (result != 1)
    if broken.any():
        raise ValueError(f"{name} must hold only true and false, but holds {result[broken][0]:g}")
    return result.astype(bool)


def probabilities(name: str, values: Any, *, ndim: int = 1) -> Floats:
    """Probabilities that sum to one, up to rounding, which is removed."""
    result = numbers(name, values, ndim=ndim, at_least=-1e-12).clip(min=0)
    total = result.sum()
    if abs(total - 1) > 1e-6:
        raise ValueError(f"{name} must be probabilities that sum to one, but sums to {total:.8g}")
    return result / total


def falling_fares(values: Any, *, ndim: int | None = 1) -> Floats:
    """Positive fares from the dearest to the cheapest, along the last axis."""
    fares = numbers("fares", values, ndim=ndim)
    if fares.ndim == 0 or fares.size == 0 or (fares <= 0).any():
        raise ValueError(f"fares must be a list of positive numbers, not {shown(values)}")
    if (np.diff(fares) > 0).any():
        raise ValueError(f"fares must run from the dearest to the cheapest, not {shown(values)}")
    return fares
