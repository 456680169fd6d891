import numpy as np
import pytest
from scipy.signal import lfilter

from neurosig import Recording, analyze, load_result
from neurosig.estimators.coherence import coherence_partition

DURATION = 60.0
WINDOWS = np.array([[0, DURATION]])


def bursting(sources, seed, *, switch_time=0.1):
    """Units that fire at 80 Hz while their source is on, and at 2 Hz while it is off."""
    rng = np.random.default_rng(seed)
    times = np.arange(0, DURATION, 0.001)
    noise = rng.standard_normal((max(sources) + 1, len(times)))
    is_on = lfilter([1], [1, -np.exp(-0.001 / switch_time)], noise) > 0.3 * np.sqrt(switch_time / 0.002)
    return [times[rng.random(len(times)) < np.where(is_on[source], 0.08, 0.002)] for source in sources]


def partition_of(trains, *, bin_size=None, **options):
    recording = Recording.from_spike_times(trains, **options)
    return coherence_partition(recording, windows=WINDOWS, bin_size=bin_size, seed=0)


def test_groups_are_found_and_outsiders_left_out():
    trains = [*bursting([0] * 7 + [1] * 6 + [2] * 5 + [3, 4], seed=0), [], [30.0]]
    partition, extras = partition_of(trains)
    assert partition.labels.tolist() == [0] * 7 + [1] * 6 + [2] * 5 + [-1] * 4
    assert partition.stability == 1
    assert partition.community_stability.tolist() == [1, 1, 1]
    assert partition.confidence.tolist() == [1] * 18 + [0] * 4
    assert extras["coherence"].shape == (22, 22)
    assert extras["n_states"][-2:].tolist() == [1, 1]
    assert extras["modularity"] > 0.5
    assert 0.002 <= extras["bin_size"] <= 0.02


def test_one_shared_source_is_one_community():
    partition, _ = partition_of(bursting([0] * 30, seed=0), bin_size=0.01)
    assert partition.labels.tolist() == [0] * 30


def test_scattered_links_among_coherent_units_make_no_split():
    rng = np.random.default_rng(0)
    own = bursting([0] * 60, seed=0)
    # Each unit echoes a few spikes of ten others, as random synapses would make it.
    echoes = [[own[other][rng.random(len(own[other])) < 0.03] for other in rng.choice(60, 10)] for _ in own]
    trains = [np.unique(np.concatenate([train, *echo])) for train, echo in zip(own, echoes, strict=True)]
    assert partition_of(trains, bin_size=0.005)[0].labels.tolist() == [0] * 60


@pytest.mark.parametrize("switch_time", [0.05, 2.0])
def test_independent_units_give_no_communities(switch_time):
    partition, extras = partition_of(bursting(range(30), seed=1, switch_time=switch_time), bin_size=0.01)
    assert extras["n_states"].min() > 1
    assert partition.n_communities == 0


def test_drift_alone_gives_no_communities():
    rng = np.random.default_rng(0)
    # Rates that rise or fall through the whole recording.
    rising = [DURATION * np.sort(rng.random(1500)) ** (1 / 3) for _ in range(20)]
    partition, extras = partition_of([*rising[:10], *(DURATION - train[::-1] for train in rising[10:])])
    assert extras["n_states"].min() > 1
    assert partition.n_communities == 0


def test_uncoupled_clocks_give_no_communities():
    partition, extras = partition_of([np.arange(0.001 * unit + 0.0005, DURATION, 0.05) for unit in range(8)])
    assert extras["coherence"].max() > 0.5
    assert partition.n_communities == 0


def test_dropping_out_together_is_not_coherence():
    trains = [train[train < 30] for train in bursting(range(12), seed=2)]
    assert partition_of(trains, observed=[[[0, 30]]] * 12)[0].n_communities == 0


def test_silence_gives_no_communities():
    partition, extras = partition_of([[], [], [1.0]])
    assert partition.labels.tolist() == [-1, -1, -1]
    assert not extras["coherence"].any()


def test_through_analyze_and_a_saved_result(tmp_path):
    recording = Recording.from_spike_times(bursting([0] * 5 + [1] * 5, seed=3))
    windows = np.column_stack([np.arange(0, 60, 2.0), np.arange(1.5, 60, 2.0)])
    analyze(recording, method="coherence", windows=windows).save(tmp_path / "result.h5")
    result = load_result(tmp_path / "result.h5")
    assert sorted(result.labels.reshape(2, 5).tolist()) == [[0] * 5, [1] * 5]
    assert result.extras["coherence"][:5, :5].sum() > 10 * result.extras["coherence"][:5, 5:].sum()
