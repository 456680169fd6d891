"""Phases, or signals with a rhythm, from a task to an estimate."""

from collections.abc import Callable

from neurosig.communities.partition import Partition
from neurosig.data import Note, Signals
from neurosig.data.arrays import FloatArray
from neurosig.data.progress import announce
from neurosig.estimators.estimate import Estimate, Task
from neurosig.estimators.oscillators.partition import Communities, phase_communities
from neurosig.estimators.oscillators.phase_leadership import phase_leadership
from neurosig.estimators.oscillators.rhythms import Band, with_phases
from neurosig.signature.matrices import covariance_matrix, lead_matrix


def of_phases(
    task: Task,
    group: Callable[[Task, FloatArray, FloatArray], Partition] | None = None,
    band: Band | None = None,
) -> Estimate:
    """Find communities and leads.

    Args:
        task: Of phases, or of amplitudes whose phases are to be taken.
        group: Another method, which takes the task of phases, the lead and the covariance.
        band: Where to take the phases, if the options do not say; by default where the signals are strongest.
    """
    notes: list[Note] = []
    if not task.holds_phases:
        task, band, notes = with_phases(task, band if task.options.band is None else task.options.band)
    signals, pieces, options = task.data, task.pieces, task.options
    assert isinstance(signals, Signals)
    announce("Communities")
    lead = lead_matrix(signals, windows=pieces, transform="sin")
    covariance = covariance_matrix(signals, windows=pieces, transform="sin")
    if group is None:
        found = phase_communities(
            signals,
            windows=pieces,
            tau=options.tau,
            n_communities=options.n_communities,
            seed=options.seed,
            # A filtered phase cannot change faster than the filter's width allows.
            shortest_step=0 if band is None else 0.5 / (band[1] - band[0]),
        )
    else:
        found = Communities(partition=group(task, lead, covariance))
    return Estimate(
        partition=found.partition,
        leadership=phase_leadership(signals, found.partition.labels, windows=pieces),
        lead=lead,
        covariance=covariance,
        tau=options.tau,
        verdict=found.verdict,
        reasons=found.reasons,
        explained=found.explained,
        extras={} if band is None else {"band": list(band)},
        notes=(*notes, *found.notes),
    )
