import neo
import numpy as np
import pytest
import quantities as pq
from numpy.testing import assert_allclose, assert_array_equal

import neurosig as ns


def train(times, start=0.0, stop=2.0, **fields):
    return neo.SpikeTrain(times * pq.s, t_start=start * pq.s, t_stop=stop * pq.s, **fields)


def block_of(*segments):
    block = neo.Block()
    for trains in segments:
        block.segments.append(neo.Segment())
        block.segments[-1].spiketrains.extend(trains)
    return block


def test_milliseconds_float32_and_differing_starts():
    early = neo.SpikeTrain(np.array([250, 1500], dtype=np.float32), units="ms", t_stop=4000, location="CA1")
    late = train([3.0, 3.5], start=2.0, stop=4.0, location="CA3")
    recording = ns.load([early, late])
    assert recording.spike_times[0].dtype == np.float64
    assert recording.spike_times[0].tolist() == [0.25, 1.5]
    assert [seen.tolist() for seen in recording.observed] == [[[0, 4]], [[2, 4]]]
    assert_allclose(recording.rates, [0.5, 1.0])
    assert recording.units["area"].tolist() == ["CA1", "CA3"]
    assert early.segment is None


def test_a_stop_at_the_last_spike_is_no_gap():
    assert ns.load([train([0.5, 1.0], stop=1.0), train([0.2, 9.0], stop=9.0)]).observed is None


def test_segments_are_trials():
    block = block_of(
        [train([0.5], name="a"), train([1.0], name="b")],
        [train([1.25], name="b"), train([0.25], name="a")],
        [train([0.75], name="a")],
    )
    for segment, side, cue in zip(block.segments, "LRL", (0.1, 0.2, 0.3), strict=True):
        segment.annotate(side=side)
        segment.events.append(neo.Event([cue, 1.5] * pq.s, labels=["cue", "reward"], name="task"))
    with pytest.warns(ns.NeurosigWarning, match="own clock"):
        recording = ns.load(block)
    zero = recording.trials["zero_time"].to_numpy()
    assert_allclose(recording.segments, zero[:, None] + [0, 2])
    assert_allclose(recording.spike_times[0] - zero, [0.5, 0.25, 0.75])
    assert_allclose(recording.spike_times[1] - zero[:2], [1.0, 1.25])
    assert_allclose(recording.observed[1], recording.segments[:2])
    assert_allclose(recording.trials["cue_time"] - zero, [0.1, 0.2, 0.3])
    assert recording.trials["side"].tolist() == ["L", "R", "L"]
    assert len(recording.intervals["task"]) == 6


def test_segments_on_one_clock_keep_it():
    trials = [
        [train([0.5], name="t0u0"), train([], name="t0u1")],
        [train([5.5], 5, 7, name="t1u0"), train([6.0], 5, 7, name="t1u1")],
    ]
    for source in (trials, block_of(*trials)):
        recording = ns.load(source)
        assert [times.tolist() for times in recording.spike_times] == [[0.5, 5.5], [6.0]]
        assert recording.segments.tolist() == [[0, 2], [5, 7]]


def test_trains_that_cannot_be_matched():
    with pytest.raises(ns.InputError, match="which belong to the same"):
        ns.load(block_of([train([0.5]), train([0.6])], [train([0.5])]))


def test_events_and_epochs_can_be_aligned_to():
    from neurosig.data.windows import plan_windows

    segment = block_of([train([0.5, 1.1]), train([1.0])]).segments[0]
    segment.events.extend([neo.Event([500] * pq.ms, name="tone"), neo.Event([900] * pq.ms, name="tone")])
    segment.epochs.append(
        neo.Epoch([0.25] * pq.s, [500] * pq.ms, name="Trials", array_annotations={"side": ["L"]})
    )
    recording = ns.load(segment)
    assert recording.trials.to_dict("records") == [{"start_time": 0.25, "stop_time": 0.75, "side": "L"}]
    assert_allclose(plan_windows(recording, align="tone_2", window=(0, 0.5)).windows, [[0.9, 1.4]])


