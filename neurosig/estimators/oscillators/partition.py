"""The consensus method for phases: communities of oscillators, and how sure they are."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from neurosig.communities.partition import UNASSIGNED, Partition
from neurosig.communities.rows import as_count
from neurosig.data import InputError, Note, Signals
from neurosig.data.arrays import Array, FloatArray
from neurosig.data.limits import require_memory
from neurosig.data.notes import counted
from neurosig.data.progress import announce
from neurosig.estimators.oscillators import constants, reliability
from neurosig.estimators.oscillators.fit import Fit, fit_communities
from neurosig.estimators.oscillators.levels import coarser_levels
from neurosig.estimators.oscillators.steps import Steps, phase_steps, usable_ranges
from neurosig.estimators.oscillators.verdict import judge

_COPIES_OF_STEPS = 24
_COPIES_OF_PRECISIONS = 5


@dataclass(frozen=True, eq=False, kw_only=True)
class Communities:
    """A partition, with the fields of `Estimate` that judge it."""

    partition: Partition
    verdict: str | None = None
    reasons: tuple[str, ...] = ()
    explained: float = np.nan
    notes: tuple[Note, ...] = ()


def phase_communities(
    signals: Signals,
    *,
    windows: FloatArray,
    tau: float | None = None,
    n_communities: int | None = None,
    seed: int = 0,
    shortest_step: float = 0.0,
    resample: bool = True,
) -> Communities:
    """Find the blocks of the network by which oscillators pull each other.

    Args:
        signals: Phases, wrapped or not.
        windows: (n, 2) times in seconds. Each window may hold its own transient.
        tau: Average the phases over this many seconds. By default it is chosen from the data.
        n_communities: Return this many communities, whether or not the data support them.
        seed: For the choice of pilot units and the first cuts.
        shortest_step: Seconds below which the phases are known to hold nothing.
        resample: If false, return the labels and levels alone, which takes half the time.

    Raises:
        InputError: If the windows hold too few samples, or `tau` or `n_communities` does not fit them.
    """
    ranges = usable_ranges(signals, windows)
    strides = _strides(signals, ranges, tau, shortest_step)
    moves = np.any([np.ptp(signals.values[rows.start : rows.stop], axis=0) > 0 for rows in ranges], axis=0)
    if n_communities is not None and as_count(n_communities, signals.n_units) > moves.sum():
        moves[:] = True
    units, notes = np.flatnonzero(moves), []
    if n_still := signals.n_units - len(units):
        message = (
            f"The phase of {counted(n_still, 'unit')} never moves, or could not be taken: left unassigned."
        )
        notes.append(Note("still_phases", message, n_still))

    def spread(values: Array, fill: float = UNASSIGNED) -> Array:
        full = np.full(signals.n_units, fill, dtype=values.dtype)
        full[units] = values
        return full

    if len(units) < 2:
        labels = spread(np.full(len(units), 0 if n_communities else UNASSIGNED))
        nothing = Partition(
            labels=labels, confidence=np.zeros(len(labels)), community_stability=np.zeros(labels.max() + 1)
        )
        reasons: tuple[str, ...] = ("Fewer than two phases move, so there is nothing to compare.",)
        return Communities(
            partition=nothing, verdict="none", reasons=reasons, explained=0.0, notes=tuple(notes)
        )
    n_entries = max(constants.MOST_ENTRIES, len(units) * constants.FEWEST_MODES**2)
    n_values = _COPIES_OF_STEPS * len(units) * sum(map(len, ranges)) / strides[0]
    n_values += _COPIES_OF_PRECISIONS * min(n_entries, len(units) ** 3)
    require_memory(8 * n_values, "Fitting the phases", "Select fewer units or fewer windows.")

    @cache
    def steps_at(stride: int) -> Steps:
        return phase_steps(signals, ranges, stride, units)

    def fit_half(half: int) -> Fit:
        announce("Checking on halves of the data")
        return fit_communities(lambda stride: steps_at(stride).of_half(half), strides, n_communities, seed)

    announce("Fitting the coupling")
    fit = fit_communities(steps_at, strides, n_communities, seed)
    found: dict[str, Any] = {
        "labels": spread(fit.labels),
        "levels": () if fit.by_phase else tuple(map(spread, coarser_levels(fit.blocks))),
        "time_scales": _time_scales(fit, signals.step),
    }
    if not resample:
        return Communities(partition=Partition(**found), notes=tuple(notes))
    halves = [fit_half(half) for half in (0, 1)] if fit.blocks.count else []
    stability, overlaps = reliability.stability(fit, halves)
    partition = Partition(
        **found,
        confidence=spread(reliability.confidence(fit, halves), 0),
        stability=stability if halves else np.nan,
        community_stability=overlaps,
    )
    explained = reliability.explained(fit, halves)
    verdict, reasons = judge(fit, partition, explained)
    return Communities(
        partition=partition,
        verdict=verdict,
        reasons=reasons,
        explained=explained,
        notes=tuple(notes),
    )


def _strides(signals: Signals, ranges: list[range], tau: float | None, shortest_step: float) -> list[int]:
    """Return the numbers of samples per step that may be tried."""
    n_samples, longest = sum(map(len, ranges)), max(map(len, ranges))
    fewest = -(-n_samples // constants.MOST_STEPS)
    if tau is not None:
        if not 0.99 * signals.step <= tau <= longest * signals.step:
            raise InputError(
                f"tau is {tau:g} s, but must lie from the time between two samples, {signals.step:.3g} s, to "
                f"the longest window, {longest * signals.step:.3g} s. Give such a value, or leave it out."
            )
        return [max(round(tau / signals.step), fewest)]
    strides = [max(fewest, round(shortest_step / signals.step))]
    while (longer := constants.STEP_RATIO * strides[-1]) <= min(
        n_samples / constants.FEWEST_STEPS, longest / 4
    ):
        strides.append(longer)
    return strides


def _time_scales(fit: Fit, step: float) -> pd.DataFrame:
    weights = np.array(list(fit.savings.values()), dtype=float)
    if not weights.any():
        weights = np.equal(list(fit.savings), fit.stride) * float(fit.blocks.count > 0)
    return pd.DataFrame({"tau": step * np.array(list(fit.savings)), "weight": weights / (weights.sum() or 1)})
