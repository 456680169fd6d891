"""What the tables of particular programs mean but do not say."""

import re

import pandas as pd

from neurosig.data import Note
from neurosig.io.options import Options, spelled
from neurosig.io.tables.headings import bare
from neurosig.io.tables.numbers import is_whole, require_numbers

# A program's own headings for the unit and the time, where it counts in milliseconds.
_IN_MILLISECONDS = (
    ("NEST", "senders", "times"),
    ("SONATA", "nodeids", "timestamps"),
    ("SONATA", "gids", "timestamps"),
)
_WELL = re.compile(r"^([A-H]\d{1,2})_\d\d$")


def spelled_out(frame: pd.DataFrame, options: Options, name: str) -> tuple[pd.DataFrame, list[Note]]:
    """Return the table with headings that state what its program implies."""
    named = {bare(heading): heading for heading in frame if isinstance(heading, str)}
    if "segmentindex" in named and "trial" not in named and frame[named["segmentindex"]].nunique() > 1:
        frame = frame.rename(columns={named["segmentindex"]: "trial"})  # SpikeInterface
    if {"electrode", "amplitudemv", "investigator"} <= set(named):
        return _axion(frame, named)
    if {"sender", "timestep"} <= set(named):
        return _nest_steps(frame, named["timestep"], named.get("timeoffset"), options, name), []
    if {"senders", "times", "offsets"} <= set(named) and is_whole(frame[named["times"]]):
        return _nest_steps(frame, named["times"], named["offsets"], options, name), []
    for program, unit, time in _IN_MILLISECONDS:
        is_unstated = options.peek("time_unit") is None and options.peek("sample_rate") is None
        if unit in named and time in named and is_unstated and frame[named[time]].dtype.kind != "m":
            message = (
                f"{name} has {program}'s headings, so its times were read as milliseconds. If they are not, "
                f"give {spelled('time_unit')}."
            )
            return frame.rename(columns={named[time]: f"{named[time]} (ms)"}), [
                Note("format_time_unit", message)
            ]
    return frame, []


def _nest_steps(
    frame: pd.DataFrame, step: str, offset: str | None, options: Options, name: str
) -> pd.DataFrame:
    """A spike's time is the end of its step, less an offset in milliseconds."""
    why = f"In {name}, {step} counts NEST's steps (10,000 a second at a resolution of 0.1 ms)"
    seconds = require_numbers(frame[step], name) / options.sample_rate(None, why)
    if options.peek("time_unit") == "samples":
        options.forget("time_unit")
    if offset is not None:
        seconds = seconds - require_numbers(frame[offset], name) / 1000
    return frame.drop(columns=[step] if offset is None else [step, offset]).assign(time_s=seconds)


def _axion(frame: pd.DataFrame, named: dict[str, str]) -> tuple[pd.DataFrame, list[Note]]:
    """The first two columns list the recording's settings, which may run on below the last spike."""
    first = frame.columns.get_loc(named["investigator"])
    # The second is headed by the investigator's name, or by nothing.
    beside = [
        heading
        for heading in frame.columns[max(first - 1, 0) : first + 2]
        if not bare(heading).startswith(("time", "electrode", "amplitude"))
    ]
    spikes = frame.drop(columns=beside).dropna(how="all")
    electrodes = spikes[named["electrode"]]
    wells = {label: found[1] for label in electrodes.dropna().unique() if (found := _WELL.match(str(label)))}
    message = "Ignored the settings that Axion lists beside the spikes, from Investigator down."
    return spikes.assign(well=electrodes.map(wells)) if wells else spikes, [Note("axion_settings", message)]
