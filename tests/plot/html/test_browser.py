"""One report with every section, and markup wherever a user's text can appear, in a real browser."""

import csv
import re
import shutil
from dataclasses import replace
from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import neurosig as ns
from neurosig.analysis.overview import overview
from neurosig.analysis.ties.tables import table_of
from neurosig.data import Note

MARKUP = '</script><img src="x.png" onerror="document.title=1"><b>7</b>'
QUIET_BROWSER = [
    "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
    "--disable-component-update", "--disable-sync",
]  # fmt: skip
READY = "#explorer-plot[aria-busy=false]"
# The columns of each glyph of the first plot, which is the raster, or of the last, in the panel of details.
DRAWN = """([place, type]) => Bokeh.documents.flatMap((each) => each.roots()).at(place).renderers
  .filter(({ glyph }) => glyph.type === type)
  .map(({ data_source }) => JSON.parse(JSON.stringify(data_source.data,
    (_, value) => ArrayBuffer.isView(value) ? [...value] : value)))"""


def with_overview(result, data):
    """Pattern 0 has events at 10 s and, stronger, at 50 s. Trials are the two halves of 100 s."""
    windows = np.array([[0.0, 50 - 1], [50 - 1, 100]])
    plan = SimpleNamespace(windows=windows, pieces=windows, events=[1.0, 51.0], conditions=[MARKUP, "miss"])
    events = pd.DataFrame(
        {"pattern": 0, "start_time": [10, 50], "stop_time": [10.2, 50.2], "strength": [3, 8], "direction": 1}
    )
    # Pattern 0 peaks for one sample. Only the last covariate is tied to it.
    times, names = np.arange(10_000) / 100, [*"abcd", MARKUP]
    strength = np.zeros((len(times), len(result.patterns)))
    strength[5010, 0] = 8
    return replace(
        result,
        overview=overview(data, plan, result, events),
        strength=ns.Signals(strength, times),
        covariates=ns.Signals(np.tile(times[:, None], 5), times, units={"unit_id": names}),
        associations=table_of("associations", [(0, MARKUP, 0.6, 1e-5, 1e-4, "straight", "strength", "time")]),
        tuning=table_of("tuning", [(0, MARKUP, "", x, x, x - 1, x + 1, 9) for x in range(6)]),
        anatomy=table_of("anatomy", [(0, "depth", "0 to 30", 1.0, 0.3, 1e-3, 2e-3)]),
    )


@pytest.fixture(scope="module")
def full_report(make_result, add_patterns, tmp_path_factory):
    result = add_patterns(make_result(conditions=(MARKUP, "左 $x$")), ["sequence", "ring"])
    units = result.units.assign(
        unit_id=[MARKUP, *range(10), "=1+1"],
        true_community=result.labels,
        depth=10 * np.arange(12),
        **{MARKUP: MARKUP},
    )
    result = replace(result, units=units.replace({"area": {"S1": MARKUP}}))
    trains = [np.array([10, 50]) + 0.05 * (4 - unit) if unit < 4 else [70.0 + unit] for unit in range(12)]
    path = tmp_path_factory.mktemp("report") / "report.html"
    ns.plot.report(
        replace(
            with_overview(result, ns.Recording.from_spike_times(trains)),
            residual_lead=result.lead / 2,
            conditions={MARKUP: result},
            notes=(Note("dropped", f"Dropped 3 trials of {MARKUP}.", 3),),
            settings={**result.settings, "align": MARKUP},
            metadata={**result.metadata, "simulated": True, "source": f"</title>{MARKUP}"},
        ),
        path,
    )
    return path


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=QUIET_BROWSER)


def opened(browser, path, **options):
    """Return a tab, and the list of all that it logs and requests."""
    tab, problems = browser.new_page(viewport={"width": 1000, "height": 700}, **options), []
    tab.on("console", lambda message: problems.append(message.text))
    tab.on("pageerror", lambda error: problems.append(str(error)))
    own = ("data:", "blob:", path.as_uri())
    tab.on("request", lambda request: request.url.startswith(own) or problems.append(request.url))
    tab.goto(path.as_uri())
    return tab, problems


@pytest.fixture(scope="module")
def shared_tab(browser, full_report):
    tab, problems = opened(browser, full_report)
    tab.wait_for_selector(READY)
    return tab, problems


@pytest.fixture
def tab(shared_tab):
    """The report with nothing chosen. No test may leave a message in the console, or make a request."""
    tab, problems = shared_tab
    press(tab, "Escape", "Home")
    yield tab
    found, problems[:] = list(problems), []
    assert found == []


def press(tab, *keys):
    for key in keys:
        tab.press("#explorer-plot", key)


def view(tab):
    """The times that the status line gives, once the page has drawn."""
    tab.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return [float(time) for time in re.match(r"(\S+) to (\S+) s", tab.inner_text("#view")).groups()]


