"""Steps of phases, prepared for regression on mean fields."""

from dataclasses import replace

import numpy as np

from neurosig.data.arrays import FloatArray, IntArray
from neurosig.estimators.oscillators.mean_field import Steps, as_steps, with_phase_lag
from neurosig.estimators.oscillators.mean_field_members import pull_shares
from neurosig.estimators.oscillators.phase_paths import PhasePaths

_FEWEST_LAGGED_STEPS = 50
# Half the share of variance that the pull can explain in a steady state; no longer lag would be chosen.
_AMPLE_PULL = 0.25


def informative_steps(paths: PhasePaths, labels: IntArray) -> tuple[Steps, int]:
    """Return steps over the shortest lag that shows half the best pull, and that lag in samples.

    Over one sample of a smooth or finely sampled phase, the pull has had no time to act.
    """
    lags, shares = [1], [_mean_pull(_steps(paths, 1), labels)]
    while (
        max(shares) < _AMPLE_PULL
        and len(_step_starts(paths, 2 * lags[-1])) >= 2 * lags[-1] * _FEWEST_LAGGED_STEPS
    ):
        lags.append(2 * lags[-1])
        shares.append(_mean_pull(_steps(paths, lags[-1]), labels))
    lag = next(lag for lag, share in zip(lags, shares, strict=True) if share >= max(shares) / 2)
    return with_phase_lag(_steps(paths, lag), labels), lag


def midway_steps(paths: PhasePaths, phase_lag: float) -> Steps:
    """Return steps of one sample, with the fields taken halfway through each."""
    starts = _step_starts(paths, 1)
    midway = (paths.phases[starts] + paths.phases[starts + 1]) / 2
    return replace(_between(paths, starts, starts + 1, midway), phase_lag=phase_lag)


def delayed_steps(paths: PhasePaths, lag: int) -> Steps | None:
    """Return steps with the fields taken one sample before each, if there are any.

    An error of measurement is undone in the next step, which would look like a pull.
    """
    earlier = _step_starts(paths, lag + 1)
    return _between(paths, earlier + 1, earlier + 1 + lag, paths.phases[earlier]) if len(earlier) else None


def _mean_pull(steps: Steps, labels: IntArray) -> float:
    return float(pull_shares(steps, labels)[labels, np.arange(len(labels))].mean())


def _step_starts(paths: PhasePaths, lag: int) -> IntArray:
    return np.flatnonzero(paths.stretch[lag:] == paths.stretch[:-lag])


def _steps(paths: PhasePaths, lag: int) -> Steps:
    starts = _step_starts(paths, lag)
    return _between(paths, starts, starts + lag, paths.phases[starts])


def _between(paths: PhasePaths, starts: IntArray, stops: IntArray, phases: FloatArray) -> Steps:
    changes = paths.phases[stops] - paths.phases[starts]
    return as_steps(phases, changes, paths.elapsed[stops] - paths.elapsed[starts])
