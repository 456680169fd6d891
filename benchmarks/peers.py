"""Other ways to find assemblies and orders, each at the job that it is meant for."""

import contextlib
import io
import logging
import warnings
from collections.abc import Iterator

import numpy as np
from scipy import stats
from scipy.cluster import hierarchy
from sklearn.decomposition import FastICA

import neurosig as ns
from benchmarks.speed_tools import peer
from neurosig.communities.scores import membership
from neurosig.data.arrays import Array, BoolArray, FloatArray, IntArray


def z_scores(data: ns.Recording | ns.Signals, bin_size: float, windows: Array | None = None) -> FloatArray:
    """Return (bin, unit) standardised counts, or the samples."""
    if isinstance(data, ns.Recording):
        values = ns.rates.bin_spikes(data, bin_size=bin_size, windows=windows).counts.astype(float)
    else:
        values = data.values.astype(float)
    return (values - values.mean(axis=0)) / np.maximum(values.std(axis=0), 1e-12)


def ica(scores: FloatArray, seed: int = 0) -> list[BoolArray]:
    """Lopes-dos-Santos et al. 2013: ICA above the Marchenko–Pastur edge; members at 1, 1.5 and 2 SD."""
    values, vectors = np.linalg.eigh(scores.T @ scores / len(scores))
    weights = vectors[:, values > (1 + np.sqrt(len(values) / len(scores))) ** 2]
    if weights.shape[1]:
        with _quietly():
            weights = weights @ FastICA(random_state=seed).fit(scores @ weights).mixing_
    weights = stats.zscore(weights * np.sign(np.sum(weights**3, axis=0)))
    return [(weights > level)[:, np.sum(weights > level, axis=0) > 1] for level in (1.0, 1.5, 2.0)]


def ward(scores: FloatArray, n_classes: int) -> IntArray:
    """Cluster the standardised rows of the correlation and of its antisymmetric part at a lag of one bin."""
    correlation, lagged = scores.T @ scores, scores[:-1].T @ scores[1:]
    np.fill_diagonal(correlation, 0)
    rows = np.nan_to_num(stats.zscore(np.hstack([correlation, lagged - lagged.T]), axis=1))
    return hierarchy.fcluster(hierarchy.linkage(rows, "ward"), n_classes, "maxclust") - 1


def ward_assemblies(scores: FloatArray, count: int) -> BoolArray:
    """Given the true count, cut one cluster more, and drop the least correlated as the background."""
    groups = membership(ward(scores, count + 1))
    sizes = groups.sum(axis=0)
    cohesion = (np.mean((scores @ groups) ** 2, axis=0) - sizes) / np.maximum(sizes * (sizes - 1), 1)
    return np.delete(groups, np.argmin(cohesion), axis=1)


def elephant_assemblies(recording: ns.Recording, bin_size: float) -> BoolArray:
    """Russo and Durstewitz 2017. Growing whole assemblies is slow, so overlapping triplets are joined."""
    import neo
    import quantities as pq
    from elephant.cell_assembly_detection import cell_assembly_detection
    from elephant.conversion import BinnedSpikeTrain

    stop = bin_size * np.ceil(recording.span[1] / bin_size + 1)
    trains = [neo.SpikeTrain(np.array(train), units="s", t_stop=stop) for train in recording.spike_times]
    with _quietly():
        found = cell_assembly_detection(
            BinnedSpikeTrain(trains, bin_size=bin_size * pq.s), max_lag=2, max_spikes=3
        )
    joined: list[set[int]] = []
    for units in sorted((set(each["neurons"]) for each in found), key=len, reverse=True):
        if whole := next((other for other in joined if 2 * len(other & units) >= len(units)), None):
            whole |= units
        elif len(units) > 2:
            joined.append(units)
    members = np.zeros((recording.n_units, len(joined)), bool)
    for column, units in enumerate(joined):
        members[list(units), column] = True
    return members


def rastermap_orders(scores: FloatArray) -> list[IntArray]:
    """Use its authors' settings for sequences in many units and, with few, those for single neurons too."""
    if (module := peer("rastermap")) is None:
        return []
    n_units = scores.shape[1]
    choices = [{"n_clusters": 100, "n_PCs": 200, "locality": 0.75, "time_lag_window": 10}]
    if n_units <= 200:
        single = {"n_clusters": None, "n_PCs": min(n_units // 2, 64), "grid_upsample": 0}
        choices = [choices[0] | single, single | {"locality": 0.1, "time_lag_window": 15}]
    with _quietly():
        models = [module.Rastermap(**choice, verbose=False) for choice in choices]
        return [each.fit(scores.T.astype(np.float32), compute_X_embedding=False).isort for each in models]


def pyspike_order(recording: ns.Recording, longest_lag: float | None) -> IntArray | None:
    """Kreuz et al. 2017: the order with the greatest synfire indicator."""
    if (module := peer("pyspike")) is None:
        return None
    trains = [module.SpikeTrain(np.unique(train), recording.span) for train in recording.spike_times]
    with _quietly():
        return np.asarray(module.optimal_spike_train_sorting(trains, max_tau=longest_lag)[0])


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    logging.disable(logging.WARNING)
    with warnings.catch_warnings(), contextlib.redirect_stdout(io.StringIO()):
        warnings.simplefilter("ignore")
        yield
