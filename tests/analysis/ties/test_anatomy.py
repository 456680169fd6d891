import numpy as np
import pandas as pd
import pytest
from scipy import stats

import neurosig as ns
from neurosig.analysis.ties.anatomy import locate
from neurosig.models.cortex import simulate_cortex


@pytest.fixture(scope="module")
def placed():
    """One assembly lies in CA1 at one depth and on one electrode; the other lies anywhere."""
    case, rng = simulate_cortex(seed=0, n_assemblies=2, duration=120), np.random.default_rng(0)
    members, count = case.membership[:, 0], case.data.n_units
    units = {
        "area": np.where(members, "CA1", np.resize(["CA1", "V1", "LP", "$x$"], count)),
        "depth": np.where(members, rng.uniform(900, 1100, count), rng.uniform(0, 3000, count)),
        "electrode": np.where(members, 7, rng.integers(32, size=count)),
    }
    with pytest.warns(ns.NeurosigWarning, match=r"on one electrode \(electrode 7\), at zero lag") as caught:
        result = ns.analyze(ns.Recording.from_spike_times(case.data.spike_times, units=units), pairs=False)
    assert len(caught) == 1
    return result, int(np.argmax(members @ result.membership.astype(int)))


def test_only_the_gathered_assembly_is_said_to_be_concentrated(placed):
    result, number = placed
    sure = result.anatomy[result.anatomy["q_value"] <= 0.05].set_index("feature")
    assert sure["pattern"].tolist() == [number] * 2
    assert sure["place"]["area"] == "CA1"
    low, high = map(float, sure["place"]["depth"].split(" to "))
    assert 900 <= low < high <= 1100
    text = " ".join(result.findings())
    assert f"Assembly {number} is concentrated at depths of" in text
    assert "split unit or an artefact" in text


def test_members_are_drawn_at_their_depths(placed):
    result, number = placed
    dots = ns.plot.anatomy(result, feature="depth").axes[0].collections[1].get_offsets()
    np.testing.assert_array_equal(dots[:, 1], result.units["depth"][result.membership[:, number]])
    assert ns.plot.anatomy(result, number, "area").axes[0].get_yticklabels()[0].get_text() == "CA1"
    with pytest.raises(ns.InputError, match="plane"):
        ns.plot.anatomy(result, feature="plane")


def test_two_areas_give_the_p_value_of_fishers_test():
    units = pd.DataFrame({"area": np.repeat(["a", "b"], 30)})
    members = np.isin(np.arange(60), [*range(11), 40, 41])
    row = locate(units, members[:, None], np.ones(60, bool)).iloc[0]
    assert row["p_value"] == pytest.approx(stats.fisher_exact([[11, 19], [2, 28]]).pvalue, rel=0.3)
    assert (row["place"], row["share"], row["expected"]) == ("a", 11 / 13, 0.5)


def test_a_patch_of_the_plane_is_found_and_random_sets_pass_at_the_level():
    rng = np.random.default_rng(0)
    units = pd.DataFrame(rng.uniform(0, 500, (200, 2)), columns=["x", "y"])
    patch = np.hypot(units["x"] - 300, units["y"] - 200) < 90
    membership = np.column_stack([patch, rng.random((200, 100)) < 0.1])
    p_values = locate(units, membership, np.ones(200, bool))["p_value"]
    assert p_values[0] < 0.001
    assert (p_values[1:] < 0.05).mean() <= 0.1


def test_members_chosen_for_their_rate_are_not_given_to_the_fast_cell_type():
    rng = np.random.default_rng(0)
    is_fast = np.arange(200) < 50
    units = pd.DataFrame(
        {"cell_type": np.where(is_fast, "PV", "pyramidal"), "rate": rng.random(200) + is_fast}
    )
    members = (rng.random(200) < np.where(is_fast, 0.5, 0.03))[:, None]
    assert locate(units, members, np.ones(200, bool))["p_value"][0] > 0.05
    assert locate(units[["cell_type"]], members, np.ones(200, bool))["p_value"][0] < 0.001
