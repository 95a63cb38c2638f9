"""The one way in which a loop is compiled. Import it only where it is needed, since it loads Numba.

Numba's cache does not notice a change in another file, so compiled functions that call one another share one.
"""

from collections.abc import Callable
from typing import Any

import numba


def compiled(function: Callable[..., Any]) -> Any:
    """Compile on first use, and keep the result on disk where some folder can be written.

    The function lets other threads run, and divides by zero as NumPy does, without raising.
    """
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # Numba found no folder for its cache
        return numba.njit(**options)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """A part of a ``compiled`` function, which is written into its caller."""
    return numba.njit(inline="always")(function)
