"""A user's own network: its weights, natural frequencies and delays, checked."""

from typing import Any

import numpy as np
from scipy import sparse

from neurosig.data import InputError
from neurosig.data.arrays import FloatArray, as_floats
from neurosig.models.ksbm.parameters import Parameters

_DRAW_THE_GRAPH = (
    "kappa",
    "probability",
    "directed",
    "n_coarse_communities",
    "sibling_edges",
    "outside_edges",
)


def own_weights(given: Parameters) -> tuple[sparse.csr_array | None, int]:
    """Return the weights without their diagonal, and how many entries that drops."""
    if given.connectivity is None:
        return None, 0
    for name in _DRAW_THE_GRAPH:
        if not np.array_equal(getattr(given, name), getattr(Parameters, name)):
            raise InputError(
                f"connectivity holds the weights themselves, in 1/s, so {name} has no effect. Leave it out, "
                "with any preset that sets it, and scale the matrix instead."
            )
    edges = _square(given.connectivity, "connectivity").tocoo()
    kept = edges.row != edges.col
    weights = sparse.csr_array((edges.data[kept], (edges.row[kept], edges.col[kept])), shape=edges.shape)
    return weights, int(np.count_nonzero(~kept))


def own_frequencies(given: Parameters, n_units: int) -> FloatArray | None:
    """Return one natural frequency per oscillator, if they are given."""
    if given.frequencies is None:
        return None
    values = np.squeeze(as_floats(given.frequencies, "frequencies"))
    if values.shape not in ((), (n_units,)):
        raise InputError(
            f"frequencies has shape {values.shape}, but there are {n_units:,} oscillators. Give one number, "
            "or one each, in rad/s."
        )
    if not np.isfinite(values).all():
        raise InputError("frequencies holds NaN or infinite values. Give every oscillator one, in rad/s.")
    return np.resize(values, n_units)


def own_delays(given: Parameters, weights: sparse.csr_array | None) -> FloatArray:
    """Return the delay of all edges, or that of each stored entry of `weights`, in seconds."""
    if not sparse.issparse(given.delay) and as_floats(given.delay, "delay").ndim == 0:
        delays = as_floats(given.delay, "delay")
    elif weights is None:
        raise InputError("A matrix of delays needs connectivity. Give that too, or one delay for all edges.")
    else:
        matrix = _square(given.delay, "delay")
        if matrix.shape != weights.shape:
            raise InputError(
                f"delay has shape {matrix.shape}, but connectivity has {weights.shape}. Give one delay in "
                "seconds, or one per pair."
            )
        delays = np.asarray(matrix[weights.nonzero()]).ravel() if weights.nnz else np.zeros(())
    if not np.all((delays >= 0) & (delays < given.duration)):
        raise InputError(
            f"delay must lie from 0 to below the duration of {given.duration:g} s; got {delays.min():g} to "
            f"{delays.max():g}. Give it in seconds."
        )
    return delays


def _square(value: Any, name: str) -> sparse.csr_array:
    if isinstance(value, str):
        raise InputError(
            f"{name} must be a matrix; got the text {value!r}. Load the file, as with numpy.load."
        )
    matrix = value if sparse.issparse(value) else as_floats(value, name)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.shape[0]:
        raise InputError(
            f"{name} has shape {matrix.shape}, but must be square. Give a row for each receiver and a column "
            "for each sender."
        )
    if matrix.dtype.kind == "c":
        raise InputError(f"{name} holds complex numbers. Give real ones, and any lag as phase_lag.")
    edges = sparse.coo_array(matrix, dtype=float, copy=True)
    if len(bad := np.flatnonzero(~np.isfinite(edges.data))):
        raise InputError(
            f"{name} holds {len(bad):,} NaN or infinite values, the first in row {edges.row[bad[0]]} and "
            f"column {edges.col[bad[0]]} (counting from 0). Put 0 where there is no connection."
        )
    square = edges.tocsr()
    square.eliminate_zeros()
    return square