def numbers(tab, selector, name):
    return sorted(
        {int(n) for n in tab.eval_on_selector_all(selector, f"all => all.map(e => e.dataset.{name})")}
    )


def saved(tab, selector):
    with tab.expect_download() as download:
        tab.click(selector)
    return download.value.path().read_text(encoding="utf-8")


def test_a_full_report_has_every_figure_and_no_markup_from_the_data(full_report):
    html = full_report.read_text(encoding="utf-8")
    assert set(re.findall(r'id="figure-(\w+)"', html)) == {
        "pattern_0", "pattern_1", "flow", "activity", "correlation", "area", "lead", "residual_lead",
        "eigenvector", "raster", "correlograms", "confidence", "scales", "levels", "truth", "conditions",
        "tuning_0", "anatomy_0",
    }  # fmt: skip
    for words in ("These data are simulated", "Dropped 3 trials", "100% of units agree", "The best repeats"):
        assert words in html
    assert "<b>7" not in html
    assert '<img src="x' not in html


def test_keys_zoom_and_pan(tab):
    assert view(tab) == [0, 100]
    press(tab, "+", "+", "ArrowRight")
    assert view(tab) == [47.5, 72.5]
    press(tab, "-", "ArrowLeft", "ArrowLeft")
    assert view(tab) == [0, 50]


def test_the_mouse_zooms_pans_and_chooses_a_row(tab):
    box = tab.locator("#explorer-plot").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + 25
    tab.mouse.click(x, y)
    tab.wait_for_selector("tr[data-unit='3'].chosen")
    tab.keyboard.down("Control")
    tab.mouse.wheel(0, -300)
    tab.keyboard.up("Control")
    tab.wait_for_function("() => !document.getElementById('view').textContent.startsWith('0 to')")
    start, stop = view(tab)
    assert 0 < start < 50 < stop < 100
    tab.mouse.down()
    tab.mouse.move(x - box["width"] / 10, y, steps=3)
    tab.mouse.up()
    assert view(tab) == pytest.approx(np.array([start, stop]) + (stop - start) / 10, abs=1)


def test_a_card_leads_to_the_spikes_of_its_strongest_event(tab):
    tab.click("#pattern-0 >> text=Explore its events")
    assert view(tab) == pytest.approx([49.9, 50.3])
    spikes = tab.evaluate(DRAWN, [0, "MultiLine"])[0]
    times, heights = (np.concatenate([line[::3] for line in spikes[name]]) for name in ("xs", "ys"))
    assert times[np.argsort(-heights)] == pytest.approx([50.05, 50.1, 50.15, 50.2])
    tab.keyboard.press("n")
    assert view(tab) == pytest.approx([9.9, 10.3])
    assert tab.inner_text("#event") == "2 of 2: Sequence 0."


def test_a_card_tells_of_its_ties_and_the_findings_do_not_repeat_them(tab):
    card = tab.inner_text("#pattern-0")
    assert f"follows {MARKUP} (r = 0.60, q < 0.001)" in card
    assert "at depths of 0 to 30 (100% against 30% of all, q = 0.002)" in card
    assert "follows" not in tab.inner_text("#pattern-1") + tab.inner_text("#findings ul")


def test_strengths_and_the_closest_covariate_share_the_axis_of_the_spikes(tab):
    press(tab, "n")
    view(tab)
    lanes = tab.evaluate(DRAWN, [0, "MultiLine"])[1]
    assert lanes["xs"][0][np.argmax(lanes["ys"][0])] == pytest.approx(50.1, abs=0.011)
    names = [text for text in tab.evaluate(DRAWN, [0, "Text"])[0]["text"] if " to " in text]
    assert [name[:9] for name in names] == [
        "Sequence ",
        "Ring 1 (0",
        MARKUP[:9],
        *(f"{x} (0 to 1" for x in "abc"),
    ]


def test_a_choice_is_highlighted_everywhere(tab, make_result):
    tab.get_by_role("button", name="Ring 1").press("Enter")
    assert numbers(tab, "tr[data-unit].chosen", "unit") == [4, 5, 6, 7]
    assert numbers(tab, "#figure-activity g.faded", "community") == [-1, 0, 2]
    assert tab.input_value("#chooser") == "pattern 1"
    tab.select_option("#chooser", "community 0")
    assert numbers(tab, "tr[data-unit].chosen", "unit") == np.flatnonzero(make_result().labels == 0).tolist()
    assert numbers(tab, ".card.chosen", "pattern") == [0]
    tab.check("#only")
    view(tab)
    assert "4 rows" in tab.inner_text("#view")
    tab.uncheck("#only")
    tab.keyboard.press("Escape")
    assert tab.locator(".chosen, .faded").count() == 0


