"""Patterns whose members move together: assemblies, states, responses and rhythms."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import stats

from neurosig.analysis.tracking import events
from neurosig.analysis.tracking.activity import Spikes, Traces, activity_of
from neurosig.analysis.tracking.course import EVENT_WIDTH, Course, Presence, Template, energy, standardised
from neurosig.analysis.tracking.grid import Grid
from neurosig.data.arrays import Array, BoolArray, FloatArray

# Members are dealt to a few channels. Even and odd channels make two folds, and surrogates shift channels.
_CHANNELS = 8
# In time scales: the length of the running baseline, and the shift from one channel to the next.
_BASELINE, _SHIFT = 24, 4
# Wider than an event, since a filter that is too narrow misses more than one that is too wide.
_BLUR = 4 / 3 * EVENT_WIDTH
# With fewer units in a fold, no test of their signs reaches p < 0.01.
_LEAST_OTHERS, _LEAST_SIGNS = 5, 7


def follow_assembly(template: Template) -> Course:
    """Return the members' sum, above its recent baseline and above what the other units predict."""
    grid = template.clock.grid(template.time_scale / 2)
    scale, n_channels = max(template.time_scale, grid.width), min(len(template.units), _CHANNELS)
    activity, sums = _with_others(template, grid)
    for row in sums:
        row[:] = grid.smooth(row - grid.baseline(row, _BASELINE * scale), _BLUR * scale)
    channels, rests = sums[:n_channels], sums[n_channels:]
    p_value = _stands_apart(template, activity, channels, rests) if template.is_thorough else np.nan
    rest = rests.sum(axis=0)
    for row in channels:
        row -= max(row @ rest, 0) / (rest @ rest + 1e-12) * rest
    strength, found = events_of_sum(grid, channels, scale)
    presence = Presence(_agreement(channels), p_value)
    return Course(grid=grid, strength=strength, level=energy(strength), events=found, presence=presence)


def follow_shared(template: Template, *, is_state: bool) -> Course:
    """Return the z-scored sum of a state or a response. A small state is tested as any other group is."""
    grid = template.clock.grid(template.time_scale / 2)
    by_signs = is_state and len(template.units) >= 2 * _LEAST_SIGNS
    if by_signs or not template.is_thorough:
        template = replace(template, others=template.others[:0])
    scale, (activity, sums) = max(template.time_scale, grid.width), _with_others(template, grid)
    channels, rests = np.split(sums, [min(len(template.units), _CHANNELS)])
    for row in sums:
        row[:] = grid.smooth(row - row.mean(), EVENT_WIDTH * scale / 2)
    strength = standardised(channels.sum(axis=0))
    for row in sums:
        row -= grid.baseline(row, _BASELINE * scale)
    p_value = np.nan
    if template.is_thorough and by_signs:
        p_value = _keeps_signs(activity.products(_folds(channels)) * np.sign(template.weights)[:, None])
    elif template.is_thorough:
        p_value = _stands_apart(template, activity, channels, rests)
    found = events_of_sum(grid, channels, scale)[1]
    return Course(
        grid=grid,
        strength=strength,
        level=strength,
        events=found,
        presence=Presence(_agreement(channels), p_value),
    )


def follow_rhythm(template: Template) -> Course:
    """Return the amplitude of the members' oscillation, once each is turned back by its phase."""
    period, grid = template.time_scale, template.clock.grid(template.time_scale / 6)
    activity, folds = activity_of(template.data, template.units, grid), np.arange(len(template.units)) % 2
    turns = np.exp(1j * template.delays)
    real, imaginary = (
        activity.sums(np.abs(template.weights) * part, folds) for part in (turns.real, turns.imag)
    )
    waves, carrier = real + 1j * imaginary, np.exp(2j * np.pi * grid.times / period).astype(np.complex64)
    waves = grid.smooth((waves - grid.baseline(waves, 2 * period)) / carrier, period)
    noise, amplitude = np.abs(waves[0] - waves[1]), np.abs(waves.sum(axis=0))
    strength = amplitude / (np.sqrt(np.mean(noise**2)) + np.float32(1e-12))
    p_value = np.nan
    if template.is_thorough:
        courses = waves * carrier
        products = activity.products(np.vstack([courses.real, courses.imag]))
        p_value = _keeps_signs(((products[:, :2] - 1j * products[:, 2:]) * turns[:, None]).real)
    presence = Presence(_agreement(np.hstack([waves.real, waves.imag])), p_value)
    return Course(grid=grid, strength=strength, level=strength, presence=presence)


