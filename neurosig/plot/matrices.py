"""Units × units matrices, sorted by community."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from neurosig.analysis.result import Result
from neurosig.data.arrays import Array, FloatArray
from neurosig.data.checks import one_of
from neurosig.plot.canvas import HALF_WIDTH, INK, SMALL, color_bar, figure_of, nothing_to_draw, panel
from neurosig.plot.marks import by_community, community_strip, runs

MOST_CELLS = 300
NO_PAIRS = "Pairs of units were not measured."

_SCALE_NAMES = {
    "correlation": "Correlation",
    "lead": "Lead (z-score); red: row leads column",
    "scaled_lead": "Lead ÷ σᵢσⱼ; red: row leads column",
    "residual_lead": "Residual lead ÷ σᵢσⱼ; red: row leads column",
    "coherence": "Informational coherence",
}


def matrix(result: Result, which: str = "correlation", *, ax: Axes | None = None) -> Figure:
    """Draw a units × units matrix, sorted by community and by lead order within each.

    `which` is `"correlation"`, `"lead"` (as z-scores) or, if the result has it, `"residual_lead"` or
    `"coherence"`. None of them grows with a unit's variance. The diagonal and silent units are grey.
    Beyond 300 units, neighbours are averaged. The strongest 2% of cells saturate the colours.

    Args:
        result: What `analyze` returned.
        which: The matrix to draw.
        ax: Where to draw; by default in a new figure.

    Returns:
        The figure.

    Raises:
        InputError: If the result has no such matrix.
    """
    which = one_of(which, matrix_names(result), "matrix")
    if not has_pairs(result):
        return nothing_to_draw(panel(ax), NO_PAIRS)
    order = by_community(result)
    values = matrix_values(result, which)[np.ix_(order, order)]
    np.fill_diagonal(values, np.nan)
    cells = _averaged(values, MOST_CELLS)
    palette, low, high = _color_scale(result, which, cells)
    ax, n_units = panel(ax, (HALF_WIDTH, 4.3)), len(order)
    image = ax.imshow(
        cells,
        cmap=colormaps[palette].with_extremes(bad="#d9d9d9"),
        vmin=low,
        vmax=high,
        extent=(0, n_units, n_units, 0),
        interpolation="none",
    )
    labels = result.labels[order]
    borders = [start for _, start, _ in runs(labels)[1:]]
    for draw in (ax.hlines, ax.vlines):
        draw(borders, 0, n_units, color=INK, linewidth=0.5, alpha=0.6 if len(borders) < 10 else 0.25)
    community_strip(ax, labels, "left")
    community_strip(ax, labels, "bottom")
    ax.set(xticks=[], yticks=[])
    ax.spines[:].set_visible(False)
    ax.set_xlabel(f"{n_units:,} units, by community", labelpad=20, size=SMALL)
    color_bar(ax, image, _SCALE_NAMES[which if which != "lead" or has_lead_scores(result) else "scaled_lead"])
    return figure_of(ax)


def matrix_names(result: Result) -> list[str]:
    """Return the matrices that can be drawn for `result`."""
    optional = {"residual_lead": result.residual_lead, "coherence": result.extras.get("coherence")}
    return ["correlation", "lead", *(name for name, values in optional.items() if values is not None)]


def has_pairs(result: Result) -> bool:
    """Tell whether the result holds (unit, unit) matrices."""
    return result.covariance.size > 0


def has_lead_scores(result: Result) -> bool:
    """Tell whether the method gave z-scores for the lead."""
    return bool(np.any(result.lead_z > 0))


def matrix_values(result: Result, which: str) -> FloatArray:
    """Return one of `matrix_names` in the units' own order; NaN for silent units."""
    if which == "coherence":
        return np.asarray(result.extras["coherence"], dtype=float)
    spread = np.sqrt(np.maximum(np.diag(result.covariance), 0))
    scale = 1 / np.where(spread > 0, spread, np.nan)
    if which == "lead" and has_lead_scores(result):
        return result.lead_z * np.outer(scale * spread, scale * spread)
    raw = {"correlation": result.covariance, "lead": result.lead, "residual_lead": result.residual_lead}
    return np.outer(scale, scale) * np.asarray(raw[which])


def _color_scale(result: Result, which: str, cells: FloatArray) -> tuple[str, float, float]:
    """Return the name of a colour map, and the values at its ends."""
    finite = cells[np.isfinite(cells)]
    if not finite.any():
        return "RdBu_r", -1, 1
    high = float(np.quantile(np.abs(finite), 0.98) or np.abs(finite).max())
    if which == "lead" and has_lead_scores(result):
        # Noise alone should look pale. Averaging k × k cells shrinks it k times.
        high = max(high, 5 * len(cells) / len(result.labels))
    # Where every pair is strongly correlated, a scale from zero would hide the blocks.
    if high / 3 < (low := float(np.quantile(finite, 0.02))) < high - 1e-3:
        return "Reds", low, high
    return ("Reds", 0, high) if which == "coherence" else ("RdBu_r", -high, high)


def _averaged(values: Array, most: int) -> Array:
    """Return the means of the finite values in at most `most` × `most` blocks."""
    starts = np.linspace(0, len(values), min(len(values), most), endpoint=False).astype(int)
    finite = np.isfinite(values)
    sums, counts = (
        np.add.reduceat(np.add.reduceat(part, starts, axis=1, dtype=float), starts)
        for part in (np.where(finite, values, 0), finite)
    )
    return sums / np.where(counts > 0, counts, np.nan)
