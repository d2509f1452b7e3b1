"""Loops over small arrays, compiled by Numba on first use and kept on disk.

The decoder leaves the processor's caches cold, so that each call into NumPy or OpenCV costs more
than its arithmetic does. A compiled function checks no index, and is compiled anew only when its
own file changes. So it must use no constant or function of another file, and is given the values
from a parameters.py as arguments.

For speed, the loops take no slice, and make an index unsigned where it cannot be negative.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

_Function = TypeVar("_Function", bound=Callable[..., object])
_REORDERING = {"reassoc", "contract", "arcp", "nsz"}
"""What the compiler may do to sums, so that it can work on several pixels at once."""


class _Cache(FunctionCache):
    """A damaged file or a full disk costs a new compilation, and stops no camera.

    This class and a dispatcher's `_cache` are private to Numba. Its public `cache=True` does not
    serve: a damaged file or a failed write then raises from whichever call first needs the loop,
    and a damaged file does so at every start. A wrapper that caught this would slow each call, and
    other loops could not call it. Catching it at import would take a signature for every loop, and
    every command would then load or compile them all.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)  # type: ignore[no-untyped-call]
        except Exception:
            # Unpickling a damaged file can raise anything.
            with suppress(OSError):
                self.flush()  # type: ignore[no-untyped-call]
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)  # type: ignore[no-untyped-call]


def compiled(function: _Function, signature: str | None = None) -> _Function:
    """Without a signature, it is compiled when first called with each kind of argument."""
    made: Any = numba.njit(fastmath=_REORDERING, error_model="numpy")(function)
    # With NUMBA_DISABLE_JIT set, Numba hands back the plain function.
    if made is not function:
        # With no folder to keep it in, each start compiles it.
        with suppress(RuntimeError, OSError):
            made._cache = _Cache(function)  # type: ignore[no-untyped-call]
        if signature:
            made.compile(signature)
            made.disable_compile()
    return cast(_Function, made)


def compiled_for(signature: str) -> Callable[[_Function], _Function]:
    """Compiled as its module is imported, so that no running camera has to wait for it."""
    return lambda function: compiled(function, signature)
