"""One band of one recording, held in shards by the workers of a cluster. Only thin matrices travel."""

from collections.abc import Callable
from concurrent.futures import CancelledError
from dataclasses import replace
from functools import partial
from itertools import cycle
from typing import Any

import numpy as np

import neurosig
from neurosig.data import intervals
from neurosig.data.arrays import Array, FloatArray, IntArray
from neurosig.estimators.activity.binning.binned import Binned, Source, Traces
from neurosig.estimators.activity.binning.tiling import Tiling
from neurosig.rates.binning import FlatSpikes
from neurosig.workflow.batch.cluster import require_version, unfinished

# This process makes one shard at a time, so that is all it holds beside the recording.
_BYTES_PER_SHARD = 2**27
_MOST_TRIES = 4


class ClusterBinned:
    """Stands in for `Binned`. The scheduler keeps no copy, so shards that are lost are sent again."""

    def __init__(self, client: Any, source: Source, tiling: Tiling) -> None:
        self.tiling, self._client, self._source = tiling, client, source
        n_bytes = source.times.nbytes if isinstance(source, FlatSpikes) else source.values.nbytes
        count = max(len(client.nthreads()), 1 + n_bytes // 2 // _BYTES_PER_SHARD)
        # A mean response is taken over the stretches of one slot, so those stay together.
        groups = np.arange(len(tiling)) if tiling.slots is None else tiling.slots
        owners = groups * count // (groups.max() + 1)
        self._stretches = [np.flatnonzero(owners == owner) for owner in np.unique(owners)]
        self._shards: list[Any] = []

    def courses(self, weights: Array) -> Array:
        """As `Binned.courses`."""
        courses = np.empty((*self.tiling.starts.shape, weights.shape[1]), np.float32)
        for stretches, part in zip(self._stretches, self._on_shards(Binned.courses, weights), strict=True):
            courses[stretches] = part
        return courses

    def times(self, weights: Array) -> Array:
        """As `Binned.times`."""
        return np.sum(self._on_shards(Binned.times, weights), axis=0)

    def energies(self, periods: IntArray, count: int) -> FloatArray:
        """As `Binned.energies`."""
        own = [periods[stretches] for stretches in self._stretches]
        return np.sum(self._on_shards(partial(Binned.energies, count=count), *own), axis=0)

    def _on_shards(self, work: Callable[..., Array], *arguments: Array) -> list[Array]:
        """Give the shards one argument in common, or one each."""
        from distributed import KilledWorker

        for _ in range(_MOST_TRIES):
            try:
                self._shards = self._shards or [self._send(stretches) for stretches in self._stretches]
                sent = [self._scatter(argument) for argument in arguments]
                return self._client.gather(
                    [self._client.submit(work, *each, pure=False) for each in zip(self._shards, cycle(sent))]
                )
            except (KilledWorker, CancelledError, OSError) as error:
                self._shards, cause = [], error
        raise unfinished(cause) from cause

    def _send(self, stretches: IntArray) -> Any:
        source, tiling = _cut_to(self._source, self.tiling.select(stretches))
        return self._client.submit(_binned, self._scatter(source), tiling, neurosig.__version__, pure=False)

    def _scatter(self, value: Any) -> Any:
        self._client.wait_for_workers(1)
        return self._client.scatter([value], hash=False)[0]


def spikes_within(spikes: FlatSpikes, spans: FloatArray) -> FlatSpikes:
    """Keep the spikes in (n, 2) spans of time, which may overlap."""
    spans, trains = intervals.merge(spans), []
    for train in np.split(spikes.times, spikes.starts[1:-1]):
        firsts, lasts = np.searchsorted(train, spans).T
        trains.append(train[np.repeat(firsts, lasts - firsts) + intervals.positions_within(lasts - firsts)])
    return FlatSpikes(np.concatenate(trains), np.cumsum([0, *map(len, trains)]))


def _cut_to(source: Source, tiling: Tiling) -> tuple[Source, Tiling]:
    """Keep only the data under the tiling's bins."""
    starts = tiling.starts[tiling.is_real]
    if isinstance(source, FlatSpikes):
        # A margin leaves spikes on an edge to the usual binning.
        return spikes_within(source, starts[:, None] + tiling.width * np.array([-0.01, 1.01])), tiling
    rows = np.unique(starts.astype(np.int64)[:, None] + np.arange(tiling.steps))
    return (
        Traces(np.asarray(source.values[rows]), source.offsets, source.scales, source.units),
        replace(tiling, starts=np.searchsorted(rows, tiling.starts).astype(float)),
    )


def _binned(source: Source, tiling: Tiling, version: str) -> Binned:
    require_version(version)
    return Binned(source, tiling)
