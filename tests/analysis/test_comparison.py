from dataclasses import MISSING, fields, replace
from itertools import permutations
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import adjusted_rand_score

import neurosig as ns
from neurosig.analysis import compare


def labelled(labels, ids=None):
    units = pd.DataFrame({"unit_id": range(len(labels)) if ids is None else ids})
    blank = {field.name: None for field in fields(ns.Result) if field.default_factory is MISSING}
    tables = dict.fromkeys(("communities", "flow"), pd.DataFrame())
    return ns.Result(**blank | tables | {"labels": np.array(labels), "units": units})


def test_names_each_kind_of_change():
    compared = compare(labelled([0, 0, 0, 1, 1, 1, 1, -1, -1]), labelled([1, 1, 0, 0, 0, -1, 2, 1, -1]))
    assert compared.units["matched"].tolist() == [0, 0, 1, 1, 1, -1, 2, 0, -1]
    assert compared.changed["change"].to_dict() == {2: "moved", 5: "left", 6: "moved", 7: "joined"}
    assert compared.communities.to_numpy().tolist() == [[0, 1, 2, 2 / 4], [1, 0, 2, 2 / 5]]
    assert compared.adjusted_rand == pytest.approx(
        adjusted_rand_score([0, 0, 0, 1, 1, 1], [1, 1, 0, 0, 0, 2])
    )
    assert repr(compared) == "<Comparison: 4 of 9 units changed community>"


@given(st.lists(st.tuples(st.integers(-1, 3), st.integers(-1, 3)), min_size=1, max_size=15))
def test_no_matching_keeps_more_units(pairs):
    first, second = np.array(pairs).T
    most = max(np.sum(np.array([*numbers, -1])[second] == first) for numbers in permutations(range(4)))
    assert len(compare(labelled(first), labelled(second)).changed) == len(pairs) - most


def test_units_are_matched_by_id():
    with pytest.warns(ns.NeurosigWarning, match="Left out 2 units"):
        compared = compare(
            labelled([0, 0, 1, 1], [7, 8, 9, 10]), labelled([0, 1, 1, 0], ["9", "8", "7", "x"])
        )
    assert compared.units["unit_id"].tolist() == [7, 8, 9]
    assert compared.changed.empty


def test_repeated_ids_are_matched_by_position_if_both_lists_are_equal():
    assert compare(labelled([0, 0, 1], list("aab")), labelled([1, 1, 0], list("aab"))).changed.empty


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (labelled([0, 0], [5, 6]), "share no unit_id"),
        (labelled([0, 0], [1, 1]), "ids repeat"),
        ([0, 0], "two results"),
    ],
)
def test_refuses_what_cannot_be_matched(second, message):
    with pytest.raises(ns.InputError, match=message):
        compare(labelled([0, 0]), second)


def with_patterns(kinds, weights):
    weights = np.array(weights, float).T
    table = pd.DataFrame({"pattern": range(len(kinds)), "kind": kinds})
    found = {"membership": weights != 0, "weights": weights, "delays": np.full(weights.shape, np.nan)}
    return replace(labelled([-1] * len(weights)), patterns=table, **found)


def test_assemblies_match_by_members_and_states_by_weights():
    kinds, signs = ["assembly", "assembly", "state"], np.array([1, -1, 1, -1, 1, -1])
    first = with_patterns(kinds, [[1, 1, 1, 0, 0, 0], [0, 0, 0, 0, 1, 1], signs])
    second = with_patterns(["state", "state", "assembly"], [[1] * 6, -signs, [1, 1, 1, 1, 0, 0]])
    compared = compare(first, second)
    assert compared.patterns[["first", "second"]].to_numpy().tolist() == [[0, 2], [1, -1], [2, 1], [-1, 0]]
    assert compared.patterns.loc[0, ["overlap", "similarity"]].tolist() == pytest.approx([0.75, 0.75**0.5])
    card = ElementTree.fromstring(compared._repr_html_())
    assert card.find("b").text == "Comparison: 2 patterns in both, 1 only in the first, 1 only in the second"
    assert [each.text for each in card.iter("summary")] == ["patterns: 4 rows"]


def test_empty_results_give_nothing_to_compare():
    assert "nothing to compare" in repr(compare(labelled([-1, -1]), labelled([-1, -1])))
    assert "only the second result has communities" in repr(compare(labelled([-1, -1]), labelled([0, 0])))
