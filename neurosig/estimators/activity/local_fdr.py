"""The chance that a unit's loading is noise, judged by the loadings of the other units."""

import numpy as np
from scipy import special

from neurosig.data.arrays import FloatArray

_GRID = np.linspace(-4, 8, 121)
# True loadings are never taken to be rarer than this, per unit of z, where no other unit has one.
_LEAST_DENSITY = 0.004
_STEPS = 20


def local_false_discovery_rates(p_values: FloatArray) -> FloatArray:
    """Fit the z-scores as standard normal noise plus a smooth density, and return each one's share of noise.

    Where most units take part faintly, a faint unit is believed. Where members are strong and the rest is
    noise, the luckiest of the rest is not.
    """
    z_scores = np.clip(-special.ndtri(np.clip(p_values, 1e-300, 1)), _GRID[0], _GRID[-1])
    cells = np.searchsorted(_GRID, z_scores).clip(max=len(_GRID) - 1)
    noise = min((np.count_nonzero(p_values > 0.5) + 1) / (0.5 * len(p_values)), 1) * _bell(
        z_scores.clip(min=0)
    )
    kernel, rates = _bell(_GRID[:, None] - _GRID), np.clip(p_values / 0.05, 0, 1)
    for _ in range(_STEPS):
        true = (1 - rates) * (z_scores > 1)
        others = (kernel @ np.bincount(cells, true, len(_GRID)))[cells] - true * _bell(0)
        rates = noise / (noise + np.maximum(others / len(cells), _LEAST_DENSITY))
    return rates


def _bell(z_scores: FloatArray | float) -> FloatArray:
    return np.exp(-np.square(z_scores) / 2) / np.sqrt(2 * np.pi)
