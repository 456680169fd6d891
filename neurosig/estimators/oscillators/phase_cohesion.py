"""Whether a group of oscillators holds together, or is only a cut through independent ones."""

import numpy as np

from neurosig.data.arrays import FloatArray
from neurosig.estimators.oscillators.mean_field import Steps, response_shares
from neurosig.estimators.oscillators.mean_field_members import chance_share
from neurosig.estimators.oscillators.mean_field_search import Groups
from neurosig.estimators.oscillators.phase_paths import PhasePaths
from neurosig.estimators.oscillators.phase_steps import delayed_steps

_LEAST_ORDER = 0.8
_CHANCE_ORDER = 0.01
# From the first half of a window to the second, the spread of walks from one start triples; of drifts, more.
_MOST_SPREADING = 2.0
_ROUNDING = 1e-12
_N_SHIFTS = 5
_LEAST_GAIN = 3.0


def cohesive(paths: PhasePaths, lag: int, groups: Groups) -> Groups:
    """Keep the groups whose field pulls most of their units, or that stay in phase.

    A group on its own has passed no test against a neighbour, so being in phase must also be beyond chance.
    """
    steps = delayed_steps(paths, lag)
    kept = []
    for group in groups:
        order = np.abs(np.exp(1j * paths.phases[:, group]).mean(axis=1))
        holds = order.mean() > _LEAST_ORDER and (len(groups) > 1 or _stays_close(paths, order, len(group)))
        if not holds and steps is not None:
            holds = _is_pulled(steps.columns(group), lag)
        if holds:
            kept.append(group)
    return kept if len(kept) != 1 or len(groups) == 1 else cohesive(paths, lag, kept)


def _is_pulled(steps: Steps, lag: int) -> bool:
    """Tell whether a group's field explains more of a typical unit's steps than chance does.

    Filtered phases have fewer independent steps than samples, which the field from other times reveals.
    """
    field = steps.phasors.sum(axis=1)
    shifts = np.linspace(0, len(field), _N_SHIFTS + 1, endpoint=False).astype(int)
    fields = np.column_stack([np.roll(field, shift) for shift in shifts])
    own, *shifted = np.median(response_shares(steps, fields), axis=1)
    return bool(own > max(chance_share(len(field) / lag), _LEAST_GAIN * np.median(shifted)))


def _stays_close(paths: PhasePaths, order: FloatArray, size: int) -> bool:
    """Tell whether phases are closer than random ones would be, and do not spread from a common start."""
    late = paths.elapsed > np.median(paths.elapsed)
    if not late.any():
        late = paths.elapsed > 0
    spread = 1 - order[late].mean()
    # The usual approximation to Rayleigh's test, for one draw: slow phases give no more than one.
    log_chance = np.sqrt(1 + 4 * size + 4 * size**2 * (1 - order[late].mean() ** 2)) - (1 + 2 * size)
    spreads = spread > _MOST_SPREADING * (1 - order[~late].mean()) + _ROUNDING
    return bool(log_chance < np.log(_CHANCE_ORDER) and not spreads)
