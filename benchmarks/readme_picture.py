"""Draw the README's picture from the demo's result: `python -m benchmarks.readme_picture`."""

import io
import tempfile
import textwrap
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import neurosig as ns
from neurosig.analysis.overview import home_patterns, pattern_order
from neurosig.analysis.pattern_findings import pattern_name, pattern_sentence
from neurosig.plot.canvas import INK, MUTED, draw_ticks
from neurosig.plot.colors import UNASSIGNED_COLOR, community_color
from neurosig.workflow.demo import DEMO_FILE, run_demo

IMAGES = Path(__file__).parents[1] / "docs" / "images"
_START, _STOP = 294.0, 305.0


def save_small(picture: Figure | bytes, name: str) -> None:
    """Write a figure, or the bytes of a PNG, into the manual with a palette."""
    buffer = io.BytesIO(picture if isinstance(picture, bytes) else b"")
    if isinstance(picture, Figure):
        picture.savefig(buffer, dpi=110)
    image = Image.open(buffer).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE, kmeans=20)
    image.save(IMAGES / name, optimize=True)
    print(f"Wrote {name}, {(IMAGES / name).stat().st_size / 1000:.0f} kB")


def draw(recording: ns.Recording, result: ns.Result) -> Figure:
    """Put the spikes as they were recorded beside the same spikes, sorted by what was found."""
    figure = Figure(figsize=(11, 5), layout="constrained")
    axes = figure.subplots(2, 2, sharex=True, width_ratios=(1, 2), height_ratios=(3.2, 1))
    (before, after), (words, strengths) = axes
    trains = [train[(train >= _START) & (train < _STOP)] for train in recording.spike_times]
    homes, rows, count = home_patterns(result), np.argsort(pattern_order(result)), len(result.patterns)
    colors = [*map(community_color, range(count)), UNASSIGNED_COLOR]
    for unit, train in enumerate(trains):
        draw_ticks(before, train, np.full(len(train), unit), 1.1, MUTED).set_linewidth(0.6)
        draw_ticks(after, train, np.full(len(train), rows[unit]), 1.1, colors[homes[unit]])
    names = [pattern_name(result, number) for number in range(count)]
    after.set_yticks([rows[homes == home].mean() for home in range(count + 1)], [*names, "Others"])
    before.set(yticks=[], ylabel="Units")
    for ax, title in ((before, "Simulated spikes, as recorded"), (after, "The same, sorted by neurosig")):
        ax.set(ylim=(len(trains), -1), xlim=(_START, _STOP))
        ax.set_title(title, loc="left", weight="bold", size=11)

    def lane(signals: ns.Signals, column: int, row: int, **style: object) -> None:
        shown = (signals.times >= _START) & (signals.times <= _STOP)
        values = signals.values[shown, column]
        strengths.plot(signals.times[shown], 0.85 * (values - values.min()) / np.ptp(values) - row, **style)

    for number in range(count):
        lane(result.strength, number, number, color=colors[number], linewidth=1.2)
    lane(result.covariates, 0, count - 1, color=INK, linewidth=1, linestyle=":")
    strengths.text(1, 0.01, "dotted: pupil", transform=strengths.transAxes, ha="right", va="bottom", size=9)
    strengths.set_ylim(0.55 - count, 1)
    strengths.set_yticks(0.4 - np.arange(count), names)
    strengths.set_xlabel("Time (s)")
    words.set_axis_off()
    said = "\n".join(
        textwrap.fill(pattern_sentence(result, number), 44, subsequent_indent="    ")
        for number in range(count)
    )
    words.text(0, 1, said, transform=words.transAxes, va="top", size=9.5, linespacing=1.4).set_in_layout(
        False
    )
    for ax in axes.flat:
        ax.spines[["top", "right", "left"]].set_visible(False)
        ax.tick_params(axis="y", length=0)
    return figure


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        result, recording = run_demo(folder), ns.load(Path(folder, DEMO_FILE))
    save_small(draw(recording, result), "demo.png")


if __name__ == "__main__":
    main()
