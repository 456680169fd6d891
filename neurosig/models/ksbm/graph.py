"""Drawing the graph, with no N × N array."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from neurosig.data.arrays import FloatArray, IntArray
from neurosig.models.ksbm.design import Design

_Edges = tuple[IntArray, IntArray]


@dataclass(frozen=True, eq=False, kw_only=True)
class Graph:
    """Weights W[receiver, sender] = C·A, held as complete blocks plus the edges left over.

    Attributes:
        labels: Each unit's community.
        blocks: (community, community): the weight of every edge in a complete block, otherwise 0.
            No unit is coupled to itself.
        remainder: (unit, unit): the other edges.
    """

    labels: IntArray
    blocks: FloatArray
    remainder: sparse.csr_array

    def dense(self) -> FloatArray:
        """Return W in full."""
        weights = self.blocks[np.ix_(self.labels, self.labels)] + self.remainder.toarray()
        np.fill_diagonal(weights, 0.0)
        return weights


def expected_edges(design: Design) -> float:
    """Return the mean number of entries of `Graph.remainder`."""
    if design.weights is not None:
        return float(design.weights.nnz)
    return float(design.sizes @ (design.edge_probability() * ~_complete_blocks(design)) @ design.sizes)


def draw_graph(design: Design, rng: np.random.Generator) -> Graph:
    """Draw one graph, unless the user gave it."""
    if design.weights is not None:
        return Graph(labels=design.labels, blocks=design.coupling, remainder=design.weights)
    drawn = _added_edges(design, rng) if design.probability is None else _random_edges(design, rng)
    none = np.empty(0, dtype=np.int64)
    receivers, senders = (np.concatenate(ends) for ends in zip((none, none), *drawn, strict=True))
    if not design.given.directed:
        receivers, senders = np.r_[receivers, senders], np.r_[senders, receivers]
    labels, n_units = design.labels, design.n_units
    # Two units that pick each other share one edge.
    receivers, senders = np.divmod(np.unique(receivers * n_units + senders), n_units)
    weights = design.coupling[labels[receivers], labels[senders]]
    return Graph(
        labels=labels,
        blocks=design.coupling * _complete_blocks(design),
        remainder=sparse.csr_array((weights, (receivers, senders)), shape=(n_units, n_units)),
    )


def _complete_blocks(design: Design) -> np.ndarray:
    return np.eye(len(design.sizes), dtype=bool) if design.probability is None else design.probability == 1


def _added_edges(design: Design, rng: np.random.Generator) -> Iterator[_Edges]:
    labels = design.labels
    for count, allowed in design.added_edges():
        for community in range(len(design.sizes)):
            members, others = np.flatnonzero(labels == community), np.flatnonzero(allowed[community, labels])
            picks = _distinct_picks(len(members), count, len(others), rng)
            yield np.repeat(members, count), others[picks.ravel()]


def _distinct_picks(n_rows: int, count: int, n_choices: int, rng: np.random.Generator) -> IntArray:
    """Return rows of `count` distinct integers below `n_choices`, by Floyd's sampling."""
    picks = np.empty((n_rows, count), dtype=np.int64)
    for column, highest in enumerate(range(n_choices - count, n_choices)):
        drawn = rng.integers(0, highest, size=n_rows, endpoint=True)
        picks[:, column] = np.where((picks[:, :column] == drawn[:, None]).any(axis=1), highest, drawn)
    return picks


def _random_edges(design: Design, rng: np.random.Generator) -> Iterator[_Edges]:
    probability, sizes, directed = design.edge_probability(), design.sizes, design.given.directed
    firsts = np.cumsum(sizes) - sizes
    is_random = (probability > 0) & (probability < 1)
    for r, s in np.argwhere(is_random if directed else np.triu(is_random)):
        n_pairs = sizes[r] * sizes[s]
        pairs = rng.choice(n_pairs, rng.binomial(n_pairs, probability[r, s]), replace=False, shuffle=False)
        receivers, senders = firsts[r] + pairs // sizes[s], firsts[s] + pairs % sizes[s]
        kept = receivers != senders if directed else receivers < senders
        yield receivers[kept], senders[kept]
