"""Where a pattern's members lie: along the probe, in the imaging plane, or by area and cell type."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from neurosig.analysis.overview import evenly
from neurosig.analysis.pattern_findings import pattern_name
from neurosig.analysis.result import Result
from neurosig.analysis.ties.anatomy import features
from neurosig.analysis.ties.sentences import sure_places
from neurosig.data import InputError
from neurosig.data.arrays import BoolArray
from neurosig.data.checks import one_of
from neurosig.estimators.pattern import KINDS
from neurosig.plot.canvas import HALF_WIDTH, INK, SMALL, figure_of, panel
from neurosig.plot.colors import UNASSIGNED_COLOR, community_color
from neurosig.plot.lettering import as_text
from neurosig.plot.patterns.choice import chosen_pattern

_MOST_DOTS, _MOST_BARS = 1000, 10


def anatomy(
    result: Result, pattern: int | None = None, feature: str | None = None, *, ax: Axes | None = None
) -> Figure:
    """Draw a pattern's members among the other units, along the probe or in the imaging plane.

    Areas, layers and cell types are drawn as bars. Of more than 1,000 dots, an even selection is drawn.

    Args:
        result: What `analyze` returned.
        pattern: Its row in `result.patterns`; by default the most concentrated one.
        feature: "plane", "depth", "area", "layer" or "cell_type"; by default the one in which the pattern is
            concentrated most, or else the first of these that the units have.
        ax: Where to draw; by default in a new figure.

    Returns:
        The figure.

    Raises:
        InputError: If the units have no such columns, or the result has no such pattern.
    """
    known, places = features(result.units), sure_places(result)
    if not known:
        raise InputError(
            "The units have no anatomy to draw. Give their table the columns x and y, depth, area or "
            "cell_type."
        )
    number = chosen_pattern(
        result, int(places["pattern"].iloc[0]) if pattern is None and len(places) else pattern, KINDS
    )
    preferred = [*places["feature"][places["pattern"] == number], "plane", "depth", *known]
    feature = (
        next(name for name in preferred if name in known)
        if feature is None
        else one_of(feature, known, "feature")
    )
    table, members = result.units[list(known[feature])], result.membership[:, number]
    ax = panel(ax, (0.8 * HALF_WIDTH, 2.9))
    if feature in ("plane", "depth"):
        _draw_dots(
            ax,
            table if feature == "plane" else table.assign(weight=result.weights[:, number]).iloc[:, ::-1],
            members,
        )
        ax.set_aspect("equal" if feature == "plane" else "auto")
    else:
        _draw_bars(ax, table.iloc[:, 0], members)
    is_sure = ((places["pattern"] == number) & (places["feature"] == feature)).any()
    verdict = "concentrated" if is_sure else "no marked concentration"
    ax.set_title(f"{pattern_name(result, number)}: {verdict}", size=SMALL, color=INK, loc="left")
    ax.legend(fontsize=SMALL, frameon=False, loc="upper left", bbox_to_anchor=(1, 1), handletextpad=0.3)
    return figure_of(ax)


def _draw_dots(ax: Axes, table: pd.DataFrame, members: BoolArray) -> None:
    points = table.to_numpy(float, na_value=np.nan)
    for chosen, size, color, label in (
        (~members, 7, UNASSIGNED_COLOR, "Others"),
        (members, 16, community_color(0), "Members"),
    ):
        x, y = evenly(points[chosen], _MOST_DOTS).T
        ax.scatter(x, y, size, color, linewidths=0, label=label)
    ax.set_xlabel(str(table.columns[0]), size=SMALL)
    ax.set_ylabel(str(table.columns[1]), size=SMALL)


def _draw_bars(ax: Axes, column: pd.Series, members: BoolArray) -> None:
    words = column.astype(object).where(column.notna() & (column != "")).map(str, na_action="ignore")
    shares = pd.DataFrame(
        {"Members": words[members].value_counts(normalize=True), "All": words.value_counts(normalize=True)}
    )
    shares = shares.fillna(0).sort_values(["Members", "All"], ascending=False).head(_MOST_BARS)
    rows = np.arange(len(shares))
    for label, offset, color in (("Members", -0.2, community_color(0)), ("All", 0.2, UNASSIGNED_COLOR)):
        ax.barh(rows + offset, 100 * shares[label], 0.38, color=color, label=label)
    labels, font = as_text(shares.index, most=16)
    ax.set_yticks(rows, labels, fontproperties=font)
    ax.invert_yaxis()
    ax.set_xlabel("Share of units (%)", size=SMALL)
