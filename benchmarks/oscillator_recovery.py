"""How well the default method recovers the blocks of noisy oscillator networks, beside its strongest peer.

python -m benchmarks.oscillator_recovery [kinds] [nulls] [sweeps] [speed] [--runs 8]
"""

import subprocess
import sys
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.signal import butter, hilbert, sosfiltfilt
from sklearn.cluster import SpectralClustering
from sklearn.metrics import adjusted_rand_score

import neurosig as ns
from benchmarks.ksbm_figures import IMAGES, save
from benchmarks.ksbm_recovery import consensus, header, row, run_parts
from benchmarks.oscillator_networks import Network
from neurosig.data.arrays import IntArray

RELEASE = "7e2f50e"
PLAIN = Network()
KINDS = {
    "Plain": PLAIN,
    "Phase lag of 0.9 rad": Network(harmonics=(np.exp(-0.9j),)),
    "Second harmonic only": Network(harmonics=(0, 1)),
    "Delay of 0.4 s": Network(delay=0.4),
    "One mean frequency, from 30 s on": Network(detuning=0, start=30),
    "Sizes 45, 22, 12, 6; 0.9, 0.03": Network(sizes=(45, 22, 12, 6), probability=(0.9, 0.03), weight=0.5),
    "10 blocks of 12; 0.8, 0.02": Network(sizes=(12,) * 10, probability=(0.8, 0.02)),
    "2.5 samples a cycle; 0.7, 0.02": Network(probability=(0.7, 0.02), sample_rate=2.5, duration=200),
    "Noise of measurement 0.15 rad; 0.7, 0.02": Network(probability=(0.7, 0.02), jitter=0.15),
    "Raw signals, 200 s; 0.7, 0.02": Network(probability=(0.7, 0.02), duration=200, raw=True),
    "Sparse and noisy; 0.3, 0.03": Network(probability=(0.3, 0.03), weight=0.6, noise=0.7),
    "Only 30 s": Network(duration=30),
}
NULLS = {
    "Random graph, p = 0.25": Network(sizes=(80,), probability=(0.25, 0.25)),
    "The same with four mean frequencies": Network(probability=(0.25, 0.25)),
    "Uncoupled": Network(weight=0),
}
SWEEPS = {
    "Edge probability within ÷ between": {
        ratio: replace(PLAIN, probability=(ratio / (ratio + 3), 1 / (ratio + 3)))
        for ratio in (2, 3, 4, 5, 7, 12)
    },
    "Phase diffusion (rad/√s)": {noise: replace(PLAIN, noise=noise) for noise in (0.1, 0.4, 1, 2, 3, 4)},
    "Share of oscillators observed": {
        share: replace(PLAIN, observed=share) for share in (0.2, 0.35, 0.5, 0.75, 1)
    },
}
_TIMED = """
import sys, time, neurosig as ns
for name in sys.argv[1:]:
    signals, start = ns.load(name), time.process_time()
    labels = ns.analyze(signals).labels
print(time.process_time() - start, ns.communities.agreement(labels, signals.units["true_community"]))
"""


def spectral(signals: ns.Signals, count: int) -> IntArray:
    """Cluster phase-locking values spectrally, given the true count and for raw signals the band."""
    if signals.kind == "phase":
        phases = signals.values
    else:
        sections = butter(3, (0.5, 1.5), "band", fs=1 / signals.step, output="sos")
        phases = np.angle(hilbert(sosfiltfilt(sections, signals.values, axis=0), axis=0))
    phasors = np.exp(1j * phases)
    locking = np.abs(phasors.conj().T @ phasors) / len(phasors)
    # Locking is near 1 for all pairs of a synchronised network, so neighbours serve better than its values.
    model = SpectralClustering(
        count,
        affinity="precomputed_nearest_neighbors",
        n_neighbors=min(10, len(locking) // count),
        random_state=0,
    )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Graph is not fully connected")
        return model.fit_predict(np.maximum(1 - locking, 0))


def kinds(seeds: range) -> None:
    """Print the mean adjusted Rand index, and how often a clear answer is right."""
    header("Network", "Consensus", "Clear", "Spectral, true count")
    clear_scores = []
    for name, network in KINDS.items():
        scores = []
        for signals, truth in map(network.run, seeds):
            result, peer = ns.analyze(signals), spectral(signals, len(network.sizes))
            ours, theirs = (adjusted_rand_score(truth, labels) for labels in (result.labels, peer))
            scores.append((ours, result.verdict == "clear", theirs))
            clear_scores += [ours] * (result.verdict == "clear")
        ours, clear, theirs = np.mean(scores, axis=0)
        row(name, f"{ours:.2f}", f"{clear:.0%}", f"{theirs:.2f}")
    print(f"\n{np.sum(np.greater(clear_scores, 0.8))} of {len(clear_scores)} clear answers score above 0.8.")


def nulls(seeds: range) -> None:
    """Print how many communities are found where the wiring has none."""
    header("Network", "None", "One", "More")
    for name, network in NULLS.items():
        counts = [min(consensus(network.run(seed)[0]).n_communities, 2) for seed in seeds]
        row(name, *map(str, np.bincount(counts, minlength=3)))


def sweeps(seeds: range) -> None:
    """Chart recovery against the contrast at a fixed mean degree, the noise, and the share observed."""
    figure = Figure(figsize=(10.5, 3.3), layout="constrained")
    for ax, (name, networks) in zip(figure.subplots(1, 3, sharey=True), SWEEPS.items(), strict=True):
        scores = np.array(
            [
                [
                    [
                        adjusted_rand_score(truth, found)
                        for found in (consensus(signals).labels, spectral(signals, 4))
                    ]
                    for signals, truth in map(network.run, seeds)
                ]
                for network in networks.values()
            ]
        )
        print(name, dict(zip(networks, scores.mean(axis=1).round(2).tolist(), strict=True)), flush=True)
        for each, label in zip(scores.T, ("consensus, no count", "spectral, true count"), strict=True):
            ax.plot(list(networks), each.mean(axis=0), "o-", label=label)
            ax.fill_between(list(networks), each.min(axis=0), each.max(axis=0), alpha=0.15)
        ax.set(xlabel=name, ylim=(-0.05, 1.05))
    figure.axes[0].set_ylabel("Adjusted Rand index")
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False
    )
    save(figure, IMAGES / "oscillator-recovery.png")


def speed(seeds: range) -> None:
    """Print the CPU time for 3,000 oscillators, here and in the first release, after a small warm-up."""
    root = Path(__file__).resolve().parents[1]
    header("Version", "CPU (s)", "Agreement")
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(
            ["git", "archive", RELEASE, "neurosig"], cwd=root, check=True, capture_output=True
        )
        subprocess.run(["tar", "x"], input=archive.stdout, cwd=folder, check=True)
        files = {size: f"{folder}/{size}.h5" for size in (33, 1000)}
        for size, name in files.items():
            ns.save(ns.simulate("ksbm", community_size=size, seed=seeds[0]), name)
        for version, place in ((RELEASE, folder), ("This one", root)):
            printed = subprocess.check_output(
                [sys.executable, "-c", _TIMED, *files.values()], cwd=place, text=True
            )
            row(version, *(f"{float(value):.3g}" for value in printed.split()))


if __name__ == "__main__":
    run_parts(
        {each.__name__: each for each in (kinds, nulls, sweeps, speed)}, __doc__, runs=8, first_seed=70_000
    )
