import io
from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.text import Text

import neurosig as ns
from neurosig.plot.colors import community_color
from neurosig.plot.excerpts import busiest_window
from neurosig.plot.lettering import as_text
from neurosig.plot.smoothing import smoothed

AWKWARD = ("_left", r"$\frac{1$", "左側", "a\tb\x00", "x" * 300, "😀", "7")


def texts(figure):
    return [text.get_text() for text in figure.findobj(Text) if text.get_visible()]


def mean_line(ax):
    return max(ax.lines, key=lambda line: line.get_linewidth())


def cells(figure):
    return figure.axes[0].images[0].get_array().filled(np.nan)


def test_psth_has_a_panel_per_community_and_condition(make_result):
    axes = np.reshape(ns.plot.psth_by_community(make_result(), tau=0).axes, (4, 2))
    for label, row in enumerate(axes[:3]):
        for gain, ax in enumerate(row, start=1):
            times, rates = mean_line(ax).get_data()
            assert rates == pytest.approx(gain * np.where(times > 0.1 * label + 1e-9, 10 * (label + 1), 5))
            assert mean_line(ax).get_color() == community_color(label)
    dashed = next(line for line in axes[0, 0].lines if line.get_linestyle() == "--")
    assert dashed.get_ydata()[-1] == pytest.approx((4 * 10 + 3 * 20 + 3 * 30 + 2 * 5) / 12)
    assert len(axes[0, 0].collections[0].get_segments()) == 4
    assert {"hit (n = 10)", "miss (n = 11)", "go cue", "Unassigned\nRate (Hz)"} <= set(
        texts(axes[0, 0].figure)
    )


def test_smoothed_response_does_not_start_early(make_result):
    figure = ns.plot.psth_by_community(make_result(), communities=[2], conditions=["hit"], tau=0.05)
    times, rates = mean_line(figure.axes[0]).get_data()
    assert np.interp(np.linspace(-0.5, 0.2, 1000), times, rates) == pytest.approx(5)
    assert rates[times > 0.2] == pytest.approx(30 - 25 * np.exp(-(times[times > 0.2] - 0.2) / 0.05), abs=1e-4)


@given(st.integers(0, 19), st.floats(0.001, 10))
def test_smoothing_ignores_the_future_and_keeps_gaps(cut, tau):
    values = np.random.default_rng(cut).random((1, 20, 2))
    values[0, 3, 0] = np.nan
    changed = values.copy()
    changed[:, cut:] += 9
    before, after = smoothed(values, 0.01, tau), smoothed(changed, 0.01, tau)
    np.testing.assert_array_equal(before[:, :cut], after[:, :cut])
    np.testing.assert_array_equal(np.isnan(before), np.isnan(values))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"communities": [7]}, "Unknown community 7"),
        ({"communities": []}, "Unknown community"),
        ({"conditions": ["hitt"]}, "Did you mean 'hit'"),
        ({"conditions": []}, "conditions is empty"),
        ({"tau": -1}, "tau must be"),
    ],
)
def test_psth_refuses_bad_options(make_result, options, message):
    with pytest.raises(ns.InputError, match=message):
        ns.plot.psth_by_community(make_result(), **options)


def test_without_events_activity_is_drawn_and_broken_between_windows(make_result):
    lines = ns.plot.psth_by_community(make_result(conditions=())).axes[0].lines
    assert [line.get_color() for line in lines] == [community_color(label) for label in range(3)]
    assert np.flatnonzero(np.isnan(lines[0].get_xdata())).tolist() == [200]


@pytest.mark.parametrize("n_conditions", [3, 7])
def test_names_from_a_file_are_drawn_as_text(make_result, n_conditions):
    figure = ns.plot.psth_by_community(make_result((3,), 0, conditions=AWKWARD[:n_conditions]))
    figure.savefig(io.BytesIO(), dpi=40)
    assert any(text.startswith("_left") for text in texts(figure))
    assert any(text.startswith(r"\$\frac{1\$") for text in texts(figure))


@given(st.text(max_size=40))
def test_any_text_can_be_drawn(text):
    (label,), font = as_text([text])
    assert Figure().text(0, 0, label, fontproperties=font).get_window_extent().width < 600


def test_correlation_is_sorted_and_free_of_rates(make_result):
    result = make_result()
    labels = np.repeat([0, 1, 2, 3, 4], [4, 3, 3, 1, 1])
    expected = np.where(np.eye(12), np.nan, 0.4 * (labels[:, None] == labels))
    np.testing.assert_allclose(cells(ns.plot.matrix(result)), expected)
    assert np.all(cells(ns.plot.matrix(result, "lead"))[:4, 4:10] > 0)
    with pytest.raises(ns.InputError, match="Choose from: correlation, lead"):
        ns.plot.matrix(result, "coherence")


def test_large_matrices_are_averaged(make_result):
    drawn = cells(ns.plot.matrix(make_result((450, 450), 0)))
    np.testing.assert_allclose(drawn, np.kron(np.eye(2), np.full((150, 150), 0.4)))


def test_raster_puts_the_leader_on_top_and_moves_stretches_together(make_result):
    result = make_result((1, 1), 0)
    trains = [[10.1 + 0.2 * label, 50.1 + 0.2 * label] for label in result.labels]
    excerpt = ns.Recording.from_spike_times(trains, segments=[[10, 11], [50, 51]])
    ax = ns.plot.raster(replace(result, excerpt=excerpt)).axes[0]
    assert ax.yaxis_inverted()
    for label, line in enumerate(ax.lines[:2]):
        assert line.get_color() == community_color(label)
        assert line.get_ydata().tolist() == [label, label]
        assert line.get_xdata() == pytest.approx(np.array([10.1, 11.13]) + 0.2 * label)


