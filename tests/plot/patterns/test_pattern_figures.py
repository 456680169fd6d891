from dataclasses import replace

import numpy as np
import pytest

import neurosig as ns


def ticks(figure):
    """The time and row of every spike drawn, sorted by time."""
    lines = [
        line.get_xydata().reshape(-1, 3, 2) for line in figure.axes[0].lines if line.get_linewidth() == 1
    ]
    points = np.vstack(lines)[:, :2].mean(axis=1)
    return points[np.argsort(points[:, 0])]


def test_a_sequence_is_drawn_in_its_order(make_result, add_patterns):
    trains = [[1 + 0.01 * (3 - unit)] if unit < 4 else [] for unit in range(12)]
    result = make_result(excerpt=ns.Recording.from_spike_times(trains, segments=[[0, 3]]))
    drawn = ticks(ns.plot.pattern_raster(add_patterns(result, ["sequence"])))
    assert drawn == pytest.approx(np.array([[1, 0], [1.01, 1], [1.02, 2], [1.03, 3]]))


def test_a_ring_puts_members_at_their_angles_and_joins_the_most_correlated(make_result, add_patterns):
    result = add_patterns(make_result(), ["assembly", "ring"], size=6)
    angles = np.nan_to_num(result.delays[:, 1])
    ax = ns.plot.ring(replace(result, covariance=np.cos(angles[:, None] - angles))).axes[0]
    chords, dots = ax.collections
    assert np.asarray(dots.get_offsets()) @ [1, 1j] == pytest.approx(np.exp(2j * np.pi * np.arange(6) / 6))
    # Neighbours on a hexagon are one radius apart.
    assert [np.linalg.norm(a - b) for a, b in chords.get_segments()] == pytest.approx([1] * 12)


@pytest.mark.parametrize(("pair", "sign"), [((0, 1), 1), ((1, 0), -1)])
def test_a_correlogram_marks_the_lag_and_its_interval(make_result, add_patterns, pair, sign):
    ax = ns.plot.correlogram(add_patterns(make_result(), ["assembly"]), *pair).axes[0]
    lags, values = max(ax.lines, key=lambda line: len(line.get_xdata())).get_data()
    assert lags[np.argmax(values)] == pytest.approx(sign * 15)
    band = ax.patches[0]
    assert (band.get_x(), band.get_width()) == pytest.approx((sign * 13, sign * 5))
    assert ax.get_title("left") == "0 leads 1 by 15 ms (13 ms to 18 ms)"


def test_no_lag_is_marked_without_a_lead(make_result, add_patterns):
    result = add_patterns(make_result(), ["assembly"])
    ax = ns.plot.correlogram(replace(result, flow=result.flow.assign(q_value=0.5)), 0, 1).axes[0]
    assert (ax.get_title("left"), len(ax.patches)) == ("No reliable lead between 0 and 1", 0)


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("pattern_raster", (3,), "no pattern with the number 3. Choose from: 0"),
        ("pattern_raster", (-1,), "whole number"),
        ("ring", (), "has no ring or rhythm"),
        ("correlogram", (0,), "follower must be"),
        ("correlogram", (0, 7), "Unknown community 7"),
        ("correlogram", (1, 1), "two different"),
    ],
)
def test_what_is_not_there_is_refused(make_result, add_patterns, name, arguments, message):
    with pytest.raises(ns.InputError, match=message):
        getattr(ns.plot, name)(add_patterns(make_result(), ["assembly"]), *arguments)
