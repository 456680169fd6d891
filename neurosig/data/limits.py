"""Size limits, enforced before memory is taken."""

import os
import re
import sys
from collections.abc import Iterator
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
_MACHINE = "/proc/meminfo"
_CONTAINERS = (
    ("/sys/fs/cgroup", "memory.max", "anon "),
    ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss "),
)
# A float64, and the copies that checking it takes.
_BYTES_PER_TIME = 24


def _physical_memory() -> int:
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):
        return _ASSUMED_MEMORY


def _number_in(path: str, name: str = "") -> int | None:
    """Return the number that starts a system file, or follows `name` at the start of one of its lines."""
    with suppress(OSError):
        if found := re.search(rf"^{name}\s*(\d+)( kB)?", Path(path).read_text(), re.MULTILINE):
            return int(found[1]) * (1024 if found[2] else 1)
    return None


def _budgets() -> Iterator[tuple[int, int]]:
    """Yield the size and the part in use of the machine's memory, a container's, and that of `ulimit -v`."""
    total, available = (_number_in(_MACHINE, name) for name in ("MemTotal:", "MemAvailable:"))
    yield _physical_memory(), total - available if total and available else 0
    for folder, limit_file, in_use in _CONTAINERS:
        if limit := _number_in(f"{folder}/{limit_file}"):
            # Cached files are left out, since they give way.
            yield limit, _number_in(f"{folder}/memory.stat", in_use) or 0
    if sys.platform != "win32":
        import resource

        if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) > 0:
            yield limit, _number_in("/proc/self/status", "VmSize:") or 0


def require_memory(n_bytes: float, what: str, advice: str) -> None:
    """Refuse work that would take more memory than is free, or three quarters of all that may be used."""
    budgets = list(_budgets())
    limit, free = 0.75 * min(size for size, _ in budgets), min(size - used for size, used in budgets)
    need = f"{what} would need about {n_bytes / 2**30:,.1f} GB"
    if n_bytes > limit:
        raise InputError(f"{need}, and the memory limit here is {limit / 2**30:,.1f} GB. {advice}")
    if n_bytes > free:
        raise InputError(f"{need}, and only {max(free, 0) / 2**30:,.1f} GB of memory is free. {advice}")


def require_sample_count(n_samples: int) -> None:
    """Refuse signals whose times alone would not fit, even if their values stay on disk."""
    require_memory(_BYTES_PER_TIME * n_samples, f"The times of {n_samples:,} samples", "Downsample them.")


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
