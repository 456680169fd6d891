"""What a source holds, and an `analyze` command that suits it."""

import re
import shlex
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from neurosig.data import Recording, Signals
from neurosig.io import load, manifests
from neurosig.io.behaviour.covariates import available
from neurosig.io.suggestions import suggest_settings

_MOST_LISTED_VALUES = 8


def describe_source(source: str, **load_options: Any) -> dict[str, Any]:
    """Return JSON-compatible facts about a source. `command` is `None` if there is too little to analyse."""
    data = load(source, **load_options)
    given = {name: value for name, value in load_options.items() if value is not None}
    settings = {} if manifests.is_data_set(source) and not given else suggest_settings(data)
    facts: dict[str, Any] = {
        "source": source,
        "format": data.metadata.get("format"),
        "kind": data.kind if isinstance(data, Signals) else "spikes",
        "n_units": data.n_units,
        **(_signal_facts(data) if isinstance(data, Signals) else _spike_facts(data)),
        "span": list(data.span),
        "n_trials": len(data.trials),
        "unit_columns": _columns(data.units),
        "trial_columns": _columns(data.trials),
        "intervals": {
            name: {"n_rows": len(table), "columns": _columns(table)} for name, table in data.intervals.items()
        },
        "covariates": available(data),
        "metadata": dict(data.metadata),
        "notes": [asdict(note) for note in data.notes],
    }
    return facts | {"command": _command(source, settings | given) if data.n_units > 1 else None}


def _signal_facts(signals: Signals) -> dict[str, Any]:
    return {"n_samples": len(signals.times), "sample_rate": 1 / signals.step}


def _spike_facts(recording: Recording) -> dict[str, Any]:
    return {
        "n_spikes": recording.n_spikes,
        "n_silent_units": sum(len(train) == 0 for train in recording.spike_times),
        "rates": dict(
            zip(("min", "median", "max"), np.percentile(recording.rates, [0, 50, 100]).tolist(), strict=True)
        ),
        "bin_size": recording.resolution,
        "n_segments": 0 if recording.segments is None else len(recording.segments),
        "has_observation_intervals": recording.observed is not None,
    }


def _columns(table: pd.DataFrame) -> dict[str, dict[str, Any]]:
    return {str(name): _column(column) for name, column in table.items()}


def _column(column: pd.Series) -> dict[str, Any]:
    is_numeric = column.dtype.kind in "iuf"
    present = column[np.isfinite(column.astype(float))] if is_numeric else column.dropna().astype(str)
    counts = present.value_counts()
    facts: dict[str, Any] = {"n_missing": len(column) - len(present), "n_distinct": len(counts)}
    if is_numeric and len(counts) > _MOST_LISTED_VALUES:
        return facts | {"range": present.agg(["min", "max"]).tolist()}
    listed = counts.sort_index() if is_numeric else counts.head(_MOST_LISTED_VALUES)
    return facts | {
        "values": {
            f"{value:.6g}" if isinstance(value, float) else str(value): int(count)
            for value, count in listed.items()
        }
    }


def _command(source: str, options: Mapping[str, Any]) -> str:
    words = ["neurosig", "analyze", f"./{source}" if source.startswith("-") else source]
    for name, value in options.items():
        values = value if isinstance(value, tuple) else (value,)
        words += [
            f"--{name.replace('_', '-')}",
            *(f"{part:.15g}" if isinstance(part, float) else str(part) for part in values),
        ]
    stem = re.sub(r"[^\w.-]+", "-", Path(source).stem).strip("-.")
    return shlex.join([*words, "--out", f"{stem}-results" if stem else "results"])
