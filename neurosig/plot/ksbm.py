"""Figures of coupled oscillators: regimes, theory over simulation, and matrices by regime."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from neurosig.analysis.regimes import regime_matrices
from neurosig.data import InputError, Signals
from neurosig.data.arrays import Array, FloatArray, IntArray
from neurosig.data.checks import one_of
from neurosig.models.ksbm.reduced import community_moments, predict
from neurosig.phase.regimes import Regimes, detect_regimes
from neurosig.plot.canvas import figure_of, panel, panels
from neurosig.plot.colors import community_color

_SIZE = (7, 3.8)
_MOST_LINES = 300
_PHASE_LABEL = "Phase, turning with the mean (rad)"
_LOWEST_VARIANCE = 1e-7
_COLUMNS = {
    ("lead", "identity"): "Lead of θ",
    ("lead", "sin"): "Lead of sin θ",
    ("covariance", "identity"): "Covariance of θ",
    ("covariance", "sin"): "Covariance of sin θ",
}


def phase_regimes(
    signals: Signals,
    *,
    regimes: Regimes | None = None,
    labels: ArrayLike | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw phases relative to their mean, with the boundaries of the regimes.

    Time is linear through clusterization and logarithmic after it. Lines are coloured by `labels`, by
    default the true communities if there are any. Of more than 300 units, an even selection is drawn.

    Args:
        signals: Phases, wrapped or not.
        regimes: By default those that `phase.detect_regimes` finds.
        labels: A community for each unit.
        ax: Where to draw; by default in a new figure.

    Returns:
        The figure.

    Raises:
        InputError: If the signals are not phases, or the labels do not fit the units.
    """
    regimes = regimes or detect_regimes(signals)
    codes = _labels(signals, labels)
    shown = np.arange(0, signals.n_units, -(-signals.n_units // _MOST_LINES))
    rows = (signals.times >= regimes.start) & (signals.times <= regimes.stop)
    times = signals.times[rows] - regimes.start
    phases = np.unwrap(signals.values[np.ix_(rows, shown)], axis=0)
    offsets = phases - phases.mean(axis=1, keepdims=True)
    offsets = _wrapped(offsets - np.angle(np.exp(1j * offsets[-1]).sum()))
    # A line that leaves the top comes back at the bottom, unjoined.
    offsets[1:][np.abs(np.diff(offsets, axis=0)) > np.pi] = np.nan
    ax = panel(ax, _SIZE)
    for line, code in zip(ax.plot(times, offsets, linewidth=0.7, alpha=0.6), codes[shown], strict=True):
        line.set_color(community_color(code))
    if regimes.transition_time is not None and regimes.transition_time > regimes.start:
        _stretch_start(ax, regimes.transition_time - regimes.start)
    since = f", counted from {regimes.start:.6g} s" if regimes.start else ""
    ax.set(xlim=times[[0, -1]], ylim=(-np.pi, np.pi), xlabel=f"Time (s){since}")
    ax.set_ylabel(_PHASE_LABEL)
    ax.set_yticks([-np.pi, 0, np.pi], ["−π", "0", "π"])
    scale = ax.xaxis.get_transform()
    for name, window in regimes.windows.items():
        bounds = np.subtract(window, regimes.start)
        if bounds[0]:
            ax.axvline(bounds[0], color="black", linestyle="--", linewidth=1)
        middle = scale.inverted().transform(scale.transform(bounds).mean(keepdims=True))[0]
        ax.text(middle, 1.01, name, transform=ax.get_xaxis_transform(), ha="center", va="bottom")
    return figure_of(ax)


def theory_over_simulation(
    signals: Signals, *, model: str = "mean-field", quantity: str = "mean", ax: Axes | None = None
) -> Figure:
    """Draw a reduced model's prediction, dashed, over the communities of a run of the `ksbm` model.

    `quantity` is `"mean"`, each community's phase relative to the simulated average, or `"variance"`.

    Args:
        signals: A run of the `ksbm` model.
        model: A reduced model that `models.ksbm.predict` knows.
        quantity: What to compare.
        ax: Where to draw; by default in a new figure.

    Returns:
        The figure.

    Raises:
        InputError: If the run is not of that model, or the reduced model does not predict `quantity`.
    """
    is_mean = one_of(quantity, ("mean", "variance"), "quantity") == "mean"
    if not is_mean and model == "mean-field":
        raise InputError('The mean field has no variance. Give a model such as "gaussian".')
    simulated, predicted = community_moments(signals), predict(signals, model)
    frame = simulated.mean.mean(axis=1, keepdims=True)
    frame += np.angle(np.exp(1j * (simulated.mean[-1] - frame[-1])).sum())
    # Whole turns are taken off so that locked communities end side by side.
    turns = simulated.mean[-1] - frame[-1] - _wrapped(simulated.mean[-1] - frame[-1])
    ax = panel(ax, _SIZE)
    styles: dict[str, dict[str, Any]] = {
        "simulation": {"linewidth": 3, "alpha": 0.4},
        model: {"linewidth": 1.2, "linestyle": "--"},
    }
    for moments in (simulated, predicted):
        rows = np.searchsorted(simulated.times, moments.times)
        values = moments.mean - frame[rows] - turns if is_mean else moments.variance
        for community, line in enumerate(ax.plot(moments.times, values, **styles[moments.name])):
            line.set_color(community_color(community))
    if not is_mean:
        lowest = max(float(simulated.variance.min()), _LOWEST_VARIANCE)
        ax.set(yscale="log", ylim=(lowest / 30, 10))
    _stretch_start(ax, simulated.times[-1] / 20)
    ax.set(xlim=simulated.times[[0, -1]], xlabel="Time (s)")
    ax.set_ylabel(_PHASE_LABEL if is_mean else "Community variance (rad²)")
    keys = [Line2D([], [], color="black", label=name, **style) for name, style in styles.items()]
    ax.legend(handles=keys, frameon=False)
    return figure_of(ax)


def regime_grid(
    signals: Signals,
    *,
    regimes: Regimes | None = None,
    labels: ArrayLike | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw lead and covariance of θ and sin θ, a row per regime, each on its own colour scale.

    Units are sorted by `labels`, by default the true communities if there are any.

    Args:
        signals: Phases, wrapped or not.
        regimes: By default those that `phase.detect_regimes` finds.
        labels: A community for each unit.
        ax: A subplot whose place the panels take; by default a new figure.

    Returns:
        The figure.

    Raises:
        InputError: If the signals are not phases, the labels do not fit the units, or `ax` is not a subplot.
    """
    matrices = regime_matrices(signals, regimes=regimes, transforms=("identity", "sin"))
    codes = _labels(signals, labels)
    order = np.argsort(codes, kind="stable")
    rows = list(dict.fromkeys(regime for regime, *_ in matrices))
    axes = panels(ax, len(rows), len(_COLUMNS), (11, 2.3 * len(rows)))
    for row, regime in zip(axes, rows, strict=True):
        row[0].set_ylabel(regime)
        for cell, column in zip(row, _COLUMNS, strict=True):
            _draw_matrix(cell, matrices[regime, *column][np.ix_(order, order)], codes[order])
    for cell, title in zip(axes[0], _COLUMNS.values(), strict=True):
        cell.set_title(title)
    return figure_of(axes[0, 0])


def _draw_matrix(ax: Axes, matrix: Array, codes: IntArray) -> None:
    # Covariances of locked phases are all alike, and would be one colour on a scale around 0.
    is_signed = matrix.min() < 0 < matrix.max()
    limit = float(np.abs(matrix).max())
    image = ax.imshow(matrix, cmap="RdBu_r" if is_signed else "Reds", interpolation="nearest")
    if is_signed:
        image.set_clim(-limit, limit)
    for edge in np.flatnonzero(np.diff(codes)) + 0.5:
        ax.axhline(edge, color="black", linewidth=0.4)
        ax.axvline(edge, color="black", linewidth=0.4)
    ax.set(xticks=[], yticks=[])
    ax.figure.colorbar(image, ax=ax, shrink=0.85).ax.tick_params(labelsize="small")


def _labels(signals: Signals, labels: ArrayLike | None) -> IntArray:
    codes = np.asarray(
        signals.units.get("true_community", [0] * signals.n_units) if labels is None else labels
    )
    if codes.shape != (signals.n_units,):
        raise InputError(
            f"labels has shape {codes.shape}, but there are {signals.n_units:,} units. Give one each."
        )
    return codes if codes.dtype.kind in "iu" else np.unique(codes.astype(str), return_inverse=True)[1]


def _wrapped(angles: FloatArray) -> FloatArray:
    return (angles + np.pi) % (2 * np.pi) - np.pi


def _stretch_start(ax: Axes, until: float) -> None:
    ax.set_xscale("symlog", linthresh=until, linscale=0.5)
    stop = ax.dataLim.x1
    decades = 10.0 ** np.arange(np.floor(np.log10(until)) - 1, np.log10(stop) + 1)
    ticks = [0, *(tick for tick in np.outer(decades, [1, 2, 5]).ravel() if until / 2 < tick <= stop)]
    ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    ax.set_xticks([], minor=True)
