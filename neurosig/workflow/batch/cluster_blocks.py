"""One recording's blocks of time, computed on the workers of a cluster."""

import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import neurosig
from neurosig.analysis.placement import placed
from neurosig.data import Recording, Signals
from neurosig.data.arrays import Array
from neurosig.estimators.activity.leads.pairs import block_products
from neurosig.estimators.activity.leads.timebase import Timebase
from neurosig.estimators.estimate import Passes
from neurosig.rates.binning import FlatSpikes
from neurosig.signature.blocks import BlockProducts, SpikeProducts
from neurosig.signature.drift import N_BLOCKS, Block
from neurosig.workflow.batch.cluster import connected, require_version, unfinished
from neurosig.workflow.batch.cluster_bands import ClusterBinned, spikes_within


@contextmanager
def spread_blocks(*, scheduler: Any = None, workers: int | None = None) -> Iterator[None]:
    """Within this context, `analyze` has Dask workers make its heavy passes over one recording.

    Each worker is sent its own share of the time, so it needs no access to files. The result is the same as
    without, to rounding. The other steps are computed in this process.

    Args:
        scheduler: The address of a Dask scheduler, or a cluster or client. By default, a local cluster.
        workers: The size of the local cluster; by default, one worker per core.

    Yields:
        Nothing. A local cluster is closed on leaving.

    Raises:
        InputError: If the scheduler cannot be reached, or `workers` is below 1.
        MissingDependencyError: If Dask is not installed.
    """
    with connected(scheduler, workers, N_BLOCKS) as client, blocks_on(client):
        yield


def blocks_on(client: Any) -> AbstractContextManager[None]:
    """Send blocks to the workers of a connected client."""
    return placed(Passes(bands=partial(ClusterBinned, client), pairs=partial(_products, client)))


@dataclass(frozen=True, eq=False)
class BlockSpikes:
    """All that a worker needs to compute one block."""

    spikes: FlatSpikes
    block: Block
    bin_size: float
    version: str

    @classmethod
    def of(cls, flat: FlatSpikes, block: Block, bin_size: float) -> "BlockSpikes":
        """Take the spikes in the block's windows; a bin's margin leaves edges to the usual binning."""
        spikes = spikes_within(flat, block.windows + np.array([-bin_size, bin_size]))
        return cls(spikes, block, bin_size, neurosig.__version__)

    def matrix(self, tau: float) -> Array:
        """Return the block's matrix at a time scale."""
        require_version(self.version)
        trains = tuple(np.split(self.spikes.times, self.spikes.starts[1:-1]))
        recording = Recording(spike_times=trains, units=pd.DataFrame(), trials=pd.DataFrame())
        return next(SpikeProducts(recording, [self.block], self.bin_size).each(tau))


class ClusterProducts(BlockProducts):
    """Each block's spikes are sent to one worker."""

    def __init__(self, client: Any, recording: Recording, timebase: Timebase) -> None:
        super().__init__(timebase.blocks, recording.n_units, timebase.bin_size)
        self._client, flat = client, FlatSpikes.of(recording)
        with warnings.catch_warnings():
            # Unlike scattered data, a task's arguments outlive the worker that held them.
            warnings.filterwarnings("ignore", "Sending large graph")
            self._parts = [
                client.submit(_held, BlockSpikes.of(flat, block, self.bin_size), pure=False)
                for block in self.blocks
            ]

    def each(self, tau: float) -> Iterator[Array]:
        """Yield the matrices G."""
        from distributed import KilledWorker

        futures = [self._client.submit(BlockSpikes.matrix, part, tau, pure=False) for part in self._parts]
        try:
            while futures:
                yield futures.pop(0).result()
        except (KilledWorker, CancelledError, OSError) as error:
            raise unfinished(error) from error

    def _add(self, number: int, decay_rate: float, matrix: Array) -> None:
        raise NotImplementedError("Workers compute whole blocks.")


def _products(client: Any, data: Recording | Signals, timebase: Timebase) -> BlockProducts:
    if isinstance(data, Recording):
        return ClusterProducts(client, data, timebase)
    return block_products(data, timebase)


def _held(part: BlockSpikes) -> BlockSpikes:
    return part
