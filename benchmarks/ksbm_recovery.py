"""How often the default method recovers the communities of the KSBM, and how often it invents some.

Run as `python -m benchmarks.ksbm_recovery [PART ...]`; `--help` lists the parts.
"""

import argparse
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from sklearn.cluster import SpectralClustering
from sklearn.metrics import adjusted_rand_score

import neurosig as ns
from neurosig.communities import Partition, kmeans, linkage, sce
from neurosig.data.arrays import FloatArray, IntArray
from neurosig.data.signals import Signals
from neurosig.estimators.oscillators.partition import phase_communities
from neurosig.estimators.oscillators.phase_leadership import phase_leadership
from neurosig.signature import covariance_matrix, lead_matrix

# `skip` drops that many first samples and `jitter` adds noise of measurement; the rest goes to the model.
Case = dict[str, Any]

ONE = {"n_communities": 1, "community_size": 99, "mu": 1.0, "probability": 1.0}
PRESETS: dict[str, Case] = {
    **{name: {"preset": name} for name in ("standard", "large", "collapsed", "noisy", "hierarchical")},
    "standard, b = 1": {"noise": 1.0},
}
NULLS: dict[str, Case] = {
    "one complete community": ONE,
    "the same, κ = 10 and σ = 1": {**ONE, "preset": "noisy"},
    "uncoupled, three mean frequencies": {"kappa": 0.0},
    "random graph, p = 0.2": {**ONE, "probability": 0.2},
    "uncoupled, measurement noise 0.2 rad": {"kappa": 0.0, "mu": 1.0, "jitter": 0.2},
}
VARIANTS: dict[str, Case] = {
    "b = 5": {"noise": 5.0},
    "steady state only, b = 1": {"noise": 1.0, "duration": 20.0, "n_samples": 1000, "skip": 500},
    "drifting, no noise": {"mu": (2.0, 7.0, 15.0), "duration": 20.0},
    "from 1 s on": {"skip": 50},
    "from 3 s on": {"skip": 150},
    "sizes 60, 25, 8": {"community_size": [60, 25, 8]},
    "3 × 10 units": {"community_size": 10},
    "2 × 3 units, unconnected": {"community_size": [3, 3], "kappa": 20.0, "probability": [1.0, 0.0]},
    "2 × 6 units": {"community_size": [6, 6], "kappa": 20.0},
    "12 × 12 units": {"community_size": [12] * 12, "kappa": 200.0, "probability": [1.0, 0.01]},
    "κ = 30": {"kappa": 30.0},
    "60 samples": {"n_samples": 60},
    "measurement noise 0.2 rad": {"jitter": 0.2},
    "edge probabilities 0.6, 0.05": {"probability": [0.6, 0.05]},
    "edge probabilities 0.6, 0.1; b = 0.5": {"probability": [0.6, 0.1], "noise": 0.5},
}
INDEPENDENT: dict[str, Case] = {
    "uncoupled, three mean frequencies": {"kappa": 0.0},
    "uncoupled, one mean frequency": {"kappa": 0.0, "mu": 1.0},
    "uncoupled, identical frequencies, b = 0.3": {"kappa": 0.0, "mu": 1.0, "sigma": 0.0, "noise": 0.3},
    "uncoupled, measurement noise 0.2 rad": {"kappa": 0.0, "mu": 1.0, "jitter": 0.2},
    "standard (coupled)": {},
    "standard, b = 1 (coupled)": {"noise": 1.0},
}


def realisations(case: Case, seeds: range) -> Iterator[tuple[Signals, IntArray]]:
    """Yield wrapped phases of shuffled units, and their communities."""
    settings = {"preset": "standard", **case}
    skip, jitter = settings.pop("skip", 0), settings.pop("jitter", 0.0)
    for seed in seeds:
        run = ns.simulate("ksbm", seed=seed, **settings)
        assert isinstance(run, Signals)
        rng = np.random.default_rng(seed)
        order = rng.permutation(run.n_units)
        phases = run.values[skip:, order]
        phases = (phases + jitter * rng.standard_normal(phases.shape)) % (2 * np.pi)
        yield Signals(phases, run.times[skip:], kind="phase"), run.units["true_community"].to_numpy()[order]


def consensus(signals: Signals) -> Partition:
    """Run the default method on the whole span, without its checks on halves."""
    return phase_communities(signals, windows=np.array([signals.span]), resample=False).partition


def is_exact(labels: IntArray, truth: IntArray) -> bool:
    """Tell whether every unit is assigned, and rightly."""
    return bool(labels.min() >= 0 and adjusted_rand_score(truth, labels) == 1)


