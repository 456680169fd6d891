import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import neurosig as ns
from neurosig.data import Note
from neurosig.estimators.pattern import KINDS
from neurosig.plot.html import page, svg

MARKUP = '<img src="x.png" onerror="document.title=1"><b>7</b>'
QUIET_BROWSER = [
    "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
    "--disable-component-update", "--disable-sync",
]  # fmt: skip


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


def test_empty_cells_and_columns_are_not_spelled_out(make_result, written):
    result = make_result((), 2, conditions=())
    words, _ = written(replace(result, units=result.units.assign(quality=["[]", "good"], remark="[]")))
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


@pytest.fixture(scope="module")
def full_report(make_result, tmp_path_factory):
    """A report with every section, and markup wherever a user's text can appear."""
    result = make_result(conditions=(MARKUP, "左 $x$"))
    units = result.units.assign(
        unit_id=[MARKUP, *range(11)], true_community=result.labels, **{MARKUP: MARKUP}
    )
    result = replace(result, units=units.replace({"area": {"S1": MARKUP}}))
    path = tmp_path_factory.mktemp("report") / "report.html"
    ns.plot.report(
        replace(
            result,
            residual_lead=result.lead / 2,
            conditions={MARKUP: result},
            notes=(Note("dropped", f"Dropped 3 trials of {MARKUP}.", 3),),
            settings={**result.settings, "align": MARKUP},
            metadata={**result.metadata, "simulated": True, "source": f"</title>{MARKUP}"},
        ),
        path,
    )
    return path


def test_a_full_report_has_every_figure_and_no_markup_from_the_data(full_report):
    html = full_report.read_text(encoding="utf-8")
    assert set(re.findall(r'id="figure-(\w+)"', html)) == {
        "flow", "activity", "correlation", "area", "lead", "residual_lead", "eigenvector", "raster",
        "close_up", "confidence", "scales", "levels", "truth", "conditions",
    }  # fmt: skip
    for words in ("These data are simulated", "Dropped 3 trials", "100% of units agree"):
        assert words in html
    assert "<b>7" not in html
    assert '<img src="x' not in html


def test_in_a_browser(full_report):
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not on PATH")
    problems, requests = [], []
    with playwright.sync_playwright() as driver:
        tab = driver.chromium.launch(executable_path=chromium, args=QUIET_BROWSER).new_page()
        tab.on("console", lambda message: problems.append(message.text))
        tab.on("pageerror", lambda error: problems.append(str(error)))
        tab.on("request", lambda request: requests.append(request.url))
        tab.goto(full_report.as_uri())
        ids = tab.locator("#unit-table tbody tr:visible td:nth-child(2)")
        assert MARKUP in ids.all_inner_texts()
        assert tab.locator("figure .picture > svg:visible").count() == 14

        tab.get_by_role("button", name="unit_id").click()
        assert ids.all_inner_texts() == [*map(str, range(11)), MARKUP]
        tab.get_by_role("searchbox").fill("alm")
        assert ids.count() == 5
        for width in (1280, 360):
            tab.set_viewport_size({"width": width, "height": 800})
            assert tab.evaluate("document.documentElement.scrollWidth") <= width
    assert problems == []
    assert [url for url in requests if not url.startswith("data:")] == [full_report.as_uri()]
