"""Spikes or amplitudes, from a task to an estimate."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from neurosig.communities.partition import Partition
from neurosig.data import Recording, Signals
from neurosig.data.arrays import Array, FloatArray
from neurosig.data.notes import warn
from neurosig.data.progress import announce
from neurosig.estimators.activity import verdict
from neurosig.estimators.activity.binning.bands import ladder
from neurosig.estimators.activity.binning.binned import Source, as_source
from neurosig.estimators.activity.binning.tiling import Timeline
from neurosig.estimators.activity.curvature import curvature_notes
from neurosig.estimators.activity.found import Found
from neurosig.estimators.activity.grouping import coarser_levels, communities
from neurosig.estimators.activity.leads.flows import community_flows
from neurosig.estimators.activity.leads.latencies import window_latencies
from neurosig.estimators.activity.leads.pairs import clearest_scale, lead_t_values, p_values_of
from neurosig.estimators.activity.leads.timebase import Timebase, with_drift_removed
from neurosig.estimators.activity.ordering import unit_places, unit_times
from neurosig.estimators.activity.search import find_patterns
from neurosig.estimators.activity.stability import community_stability, with_stability
from neurosig.estimators.activity.survey import Survey, survey
from neurosig.estimators.activity.unaligned import unaligned_notes
from neurosig.estimators.activity.variability import variability_notes
from neurosig.estimators.estimate import Answer, Estimate, Task
from neurosig.estimators.leadership import Leadership, leader_first
from neurosig.estimators.significance import FALSE_DISCOVERY_RATE, pair_q_values
from neurosig.signature.matrices import covariance_matrix, lead_matrix
from neurosig.signature.spikes import spike_matrices
from neurosig.signature.threads import serial_blas


def of_activity(
    task: Task,
    group: Callable[[FloatArray, FloatArray], Partition] | None = None,
    default_tau: float | None = None,
) -> Estimate:
    """Find patterns, communities and leads. Another method's `group` takes the lead and the covariance."""
    data, options = task.data, task.options
    source, locked = as_source(data), Timeline.of(data, task.plan, task.bin_size)
    timebase, notes = with_drift_removed(
        Timebase.of(task.pieces, task.bin_size, options.tau or default_tau), data
    )
    if not timebase.blocks:
        message = (
            "The windows hold too few bins or samples to tell structure from chance; nothing was tested."
        )
        notes.append(warn("too_short", message))
    found = None
    if group is None:
        found, partition, answer = _patterns(task, source, locked, is_testable=bool(timebase.blocks))
        notes += unaligned_notes(task, source) if found.patterns and task.plan.events is None else []
        notes += variability_notes(found.varying) + curvature_notes(found.curved)

    tau, has_pairs = options.tau, options.with_pairs(data.n_units)
    lead = covariance = lead_t = p_values = q_values = np.empty((0, 0))
    if has_pairs:
        announce("Lead and covariance")
        tau = _pair_scale(data, timebase, found)
        lead, covariance = _matrices(task, tau)
        lead_t, p_values = _pair_leads(task, timebase, tau)
        q_values = pair_q_values(p_values).astype(np.float32)
    if group is not None:
        partition, answer = group(lead, covariance), Answer()

    announce("Leads")
    labels, total = partition.labels, Timeline.of(data, task.plan, task.bin_size, locked=False)
    flows = community_flows(
        source, total, None if locked.conditions is None else locked.common_part(), labels
    )
    sure_t = lead_t * (q_values <= FALSE_DISCOVERY_RATE) if has_pairs else None
    is_distinct = (
        np.zeros(partition.n_communities, bool) if answer.is_distinct is None else answer.is_distinct
    )
    latencies = (
        found.responses.latencies if found and found.responses else window_latencies(data, task.pieces)
    )
    places = unit_places(found, latencies, labels, is_distinct, sure_t, total.step)
    leadership = Leadership(
        unit_times=unit_times(places, np.full(len(labels), -1), np.empty(0, np.int64)),
        unit_p_values=p_values,
        unit_q_values=q_values,
        unit_signs=lead_t,
        order_bases=places.bases,
        community_lags=flows.lags,
        community_p_values=flows.p_values,
        community_correlations=flows.correlations,
        flows=flows,
    )
    leadership = replace(leadership, unit_times=unit_times(places, labels, leader_first(labels, leadership)))
    return Estimate(
        partition=partition,
        leadership=leadership,
        lead=lead,
        covariance=covariance,
        tau=tau,
        notes=tuple(notes),
        **vars(answer),
    )


