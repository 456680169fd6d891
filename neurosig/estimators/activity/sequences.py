"""From a seed to a sequence: align the units on their common template, until members and delays settle."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from neurosig.data.arrays import BoolArray, FloatArray, IntArray
from neurosig.estimators.activity import constants
from neurosig.estimators.activity.binning.correlograms import (
    HALF_WIDTH,
    LAGS,
    MOST_IN_TEMPLATE,
    REACH,
    Correlograms,
    Lagged,
    bell,
    half_width,
    peaks,
    rebound,
)
from neurosig.estimators.activity.breaks import find_break
from neurosig.estimators.activity.mixture import split
from neurosig.estimators.activity.steps import cut_into_steps
from neurosig.estimators.pattern import Pattern
from neurosig.estimators.significance import FALSE_DISCOVERY_RATE

# Growing costs several passes over the data, so a search stops after this many seeds that give nothing.
MOST_FAILED_SEEDS = 3
_ROUNDS = 6
_SHARPENING = np.array([-1.0, 2.0, -1.0])


@dataclass(frozen=True, eq=False, kw_only=True)
class Alignment:
    """Units against one template. Times are in seconds.

    Attributes:
        z_scores: The correlogram in each fold at the lag where the other fold peaks, so that chance gives 0.
        chances: Of each unit following the template.
        members: Who follows it strongly enough to shape it.
        is_open: Who may be a member, and was not given to another sequence.
        is_taken: Who is in an earlier sequence.
        is_placed: Who has a peak beyond chance, member or not.
        delays: Where the correlogram peaks.
        errors: Half the difference between the folds' delays.
        shape: The members' correlograms, laid on their peaks and summed.
        width: The standard deviation of a member's activity around its delay.
        bin_size: That of the correlograms.
    """

    z_scores: FloatArray
    chances: FloatArray
    members: BoolArray
    is_open: BoolArray
    is_taken: BoolArray
    is_placed: BoolArray
    delays: FloatArray
    errors: FloatArray
    shape: FloatArray
    width: float
    bin_size: float

    @property
    def time_scale(self) -> float:
        """Half the width of the correlograms' peak."""
        return HALF_WIDTH * self.width

    @property
    def spread(self) -> float:
        """The delays' standard deviation, from quantiles, since a stray member makes no sequence."""
        return float(np.subtract(*np.percentile(self.delays[self.members], [84, 16])) / 2)


def grow(
    lagged: Lagged, seed: FloatArray, bin_size: float, is_taken: BoolArray
) -> tuple[list[Pattern], BoolArray]:
    """Return the sequences that grow from the weights `seed`, and the units that followed it.

    Units that are taken by another sequence may follow, but stay out of the template: they would draw it in.
    """
    alignment = _align(lagged, seed, np.zeros(len(seed)), bin_size, np.ones(len(seed), bool), is_taken)
    return (
        ([], np.zeros(len(seed), bool))
        if alignment is None
        else (_unbroken(lagged, alignment), alignment.members)
    )