def spectral(phases: FloatArray, count: int) -> IntArray:
    """Cluster the phase-locking values of (time, unit) phases spectrally."""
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


def peer_labels(signals: Signals, count: int) -> dict[str, list[IntArray]]:
    """Return each peer's labels from early in the run, after that, and all of it.

    Spectral clustering takes phase locking, and the others the lead and the covariance of sin θ.
    """
    start, stop = signals.span
    windows = start + (stop - start) * np.array([[0.03, 0.2], [0.2, 1], [0, 1]])
    matrices = [
        matrix(signals, windows=[window], transform="sin")
        for matrix in (lead_matrix, covariance_matrix)
        for window in windows
    ]
    return {
        "SCE": [sce(matrix).labels for matrix in matrices],
        "k-means": [kmeans(matrix, n_communities=count).labels for matrix in matrices],
        "Ward": [linkage(matrix, n_communities=count).labels for matrix in matrices],
        "Spectral": [
            spectral(signals.values[slice(*np.searchsorted(signals.times, window))], count)
            for window in windows
        ],
    }


def header(*columns: str) -> None:
    """Start a Markdown table."""
    print("\n| " + " | ".join(columns) + " |\n" + "|---" * len(columns) + "|")


def row(*cells: str) -> None:
    """Print one line of a Markdown table."""
    print("| " + " | ".join(cells) + " |", flush=True)


def _summary(scores: FloatArray) -> str:
    """Return the mean of (run, setting) scores and the share that are exact, for the best setting."""
    best = scores[:, scores.mean(axis=0).argmax()]
    return f"{best.mean():.2f} ({np.mean(best == 1):.0%})"


def compare(cases: dict[str, Case], seeds: range) -> None:
    """Print the mean adjusted Rand index and the share of exact runs.

    All peers but SCE are told the count, and each gets the input that served it best in that row.
    """
    header("Case", "Default", "SCE", "k-means", "Ward", "Spectral")
    for name, case in cases.items():
        runs, both_levels = [], []
        for signals, truth in realisations(case, seeds):
            found = consensus(signals)
            # An unassigned unit counts as a community of its own.
            ours = np.where(found.labels < 0, -1 - np.arange(len(truth)), found.labels)
            answers = [[ours], *peer_labels(signals, int(truth.max()) + 1).values()]
            runs.append([[adjusted_rand_score(truth, labels) for labels in each] for each in answers])
            has_coarse = any(is_exact(labels, truth // 3) for labels in found.levels)
            both_levels.append(is_exact(found.labels, truth) and has_coarse)
        row(name, *(_summary(np.array(scores)) for scores in zip(*runs, strict=True)))
        if name == "hierarchical":
            row("hierarchical, both levels", f"({np.mean(both_levels):.0%})", *[""] * 4)


def nulls(seeds: range) -> None:
    """Print in how many runs no, one or more communities are reported where the network has no parts."""
    header("Network", "None", "One", "More", "SCE: more")
    for name, case in NULLS.items():
        counts, n_split = [], 0
        for signals, _ in realisations(case, seeds):
            counts.append(min(consensus(signals).n_communities, 2))
            n_split += sce(lead_matrix(signals, transform="sin")).n_communities > 1
        row(name, *map(str, np.bincount(counts, minlength=3)), str(n_split))


def leads(seeds: range) -> None:
    """Print the share of pairs with p < 0.05, taking the model's three groups as the communities."""
    header("Oscillators", "Pairs of units", "Pairs of groups")
    for name, case in INDEPENDENT.items():
        shares = []
        for signals, truth in realisations(case, seeds):
            found = phase_leadership(signals, truth, windows=np.array([signals.span]))
            matrices = (found.unit_p_values, found.community_p_values)
            shares.append([np.mean(p[np.triu_indices(len(p), 1)] < 0.05) for p in matrices])
        row(name, *(f"{share:.1%}" for share in np.mean(shares, axis=0)))


TABLES: dict[str, Callable[[range], None]] = {
    "presets": partial(compare, PRESETS),
    "variants": partial(compare, VARIANTS),
    "nulls": nulls,
    "leads": leads,
}


def run_parts(parts: dict[str, Callable[[range], None]], about: str, *, runs: int, first_seed: int) -> None:
    """Run the parts that the command line asks for."""
    parser = argparse.ArgumentParser(description=about)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}; by default all")
    parser.add_argument("--runs", type=int, default=runs)
    parser.add_argument("--first-seed", type=int, default=first_seed)
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"unknown parts: {', '.join(sorted(unknown))}")
    for name in options.parts or parts:
        parts[name](range(options.first_seed, options.first_seed + options.runs))


if __name__ == "__main__":
    run_parts(TABLES, __doc__, runs=40, first_seed=5000)
