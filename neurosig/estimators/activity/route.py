"""Spikes or amplitudes, from a task to an estimate."""

from collections.abc import Callable

import numpy as np

from neurosig.communities.partition import Partition
from neurosig.data import Recording
from neurosig.data.arrays import FloatArray
from neurosig.data.notes import warn
from neurosig.data.progress import announce
from neurosig.estimators.activity.lags import community_leads
from neurosig.estimators.activity.scales import Scales
from neurosig.estimators.activity.sequence import unit_times
from neurosig.estimators.activity.timebase import Timebase, with_drift_removed
from neurosig.estimators.estimate import Estimate, Task
from neurosig.estimators.leadership import Leadership
from neurosig.estimators.significance import FALSE_DISCOVERY_RATE, pair_q_values
from neurosig.signature.matrices import covariance_matrix, lead_matrix
from neurosig.signature.spikes import spike_covariance, spike_lead


def of_activity(
    task: Task,
    group: Callable[[FloatArray, FloatArray], Partition] | None = None,
    default_tau: float | None = None,
) -> Estimate:
    """Find communities and leads. Another method's `group` takes the lead and the covariance."""
    data, pieces, bin_size, options = task.data, task.pieces, task.bin_size, task.options
    rng, fixed_tau = np.random.default_rng(options.seed), options.tau or default_tau
    timebase, notes = with_drift_removed(Timebase.of(pieces, bin_size, fixed_tau), data)
    if not timebase.blocks:
        message = (
            "The windows hold too few bins or samples to tell structure from chance; nothing was tested."
        )
        notes.append(warn("too_short", message))
    scales = Scales.of(data, timebase, task.products, group is None and fixed_tau is None, rng)
    tau, lead_t, p_values = scales.pair_leads()

    announce("Lead and covariance")
    if isinstance(data, Recording):
        lead, covariance = (matrix(data, pieces, bin_size, tau) for matrix in (spike_lead, spike_covariance))
    else:
        lead, covariance = (matrix(data, windows=pieces) for matrix in (lead_matrix, covariance_matrix))

    announce("Communities")
    partition = scales.partition(options.n_communities, rng) if group is None else group(lead, covariance)

    announce("Leads")
    if isinstance(data, Recording) and options.surrogates is not None and timebase.blocks:
        from neurosig.estimators.activity.surrogates import surrogate_leads

        lead_t, p_values = surrogate_leads(data, timebase, tau, options.surrogates, rng)
    between = community_leads(data, partition.labels, timebase)
    sure_t = lead_t * (pair_q_values(p_values) <= FALSE_DISCOVERY_RATE)
    leadership = Leadership(
        unit_times=unit_times(scales.coherency(), partition.labels, between.related, sure_t),
        unit_p_values=p_values,
        unit_signs=lead_t,
        community_lags=between.lags,
        community_p_values=between.p_values,
        community_correlations=between.correlations,
    )
    return Estimate(
        partition=partition,
        leadership=leadership,
        lead=lead,
        covariance=covariance,
        tau=tau,
        notes=tuple(notes),
    )
