"""Pairwise leads tested against Elephant's surrogate spike trains."""

import random
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import neo
import numpy as np
import quantities
from elephant.spike_train_surrogates import surrogates
from scipy import special

from neurosig.data import Recording, intervals
from neurosig.data.arrays import FloatArray
from neurosig.data.progress import tracked
from neurosig.estimators.activity.leads.timebase import Timebase
from neurosig.signature.blocks import SpikeProducts

N_SURROGATES = 40
_SHIFT_IN_TAUS = 5


def surrogate_leads(
    recording: Recording, timebase: Timebase, tau: float, method: str, rng: np.random.Generator
) -> tuple[FloatArray, FloatArray]:
    """Return each pair's lead as a t-value among its surrogates, and p-values corrected for the scales tried.

    Spikes are moved by up to five times `tau`, so this tests timing finer than that.
    """
    windows = np.vstack([block.windows for block in timebase.blocks])

    def lead(data: Recording) -> FloatArray:
        blocks = SpikeProducts(data, timebase.blocks, timebase.bin_size).each(tau)
        products = np.sum(list(blocks), axis=0, dtype=float)
        return products.T - products

    observed = lead(recording)
    total, squares = np.zeros((2, *observed.shape))
    with _seeded_globals(int(rng.integers(2**32))):
        for _ in tracked(range(N_SURROGATES), "Surrogates"):
            trains = [
                _surrogate(train, windows, method, _SHIFT_IN_TAUS * tau) for train in recording.spike_times
            ]
            drawn = lead(replace(recording, spike_times=tuple(trains)))
            total, squares = total + drawn, squares + drawn**2
    mean = total / N_SURROGATES
    variance = np.maximum(squares - total * mean, 0) / (N_SURROGATES - 1) * (1 + 1 / N_SURROGATES)
    # One chance pair of spikes adds up to 1, which surrogates of sparse units may never show.
    t_values = (observed - mean) / np.sqrt(variance + 1)
    p_values = 2 * len(timebase.taus) * special.stdtr(N_SURROGATES - 1, -np.abs(t_values))
    return t_values, np.minimum(p_values, 1)


def _surrogate(train: FloatArray, windows: FloatArray, method: str, shift: float) -> FloatArray:
    """Make a surrogate with the windows laid end to end, so that no spike is moved out of them."""
    ends = np.cumsum(windows[:, 1] - windows[:, 0])
    rows = np.searchsorted(windows[:, 0], train, side="right") - 1
    inside = train[(rows >= 0) & (train < windows[rows, 1])]
    if len(inside) < 2:
        return inside
    joined = neo.SpikeTrain(intervals.time_before(windows, inside), units="s", t_stop=ends[-1])
    moved = surrogates(joined, method=method, dt=shift * quantities.s)[0].rescale("s").magnitude
    rows = np.searchsorted(ends, moved, side="right").clip(max=len(ends) - 1)
    return np.sort(moved + (windows[:, 1] - ends)[rows])


@contextmanager
def _seeded_globals(seed: int) -> Iterator[None]:
    """Elephant draws from the global generators, so they are seeded and then put back as they were."""
    numpy_state, python_state = np.random.get_state(), random.getstate()  # noqa: NPY002
    np.random.seed(seed)  # noqa: NPY002
    random.seed(seed)
    try:
        yield
    finally:
        np.random.set_state(numpy_state)  # noqa: NPY002
        random.setstate(python_state)
