import numpy as np
import pytest
from scipy.cluster import hierarchy
from sklearn.metrics import adjusted_rand_score

import neurosig as ns
from neurosig.data import InputError
from neurosig.phase import detect_regimes


@pytest.fixture(scope="module")
def recording():
    return ns.simulate("planted", n_communities=2, community_size=6, n_background=14, rate=8, seed=1)


@pytest.fixture(scope="module")
def phases():
    """Two complete communities that gather, and then lock to each other."""
    rng = np.random.default_rng(0)
    truth = np.arange(24) % 2
    weights, theta, samples = np.where(truth[:, None] == truth, 2.0, 0.06), rng.uniform(0, 7, 24), []
    for _ in range(2000):
        theta = theta + 0.005 * (1 + truth / 2 + np.sum(weights * np.sin(theta - theta[:, None]), axis=1))
        samples.append(theta)
    return ns.Signals(samples[::5], np.arange(400) / 40, kind="phase")


@pytest.mark.parametrize("matrix", ["lead", "covariance"])
def test_the_chosen_matrix_is_clustered_and_both_are_kept(recording, matrix):
    result = ns.analyze(recording, method="ward", n_communities=3, matrix=matrix)
    for name in ("lead", "covariance"):
        expected = hierarchy.fcluster(hierarchy.ward(np.array(list(getattr(result, name)))), 3, "maxclust")
        assert adjusted_rand_score(expected, result.extras[f"{name}_clusters"]) == 1
    assert adjusted_rand_score(result.labels, result.extras[f"{matrix}_clusters"]) == 1


def test_the_largest_cluster_is_set_aside_and_counted(recording):
    whole = ns.analyze(recording, method="kmeans", n_communities=3, matrix="covariance")
    result = ns.analyze(
        recording, method="kmeans", n_communities=3, matrix="covariance", set_aside_largest=True
    )
    largest = whole.labels == np.bincount(whole.labels).argmax()
    assert np.array_equal(result.labels < 0, largest)
    assert result.n_communities == 2
    assert [note.count for note in result.notes if note.code == "largest_set_aside"] == [largest.sum()]


def test_sce_runs_in_each_regime_of_phases(phases):
    result, windows = ns.analyze(phases, method="sce"), detect_regimes(phases).windows
    assert list(windows) == ["clusterization", "transient", "steady"]
    for regime, window in windows.items():
        expected = ns.sce(ns.lead_matrix(phases, windows=[window], transform="sin")).labels
        assert adjusted_rand_score(expected, result.extras[f"lead_clusters_{regime}"]) == 1
    assert result.extras["regime"] in ("transient", "steady")
    assert adjusted_rand_score(result.labels, np.arange(24) % 2) == 1
    early = ns.analyze(phases, method="sce", regime="clusterization", matrix="covariance")
    assert adjusted_rand_score(early.labels, result.extras["covariance_clusters_clusterization"]) == 1


def test_a_regime_that_does_not_occur_is_refused(phases):
    with pytest.raises(InputError, match="no clusterization regime"):
        ns.analyze(phases, method="sce", regime="clusterization", windows=[(5, 9)])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"matrix": "lead"}, "applies to the methods sce"),
        ({"method": "sce", "matrix": "covarience"}, "Did you mean 'covariance'"),
        ({"method": "sce", "regime": "steady"}, "regime applies to phases"),
        ({"band": (8, 12)}, "these are spikes"),
        ({"band": (12, 8)}, "two rising frequencies"),
    ],
)
def test_options_that_do_not_fit_are_refused(recording, options, message):
    with pytest.raises(InputError, match=message):
        ns.analyze(recording, **options)


def test_the_command_writes_both_clusterings_and_the_regimes_into_the_report(phases, run_cli, tmp_path):
    ns.save(phases, tmp_path / "phases.h5")
    flags = ["--method", "sce", "--matrix", "covariance", "--set-aside-largest"]
    assert run_cli("analyze", tmp_path / "phases.h5", "--out", tmp_path / "out", *flags).exit_code == 0
    page = (tmp_path / "out" / "report.html").read_text()
    assert 'id="figure-clusters"' in page
    assert "(shown)" in page
    assert ns.load_result(tmp_path / "out").extras["regimes"][0]["regime"] == "full"


def test_the_figure_draws_each_clusters_mean_by_condition():
    task = ns.simulate("delayed-response", n_trials=24, seed=0)
    result = ns.analyze(
        task, method="ward", n_communities=3, align="stimulus_time", window=(-0.4, 0.8), by="stimulated"
    )
    axes = ns.plot.lead_and_covariance(result).axes
    assert len(axes) == 2 * (1 + len(result.psth.conditions))
    largest = result.extras["covariance_clusters"] == 1
    drawn = axes[3].lines[0].get_ydata()
    assert drawn.mean() == pytest.approx(result.psth.values[0][:, largest].mean(), rel=0.02)
