"""What the headings of a table mean, in any letter case and with or without a unit."""

import re
from collections.abc import Iterable
from typing import Any

from neurosig.data.checks import listing
from neurosig.data.errors import InputError

UNIT_WORDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), "s"),
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), "ms"),
    **dict.fromkeys(("us", "µs", "μs", "usec", "microseconds"), "us"),
    **dict.fromkeys(("ns", "nanoseconds"), "ns"),
    **dict.fromkeys(("min", "minutes"), "min"),
    **dict.fromkeys(("h", "hours"), "h"),
    **dict.fromkeys(("sample", "samples", "frame", "frames", "ticks"), "samples"),
}

_NUMBERED = ("", "id", "number", "num", "no", "nr", "index", "idx", "name", "label")
_COUNTS_SAMPLES = re.compile(
    r"(spike)?[\s_]*(?:sample|frame)[\s_]*(?:index|indices|idx|number|num|no)", re.IGNORECASE
)
_CONTACTS = ("electrode", "channel", "chan", "ch", "contact", "tetrode", "tt")
_PLACES = (
    *(
        "shank",
        "probe",
        "array",
        "electrodegroup",
        "channelgroup",
        "spikegroup",
        "group",
        "site",
        "well",
        "plate",
    ),
    *("area", "region", "brainarea", "brainregion", "hemisphere", "plane", "population", "pop"),
    *(
        "session",
        "recording",
        "day",
        "date",
        "file",
        "experiment",
        "animal",
        "subject",
        "mouse",
        "rat",
        "monkey",
    ),
)

# Each role lists groups of names; an earlier group wins over a later one.
TIME = (("spiketime", "spike"), ("time", "timestamp", "t", "ts"), ("eventtime", ""))
UNIT = (
    ("unitid", "unit"),
    ("clusterid", "cluster", "spikecluster", "neuronid", "neuron", "cellid", "cell", "sender", "gid"),
    ("unitindex", "neuronindex", "unitname", "nodeid", "roi", "roiid"),
    tuple(noun + tail for noun in ("unit", "cluster", "neuron", "cell") for tail in _NUMBERED[:-1]),
)
# Where spikes are unsorted, the contact that picked them up stands for the unit.
CONTACT = tuple(tuple(noun + tail for tail in _NUMBERED) for noun in _CONTACTS)
# Units are numbered afresh within any of these.
SITE = (*CONTACT, tuple(noun + tail for noun in _PLACES for tail in _NUMBERED))
TRIAL = (("trial", "trialid", "trialindex", "trialnumber", "trialno", "sweep"),)
START = (("starttime",), ("start", "onset", "onsettime", "trialstart", "tstart"), ("time", "timestamp", "t"))
STOP = (("stoptime",), ("stop", "end", "endtime", "offsettime", "trialend", "trialstop", "tstop", "tend"))

Role = tuple[tuple[str, ...], ...]

_LAST_WORD = re.compile(r"(?:^|[\s_/(\[.]+(?:in[\s_])?|(?<=[a-z])(?=[A-Z]))([^\W\d_]+?)[)\].]?$")


def split_unit(heading: Any) -> tuple[str, str | None]:
    """Return a heading without its unit of time, and that unit.

    Examples:
        >>> split_unit("Spike time (ms)"), split_unit("cue_s"), split_unit("trials")
        (('Spike time', 'ms'), ('cue', 's'), ('trials', None))
    """
    text = str(heading).strip()
    if counts := _COUNTS_SAMPLES.fullmatch(text):
        return counts[1] or "", "samples"
    for start in range(max(0, len(text) - 20), len(text)):
        found = _LAST_WORD.match(text, start)
        if found and found[1].lower() in UNIT_WORDS:
            return text[:start], UNIT_WORDS[found[1].lower()]
    return text, None


def bare(heading: Any) -> str:
    """Return a heading in lower case, without spaces or punctuation."""
    return re.sub(r"[\W_]", "", str(heading)).lower()


def _matches(heading: Any, names: Iterable[str]) -> bool:
    stem, unit = split_unit(heading)
    key = bare(stem)
    # A bare `ms` heads a column of times; a bare `h` or `min` is more likely a name.
    is_named = bool(key) or unit in ("s", "ms", "us", "samples")
    return is_named and any(key in (name, f"{name}s") for name in names if name or not key)


def is_known_heading(heading: str) -> bool:
    """Tell whether a cell is the name of a column with a role."""
    return any(_matches(heading, names) for role in (TIME, UNIT, TRIAL, START, STOP) for names in role)


def columns_in_role(headings: Iterable[Any], role: Role) -> list[str]:
    """Return every heading that could play `role`."""
    return [
        name for name in headings if isinstance(name, str) and any(_matches(name, names) for names in role)
    ]


def find_column(headings: Iterable[Any], role: Role, source: str) -> Any:
    """Return the heading that plays `role`, or `None`. Two with an equal claim are an error."""
    headings = [heading for heading in headings if isinstance(heading, str)]
    for names in role:
        found = [heading for heading in headings if _matches(heading, names)]
        # Where the same times are given in two units, seconds need no conversion.
        in_seconds = [heading for heading in found if split_unit(heading)[1] == "s"]
        found = in_seconds or [heading for heading in found if split_unit(heading)[1] != "samples"] or found
        if len(found) > 1:
            raise InputError(
                f"In {source}, the columns {listing(found)} could each be the {role[0][0]}. "
                "Rename or remove all but one."
            )
        if found:
            return found[0]
    return None
