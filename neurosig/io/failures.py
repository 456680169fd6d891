"""Turning whatever a third-party reader raises on a bad file into one plain message."""

import errno
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from neurosig.data.errors import InputError, NeurosigError, NeurosigWarning

COPY_AGAIN = "It may be damaged or cut short: copy or download it again."

# Warning filters are global, and threads that changed them in turn would restore each other's.
_FILTERS = threading.RLock()


@contextmanager
def reading(name: object, form: str, advice: str = COPY_AGAIN) -> Iterator[None]:
    """Report any failure in the block as a fault of the file, and keep other libraries' warnings quiet."""
    with quiet_libraries():
        try:
            yield
        except NeurosigError:
            raise
        except PermissionError as error:
            raise InputError(f"Cannot read {name}: permission denied. Check who may read it.") from error
        except Exception as error:
            if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
                raise InputError(
                    f"Reading {name} exceeds the memory limit here. Raise the limit (ulimit -v, or the "
                    "job's memory), or save a part of the data and read that."
                ) from error
            cause = " ".join(str(error).split())[:200] or type(error).__name__
            raise InputError(f"Cannot read {name} as {form} ({cause}). {advice}") from error


@contextmanager
def quiet_libraries() -> Iterator[None]:
    """Hide warnings about schemas and deprecations, which users cannot act on. Ours follow the block."""
    caught: list[warnings.WarningMessage] = []
    try:
        with _FILTERS, warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", NeurosigWarning)
            yield
    finally:
        for warning in caught:
            if warning.category is NeurosigWarning:
                warnings.warn(warning.message, stacklevel=3)
