"""Memory gauges. They import no neurosig, so that a measured process can load the version that it wants."""

import ctypes
import gc
import re
import resource
import sys
from contextlib import suppress
from pathlib import Path


def peak_bytes() -> int:
    """Return this process's peak resident memory. On Linux, `getrusage` would include its parent's."""
    with suppress(OSError):
        if found := re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text()):
            return 1024 * int(found[1])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def reset_peak() -> int | None:
    """Hand freed memory back, restart the peak and return it. Only Linux can."""
    gc.collect()
    try:
        ctypes.CDLL(None).malloc_trim(0)
        Path("/proc/self/clear_refs").write_text("5")
    except (AttributeError, OSError):
        return None
    return peak_bytes()
