from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import neurosig as ns

MARKUP = '<img src="x" onerror="alert(1)"> & $5'


@pytest.mark.parametrize("kind", ["Recording", "Signals"])
def test_data_show_their_size_and_first_rows_as_text(kind):
    units = pd.DataFrame({"unit_id": [MARKUP, *range(499)], MARKUP: np.nan, "depth": 1234.5})
    facts = {"units": units, "metadata": {"source": MARKUP}, "intervals": {MARKUP: {"start_time": [2.0]}}}
    if kind == "Signals":
        data = ns.Signals(np.zeros((5, 500)), **facts)
    else:
        data = ns.Recording.from_spike_times([[1.0, 3.0]] * 500, **facts)
    html = data._repr_html_()
    page = ElementTree.fromstring(html)
    assert page.findtext("b").startswith(f"{kind}: 500 units")
    assert page.findtext("ul/li") == MARKUP
    assert [[cell.text for cell in row] for row in page.findall("details/table/tr")[:2]] == [
        ["unit_id", MARKUP, "depth"],
        [MARKUP, "–", "1234.5"],
    ]
    assert page.find(".//img") is None
    assert "490 more rows" in html
    assert len(html) < 2000
