"""Draw the guides on behaviour and replay from their own code: `python -m benchmarks.tracking_figures`."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

import neurosig as ns
from benchmarks.readme_picture import save_small
from neurosig.plot.colors import community_color
from scripts.run_guides import GUIDES, program


def behaviour(names: dict[str, Any]) -> Figure:
    result, figure = names["result"], Figure(figsize=(10, 3), layout="constrained")
    course, curve, probe = figure.subplots(1, 3, width_ratios=(2, 1, 1))
    state = result.patterns["kind"].tolist().index("state")
    for signals, column, color, label in (
        (result.covariates, 0, "0.6", "Pupil"),
        (result.strength, state, community_color(0), f"State {state}"),
    ):
        shown = signals.times < 60
        course.plot(signals.times[shown], signals.values[shown, column], color=color, label=label)
    course.set(xlabel="Time (s)", ylabel="z")
    course.spines[["top", "right"]].set_visible(False)
    course.legend(frameon=False, ncols=2, loc="lower left", bbox_to_anchor=(0, 0.96))
    ns.plot.tuning(result, variable="pupil", ax=curve)
    ns.plot.anatomy(result, ax=probe)
    return figure


def replay(names: dict[str, Any]) -> Figure:
    result, figure = names["result"], Figure(figsize=(10, 3), layout="constrained")
    members = np.flatnonzero(result.membership[:, 0])
    members = members[np.argsort(result.delays[members, 0])]
    axes = figure.subplots(1, 2, sharey=True)
    views = (names["awake"].data, names["laps"][3], "Awake: one lap"), (names["asleep"], (4, 8), "Asleep")
    for ax, (data, span, title) in zip(axes, views, strict=True):
        ax.eventplot([data.spike_times[unit] for unit in members], color="0.15", linewidths=0.9)
        ax.set(xlim=span, ylim=(-1, len(members) + 4), xlabel="Time (s)")
        ax.set_title(title, loc="left", size=10)
        ax.spines[["top", "right"]].set_visible(False)
    axes[0].set_ylabel("Members, by delay")
    for event in names["tracked"].events.query("4 < start_time < 8").itertuples():
        color, way = (
            community_color(int(event.direction < 0)),
            {1: "Forward", -1: "Reversed"}[event.direction],
        )
        axes[1].axvspan(event.start_time, event.stop_time, color=color, alpha=0.2, linewidth=0)
        axes[1].text(
            event.stop_time + 0.03, len(members) + 1, f"{way}, {event.compression:.0f}×", color=color
        )
    return figure


if __name__ == "__main__":
    for draw in (behaviour, replay):
        defined: dict[str, Any] = {}
        exec(program((GUIDES / f"{draw.__name__}.md").read_text(encoding="utf-8")), defined)
        save_small(draw(defined), f"guide-{draw.__name__}.png")
