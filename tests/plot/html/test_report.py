import re
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.transforms import Bbox

import neurosig as ns
from neurosig.estimators.pattern import KINDS
from neurosig.plot.html import cards, page, svg
from neurosig.plot.html.layout import fit_panels
from neurosig.plot.html.methods import methods


@pytest.fixture
def written(tmp_path, monkeypatch):
    """Write a report with coarse pictures; return its words and the names of its figures."""
    monkeypatch.setattr(svg, "_DOTS_PER_INCH", 50)

    def write(result):
        ns.plot.report(result, tmp_path / "report.html")
        html = (tmp_path / "report.html").read_text(encoding="utf-8")
        words = re.sub(r"<[^>]*>", " ", html[html.index("<body>") : html.index("<script>")])
        assert not re.search(r"\b(nan|None|inf)\b", words)
        return " ".join(words.split()), set(re.findall(r'id="figure-(\w+)"', html))

    return write


def test_no_structure_with_silent_units(make_result, written):
    zeros = np.zeros((2, 2))
    silent = ns.Recording.from_spike_times([[], []], segments=[[0, 3]])
    words, figures = written(
        make_result((), 2, conditions=(), lead=zeros, lead_z=zeros, covariance=zeros, excerpt=silent)
    )
    assert "No structure among 2 units" in words
    assert "Lead is not causation" in words
    assert "simulated" not in words
    assert figures == {"correlation", "lead", "eigenvector", "raster"}


def test_what_a_method_does_not_measure_is_said_so(make_result, written):
    result = make_result((5,), 0, kind="phase", conditions=(), stability=np.nan, tau=None)
    words, figures = written(
        replace(
            result,
            units=result.units.assign(confidence=np.nan).drop(columns=["rate", "area"]),
            communities=result.communities.assign(stability=np.nan, separation=np.nan),
            time_scales=result.time_scales.iloc[:0],
            lead_z=np.full((5, 5), np.nan),
            extras={"coherence": np.full((5, 5), 0.2)},
        )
    )
    assert "1 community among 5 units" in words
    assert "not measured stability" in words
    assert figures == {"activity", "correlation", "coherence", "lead", "eigenvector", "raster"}


def test_says_what_is_left_out_of_a_crowded_report(make_result, written):
    words, _ = written(make_result((2,) * 26, kind="amplitude", conditions=list("abcdefghij")))
    assert "The 24 largest communities are shown" in words
    assert "Of 10 conditions, the 8 with most events are shown" in words
    assert "colours repeat" in words


@pytest.mark.parametrize("kind", ["spikes", "amplitude"])
def test_opens_with_the_verdict_and_a_card_for_each_pattern(make_result, add_patterns, written, kind):
    result = add_patterns(make_result(kind=kind), KINDS)
    no_pairs = dict.fromkeys(("lead", "covariance", "lead_z", "lead_q_values"), np.empty((0, 0)))
    shaky = result.patterns.assign(stability=[0.9] * 5 + [0.1])
    words, figures = written(replace(result, patterns=shaky, **no_pairs))
    parts = [
        "Clear:",
        "Assembly 0 4 units rise",
        "Members 107, 106, 105, 104",
        "Response 5",
        "Do not rely",
        "Mean activity",
    ]
    places = [words.index(part) for part in parts]
    assert places == sorted(places)
    assert figures >= {"correlograms", *(f"pattern_{number}" for number in range(6))}
    assert not figures & {"correlation", "lead", "eigenvector"}
    assert "falls after the leader rises 30 ms 28 ms to 33 ms" in words


def test_patterns_that_repeat_come_first(make_result, add_patterns):
    result = add_patterns(make_result((), 12, conditions=()), ["assembly"] * 4, size=3)
    assert cards.ranked(replace(result, patterns=result.patterns.assign(stability=[0.1, 1, 0.2, 1]))) == [
        1,
        3,
        0,
        2,
    ]


def test_an_order_by_similarity_is_not_called_a_lead(make_result):
    result = make_result()
    alike = replace(result, units=result.units.assign(order_basis="likeness"))
    labels = [ns.plot.raster(each).axes[0].get_ylabel() for each in (result, alike)]
    assert labels == ["Units, leader on top", "Units, by similarity"]


def test_empty_cells_and_columns_are_not_spelled_out(make_result, written):
    result = make_result((1, 1), 0, conditions=())
    words, figures = written(replace(result, units=result.units.assign(quality=["[]", "good"], remark="[]")))
    assert "close_up" in figures
    assert "good" in words
    assert "[]" not in words
    assert "remark" not in words


def test_a_result_of_the_first_format_gives_a_report(written):
    words, figures = written(ns.load_result(Path(__file__).parents[2] / "fixtures" / "result-v1.h5"))
    assert "An earlier version made this result" in words
    assert figures >= {"raster", "correlation", "lead"}


def test_a_failed_report_leaves_the_earlier_one(make_result, tmp_path, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    (path := tmp_path / "report.html").write_text("earlier")
    monkeypatch.setattr(page, "pictures", interrupt)
    with pytest.raises(KeyboardInterrupt):
        ns.plot.report(make_result(), path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("report.html", "earlier")]


def test_needs_a_result(tmp_path):
    with pytest.raises(ns.InputError, match="takes a result"):
        ns.plot.report("result.h5", tmp_path / "report.html")


def test_the_methods_give_this_run_and_cite_only_what_it_used(make_result, add_patterns):
    result = add_patterns(make_result(), ["assembly"])
    settings = {"method": "consensus", "seed": 7, "align": "cue", "window": [-0.5, 1], "units": "rate > 1"}
    text, references = methods(replace(result, settings=settings))
    for words in ("12 units", "seed 7", "from -0.5 to 1 s around cue", '"rate > 1"', "1 pattern and 3 comm"):
        assert words in text
    assert [reference[:6] for reference in references] == ["Nguyên"]
    text, references = methods(replace(result, settings={"method": "ward", "matrix": "covariance"}))
    assert "covariance matrix were clustered by Ward" in text
    assert references == []
    assert len(methods(replace(result, settings={"method": "coherence"}))[1]) == 3


@pytest.mark.parametrize("name", ["psth_by_community", "matrix", "composition"])
def test_labels_stay_inside_a_figure_and_panels_apart(make_result, name):
    figure = getattr(ns.plot, name)(make_result((3, 3), 0, conditions=("a long name", "b")))
    fit_panels(figure, renderer := FigureCanvasAgg(figure).get_renderer())
    boxes = [part.get_tightbbox(renderer) for part in (*figure.axes, *figure.legends)]
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))
    assert Bbox.union(boxes).height > 0.9 * figure.bbox.height
