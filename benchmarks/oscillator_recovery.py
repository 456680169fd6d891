"""How well the default method recovers the blocks of noisy oscillator networks, beside its peers.

python -m benchmarks.oscillator_recovery [kinds] [nulls] [sweeps] [speed] [--runs 4]
"""

import subprocess
import sys
import tempfile
from dataclasses import replace
from itertools import compress

import numpy as np
from matplotlib.figure import Figure
from scipy.signal import butter, hilbert, sosfiltfilt
from sklearn.metrics import adjusted_rand_score

import neurosig as ns
from benchmarks.ksbm_figures import IMAGES, save
from benchmarks.ksbm_recovery import consensus, header, peer_labels, row, run_parts
from benchmarks.oscillator_networks import Network
from benchmarks.release import both_versions
from neurosig.data.arrays import IntArray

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
STYLES = {
    "neurosig": {"label": "neurosig, not told the count", "linewidth": 2.5, "zorder": 3},
    "Spectral": {"label": "Spectral clustering of phase locking", "linestyle": "--"},
    "k-means": {"label": "k-means", "linestyle": "--"},
    "Ward": {"label": "Ward", "linestyle": "--"},
}
_TIMED = """
import sys, time, neurosig as ns
for name in sys.argv[1:]:
    signals, start = ns.load(name), time.process_time()
    labels = ns.analyze(signals).labels
print(time.process_time() - start, ns.communities.agreement(labels, signals.units["true_community"]))
"""


def phases_for_peers(signals: ns.Signals) -> ns.Signals:
    """Return phases as they are, and those of raw signals in the true band."""
    if signals.kind == "phase":
        return signals
    sections = butter(3, (0.5, 1.5), "band", fs=1 / signals.step, output="sos")
    phases = np.angle(hilbert(sosfiltfilt(sections, signals.values, axis=0), axis=0))
    return ns.Signals(phases, signals.times, kind="phase")


def peer_scores(network: Network, signals: ns.Signals, truth: IntArray) -> dict[str, list[float]]:
    """Return each peer's adjusted Rand index for each of its inputs."""
    peers = peer_labels(phases_for_peers(signals), len(network.sizes))
    return {name: [adjusted_rand_score(truth, labels) for labels in each] for name, each in peers.items()}


def best_scores(runs: list[dict[str, list[float]]]) -> dict[str, float]:
    """Return each method's mean over the runs, on the input that served it best."""
    return {name: float(np.mean([run[name] for run in runs], axis=0).max()) for name in runs[0]}


def kinds(seeds: range) -> None:
    """Print the mean adjusted Rand index, and how often a clear answer is right.

    All peers but SCE are told the count, and each gets the input that served it best in that row.
    """
    header("Network", "Default", "Clear", "SCE", "k-means", "Ward", "Spectral")
    clear_scores = []
    for name, network in KINDS.items():
        ours, is_clear, theirs = [], [], []
        for signals, truth in map(network.run, seeds):
            result = ns.analyze(signals)
            ours.append(adjusted_rand_score(truth, result.labels))
            is_clear.append(result.verdict == "clear")
            theirs.append(peer_scores(network, signals, truth))
        clear_scores += compress(ours, is_clear)
        best = (f"{score:.2f}" for score in best_scores(theirs).values())
        row(name, f"{np.mean(ours):.2f}", f"{np.mean(is_clear):.0%}", *best)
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
        points = [
            best_scores(
                [
                    {"neurosig": [adjusted_rand_score(truth, consensus(signals).labels)]}
                    | peer_scores(network, signals, truth)
                    for signals, truth in map(network.run, seeds)
                ]
            )
            for network in networks.values()
        ]
        header(name, *map(str, networks))
        for method, style in STYLES.items():
            scores = [point[method] for point in points]
            row(method, *(f"{score:.2f}" for score in scores))
            ax.plot(list(networks), scores, marker="o", markersize=4, **style)
        ax.set(xlabel=name, ylim=(-0.05, 1.05))
    figure.axes[0].set_ylabel("Adjusted Rand index")
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False
    )
    save(figure, IMAGES / "oscillator-recovery.png")


def speed(seeds: range) -> None:
    """Print the CPU time for 3,000 oscillators, here and in the first release, after a small warm-up."""
    header("Version", "CPU (s)", "Agreement")
    with both_versions() as versions, tempfile.TemporaryDirectory() as folder:
        files = {size: f"{folder}/{size}.h5" for size in (33, 1000)}
        for size, name in files.items():
            ns.save(ns.simulate("ksbm", community_size=size, seed=seeds[0]), name)
        for version, place in versions.items():
            printed = subprocess.check_output(
                [sys.executable, "-c", _TIMED, *files.values()], cwd=place, text=True
            )
            row(version, *(f"{float(value):.3g}" for value in printed.split()))


if __name__ == "__main__":
    run_parts(
        {each.__name__: each for each in (kinds, nulls, sweeps, speed)}, __doc__, runs=4, first_seed=5000
    )
