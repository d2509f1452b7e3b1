"""Loops over pixels, compiled by Numba on first use and kept on disk.

The decoder leaves the processor's caches cold, so that each call into NumPy or OpenCV costs more
than its pixels do. A compiled function checks no index, and is compiled anew only when its own
file changes: it must use no constant or function of another file.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., object])
# What the compiler may do to sums so that it can work on several pixels at once.
_REORDERING = {"reassoc", "contract", "arcp", "nsz"}


def compiled(function: _Function, signature: str | None = None) -> _Function:
    """Without a signature, it is compiled for each kind of argument that it meets."""
    options: dict[str, Any] = {"fastmath": _REORDERING, "error_model": "numpy"}
    try:
        return cast(_Function, numba.njit(signature, cache=True, **options)(function))
    except RuntimeError:
        # There is no folder to keep it in, so each start compiles it.
        return cast(_Function, numba.njit(signature, **options)(function))