def test_analog_signals():
    values = np.arange(12.0).reshape(6, 2)
    segment = block_of([train([0.5])]).segments[0]
    segment.analogsignals.append(
        neo.AnalogSignal(values, "mV", t_start=500 * pq.ms, sampling_rate=1 * pq.kHz, name="lfp")
    )
    segment.analogsignals.append(neo.AnalogSignal(values, "rad", sampling_rate=1 * pq.Hz, name="theta"))
    assert ns.load(segment).metadata["other_series"] == ["lfp", "theta"]
    signals = ns.load(segment, series="lfp")
    assert_array_equal(signals.values, values)
    assert_allclose(signals.times, 0.5 + np.arange(6) / 1000)
    assert (signals.kind, ns.load(segment, series="theta").kind) == ("amplitude", "phase")
    with pytest.raises(ns.InputError, match="not sampled at the same times"):
        ns.load(list(segment.analogsignals))


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("name", ["block.mat", "block.nix"])
def test_files_that_neo_wrote_are_read_and_left_alone(tmp_path, name):
    block = block_of([train([0.5, 1.5], name="a"), train([0.25, 1.0], name="b")])
    if name.endswith("nix"):
        pytest.importorskip("nixio")
        with neo.io.NixIO(str(tmp_path / name), mode="ow") as io:
            io.write_block(block)
    else:
        neo.io.NeoMatlabIO(str(tmp_path / name)).write_block(block)
    before = (tmp_path / name).read_bytes()
    recording = ns.load(tmp_path / name)
    assert [times.tolist() for times in recording.spike_times] == [[0.5, 1.5], [0.25, 1.0]]
    assert recording.units["unit_id"].tolist() == ["a", "b"]
    assert (tmp_path / name).read_bytes() == before


def test_every_named_reader_exists():
    from neurosig.io.neo_input import formats

    assert all(hasattr(neo.io, reader) for reader in (formats._OF_FILES | formats._OF_FOLDERS).values())


def test_segments_in_different_physical_units(noted):
    def block(*units):
        made = neo.Block()
        for unit in units:
            made.segments.append(neo.Segment())
            made.segments[-1].analogsignals.append(
                neo.AnalogSignal(np.ones((4, 2)) * unit, sampling_rate=4 * pq.Hz)
            )
        return made

    np.testing.assert_allclose(noted(block(1000 * pq.uV, 1 * pq.mV))[0].values, 1000)
    with pytest.raises(ns.InputError, match="mV in one segment and in pA"):
        ns.load(block(pq.mV, pq.pA))


@pytest.fixture
def plexon(tmp_path):
    """A file of ten spikes, one a second, with waveforms of 16 bytes."""
    from neo.rawio import plexonrawio as plx

    header, channel = np.zeros(1, plx.GlobalHeader), np.zeros(1, plx.DspChannelHeader)
    facts = {
        "Version": 102,
        "ADFrequency": 1000,
        "WaveformFreq": 1000,
        "NumDSPChannels": 1,
        "NumPointsWave": 8,
    }
    for name, value in (facts | {"Year": 2020, "Month": 1, "Day": 1, "LastTimestamp": 10_500}).items():
        header[name] = value
    header["TSCounts"][0, 6], channel["Channel"], channel["Gain"] = 10, 1, 1
    blocks = np.zeros(10, [*plx.DataBlockHeader, ("waveform", "i2", 8)])
    for name, value in {
        "Type": 1,
        "Channel": 1,
        "Unit": 1,
        "NumberOfWaveforms": 1,
        "NumberOfWordsInWaveform": 8,
    }.items():
        blocks[name] = value
    blocks["TimeStamp"] = 1000 * np.arange(1, 11)
    (tmp_path / "rat.plx").write_bytes(header.tobytes() + channel.tobytes() + blocks.tobytes())
    return tmp_path / "rat.plx"


def test_a_plexon_file_that_is_cut_short(plexon, noted):
    assert ns.load(plexon).n_spikes == 10
    plexon.write_bytes(plexon.read_bytes()[: -4 * 32 - 6])
    recording, notes = noted(plexon)
    assert (recording.n_spikes, recording.span[1]) == (6, 6)
    assert "counts 10 spikes" in notes["truncated"]


def test_spikes_are_sized_before_they_are_read(plexon, monkeypatch):
    monkeypatch.setattr("neurosig.data.limits._physical_memory", lambda: 100)
    monkeypatch.delattr(neo.io.proxyobjects.SpikeTrainProxy, "load")
    with pytest.raises(ns.InputError, match="would need"):
        ns.load(plexon)
