"""Size limits, enforced before memory is taken."""

import os
import sys
from contextlib import suppress
from pathlib import Path

from neurosig.data.errors import InputError

MAX_UNITS = 1_000_000
MAX_MATRIX_UNITS = 10_000
MAX_ANALYSED_SECONDS = 1_000_000
# Beyond this, float64 times no longer tell one bin from the next.
MAX_BINS = 2**48
# Finer than any recording system samples. Tables with a row per bin would take gigabytes for each second.
MIN_BIN_SIZE = 1e-6

_ASSUMED_MEMORY = 16 * 2**30
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def _physical_memory() -> int:
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):
        return _ASSUMED_MEMORY


def _memory_limit() -> int:
    """Return the machine's memory, or what a container or `ulimit -v` allows of it."""
    limits = [_physical_memory()]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_bytes()))
    if sys.platform != "win32":
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min(limit for limit in limits if limit > 0)


def require_memory(n_bytes: float, what: str, advice: str) -> None:
    """Refuse work that would take more than three quarters of the memory that this process may use."""
    allowed = 0.75 * _memory_limit()
    if n_bytes > allowed:
        raise InputError(
            f"{what} would need about {n_bytes / 2**30:,.1f} GB, and the memory limit here is "
            f"{allowed / 2**30:,.1f} GB. {advice}"
        )


def require_bin_size(bin_size: float) -> None:
    """Refuse bins too narrow to be meant, before anything is laid out in them."""
    if bin_size < MIN_BIN_SIZE:
        raise InputError(
            f"bin_size= (--bin-size) is {bin_size:g} s, and the least is {MIN_BIN_SIZE:g} s. "
            "Give it in seconds, such as 0.001 for a millisecond."
        )


def require_unit_count(n_units: int) -> None:
    """Refuse more units than a recording may hold."""
    if n_units > MAX_UNITS:
        raise InputError(
            f"There are {n_units:,} units, and the limit is {MAX_UNITS:,}. "
            "Check that units and times are not swapped."
        )


def require_matrix_size(n_units: int) -> None:
    """Refuse a units × units matrix that is too small to mean anything or too large to work with."""
    if n_units < 2:
        raise InputError(
            f"At least two units are needed to compare, and there {'is 1' if n_units else 'are none'}. "
            "Widen the unit filter, or use a recording with more units."
        )
    if n_units > MAX_MATRIX_UNITS:
        raise InputError(
            f"There are {n_units:,} units, and a units × units matrix is limited to {MAX_MATRIX_UNITS:,}. "
            "Select fewer with a unit filter. If this is an array, check that it is (time, unit)."
        )
