"""The figures of the report: which ones a result gets, and how to read each."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from neurosig.analysis.findings import FALSE_DISCOVERY_RATE
from neurosig.analysis.result import Result
from neurosig.communities.scores import adjusted_rand, agreement
from neurosig.data.checks import listing
from neurosig.data.notes import duration_text
from neurosig.data.progress import tracked
from neurosig.plot import (
    clusters,
    crossings,
    excerpts,
    flows,
    groupings,
    matrices,
    participation,
    responses,
    scales,
    traces,
)
from neurosig.plot.html import cards
from neurosig.plot.html.svg import Picture, Plan, picture
from neurosig.plot.marks import MOST_COMMUNITIES
from neurosig.plot.patterns import correlograms

_CLOSE_UP_TAUS = 12
# If every member is this sure, the bars would be one flat block.
_SURE = 0.99


def pictures(result: Result) -> dict[str, Picture]:
    """Draw every figure that says something about `result`."""
    plans = [
        *cards.plans(result),
        *_membership(result),
        *_activity(result),
        *_leads(result),
        *(_matrices(result) if matrices.has_pairs(result) else ()),
        *_rasters(result),
        *_reliability(result),
    ]
    return {
        name: picture(draw(result), name, title, caption)
        for name, title, caption, draw in tracked(plans, "Drawing figures")
    }


def _matrices(result: Result) -> Iterator[Plan]:
    caption = "The redder a pair, the more it rises and falls together; blue is opposition."
    if result.n_communities > 0:
        caption += " A community is a block on the diagonal."
    else:
        caption += " Chance and slow drift also give colour here."
    if result.metadata["kind"] == "spikes" and result.tau:
        caption += f" Rates are filtered over {duration_text(result.tau)}."
    yield _matrix(result, "correlation", "Correlation between units", caption)
    if "coherence" in matrices.matrix_names(result):
        caption = "How much the predictive state of one unit tells about that of another, from 0 to 1."
        yield _matrix(result, "coherence", "Informational coherence", caption)
    caption = "Red: the row's unit comes before the column's. Blue: after it. Chance gives some pale colour."
    if (flows.significant_leads(result)["correlation"] < 0).any():
        caption += " Where one unit falls as the other rises, the colours swap."
    yield _matrix(result, "lead", "Lead between units", caption)
    if result.residual_lead is not None:
        caption = "The lead that remains once the part locked to the event is taken away."
        caption += " It is not a z-score, and is noisier: look for whole blocks."
        yield _matrix(result, "residual_lead", "Residual lead", caption)
    caption = "Tall bars carry the strongest pattern of leads. Dashed: all units taking equal parts."
    if not _has_leads(result):
        caption += " No pair of units has a significant lead, so this pattern may be chance."
    yield "eigenvector", "Who takes part in the main sequence", caption, participation.eigenvector


def _membership(result: Result) -> Iterator[Plan]:
    if result.n_communities and "area" in result.units and result.units["area"].map(str).nunique() > 1:
        caption = "Units of each community in each area. Areas played no part in finding the communities."
        yield "area", "Communities against area", caption + _largest(result), crossings.composition
    if "lead_clusters" in result.extras:
        yield "clusters", "Clusters of each matrix", clusters.caption(result), clusters.lead_and_covariance
    if result.conditions:
        caption = (
            "A community takes the colour of its match in all the data; dark has no match, and light grey is "
            "unassigned. Conditions with few trials show less structure for that reason alone."
        )
        caption += _first(groupings.MOST_BANDS - 1, len(result.conditions), "conditions")
        yield "conditions", "Communities in each condition", caption, groupings.conditions


def _activity(result: Result) -> Iterator[Plan]:
    psth = result.psth
    if psth is None:
        if result.activity is not None:
            what = "the sine of its collective phase" if result.activity.kind == "phase" else "its mean"
            caption = f"For each community, {what} over a short stretch of the data."
            caption += _smoothing(traces.activity_smoothing(result))
            caption += f" Each row is scaled to its own range.{_largest(result)}"
            yield "activity", "Activity through time", caption, responses.psth_by_community
        return
    layout = responses.plan_layout(result, psth)
    caption = "Each community has its own vertical scale. " if len(layout.communities) > 1 else ""
    if not layout.side_by_side and len(layout.conditions) > 1:
        names = listing(f"{psth.conditions[k]} (n = {psth.n_events[k]:,})" for k in layout.conditions)
        caption += f"From light to dark: {names}. "
    elif np.unique(result.labels, return_counts=True)[1].max() > responses.MOST_MEMBERS:
        caption += f"Up to {responses.MOST_MEMBERS} members are drawn. "
    align = result.settings.get("align")
    origin = align if isinstance(align, str) else "the start of each window" if align is None else "the event"
    caption += f"Time 0 is {origin}."
    if markers := responses.shown_markers(psth):
        caption += f" Dotted: the median of {listing(markers)}."
    caption += _smoothing(responses.default_smoothing(result, psth))
    if len(layout.conditions) < len(psth.conditions):
        caption += f" Of {len(psth.conditions):,} conditions, the {len(layout.conditions)} with most events"
        caption += " are shown."
    title = "Mean activity by community"
    if len(psth.conditions) > 1:
        title += f" and by {result.settings.get('by') or 'condition'}"
    yield "activity", title, caption + _largest(result), responses.psth_by_community


def _leads(result: Result) -> Iterator[Plan]:
    if (found := flows.significant_leads(result)).empty:
        return
    if result.n_communities > flows.MOST_NODES:
        caption = "How long each row's community leads each column's."
        yield "flow", "Lags between communities", caption, flows.flow
    else:
        caption = "Arrows run from leader to follower."
        if found["correlation"].count() > 1:
            caption += " Thicker is more strongly correlated."
        if (found["correlation"] < 0).any():
            caption += " Dashed: the follower falls as the leader rises."
        if len(found) > flows.MOST_ARROWS:
            caption += f" The {flows.MOST_ARROWS} strongest of {len(found)} leads are drawn."
        yield "flow", "Flow between communities", caption, flows.flow
    if count := len(correlograms.drawable_leads(result)):
        caption = (
            "How the follower's activity goes with the leader's at each delay. The line marks the lag, and"
        )
        caption += " the band its 95% interval."
        if count > correlograms.MOST_PANELS:
            caption += f" The {correlograms.MOST_PANELS} strongest of {count:,} leads are drawn."
        yield "correlograms", "The correlograms behind the leads", caption, correlograms.correlogram


def _rasters(result: Result) -> Iterator[Plan]:
    caption = "A slow sequence shows as a streak that slants down and to the right. Colours mark communities."
    order = excerpts.order_words(result)
    if order == excerpts.BY_SIMILARITY:
        caption = "This is no order in time. Colours mark communities."
    elif order != excerpts.BY_LEAD or not matrices.has_pairs(result):
        caption = "Colours mark communities."
    elif not _has_leads(result):
        caption = "No pair of units has a significant lead, so the order of the rows may be chance."
    if result.metadata["kind"] == "spikes" and result.psth is not None and result.psth.edges[0] < 0:
        caption += " A triangle marks time 0 in each whole window."
    yield "raster", f"A stretch of the data, {order}", caption, excerpts.raster
    length = _CLOSE_UP_TAUS * (result.tau or np.inf)
    if result.patterns.empty and _has_leads(result) and (window := excerpts.busiest_window(result, length)):
        caption = "The moment above at which the communities fire most: an illustration, not evidence."
        yield "close_up", "Close-up", caption, partial(excerpts.raster, window=window)


def _reliability(result: Result) -> Iterator[Plan]:
    if (result.units["confidence"][result.labels >= 0] < _SURE).any():
        caption = "Near 1, the method is sure of a unit's community; stability tells whether that repeats."
        yield "confidence", "Confidence in each unit", caption, participation.confidence
    if result.n_communities and len(result.time_scales) > 1 and result.time_scales["weight"].sum() > 0:
        caption = "How much evidence of shared activity each of the time scales tried holds."
        yield "scales", "Time scales", caption, scales.time_scales
    if result.levels:
        caption = "Communities that are most alike merge first. Light grey is unassigned."
        caption += _first(groupings.MOST_BANDS - 1, len(result.levels), "levels")
        yield "levels", "Coarser levels", caption, groupings.levels
    if "true_community" in result.units:
        draw = partial(crossings.composition, column="true_community")
        yield "truth", "Against the planted truth", _about_truth(result) + _largest(result), draw


def _about_truth(result: Result) -> str:
    truth = pd.factorize(result.units["true_community"].map(str))[0]
    shared = result.communities["community"][result.communities["kind"].isin(("state", "rhythm"))]
    return (
        f"{agreement(result.labels, truth):.0%} of units agree with the truth, which the analysis never saw. "
        f"The adjusted Rand index is {adjusted_rand(result.labels + 1, truth):.2f}, "
        "counting the unassigned as a group."
    ) + f" From a shared state or rhythm, which need match no planted group: {listing(shared)}." * (
        len(shared) > 0
    )


def _has_leads(result: Result) -> bool:
    return bool(np.any(result.lead_q_values <= FALSE_DISCOVERY_RATE))


def _matrix(result: Result, which: str, title: str, caption: str) -> Plan:
    if len(result.labels) > matrices.MOST_CELLS:
        caption += " Neighbouring units are averaged."
    return which, title, caption, partial(matrices.matrix, which=which)


def _smoothing(tau: float) -> str:
    return f" Smoothed over the preceding {duration_text(tau)}, so no response starts early." if tau else ""


def _largest(result: Result) -> str:
    is_cut = result.n_communities > MOST_COMMUNITIES
    return f" The {MOST_COMMUNITIES} largest communities are shown." if is_cut else ""


def _first(most: int, count: int, what: str) -> str:
    return f" The first {most} of {count:,} {what} are shown." if count > most else ""
