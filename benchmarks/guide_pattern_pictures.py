"""Draw the guides to assemblies, sequences and imaging: `python -m benchmarks.guide_pattern_pictures`."""

import contextlib
import tempfile

import numpy as np
from matplotlib.figure import Figure

import neurosig as ns
from benchmarks.readme_picture import save_small
from benchmarks.rhythm_figures import example_of
from neurosig.analysis.overview import pattern_order
from neurosig.analysis.pattern_findings import pattern_name


def with_weights(result: ns.Result) -> Figure:
    """Put the first pattern's raster beside all weights."""
    figure = Figure((9.5, 3.6), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    ns.plot.pattern_raster(result, 0, ax=left)
    weights = result.weights[pattern_order(result)]
    top = np.percentile(np.abs(weights), 99)
    image = right.imshow(weights, aspect="auto", cmap="RdBu_r", vmin=-top, vmax=top, interpolation="nearest")
    names = [pattern_name(result, number) for number in result.patterns["pattern"]]
    right.set_xticks(range(len(names)), names, rotation=45, ha="right")
    right.set_ylabel("Units, in pattern order")
    figure.colorbar(image, label="Weight")
    return figure


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for guide in ("assemblies", "imaging"):
            save_small(with_weights(example_of(guide)["result"]), f"guide-{guide}.png")
        names, figure = example_of("sequences"), Figure((9.5, 3.6), layout="constrained")
        left, right = figure.subplots(1, 2, width_ratios=(3, 2))
        ns.plot.pattern_raster(names["chain"], ax=left)
        ns.plot.ring(names["ring"], ax=right)
        save_small(figure, "guide-sequences.png")


if __name__ == "__main__":
    main()
