"""The sparse vectors among a band's factors: each is large on a few units and zero on the rest."""

import numpy as np

from neurosig.data.arrays import Array, BoolArray, FloatArray
from neurosig.estimators.activity import constants
from neurosig.estimators.activity.factors import Factors
from neurosig.estimators.activity.mixture import split

_STEPS, _ROUNDS = 20, 3
_NOISE_ROWS = 9
_ALIKE, _EQUAL = 0.95, 0.999


def sparse_mixes(factors: Factors) -> FloatArray:
    """Return (factor, column) mixes whose loadings vanish outside a set of units.

    Each is sought alone, so they need not be orthogonal, and groups that take turns may outnumber the
    factors. The sparsest vectors may be parts of a group, so all that varies with each is tried as well.
    """
    vectors = factors.vectors
    # Rows of like length, so that sparseness counts units and not spikes.
    lengths = np.sqrt(np.sum(vectors**2, axis=1) + _NOISE_ROWS * np.sum(factors.errors**2))
    even, triangle = np.linalg.qr(vectors / lengths[:, None])
    found = _all_sparsest(even)
    narrow, mixes = even @ found > 1 / np.sqrt(len(even)), np.linalg.solve(triangle, found)
    broad = members_of(factors, (vectors.T @ narrow) * factors.strengths[:, None])
    members = np.hstack([narrow, members_of(factors, mixes), broad])
    for _ in range(_ROUNDS):
        firsts = {column.tobytes(): place for place, column in enumerate(np.packbits(members, axis=0).T)}
        members = members[:, list(firsts.values())]
        members = members[:, members.sum(axis=0) >= constants.LEAST_MEMBERS]
        mixes = distinct(zero_on_rest(factors, members), members.shape[1], _EQUAL)
        members = members_of(factors, mixes)
    return mixes


def sparsest(vectors: Array) -> Array:
    """Return the mixes of orthonormal `vectors` with locally least L1 norm: real and positive, or complex."""
    return _descend(vectors, _longest_rows(vectors, 2 * vectors.shape[1] + 24))


def _all_sparsest(vectors: FloatArray) -> FloatArray:
    """The longest rows are those of the smallest sets, so start again from what the mixes so far leave."""
    found, n_before = sparsest(vectors), 0
    while found.shape[1] > n_before:
        basis, spans, _ = np.linalg.svd(found)
        left = basis[:, np.count_nonzero(spans > constants.SAME**2) :]
        starts = left @ _longest_rows(vectors @ left, 2 * left.shape[1]) if left.size else left
        n_before = found.shape[1]
        found = distinct(np.hstack([found, _descend(vectors, starts)]), n_before + starts.shape[1])
    return found


def _longest_rows(vectors: Array, most: int) -> Array:
    longest_first = np.argsort(-np.linalg.norm(vectors, axis=1), kind="stable")
    return distinct(vectors[longest_first].conj().T, most)


def _descend(vectors: Array, mixes: Array) -> Array:
    threshold = 1 / np.sqrt(len(vectors))
    for _ in range(_STEPS):
        loadings = vectors @ mixes
        if np.iscomplexobj(loadings):
            shrunk = loadings * np.maximum(1 - threshold / (np.abs(loadings) + 1e-300), 0)
        else:
            shrunk = np.maximum(loadings - threshold, 0)
        mixes = _unit(vectors.conj().T @ shrunk)
    return distinct(mixes, mixes.shape[1])


def members_of(factors: Factors, mixes: FloatArray) -> BoolArray:
    """Return (unit, column): who stands apart on each mix."""
    return split(factors.z_scores(mixes)).chances > 1 - constants.FALSE_MEMBER


def zero_on_rest(factors: Factors, members: BoolArray) -> FloatArray:
    """Return the mixes with the least sum of squares on the rest, for a given sum over the members."""
    vectors, mixes = factors.vectors, np.empty((factors.count, members.shape[1]))
    for column, inside in enumerate(members.T):
        rows = vectors[inside]
        # The ridge stands for the noise of a few more units, without which a small rest is fitted exactly.
        of_rest = np.diag(1 + factors.count * factors.errors**2) - rows.T @ rows
        mixes[:, column] = np.linalg.solve(of_rest, rows.sum(axis=0))
    return _unit(mixes)


def distinct(columns: Array, most: int, alike: float = _ALIKE) -> Array:
    """Return the first columns, scaled to length 1, whose cosine with every earlier one is under `alike`."""
    columns = _unit(columns)
    chosen: list[Array] = []
    is_open = columns.any(axis=0)
    while is_open.any() and len(chosen) < most:
        chosen.append(columns[:, np.argmax(is_open)])
        cosines = chosen[-1].conj() @ columns
        is_open &= (np.abs(cosines) if np.iscomplexobj(cosines) else cosines) < alike
    return np.array(chosen).reshape(-1, len(columns)).T


def _unit(columns: Array) -> Array:
    return columns / (np.linalg.norm(columns, axis=0) + 1e-300)