def _unbroken(lagged: Lagged, alignment: Alignment) -> list[Pattern]:
    """Take the alignment whole, or in two parts if their members belong to different events."""
    if alignment.members.sum() < constants.LEAST_MEMBERS or not (sequence := _as_sequence(lagged, alignment)):
        return []
    units = np.flatnonzero(alignment.members)
    units = units[np.argsort(alignment.delays[units])][:: 1 + len(units) // MOST_IN_TEMPLATE]
    delays, fine = alignment.delays[units], lagged.correlator(lagged.steps_for(alignment.bin_size))
    shifts = _in_bins(delays - (delays[0] + delays[-1]) / 2, fine.width)
    # Twice the width allows for a speed that varies.
    links = fine.aligned_products(units, shifts, bell(2 * alignment.width / fine.width))
    found = find_break(links, delays, alignment.z_scores[units], 2 * alignment.time_scale)
    if found is None:
        return [sequence]
    one, other = (np.isin(np.arange(len(alignment.members)), units[side]) for side in found.sides)
    parts: list[Pattern] = []
    for side, rest in ((one, other), (other, one)):
        alone = _align(
            lagged,
            alignment.z_scores * side,
            alignment.delays - np.median(alignment.delays[side]),
            alignment.width / 2,
            alignment.is_open & ~(rest & found.has_pause),
            alignment.is_taken | rest,
        )
        # A part that has let go of its side has aligned on noise.
        if alone and alone.members[side].mean() > constants.SAME:
            parts += _unbroken(lagged, alone)
    return parts


def _align(
    lagged: Lagged,
    seed: FloatArray,
    delays: FloatArray,
    bin_size: float,
    is_open: BoolArray,
    is_taken: BoolArray,
) -> Alignment | None:
    """Grow a template, in bins that follow the sequence's length and its events' width."""
    weights, width, found = seed, bin_size, None
    for _ in range(_ROUNDS):
        fine = lagged.correlator(lagged.steps_for(bin_size))
        if not fine.is_usable:
            break
        correlograms = fine.against(weights, _in_bins(delays, fine.width))
        latest = _read(correlograms, weights > 0, is_open, is_taken, width, fine.width)
        if latest is None:
            break
        is_settled = (
            found
            and np.mean(latest.members != found.members) <= constants.FALSE_ALARM * found.members.mean()
            and fine.width == found.bin_size
        )
        found, weights, width = latest, latest.z_scores * latest.members, latest.width
        first, last = np.percentile(found.delays[found.members], [0, 100])
        delays, bin_size = found.delays - (first + last) / 2, max((last - first) / REACH, width / 2)
        if is_settled:
            break
    return found


def _as_sequence(lagged: Lagged, alignment: Alignment) -> Pattern | None:
    """Return the sequence, if the delays repeat, spread, and are no rhythm's."""
    members, count = alignment.members, int(alignment.members.sum())
    noise = np.percentile(np.abs(alignment.errors[members]), 68) + 1e-3 * alignment.bin_size
    ratio = (alignment.spread / noise) ** 2
    if (
        special.fdtrc(count - 1, count, ratio) > FALSE_DISCOVERY_RATE
        or alignment.spread < constants.LEAST_SPREAD * alignment.width
    ):
        return None
    # Members whose activity overlaps share their errors, so only those a width apart count as independent.
    n_apart = np.clip(2 * alignment.spread / alignment.width, 2, count)
    # Under one rhythm or several, however damped, most units fire, pause and fire again.
    pause = rebound(alignment.shape)
    if pause and pause * alignment.bin_size < lagged.longest_period and members.mean() > constants.SAME:
        return None
    # Once the template is settled, faint followers can no longer draw others in.
    members = members | alignment.is_placed & (alignment.chances > 1 - constants.FALSE_MEMBER)
    steps = np.full(len(members), -1)
    errors = 2 * alignment.width / alignment.z_scores[members]
    # Half the data give about the root of the odds.
    odds = constants.GAP_ODDS ** (1 if lagged.half is None else 0.5)
    steps[members], separation = cut_into_steps(alignment.delays[members], errors, alignment.width, odds)
    return Pattern(
        kind="sequence",
        members=members,
        z_scores=alignment.z_scores,
        chances=alignment.chances,
        p_value=float(special.fdtrc(n_apart - 1, n_apart, ratio)),
        bin_size=max(alignment.width, alignment.bin_size),
        time_scale=alignment.time_scale,
        delays=np.where(members, alignment.delays - alignment.delays[members].min(), np.nan),
        places=np.where(alignment.is_placed, alignment.delays, np.nan),
        steps=steps if steps.max() > 0 else None,
        direction="forward",
        separation=separation,
    )


def _read(
    correlograms: Correlograms,
    in_template: BoolArray,
    is_open: BoolArray,
    is_taken: BoolArray,
    width: float,
    bin_size: float,
) -> Alignment | None:
    kernel = bell(width / bin_size)
    folds = correlograms.z_scores(kernel)
    total, tops = folds.sum(axis=0), folds.argmax(axis=1)
    z_scores = np.take_along_axis(folds, tops[::-1, None], 1).sum(axis=(0, 1)) / np.sqrt(2)
    # A unit that falls when the others rise has peaks only as the flanks of its trough.
    z_scores = np.where(
        total.max(axis=0) > -constants.CLEAR * total.min(axis=0), z_scores, z_scores.clip(max=0)
    )
    chances, top = split(z_scores[:, None]).chances[:, 0] * is_open, total.argmax(axis=0)
    # A faint follower stays out, or its own assembly would follow it into the template and vouch for it.
    members = (
        (chances > 1 - constants.FALSE_MEMBER) & (z_scores > np.median(z_scores[in_template]) / 3) & ~is_taken
    )
    if members.sum() < constants.LEAST_MEMBERS:
        return None
    padded = np.pad(correlograms.sums.sum(axis=0), ((REACH, REACH), (0, 0)))
    shape = np.take_along_axis(padded, top + REACH + LAGS[:, None], 0) @ (z_scores * members)

    def measured(values: FloatArray) -> tuple[FloatArray, FloatArray]:
        first, second, both = (peaks(each) for each in (*values, values.sum(axis=0)))
        return both * bin_size, (first - second) * bin_size / 2

    # Clean signals time their sharpest feature best, and noisy ones their broadest; the folds tell which.
    is_near = np.abs(LAGS[:, None] - LAGS[top]) <= 1 + 2 * width / bin_size
    sharp = correlograms.z_scores(_SHARPENING)
    options = [measured(folds), measured(np.where(is_near, sharp, sharp.min()))]
    delays, errors = min(options, key=lambda option: np.mean(option[1][members] ** 2))
    return Alignment(
        z_scores=z_scores,
        chances=chances,
        members=members,
        is_open=is_open,
        is_taken=is_taken,
        is_placed=members
        | is_open
        & (
            total.max(axis=0) / np.sqrt(2)
            > -special.ndtri(constants.FALSE_ALARM * len(kernel) / len(LAGS) / 2)
        ),
        delays=delays,
        errors=errors,
        shape=shape,
        width=half_width(shape) / HALF_WIDTH * bin_size,
        bin_size=bin_size,
    )


def _in_bins(delays: FloatArray, bin_size: float) -> IntArray:
    return np.round(delays / bin_size).astype(np.int64).clip(-REACH, REACH)
