"""Opening a file with one of Neo's readers."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

import neo

from neurosig.data import Recording, Signals
from neurosig.data.limits import require_memory
from neurosig.data.optional import require
from neurosig.io.changes import with_metadata
from neurosig.io.failures import reading
from neurosig.io.neo_input.objects import from_neo
from neurosig.io.neo_input.plexon import checked_for_truncation, quiet_plexon
from neurosig.io.options import Options

_NEEDS = {"NixIO": "nixio", "CedIO": "sonpy", "EDFIO": "pyedflib", "MEArecIO": "MEArec"}
_MEMORY_PER_BYTE = 8


def read_with_neo(reader: str, path: Path, options: Options) -> Recording | Signals:
    """Read spikes and events, leaving waveforms and unwanted signals on disk where the reader can."""
    if reader in _NEEDS:
        require(_NEEDS[reader], extra=None, purpose=f"Reading {path.name}")
    form = reader.removesuffix("IO")
    with reading(path, f"a {form} file"), ExitStack() as stack:
        # Most readers map a file and leave it on disk. The others take all of it in at once.
        if not getattr(neo.io, reader).support_lazy and path.is_file():
            require_memory(
                _MEMORY_PER_BYTE * path.stat().st_size, f"Reading {path.name}", "Save a part of it."
            )
        io = _opened(reader, path)
        if hasattr(io, "close"):
            stack.callback(io.close)
        source = io.read(lazy=io.support_lazy)
        data = from_neo(source, options, path.name)
        if reader == "PlexonIO":
            data = checked_for_truncation(data, path)
        return with_metadata(data, format=f"{form}, through Neo")


def _opened(reader: str, path: Path) -> Any:
    if reader == "NixIO":
        # Its default mode would open the input for writing.
        return neo.io.NixIO(str(path), mode="ro")
    if reader == "PlexonIO":
        return quiet_plexon(path)
    return getattr(neo.io, reader)(str(path))
