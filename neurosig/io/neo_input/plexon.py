"""What Plexon's .plx files need beyond Neo's reader."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import neo
import numpy as np
from neo.rawio.plexonrawio import GlobalHeader

from neurosig.data import Recording, Signals
from neurosig.data.cleaning import spike_span
from neurosig.data.notes import warn
from neurosig.io.changes import with_notes


def quiet_plexon(path: Path) -> Any:
    """`PlexonIO` cannot be told to draw no progress bars, though its two bases can."""
    io = neo.io.PlexonIO.__new__(neo.io.PlexonIO)
    neo.rawio.PlexonRawIO.__init__(io, filename=str(path), progress_bar=False)
    neo.io.basefromrawio.BaseFromRaw.__init__(io, str(path))
    return io


def checked_for_truncation(data: Recording | Signals, path: Path) -> Recording | Signals:
    """End a recording at its last spike if the header counts more: the rest is lost, not silent."""
    if isinstance(data, Signals):
        return data
    promised = int(np.fromfile(path, dtype=GlobalHeader, count=1)["TSCounts"].sum(dtype=np.int64))
    if promised <= data.n_spikes:
        return data
    last = spike_span(data.spike_times)[1]
    message = (
        f"{path.name} seems to be cut short: its header counts {promised:,} spikes, and it holds "
        f"{data.n_spikes:,}. It was read up to {last:g} s. Copy it again."
    )
    segments = (
        None if data.segments is None or last <= data.segments[0, 0] else np.minimum(data.segments, last)
    )
    shortened = replace(data, segments=segments)
    return with_notes(shortened, [warn("truncated", message, promised - data.n_spikes)])
