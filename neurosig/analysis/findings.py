"""A result in plain words, and as JSON values."""

import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import stats

from neurosig.analysis.pattern_findings import about_order, about_patterns
from neurosig.analysis.record import Record
from neurosig.analysis.ties.sentences import about_anatomy, about_behaviour
from neurosig.data.checks import listing
from neurosig.data.notes import counted, duration_text
from neurosig.estimators.activity import constants
from neurosig.estimators.significance import FALSE_DISCOVERY_RATE
from neurosig.io.hdf5 import to_json
from neurosig.io.native import notes_to_tree

LEAST_SEPARATION = constants.LEAST_SEPARATION
_FAIR = 0.5
_MOST_FLOWS_TOLD = 3


def findings(result: Record) -> list[str]:
    """Return what was found and how sure it is, one sentence or two per entry."""
    lines = [_verdict(result), *_about_no_structure(result), *result.reasons]
    lines += ["These data are simulated."] if result.metadata.get("simulated") else []
    lines += [*about_patterns(result), *about_behaviour(result), *about_anatomy(result)]
    lines += _about_communities(result) if result.n_communities else []
    return [
        *lines,
        *_about_flow(result),
        *about_order(result),
        *_about_coherence(result),
        *_about_pairs(result),
    ]


def summary(result: Record) -> dict[str, Any]:
    """Return the contents of `summary.json`."""
    values = {
        "findings": findings(result),
        "verdict": result.verdict,
        "explained": result.explained,
        "n_units": len(result.labels),
        "n_assigned": np.count_nonzero(result.labels >= 0),
        "n_communities": result.n_communities,
        "stability": result.stability,
        "tau": result.tau,
        "n_windows": len(result.windows),
        "patterns": [
            row | {"members": result.units["unit_id"][members].tolist()}
            for row, members in zip(result.patterns.to_dict("records"), result.membership.T, strict=True)
        ],
        "associations": result.associations.to_dict("records"),
        "anatomy": result.anatomy.to_dict("records"),
        "communities": result.communities.to_dict("records"),
        "flow": result.flow.to_dict("records"),
        "time_scales": result.time_scales.to_dict("records"),
        "conditions": {name: summary(part) for name, part in result.conditions.items()},
        "settings": result.settings,
        "notes": notes_to_tree(result.notes),
        "metadata": result.metadata,
        "version": result.version,
    }
    return dict(json.loads(to_json(values), parse_constant=lambda _: None))


def _verdict(result: Record) -> str:
    if result.verdict == "clear":
        share = (
            ""
            if math.isnan(result.explained)
            else f", and explains {result.explained:.0%} of the structure that repeats"
        )
        return f"Clear: the answer recurs in separate halves of the data{share}."
    if result.verdict == "uncertain":
        return "Uncertain: " + (
            "treat what follows as a first look."
            if result.reasons
            else "this method does not check its answer."
        )
    if any(note.code == "too_short" for note in result.notes):
        return "None: no structure can be shown, since there is too little data to tell it from chance."
    return "None: nothing stands above chance."


def _about_no_structure(result: Record) -> list[str]:
    if result.verdict != "none" or any(note.code == "too_short" for note in result.notes):
        return []
    return [
        f"No structure: no group among the {counted(len(result.labels), 'unit')} varies together more than "
        f"chance allows in {duration_text(result.metadata['duration'])} of data."
    ]