def test_a_unit_shows_its_psth_by_condition_and_its_patterns(tab, make_result):
    label = make_result().labels[0]
    tab.press("tr[data-unit='0']", "Enter")
    tab.wait_for_selector("#detail-plot svg")
    assert tab.inner_text("#detail-text") == f"Unit {MARKUP}. Community {label}. In Sequence 0."
    assert tab.locator("#detail-key span").all_inner_texts() == [f"— {MARKUP} (n = 10)", "— 左 $x$ (n = 11)"]
    ends = [[line["y"][0], line["y"][-1]] for line in tab.evaluate(DRAWN, [-1, "Line"])]
    assert ends == pytest.approx(np.outer([1, 2], [5, 10 * (label + 1)]), abs=0.2)


def test_a_lead_shows_its_correlogram_and_interval(tab):
    tab.focus("tr[data-lead='0']")
    tab.keyboard.press("ArrowDown")
    tab.keyboard.press("Enter")
    tab.wait_for_selector("#detail-plot svg")
    assert "2 falls 30 ms after 0 rises (95% interval 28 ms to 33 ms)" in tab.inner_text("#detail-text")
    [line] = tab.evaluate(DRAWN, [-1, "Line"])
    assert line["x"][np.argmin(line["y"])] == pytest.approx(0.03)
    assert "Delay of 2 after 0" in "".join(ElementTree.fromstring(saved(tab, "#detail-save")).itertext())


def test_the_unit_table_sorts_filters_and_downloads(tab):
    ids = tab.locator("#unit-table tbody tr:visible td:nth-child(2)")
    tab.get_by_role("button", name="unit_id").click()
    assert ids.all_inner_texts() == [*map(str, range(10)), MARKUP, "=1+1"]
    rows = list(csv.DictReader(saved(tab, "#download").splitlines()))
    assert [row["unit_id"] for row in rows] == [*map(str, range(10)), MARKUP, "'=1+1"]
    tab.fill("#search", "alm")
    assert ids.count() == 5
    assert [row["area"] for row in csv.DictReader(saved(tab, "#download").splitlines())] == ["ALM"] * 5
    tab.fill("#search", "")


def test_figures_are_saved_and_the_methods_copied(tab):
    assert tab.locator("figure .save").count() == tab.locator("figure").count()
    for selector, words in (("#figure-flow .save", "15 ms"), ("[data-action=save]", "Sequence 0")):
        assert words in "".join(ElementTree.fromstring(saved(tab, selector)).itertext())
    tab.click("#copy-methods")
    tab.wait_for_selector("#copied:not(:empty)")
    assert tab.evaluate("String(getSelection())").startswith("We analysed the simulated spike trains of 12")


def test_it_fits_a_phone(tab):
    assert tab.evaluate("document.documentElement.scrollWidth") <= 1000
    tab.set_viewport_size({"width": 360, "height": 700})
    tab.press("tr[data-unit='1']", "Enter")
    tab.wait_for_selector("#detail-plot svg")
    tab.get_by_role("button", name="Zoom in").click()
    assert view(tab) == [25, 75]
    assert tab.evaluate("document.documentElement.scrollWidth") <= 360
    assert tab.locator("#details").bounding_box()["x"] >= 0
    tab.set_viewport_size({"width": 1000, "height": 700})


def test_in_print_it_shows_whole_tables_and_no_controls(tab):
    tab.emulate_media(media="print")
    assert tab.locator("select:visible, input:visible, .save:visible").count() == 0
    assert tab.eval_on_selector_all(
        ".scroll", "all => all.every(e => getComputedStyle(e).maxHeight == 'none')"
    )
    tab.emulate_media(media="screen")


def test_without_scripts_it_shows_every_figure_and_unit(browser, full_report):
    tab, problems = opened(browser, full_report, java_script_enabled=False)
    assert tab.locator("figure .picture > svg:visible").count() == tab.locator("figure").count() > 15
    assert tab.locator("#unit-table tbody tr:visible").count() == 12
    assert tab.locator("button:visible, input:visible").count() == 0
    assert problems == []
    tab.close()


def test_the_explorer_of_signals_runs_in_a_notebook_cell(browser, make_result, add_patterns, tmp_path):
    values = np.zeros((1001, 12))
    values[501, 3] = 1
    result = with_overview(
        add_patterns(make_result(kind="amplitude"), ["sequence"]), ns.Signals(values, sample_rate=10)
    )
    cell = '<meta charset="utf-8"><link rel="icon" href="data:,">' + ns.plot.explorer(result)._repr_html_()
    (path := tmp_path / "notebook.html").write_text(cell, encoding="utf-8")
    tab, problems = opened(browser, path)
    frame = tab.wait_for_selector("iframe").content_frame()
    frame.wait_for_selector(READY)
    press(frame, "n")
    assert view(frame) == pytest.approx([49.6, 50.5], abs=0.11)
    samples = frame.evaluate(DRAWN, [0, "ImageRGBA"])[1]
    pixels = np.reshape(samples["image"][0], (12, -1))
    [[row, column]] = np.argwhere(pixels == pixels.min())
    assert (row, samples["x"][0] + 0.1 * column) == pytest.approx((11, 50.1))
    assert problems == []
    tab.close()
