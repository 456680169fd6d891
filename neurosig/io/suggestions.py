"""Settings of `analyze` that are likely to suit a recording, from the conventions of public data sets."""

import re
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from neurosig.data import InputError, NeurosigWarning, Recording, Signals
from neurosig.data.limits import MAX_MATRIX_UNITS
from neurosig.data.windows import WindowPlan, plan_windows
from neurosig.io import manifests

_QUALITY_FILTERS = (
    "quality == good",
    "group == good",
    "KSLabel == good",
    "ibl_quality_score == 1",
    "label == 1",
    "phy_annotations >= 2",
)
_FEWEST_UNITS = 10
_FEWEST_EVENTS = 5
_MOST_CONDITIONS = 8
_WINDOW = (-0.5, 1.0)

_NAMES_AN_EVENT = re.compile(r"time|onset|cue|stim", re.IGNORECASE)
_NAMES_NO_EVENT = re.compile(
    r"^source_|^zero_time|stop|end|off|duration|reaction|delay|period", re.IGNORECASE
)
_NAMES_NO_CONDITION = re.compile(r"time|^is_|valid|good|included|^split$|^tags$|^segment$", re.IGNORECASE)
# The likelier a word is to name what the experiment is about, the earlier it comes.
_EVENT_WORDS = ("move_onset", "stim", "cue", "onset")
_CONDITION_WORDS = (
    "condition",
    "type",
    "choice",
    "whisker",
    "context",
    "outcome",
    "response",
    "stim",
    "label",
)


def suggest_settings(data: Recording | Signals) -> dict[str, Any]:
    """Return keywords of `analyze`, each tried on `data`; none if analysing all of it is the best guess."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NeurosigWarning)
        units = _unit_filter(data)
        chosen = data.select(units["units"]) if units else data
        for manifest in manifests.available().values():
            if data.metadata.get("source") in (manifest.name, manifest.file_name):
                known = manifests.suggested_settings(manifest.name)
                known.pop("units", None)
                if _planned(chosen, known) is not None:
                    return known | units
        for settings in _alignments(chosen):
            plan = _planned(chosen, settings)
            if plan is not None and len(plan.windows) >= _FEWEST_EVENTS and _is_active(chosen, plan):
                by = _condition(plan.rows)
                return settings | (by if by and _planned(chosen, settings | by) is not None else {}) | units
    return units


def _planned(data: Recording | Signals, settings: dict[str, Any]) -> WindowPlan | None:
    try:
        return plan_windows(data, **settings)
    except InputError:
        return None


def _is_active(data: Recording | Signals, plan: WindowPlan) -> bool:
    if isinstance(data, Signals):
        return bool(np.median(np.diff(np.searchsorted(data.times, plan.windows))) >= 10)
    return sum(np.diff(np.searchsorted(train, plan.pieces)).sum() > 0 for train in data.spike_times) >= 2


def _unit_filter(data: Recording | Signals) -> dict[str, str]:
    # NeuroSuite keeps artefacts in cluster 0 and unsorted spikes in cluster 1.
    if data.metadata.get("format") == "KlustaKwik" and 2 <= np.sum(data.units["cluster"] > 1) < data.n_units:
        return {"units": "cluster > 1"}
    for text in _QUALITY_FILTERS:
        try:
            n_kept = data.select(text).n_units if text.split()[0] in data.units else 0
        except InputError:
            continue
        if _FEWEST_UNITS <= n_kept < data.n_units and n_kept <= MAX_MATRIX_UNITS:
            return {"units": text}
    if isinstance(data, Recording) and data.n_units > MAX_MATRIX_UNITS:
        return {"units": f"rate > {np.sort(data.rates)[-MAX_MATRIX_UNITS - 1]}"}
    return {}


def _rank(name: str, words: tuple[str, ...]) -> int:
    return next((rank for rank, word in enumerate(words) if word in name.lower()), len(words))


def _alignments(data: Recording | Signals) -> Iterator[dict[str, Any]]:
    trials = data.trials
    events = [
        name
        for name, column in trials.items()
        if column.dtype.kind == "f"
        and name != "start_time"
        and _NAMES_AN_EVENT.search(name)
        and not _NAMES_NO_EVENT.search(name)
        and column.count() > len(trials) / 2
        and (name.lower().endswith(("time", "times", "onset")) or column.nunique() > len(trials) / 2)
    ]
    is_cut = isinstance(data, Recording) and data.segments is not None and len(data.segments) > 1
    for name in sorted(events, key=lambda name: _rank(name, _EVENT_WORDS)):
        quoted = name if name.isidentifier() else f"`{name}`"
        for align in (quoted, f"start_time + {quoted}"):
            yield _around(data, align)
    if is_cut and len(trials):
        yield _condition(trials)
    elif "start_time" in trials:
        if isinstance(data, Signals):
            # Whole trials, since signals that were recorded in segments have no samples around them.
            yield {"align": "start_time"}
        yield _around(data, "start_time")
    for name in sorted(data.intervals, key=lambda name: not name.startswith("flashes")):
        if name.endswith("_presentations") and not name.startswith(("spontaneous", "natural_movie")):
            yield _around(data, name)


def _around(data: Recording | Signals, align: str) -> dict[str, Any]:
    """Take the usual window, narrowed where the events follow one another more closely."""
    plan = _planned(data, {"align": align, "window": _WINDOW})
    scale = 1.0
    if plan is not None and plan.events is not None and len(plan.events) > 1:
        scale = min(1.0, float(np.median(np.diff(plan.events))) / (_WINDOW[1] - _WINDOW[0]))
    window = [float(f"{bound * scale:.2g}") for bound in _WINDOW]
    if plan is not None and plan.events is not None:
        # Keep to the time that was observed around most events, rounded inwards.
        seen = np.median(plan.pieces - plan.events[plan.piece_windows, None], axis=0).round(6)
        start, stop = (
            max(window[0], np.ceil(seen[0] * 100) / 100),
            min(window[1], np.floor(seen[1] * 100) / 100),
        )
        window = [float(start) + 0.0, float(stop)] if start < stop else window
    return {"align": align, "window": tuple(window)}


def _condition(rows: pd.DataFrame) -> dict[str, str]:
    for name in sorted(rows, key=lambda name: _rank(name, _CONDITION_WORDS)):
        counts = rows[name].value_counts()
        is_split = 2 <= len(counts) <= _MOST_CONDITIONS and counts.min() >= 2 and counts.sum() == len(rows)
        if is_split and not _NAMES_NO_CONDITION.search(name):
            return {"by": name}
    return {}