def test_raster_marks_the_event_in_whole_windows_only(make_result):
    result = make_result((1, 1), 0)
    excerpt = ns.Recording.from_spike_times([[10.1], [50.1]], segments=[[10, 11.5], [50, 51]])
    ax = ns.plot.raster(replace(result, excerpt=excerpt)).axes[0]
    assert [line.get_xdata().tolist() for line in ax.lines if line.get_marker() == "v"] == [[10.5]]


def test_close_up_finds_the_volley_of_assigned_units(make_result):
    result = make_result((3,), 1)
    trains = [
        [1 + k, 7.0] if label == 0 else np.linspace(9, 9.01, 20) for k, label in enumerate(result.labels)
    ]
    result = replace(result, excerpt=ns.Recording.from_spike_times(trains, segments=[[0, 10]]))
    window = busiest_window(result, 0.4)
    ax = ns.plot.raster(result, window=window).axes[0]
    assert ax.get_xlim() == pytest.approx((6.8, 7.2))
    assert [x for line in ax.lines for x in line.get_xdata()] == pytest.approx([7, 7, 7])
    assert busiest_window(result, 5) is None


@pytest.mark.parametrize("kind", ["spikes", "phase"])
def test_raster_window_must_lie_in_the_excerpt(make_result, kind):
    assert ns.plot.raster(make_result(kind=kind), window=(1, 2)).axes[0].get_xlim() == pytest.approx((1, 2))
    with pytest.raises(ns.InputError, match="keeps no data from 8 to 9 s"):
        ns.plot.raster(make_result(kind=kind), window=(8, 9))


def test_flow_draws_only_significant_leads_from_leader_to_follower(make_result):
    result = make_result()
    result = replace(
        result, flow=result.flow.assign(leader=[1, 0, 1], follower=[0, 2, 2], q_value=[0.01, 0.01, 0.2])
    )
    figure = ns.plot.flow(result)
    assert sorted(text for text in texts(figure) if text.endswith("ms")) == ["15 ms", "30 ms"]
    shafts = [arrow.get_path().vertices[[0, -1], 0] for arrow in figure.axes[0].patches[::2]]
    assert np.round(shafts).tolist() == [[1, 0], [0, 2]]


def test_many_communities_get_a_matrix_of_lags(make_result):
    lags = cells(ns.plot.flow(make_result((2,) * 10)))
    np.testing.assert_allclose(lags[0, :5], [np.nan, 15, 30, 45, np.nan])
    assert np.isnan(np.tril(lags)[np.tril_indices(10)]).all()


def test_eigenvector_leaves_out_units_with_no_lead(make_result):
    result = make_result((1, 1), 2)
    result = replace(result, lead_z=result.lead_z * np.outer(result.labels >= 0, result.labels >= 0))
    bars = [patch for patch in ns.plot.eigenvector(result).axes[0].patches if hasattr(patch, "get_data")]
    assert np.concatenate([bar.get_data().values for bar in bars]) == pytest.approx(
        [0.5**0.5, 0.5**0.5, 0, 0]
    )
    assert [to_hex(bar.get_facecolor()) for bar in bars] == [community_color(label) for label in (0, 1, -1)]


def test_composition_counts_every_unit_once(make_result):
    result = make_result((20, 20), 5)
    depths = np.r_[np.arange(40.0), [np.nan] * 5]
    figure = ns.plot.composition(replace(result, units=result.units.assign(depth=depths)), "depth")
    assert sum(int(text.get_text()) for text in figure.axes[0].texts) == 45
    assert {"unknown", "27 others"} <= set(texts(figure))


def test_comparison_has_matched_communities_on_the_diagonal(make_result):
    result = make_result()
    labels = np.array([2, 0, 1, -1])[result.labels]
    labels[result.order[0]] = 0
    ax = ns.plot.comparison(ns.analysis.compare(result, replace(result, labels=labels))).axes[0]
    counts = {tuple(int(x) for x in text.get_position()[::-1]): text.get_text() for text in ax.texts}
    assert counts == {(0, 0): "3", (0, 1): "1", (1, 1): "3", (2, 2): "3", (3, 3): "2"}
    assert [label.get_text() for label in ax.get_xticklabels()] == ["2", "0", "1", "none"]


@pytest.mark.parametrize(
    "name",
    [
        "composition", "conditions", "confidence", "eigenvector", "flow", "levels", "matrix",
        "psth_by_community", "raster", "time_scales",
    ],
)  # fmt: skip
def test_draws_into_a_given_subplot_even_with_no_structure(make_result, name):
    settings = dict(matplotlib.rcParams)
    for result in (make_result(), make_result((), 2)):
        figure = Figure()
        other, ax = figure.subplots(1, 2)
        assert getattr(ns.plot, name)(result, ax=ax) is figure
        assert not other.has_data()
        assert figure.axes[1].has_data() or figure.axes[1].texts
    assert dict(matplotlib.rcParams) == settings


def test_a_notebook_can_show_a_figure(make_result):
    assert ns.plot.time_scales(make_result())._repr_png_().startswith(b"\x89PNG")


def test_many_signals_are_averaged_with_their_neighbours_in_the_order(make_result):
    result = make_result((200, 200), 0, kind="amplitude")
    times, values = np.arange(100) / 10, np.empty((100, 400))
    # Neighbours share a wave, under opposite disturbances.
    values[:, result.order] = np.sin(times)[:, None] + np.outer(np.cos(7 * times), np.tile([1, -1], 200))
    drawn = cells(ns.plot.raster(replace(result, excerpt=ns.Signals(values, times))))
    wave = np.sin(np.floor(np.linspace(0, 99, drawn.shape[1])) / 10)
    assert len(drawn) == 200
    assert np.corrcoef(drawn, wave)[-1].min() > 0.99
