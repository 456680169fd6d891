"""The figures of the guides to rhythms and to the Kuramoto model: `python -m benchmarks.rhythm_figures`."""

import re
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.signal import welch

import neurosig as ns
from benchmarks.ksbm_figures import IMAGES, save
from neurosig.data.arrays import FloatArray


def example_of(guide: str) -> dict[str, Any]:
    """Run a guide's first block of code, so that its figure shows what the reader will get."""
    text = (IMAGES.parent / "guides" / f"{guide}.md").read_text(encoding="utf-8")
    names: dict[str, Any] = {}
    exec(re.findall(r"^```python\n(.*?)^```", text, re.MULTILINE | re.DOTALL)[0], names)
    return names


def _panels() -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(11, 3.6), layout="constrained")
    return figure, list(figure.subplots(1, 3, width_ratios=[1.6, 1, 1]))


def _wiring(ax: Axes, weights: FloatArray, result: ns.Result, noun: str) -> None:
    order = np.argsort(result.labels, kind="stable")
    ax.imshow(weights[np.ix_(order, order)], cmap="Greys", vmin=0, vmax=1.5 * weights.max())
    for label in range(result.n_communities):
        low, high = np.searchsorted(result.labels[order], [label, label + 1]) - 0.5
        ax.fill([low, high, high, low], [low, low, high, high], fill=False, color=f"C{label}", lw=3)
    ax.set(title="True coupling; boxes: found", xlabel=f"{noun}, by community", xticks=[], yticks=[])


def rhythms() -> Figure:
    """Draw some raw channels, their spectrum with the band that was chosen, and the communities."""
    example, (figure, (traces, spectrum, matrix)) = example_of("rhythms"), _panels()
    lfp, result = example["lfp"], example["result"]
    shown = slice(3000, 3200)
    for channel in range(9):
        colour = f"C{result.labels[channel]}"
        traces.plot(lfp.times[shown], lfp.values[shown, channel] / 4 + channel, color=colour, lw=1)
    traces.set(title="Raw signals, coloured by the community found", xlabel="Time (s)", ylabel="Channel")
    frequencies, power = welch(lfp.values, 1 / lfp.step, nperseg=400, axis=0)
    spectrum.semilogy(frequencies[1:-1], power[1:-1].mean(axis=1), color="black")
    spectrum.axvspan(*result.extras["band"], color="0.85")
    spectrum.set(title="The band chosen", xlabel="Frequency (Hz)", ylabel="Power", xlim=(0, 30))
    _wiring(matrix, example["weights"], result, "Channels")
    return figure


def kuramoto() -> Figure:
    """Draw the first seconds of a run, and its wiring in random order and by community."""
    example, (figure, (phases, shuffled, matrix)) = example_of("kuramoto"), _panels()
    run, result = example["run"], example["result"]
    early = run.times < 2.5
    # Whole turns are taken off, so that units in one phase end on one line.
    turns = np.round((run.values[-1] - run.values[-1, 0]) / (2 * np.pi))
    paths = run.values[early] - 2 * np.pi * turns
    for unit, label in enumerate(result.labels):
        phases.plot(run.times[early], paths[:, unit], color=f"C{label}", lw=0.5)
    phases.set(title="Phases, coloured by the community found", xlabel="Time (s)", ylabel="Phase (rad)")
    weights = ns.models.ksbm.connection_matrix(preset="collapsed", seed=0)
    order = np.random.default_rng(0).permutation(len(weights))
    shuffled.imshow(weights[np.ix_(order, order)], cmap="Greys", vmin=0, vmax=1.5 * weights.max())
    shuffled.set(title="True coupling, shuffled", xlabel="Oscillators", xticks=[], yticks=[])
    _wiring(matrix, weights, result, "Oscillators")
    return figure


if __name__ == "__main__":
    for draw in (rhythms, kuramoto):
        save(draw(), IMAGES / f"guide-{draw.__name__}.png")
