"""Patterns whose members move together: assemblies, states, responses and rhythms."""

import numpy as np
from scipy import stats

from neurosig.analysis.tracking import events
from neurosig.analysis.tracking.activity import Spikes, Traces, activity_of
from neurosig.analysis.tracking.course import EVENT_WIDTH, Course, Presence, Template, energy, standardised
from neurosig.analysis.tracking.grid import Grid
from neurosig.data import Recording
from neurosig.data.arrays import Array, FloatArray

# Members are dealt to a few channels. Even and odd channels make two folds, and surrogates shift channels.
_CHANNELS = 8
# In time scales: the length of the running baseline, and the shift from one channel to the next.
_BASELINE, _SHIFT = 24, 4
_LEAST_OTHERS = 5


def follow_assembly(template: Template) -> Course:
    """Return the members' sum, above its recent baseline and above what the other units predict."""
    grid, n_members = template.clock.grid(template.time_scale / 2), len(template.units)
    scale, n_channels = max(template.time_scale, grid.width), min(n_members, _CHANNELS)
    activity = activity_of(template.data, np.r_[template.units, template.others], grid)
    folds = np.arange(len(template.others)) % 2
    sums = activity.sums(
        np.r_[template.weights, np.ones(len(folds))],
        np.r_[np.arange(n_members) % n_channels, n_channels + folds],
    )
    gains = np.ones(1, np.float32)
    if isinstance(template.data, Recording):
        # The noise of counts grows with their rate.
        rate = grid.baseline(sums[:n_channels].sum(axis=0), _BASELINE * scale).clip(0)
        gains = 1 / np.sqrt(rate + rate.mean() / 2 + np.float32(1e-12))
    for row in sums:
        row[:] = grid.smooth(row - grid.baseline(row, _BASELINE * scale), EVENT_WIDTH * scale)
    channels, rests = sums[:n_channels], sums[n_channels:]
    p_value = _stands_apart(template, activity, channels, rests) if template.is_thorough else np.nan
    rest = rests.sum(axis=0)
    for row in channels:
        row -= max(row @ rest, 0) / (rest @ rest + 1e-12) * rest
        row *= gains
    strength, found = events_of_sum(grid, channels, scale)
    presence = Presence(_agreement(channels), p_value)
    return Course(grid=grid, strength=strength, level=energy(strength), events=found, presence=presence)


def follow_shared(template: Template) -> Course:
    """Return the z-scored sum of a state or a response."""
    grid = template.clock.grid(template.time_scale / 2)
    scale, activity = max(template.time_scale, grid.width), activity_of(template.data, template.units, grid)
    channels = activity.sums(template.weights, np.arange(len(template.units)) % _CHANNELS)
    for row in channels:
        row[:] = grid.smooth(row - row.mean(), EVENT_WIDTH * scale / 2)
    strength = standardised(channels.sum(axis=0))
    for row in channels:
        row -= grid.baseline(row, _BASELINE * scale)
    p_value = np.nan
    if template.is_thorough:
        p_value = _keeps_signs(activity.products(_folds(channels)) * np.sign(template.weights)[:, None])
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


def _folds(channels: Array) -> Array:
    return np.array([channels[fold::2].sum(axis=0) for fold in (0, 1)])


def _agreement(channels: Array) -> float:
    first, second = standardised(_folds(channels))
    return float(np.mean(first * second))


def events_of_sum(grid: Grid, channels: Array, scale: float) -> tuple[Array, FloatArray]:
    """Return the channels' sum in units of chance, and its events. Shifted channels give the chance."""
    rng, bins = np.random.default_rng(0), scale / grid.width
    chance = []
    spread = np.sqrt(sum(float(row @ row) for row in channels) / len(grid)) + 1e-12
    for _ in range(events.n_surrogates(len(grid))):
        shifts = (_SHIFT * bins * (rng.permutation(len(channels)) + rng.random(len(channels)) / 2)).astype(
            int
        )
        shifted = np.sum([np.roll(row, shift) for row, shift in zip(channels, shifts, strict=True)], axis=0)
        chance.append(shifted[events.peaks(shifted / spread, 2 * bins)] / spread)
    strength = channels.sum(axis=0) / np.float32(spread)
    tops = events.peaks(strength, 2 * bins)
    tops = tops[strength[tops] >= events.threshold(strength[tops], chance)]
    first, last = events.extents(strength, tops, int(_SHIFT * bins))
    bounds = np.column_stack([grid.times[first] - grid.width / 2, grid.times[last] + grid.width / 2])
    bounds = bounds.clip(*grid.pieces[grid.piece_of(tops)].T[:, :, None])
    found = np.column_stack([bounds, strength[tops], np.zeros(len(tops)), np.full(len(tops), np.nan)])
    return strength, events.without_overlaps(found)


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
    p_values = []
    for fold in (0, 1):
        follows, tested = products[:, 1 - fold], is_used & is_member & (folds == fold)
        if not tested.any() or follows[tested].sum() <= 0:
            return 1.0
        beyond = follows - design @ np.linalg.lstsq(design[others], follows[others])[0]
        p_values.append(stats.mannwhitneyu(beyond[tested], beyond[others], alternative="greater").pvalue)
    return float(max(p_values))


def _keeps_signs(products: FloatArray) -> float:
    """Test whether each fold's units follow the other fold with the signs of their weights."""
    parts = [products[fold::2, 1 - fold] for fold in (0, 1)]
    return max(
        float(stats.wilcoxon(part[part != 0], alternative="greater").pvalue) if part.any() else 1.0
        for part in parts
    )
