"""From a saved result and a source to a folder with the patterns' time courses, events and presence."""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from neurosig.analysis.result import load_result
from neurosig.analysis.tracking.track import track
from neurosig.analysis.tracking.tracked import Tracked
from neurosig.data import InputError, Signals
from neurosig.data.atomic import PathLike, write_text
from neurosig.data.progress import announce
from neurosig.io import load
from neurosig.io.csv_output import write_csv
from neurosig.io.events import with_events
from neurosig.io.hdf5 import to_json
from neurosig.io.native import notes_to_tree
from neurosig.io.options import Options
from neurosig.workflow.folder import staged_folder

TABLE_FILES = ("presence.csv", "events.csv", "strength.csv", "position.csv")
SUMMARY_FILE, NWB_FILE = "tracked.json", "tracked.nwb"


def track_to_folder(
    result: PathLike,
    source: str,
    out: PathLike,
    *,
    between: tuple[float, float] | None = None,
    windows: str | None = None,
    nwb: bool = False,
    **load_options: Any,
) -> Tracked:
    """Track a saved result in a source, and write the tables. `windows` is a table's name or its file."""
    if between is not None and windows is not None:
        raise InputError("--between and --windows both choose the time. Leave one of them out.")
    inputs = [source, windows, load_options.get("events")]
    with staged_folder(out, (*TABLE_FILES, SUMMARY_FILE, NWB_FILE), inputs) as stage:
        saved, data = load_result(result), load(source, **load_options)
        chosen: Any = windows if between is None else [between]
        if windows is not None and os.path.isfile(Path(windows).expanduser()):  # noqa: PTH113 (never raises)
            chosen = with_events(data, windows, Options()).trials
        tracked = track(saved, data, chosen)
        announce("Writing")
        tables = (tracked.presence, tracked.events, _by_time(tracked.strength), _by_time(tracked.position))
        for name, table in zip(TABLE_FILES, tables, strict=True):
            write_csv(table, stage / name)
        summary = {
            "findings": tracked.findings(),
            "presence": tracked.presence.to_dict("records"),
            "windows": tracked.windows,
            "notes": notes_to_tree(tracked.notes),
        }
        plain = json.loads(to_json(summary), parse_constant=lambda _: None)
        write_text(stage / SUMMARY_FILE, json.dumps(plain, indent=2) + "\n")
        if nwb:
            tracked.to_nwb(stage / NWB_FILE, source=source if data.metadata.get("format") == "NWB" else None)
    return tracked


def _by_time(signals: Signals) -> pd.DataFrame:
    """Leave out the patterns, and then the times, that have no value."""
    names = [f"pattern_{number}" for number in signals.units["unit_id"]]
    table = pd.DataFrame(signals.values.round(4), pd.Index(np.round(signals.times, 6), name="time"), names)
    return table.dropna(axis=1, how="all").dropna(how="all").reset_index()