@serial_blas()
def _patterns(
    task: Task, source: Source, timeline: Timeline, *, is_testable: bool
) -> tuple[Found, Partition, Answer]:
    tilings = ladder(timeline, task.options.tau) if is_testable else []
    surveys = survey(source, timeline, tilings, task.passes.bands)
    announce("Patterns")
    halves = [find_patterns(half) for half in surveys[1:]]
    found = find_patterns(surveys[0], halves)
    patterns = [with_stability(pattern, halves) for pattern in found.patterns]
    found = replace(found, patterns=patterns)
    grouping, *of_halves = (
        communities(each, task.options.n_communities, part.spare())
        for each, part in zip((found, *halves), surveys, strict=True)
    )
    stability, overlaps = community_stability(grouping.labels, *(half.labels for half in of_halves))
    explained, by_band = verdict.explained_shares(surveys[0], found)
    judged, reasons = verdict.judge(surveys[0], found, halves, explained, by_band)
    partition = Partition(
        labels=grouping.labels,
        confidence=grouping.confidence,
        stability=stability,
        community_stability=overlaps,
        separation=grouping.separation,
        levels=coarser_levels(grouping, patterns),
        time_scales=_time_scales(surveys[0], task.options.tau, bool(patterns)),
    )
    answer = Answer(
        patterns=tuple(patterns),
        sources=grouping.sources,
        is_distinct=grouping.is_distinct,
        verdict=judged,
        reasons=reasons,
        explained=explained,
    )
    return found, partition, answer


def _time_scales(whole: Survey, tau: float | None, has_patterns: bool) -> pd.DataFrame:
    """Weigh each band by how far its factors stand above its noise."""
    weights = np.array([np.sum(factors.errors**-2.0) for factors in whole.bands]) * has_patterns
    return pd.DataFrame(
        {"tau": [tau or tiling.width for tiling in whole.tilings], "weight": weights / (weights.sum() or 1)}
    )


@serial_blas()
def _pair_scale(data: Recording | Signals, timebase: Timebase, found: Found | None) -> float:
    patterns = found.patterns if found else []
    interest = sum(
        (np.abs(pattern.z_scores) * pattern.members for pattern in patterns), np.zeros(data.n_units)
    )
    return clearest_scale(data, timebase, interest, patterns[0].time_scale if patterns else None)


def _matrices(task: Task, tau: float) -> tuple[FloatArray, FloatArray]:
    data, pieces = task.data, task.pieces
    if isinstance(data, Recording):
        return spike_matrices(data, pieces, task.bin_size, tau)
    return lead_matrix(data, windows=pieces), covariance_matrix(data, windows=pieces)


@serial_blas()
def _pair_leads(
    task: Task,
    timebase: Timebase,
    tau: float,
) -> tuple[Array, FloatArray]:
    """Return Student's t of every pair's lead, and p-values."""
    data, options = task.data, task.options
    if not timebase.blocks:
        return np.zeros((data.n_units,) * 2), np.ones((data.n_units,) * 2)
    if isinstance(data, Recording) and options.surrogates is not None:
        from neurosig.estimators.activity.leads.surrogates import surrogate_leads

        return surrogate_leads(data, timebase, tau, options.surrogates, np.random.default_rng(options.seed))
    lead_t = lead_t_values(task.passes.pairs(data, timebase).each(tau))
    return lead_t, p_values_of(lead_t, timebase)