def _about_communities(result: Record) -> list[str]:
    sizes, n_unassigned = result.communities["size"], int(np.count_nonzero(result.labels < 0))
    lines = [
        f"{counted(result.n_communities, 'community', 'communities')} of {listing(sizes, 12)} units; "
        f"{n_unassigned:,} of {len(result.labels):,} {'is' if n_unassigned == 1 else 'are'} unassigned."
    ]
    if math.isnan(result.stability):
        lines.append("Stability was not measured, so these groups may be chance.")
    else:
        verdict = "well" if result.stability >= 0.8 else "in part" if result.stability >= _FAIR else "poorly"
        lines.append(
            f"Separate halves of the data agree {verdict}: stability {result.stability:.2f} out of 1."
        )
    table = result.communities
    if result.stability >= _FAIR and len(shaky := table["community"][table["stability"] < _FAIR]):
        lines.append(f"Do not rely on {_named(shaky)}, which the halves do not agree on.")
    # Results without patterns judge the gap by the separation alone.
    is_cut = table["distinct"].eq(False) | (table["distinct"].isna() & (table["separation"] < 4))
    if len(blurred := table["community"][is_cut]):
        which = "the communities" if len(blurred) == len(table) else _named(blurred)
        lines.append(f"No clear gap surrounds {which}: read the borders as cuts through a continuum.")
    scales = result.time_scales
    if result.patterns.empty and len(scales) > 1 and scales["weight"].sum() > 0:
        clearest = duration_text(scales["tau"][scales["weight"].idxmax()])
        lines.append(f"The structure is clearest at a time scale of {clearest}.")
    return lines


def _about_flow(result: Record) -> list[str]:
    if result.n_communities < 2:
        return []
    flow = result.flow[result.flow["q_value"] <= FALSE_DISCOVERY_RATE]
    if flow.empty:
        return ["No community reliably leads another."]
    nearest = flow.iloc[
        np.argsort(np.abs(flow["follower"] - flow["leader"]), kind="stable")[:_MOST_FLOWS_TOLD]
    ]
    told = [_lead_text(row) for row in nearest.sort_index().itertuples()]
    rest = f"; and {counted(len(flow) - len(told), 'more lead')}" if len(flow) > len(told) else ""
    lines = [f"Community {'; '.join(told)}{rest}."]
    if len(tested := flow["residual_p_value"].dropna()):
        n_left = int(np.count_nonzero(stats.false_discovery_control(tested) <= FALSE_DISCOVERY_RATE))
        lines.append(
            f"Once the mean response is taken out, {n_left} of {counted(len(tested), 'lead')} "
            f"{'remains' if n_left == 1 else 'remain'}"
            + ("." if n_left == len(tested) else "; the others follow from the event alone.")
        )
    return [*lines, "A lead is an order in time, not a cause."]


def _lead_text(row: Any) -> str:
    lag = "" if math.isnan(row.lag) else duration_text(row.lag)
    if row.correlation < 0:
        text = f"{row.follower} falls {lag} after {row.leader} rises"
    else:
        text = f"{row.leader} leads {row.follower}" + (lag and f" by {lag}")
    interval = (
        ""
        if math.isnan(row.lag_low)
        else f"95% interval {duration_text(row.lag_low)} to {duration_text(row.lag_high)}, "
    )
    return f"{text} ({interval}" + ("p < 0.001)" if row.p_value < 0.001 else f"p = {row.p_value:.2g})")


def _about_coherence(result: Record) -> list[str]:
    if "n_states" not in result.extras:
        return []
    line = f"Coherence used bins of {duration_text(result.extras['bin_size'])}."
    if n_untested := int(np.count_nonzero(result.extras["n_states"] <= 1)):
        line += f" It could not test {counted(n_untested, 'unit')} with a single predictive state."
    return [line]


def _about_pairs(result: Record) -> list[str]:
    if not result.lead.size:
        return [
            "Pairs of units were not compared. For their leads and covariance, analyse chosen units "
            "with units=... (--units) and pairs on."
        ]
    n_units = len(result.labels)
    n_leads = int(np.count_nonzero(result.lead_q_values <= FALSE_DISCOVERY_RATE)) // 2
    scale = f" on a time scale of {duration_text(result.tau)}" if n_leads and result.tau else ""
    return [
        f"{n_leads:,} of {counted(n_units * (n_units - 1) // 2, 'pair')} of units "
        f"{'has' if n_leads == 1 else 'have'} a lead{scale} "
        f"(false-discovery rate {FALSE_DISCOVERY_RATE:.0%})."
    ]


def _named(labels: Sequence[int]) -> str:
    return f"{'community' if len(labels) == 1 else 'communities'} {listing(labels)}"
