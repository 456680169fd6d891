"""The paper's workflow, which the methods that cluster a matrix's rows share."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from neurosig.communities.partition import Partition
from neurosig.communities.scores import block_score
from neurosig.data import InputError, Recording, Signals
from neurosig.data.arrays import FloatArray, IntArray
from neurosig.data.checks import listing
from neurosig.data.notes import Note, counted
from neurosig.estimators.activity.route import of_activity
from neurosig.estimators.estimate import Estimate, Task
from neurosig.estimators.options import MATRICES
from neurosig.estimators.oscillators.route import of_phases
from neurosig.phase.regimes import regime_windows
from neurosig.signature.matrices import DEFAULT_TAU, covariance_matrix, lead_matrix
from neurosig.signature.threads import serial_blas

Cluster = Callable[[FloatArray, int], Partition]


def of_rows(task: Task, cluster: Cluster, *, by_regime: bool = False) -> Estimate:
    """Cluster the rows of the lead and of the covariance matrix, and answer with the one asked for.

    Args:
        task: The analysis.
        cluster: Takes a matrix and a count, which is 0 if none was asked for.
        by_regime: For phases, whether to try every regime unless one is asked for.
    """
    grouping = _Grouping(task, cluster)
    with serial_blas():
        if task.holds_phases or task.options.asks_for_phases:
            found = of_phases(task, lambda phases, *whole: grouping.in_regimes(phases, by_regime, *whole))
        else:
            tau = max(DEFAULT_TAU, task.bin_size) if isinstance(task.data, Recording) else None
            found = of_activity(task, grouping.of_matrices, tau)
    return replace(found, extras=found.extras | grouping.extras, notes=(*found.notes, *grouping.notes))


def _best_regime(rows: list[dict[str, Any]]) -> str:
    """Return the regime whose clusters score best by SCE's own measure, block clustering per cluster."""
    return str(max(rows, key=lambda row: row["block_clustering"] / max(row["n_clusters"], 1))["regime"])


class _Grouping:
    """Makes the partition when the matrices are ready, and keeps what else the result is to show."""

    def __init__(self, task: Task, cluster: Cluster) -> None:
        self.options, self.cluster = task.options, cluster
        self.matrix = task.options.matrix or "lead"
        self.extras: dict[str, Any] = {}
        self.notes: list[Note] = []

    def of_matrices(self, *matrices: FloatArray) -> Partition:
        return self._answer(
            {name: self._clusters(each) for name, each in zip(MATRICES, matrices, strict=True)}
        )

    def in_regimes(self, phases: Task, by_regime: bool, *whole: FloatArray) -> Partition:
        signals, asked = phases.data, self.options.regime
        assert isinstance(signals, Signals)
        if asked == "full" or not (asked or by_regime):
            return self.of_matrices(*whole)
        windows = {"full": phases.pieces, **regime_windows(signals, phases.pieces)}
        if asked and asked not in windows:
            raise InputError(f"These phases have no {asked} regime. Choose from: {listing(windows)}.")
        table, matrices = [], {}
        for name, spans in windows.items():
            for matrix, compute in zip(MATRICES, (lead_matrix, covariance_matrix), strict=True):
                values = matrices[name, matrix] = compute(signals, windows=spans, transform="sin")
                numbers = self.extras[f"{matrix}_clusters_{name}"] = self._clusters(values)
                table.append(
                    {
                        "regime": name,
                        "matrix": matrix,
                        "duration": float(np.diff(spans).sum()),
                        "n_clusters": int(numbers.max()),
                        "block_clustering": block_score(values, numbers).clustering,
                    }
                )
        regime = asked or _best_regime([row for row in table if row["matrix"] == self.matrix])
        self.extras |= {f"regime_{matrix}": matrices[regime, matrix] for matrix in MATRICES}
        self.extras |= {"regime": regime, "regimes": table}
        message = f"The clusters are those of the {regime} regime, out of: {listing(windows)}."
        self.notes.append(Note("regime", message))
        return self._answer({matrix: self.extras[f"{matrix}_clusters_{regime}"] for matrix in MATRICES})

    def _clusters(self, matrix: FloatArray) -> IntArray:
        """Number the clusters from 1, largest first. A unit whose row is empty, as if silent, gets 0."""
        numbers, active = np.zeros(len(matrix), dtype=np.int64), matrix.any(axis=1)
        if active.any():
            count = min(self.options.n_communities or 0, int(active.sum()))
            labels = self.cluster(matrix[np.ix_(active, active)], count).labels
            numbers[active] = 1 + np.argsort(np.argsort(-np.bincount(labels), kind="stable"))[labels]
        return numbers

    def _answer(self, clusters: dict[str, IntArray]) -> Partition:
        self.extras |= {f"{name}_clusters": numbers for name, numbers in clusters.items()}
        numbers = clusters[self.matrix]
        if not self.options.set_aside_largest:
            return Partition(labels=numbers - 1)
        size = int(np.count_nonzero(numbers == 1))
        message = f"The largest cluster, of {counted(size, 'unit')}, is set aside as non-specific."
        self.notes.append(Note("largest_set_aside", message, size))
        return Partition(labels=np.maximum(numbers - 2, -1))
