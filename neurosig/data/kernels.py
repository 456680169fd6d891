"""The decorator for every compiled loop."""

from collections.abc import Callable
from functools import partial
from typing import Any

from numba import njit


def kernel(function: Callable[..., Any] | None = None, **options: Any) -> Any:
    """Compile with numba, releasing the interpreter's lock. Use as `@kernel` or `@kernel(inline="always")`.

    The result is cached on disk, unless neither the package's folder nor the user's cache can be written.
    """
    if function is None:
        return partial(kernel, **options)
    try:
        return njit(cache=True, nogil=True, **options)(function)
    except RuntimeError:
        return njit(nogil=True, **options)(function)
