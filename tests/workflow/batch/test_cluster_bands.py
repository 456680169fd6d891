import numpy as np
import psutil
import pytest
from distributed import Client

import neurosig as ns
from neurosig.data.windows import plan_windows
from neurosig.estimators.activity.binning.binned import Binned, as_source
from neurosig.estimators.activity.binning.tiling import Timeline
from neurosig.models.cortex import simulate_cortex
from neurosig.workflow import spread_blocks
from neurosig.workflow.batch.cluster import local_cluster
from neurosig.workflow.batch.cluster_bands import ClusterBinned


@pytest.fixture(scope="module")
def client():
    with local_cluster(2) as cluster, Client(cluster, set_as_default=False) as connected:
        yield connected


@pytest.mark.parametrize("frame_rate", [None, 20.0])
@pytest.mark.parametrize("selection", [{}, {"align": "start_time", "window": (0, 2)}])
def test_shards_give_the_products_of_the_whole(client, frame_rate, selection):
    data = simulate_cortex(seed=0, conditions="task", n_units=30, duration=60, frame_rate=frame_rate).data
    tiling = Timeline.of(data, plan_windows(data, **selection), 0.05).tiling(1, 12)
    source, weights = as_source(data), np.random.default_rng(0).standard_normal((30, 3))
    here, there = Binned(source, tiling), ClusterBinned(client, source, tiling)
    for name, arguments in (
        ("energies", (np.arange(len(tiling)) % 7, 7)),
        ("times", (weights,)),
        ("courses", (weights,)),
    ):
        expected, found = (getattr(each, name)(*arguments) for each in (here, there))
        np.testing.assert_allclose(found, expected, rtol=1e-4, atol=1e-5 * np.abs(expected).max())
    assert len(there._shards) == 2


def test_the_answer_is_the_local_one_although_a_worker_is_killed(client, monkeypatch):
    recording = simulate_cortex(seed=1, n_units=300, n_assemblies=3, duration=100, driven=(0.3, 0.5)).data
    times, calls = ClusterBinned.times, []

    def killing(self, weights):
        calls.append(self)
        if len(calls) == 2:
            holder = client.who_has(self._shards[:1])[self._shards[0].key][0]
            psutil.Process(client.run(lambda: psutil.Process().pid, workers=[holder])[holder]).kill()
        return times(self, weights)

    monkeypatch.setattr(ClusterBinned, "times", killing)
    with spread_blocks(scheduler=client):
        spread = ns.analyze(recording, pairs=False, tau=0.016)
    local = ns.analyze(recording, pairs=False, tau=0.016)
    assert len(calls) > 2
    assert local.n_communities == 3
    for name in ("labels", "membership", "order", "verdict"):
        np.testing.assert_array_equal(getattr(spread, name), getattr(local, name))
    np.testing.assert_allclose(spread.weights, local.weights, atol=1e-4)