def _with_others(template: Template, grid: Grid) -> tuple[Spikes | Traces, Array]:
    """Return a reader of members and others, and the members' channels followed by the others' two."""
    n_members, folds = len(template.units), np.arange(len(template.others)) % 2
    n_channels = min(n_members, _CHANNELS)
    activity = activity_of(template.data, np.r_[template.units, template.others], grid)
    channels = np.r_[np.arange(n_members) % n_channels, n_channels + folds]
    return activity, activity.sums(np.r_[template.weights, np.ones(len(folds))], channels)


def _folds(channels: Array) -> Array:
    return np.array([channels[fold::2].sum(axis=0) for fold in (0, 1)])


def _agreement(channels: Array) -> float:
    first, second = standardised(_folds(channels))
    return float(np.mean(first * second))


def events_of_sum(grid: Grid, channels: Array, scale: float) -> tuple[Array, FloatArray]:
    """Return the channels' sum in units of chance, and its events. Shifted channels give the chance."""
    bins, spread = scale / grid.width, np.sqrt(sum(float(row @ row) for row in channels) / len(grid)) + 1e-12
    strength = channels.sum(axis=0) / np.float32(spread)
    candidates, is_quiet = events.peaks(strength, 2 * bins), np.ones(len(grid), bool)
    reach = round(1.5 * bins)
    # Shifting leaves each channel's part of every event among the chance peaks. So the events of a first
    # round are cut out for a second.
    for _ in range(2):
        chance = list(_chance_peaks(channels, is_quiet, bins, spread))
        tops = candidates[events.passing(events.expected(strength[candidates], chance))]
        is_quiet[(tops[:, None] + np.arange(-reach, reach + 1)).clip(0, len(grid) - 1)] = False
        if not 0.5 < is_quiet.mean() < 1:
            break
    first, last = events.extents(strength, tops, int(_SHIFT * bins))
    bounds = np.column_stack([grid.times[first] - grid.width / 2, grid.times[last] + grid.width / 2])
    bounds = bounds.clip(*grid.pieces[grid.piece_of(tops)].T[:, :, None])
    found = np.column_stack([bounds, strength[tops], np.zeros(len(tops)), np.full(len(tops), np.nan)])
    return strength, events.without_overlaps(found)


def _chance_peaks(channels: Array, is_quiet: BoolArray, bins: float, spread: float) -> Iterator[Array]:
    """Yield the heights of each surrogate's peaks: the quiet bins, with the channels shifted apart."""
    rng, count = np.random.default_rng(0), len(channels)
    quiet = channels if is_quiet.all() else channels.compress(is_quiet, axis=1)
    for _ in range(events.n_surrogates(len(is_quiet))):
        shifts = (_SHIFT * bins * (rng.permutation(count) + rng.random(count) / 2)).astype(int)
        total = np.zeros(quiet.shape[1], np.float32)
        for row, shift in zip(quiet, shifts, strict=True):
            total += np.roll(row, shift)
        total /= np.float32(spread)
        yield total[events.peaks(total, 2 * bins)]


def _stands_apart(template: Template, activity: Spikes | Traces, channels: Array, rests: Array) -> float:
    """Test whether each fold of the members follows the other fold more closely than other units do.

    A change of rate or state reaches members and others alike, so it leaves their ranks mixed. What a unit's
    coupling to the rest predicts is taken off first, in case the members are those that a state moves most.
    """
    n_members, is_used = len(template.units), activity.varies
    is_member = np.arange(len(is_used)) < n_members
    others = is_used & ~is_member
    if others.sum() < _LEAST_OTHERS:
        return np.nan
    products = activity.products(standardised(np.vstack([_folds(channels), rests])))
    folds = np.r_[np.arange(n_members) % len(channels), np.arange(len(template.others))] % 2
    design = np.column_stack([np.ones(len(folds)), products[np.arange(len(folds)), 3 - folds]])
    p_values, signs = [], np.r_[np.sign(template.weights), np.ones(len(template.others))]
    for fold in (0, 1):
        follows, tested = products[:, 1 - fold], is_used & is_member & (folds == fold)
        if not tested.any() or follows[tested] @ signs[tested] <= 0:
            return 1.0
        beyond = signs * (follows - design @ np.linalg.lstsq(design[others], follows[others])[0])
        p_values.append(stats.mannwhitneyu(beyond[tested], beyond[others], alternative="greater").pvalue)
    return float(max(p_values))


def _keeps_signs(products: FloatArray) -> float:
    """Test whether each fold's units follow the other fold with the signs of their weights."""
    if len(products) < 2 * _LEAST_SIGNS:
        return np.nan
    parts = [products[fold::2, 1 - fold] for fold in (0, 1)]
    return max(
        float(stats.wilcoxon(part[part != 0], alternative="greater").pvalue) if part.any() else 1.0
        for part in parts
    )
