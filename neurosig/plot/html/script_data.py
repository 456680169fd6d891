"""What the report's scripts know of a result, as JSON values. Long arrays are bytes in base 64."""

import base64
import csv
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from neurosig.analysis.overview import NO_DATA, SHADES_PER_SD, Overview, home_patterns, overview_of
from neurosig.analysis.pattern_findings import pattern_name, pattern_sentence
from neurosig.analysis.result import Result
from neurosig.analysis.ties.sentences import sure_ties
from neurosig.data import Signals
from neurosig.data.arrays import Array, FloatArray, IntArray
from neurosig.io.csv_output import write_csv
from neurosig.plot import responses
from neurosig.plot.colors import community_color
from neurosig.plot.html import cards, tables
from neurosig.plot.html.lanes import envelope
from neurosig.plot.lettering import shortened
from neurosig.plot.patterns.choice import members_in_order
from neurosig.plot.patterns.correlograms import has_correlogram, lag_interval, lead_sentence
from neurosig.plot.smoothing import smoothed
from neurosig.plot.traces import activity_name

MOST_COVARIATES = 4

_MOST_STRENGTHS = 200
_MISSING_BYTE = 255
_LAST_TICK = 2**32 - 1


def script_data(result: Result) -> dict[str, Any]:
    """Return the data of the explorer. A unit's *row* is its place among the overview's kept units."""
    kept = overview_of(result)
    rows = np.full(len(result.labels), -1)
    rows[kept.kept] = np.arange(len(kept.kept))
    members = [rows[members_in_order(result, number)] for number in range(len(result.patterns))]
    return {
        "kind": result.metadata["kind"],
        "colors": [community_color(label) for label in range(-1, result.n_communities)],
        "units": {
            "positions": kept.kept.tolist(),
            "ids": [str(name) for name in result.units["unit_id"].iloc[kept.kept].tolist()],
            "communities": result.labels[kept.kept].tolist(),
            "homes": home_patterns(result)[kept.kept].tolist(),
            "coarseRows": kept.rows.tolist(),
        },
        "patterns": [
            {
                "name": pattern_name(result, number),
                "text": pattern_sentence(result, number),
                "rows": own[own >= 0].tolist(),
            }
            for number, own in enumerate(members)
        ],
        "ranked": cards.ranked(result),
        "communities": result.communities[["size", "pattern"]].to_dict("records"),
        "raster": _raster(kept),
        "events": kept.events.to_dict("records"),
        "trials": {name: _listed(column.to_numpy()) for name, column in kept.trials.items()},
        "strengths": _lanes(result.strength, kept, np.arange(min(len(members), _MOST_STRENGTHS))),
        "covariates": _lanes(result.covariates, kept, _closest_covariates(result)),
        "psth": _psth(result, kept),
        "leads": _leads(result),
    }


def download_rows(result: Result, columns: list[str]) -> list[list[str]]:
    """Return the headings and rows of the unit table as units.csv has them: in full, and never a formula."""
    with tempfile.TemporaryDirectory() as folder:
        write_csv(tables.listed_units(result)[columns], path := Path(folder, "units.csv"))
        with path.open(encoding="utf-8-sig", newline="") as file:
            return list(csv.reader(file))


def _raster(kept: Overview) -> dict[str, Any]:
    # Four bytes place a spike to a microsecond in an hour, and halve the page's largest part.
    values, tick = kept.values, (kept.edges[-1] - kept.edges[0]) / _LAST_TICK
    if values.dtype.kind == "f":
        values = ((values - kept.edges[0]) / tick).round().clip(0, _LAST_TICK).astype(np.uint32)
    return {
        "start": kept.edges[0],
        "stop": kept.edges[-1],
        "nBins": len(kept.edges) - 1,
        "shades": _packed(kept.shades),
        "shadesPerSd": SHADES_PER_SD,
        "noData": NO_DATA,
        "stretches": kept.stretches.tolist(),
        "counts": kept.counts.tolist(),
        "values": _packed(values),
        "tick": tick,
    }


def _closest_covariates(result: Result) -> IntArray:
    """Return the columns of the covariates that patterns follow most, and then of the first."""
    names = [] if result.covariates is None else result.covariates.units["unit_id"].tolist()
    ranked = dict.fromkeys(name for name in (*sure_ties(result)["variable"], *names) if name in names)
    return np.array([names.index(name) for name in ranked][:MOST_COVARIATES], int)


def _lanes(signals: Signals | None, kept: Overview, columns: IntArray) -> dict[str, Any] | None:
    if signals is None:
        return None
    times, values = envelope(signals, kept, columns)
    names = [shortened(str(name), 24) for name in signals.units["unit_id"].iloc[columns]]
    return {"names": names, "times": _packed(times), **_quantised(values.T)}


def _psth(result: Result, kept: Overview) -> dict[str, Any] | None:
    if (psth := result.psth) is None:
        return None
    conditions, width = responses.plan_layout(result, psth).conditions, float(psth.edges[1] - psth.edges[0])
    values = smoothed(
        psth.values[:, :, kept.kept][conditions], width, responses.default_smoothing(result, psth)
    )
    return {
        "name": activity_name(result),
        "times": psth.edges[1:].tolist(),
        "conditions": [f"{psth.conditions[k]} (n = {psth.n_events[k]:,})" for k in conditions],
        **_quantised(values.transpose(2, 0, 1).reshape(len(kept.kept), -1)),
    }


def _leads(result: Result) -> dict[str, Any]:
    leads, is_measured = {}, has_correlogram(result)
    for lead in tables.listed_leads(result).itertuples():
        interval = lag_interval(lead)
        leads[str(lead.Index)] = {
            "pair": [lead.leader, lead.follower],
            "text": f"Community {lead_sentence(lead)}" + (interval and f" (95% interval {interval})") + ".",
            "lag": _listed(np.array([lead.lag, lead.lag_low, lead.lag_high])),
            "curve": result.correlograms[lead.Index].round(6).tolist() if is_measured[lead.Index] else None,
        }
    return leads


def _quantised(rows: FloatArray) -> dict[str, Any]:
    """Return each row as bytes from 0 at its least value to 254 at its greatest."""
    lows, highs = (
        np.nan_to_num(edge.reduce(rows, axis=1, initial=np.nan, keepdims=True)) for edge in (np.fmin, np.fmax)
    )
    steps = ((_MISSING_BYTE - 1) * (rows - lows) / np.where(highs > lows, highs - lows, 1)).round()
    codes = np.nan_to_num(steps, nan=_MISSING_BYTE).astype(np.uint8)
    return {"lows": lows.ravel().tolist(), "highs": highs.ravel().tolist(), "codes": _packed(codes)}


def _packed(values: Array) -> str:
    return base64.b64encode(values.astype(values.dtype.newbyteorder("<")).tobytes()).decode()


def _listed(values: Array) -> list[Any]:
    """JSON has no NaN."""
    return [None if value != value else value for value in values.tolist()]
