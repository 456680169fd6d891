"""False-discovery control over pairs."""

import numpy as np

from neurosig.data.arrays import FloatArray

FALSE_DISCOVERY_RATE = 0.05


def pair_q_values(p_values: FloatArray) -> FloatArray:
    """Return Benjamini–Hochberg q-values of a symmetric matrix, counting each pair once. NaN counts as 1."""
    n_pairs = len(p_values) * (len(p_values) - 1) // 2
    rows, columns = np.nonzero(np.triu(p_values < 1, 1))
    order = np.argsort(p_values[rows, columns])
    rows, columns = rows[order], columns[order]
    adjusted = p_values[rows, columns] * n_pairs / np.arange(1, len(order) + 1)
    q_values = np.ones(p_values.shape)
    q_values[rows, columns] = q_values[columns, rows] = np.minimum.accumulate(adjusted[::-1])[::-1].clip(
        max=1
    )
    return q_values
