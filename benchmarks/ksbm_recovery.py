"""How often the default method recovers the communities of the KSBM, and how often it invents some.

Run as `python -m benchmarks.ksbm_recovery [PART ...]`; `--help` lists the parts.
"""

import argparse
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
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
    **{name: {"preset": name} for name in ("standard", "large", "collapsed", "noisy")},
    "standard, b = 1": {"noise": 1.0},
}
HIERARCHY: dict[str, Case] = {"hierarchical": {"preset": "hierarchical"}}
DRIFTING: dict[str, Case] = {"drifting, no noise": {"mu": (2.0, 7.0, 15.0), "duration": 20.0}}
NULLS: dict[str, Case] = {
    "one complete community": ONE,
    "the same, κ = 10 and σ = 1": {**ONE, "preset": "noisy"},
    "uncoupled, three mean frequencies": {"kappa": 0.0},
    "random graph, p = 0.2": {**ONE, "probability": 0.2},
    "uncoupled, measurement noise 0.2 rad": {"kappa": 0.0, "mu": 1.0, "jitter": 0.2},
}
VARIANTS: dict[str, Case] = {
    "steady state only, b = 1": {"noise": 1.0, "duration": 20.0, "n_samples": 1000, "skip": 500},
    "from 1 s on": {"skip": 50},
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


def peer_matrices(signals: Signals) -> list[FloatArray]:
    """Return lead and covariance of sin θ, early in the run and after that."""
    start, stop = signals.span
    edges = start + (stop - start) * np.array([0.03, 0.2, 1.0])
    return [
        matrix(signals, windows=np.array([window]), transform="sin")
        for matrix in (lead_matrix, covariance_matrix)
        for window in (edges[:2], edges[1:])
    ]


def header(*columns: str) -> None:
    """Start a Markdown table."""
    print("\n| " + " | ".join(columns) + " |\n" + "|---" * len(columns) + "|")


def row(*cells: str) -> None:
    """Print one line of a Markdown table."""
    print("| " + " | ".join(cells) + " |", flush=True)


def recovery(cases: dict[str, Case], seeds: range) -> None:
    """Print exact recovery, and for a hierarchy how often both levels are exact."""
    header("Case", "Runs", "Exact", "Mean ARI")
    for name, case in cases.items():
        scores = []
        for signals, truth in realisations(case, seeds):
            found = consensus(signals)
            exact = is_exact(found.labels, truth)
            has_coarse = any(is_exact(labels, truth // 3) for labels in found.levels)
            scores.append([exact, adjusted_rand_score(truth, found.labels), exact and has_coarse])
        share, ari, both = np.mean(scores, axis=0)
        row(name, str(len(seeds)), f"{share:.0%}", f"{ari:.3f}")
        if name == "hierarchical":
            row("hierarchical, both levels", str(len(seeds)), f"{both:.0%}", "")


def peers(seeds: range) -> None:
    """Print the peers' exact recovery. Each gets whichever of four matrices served it best in that row."""
    header("Case", "SCE", "k-means, true count", "Ward, true count")
    for name, case in (PRESETS | HIERARCHY).items():
        exact = []
        for signals, truth in realisations(case, seeds):
            count = int(truth.max()) + 1
            answers = [
                (sce(matrix), kmeans(matrix, n_communities=count), linkage(matrix, n_communities=count))
                for matrix in peer_matrices(signals)
            ]
            exact.append([[is_exact(answer.labels, truth) for answer in three] for three in answers])
        row(name, *(f"{share:.0%}" for share in np.mean(exact, axis=0).max(axis=0)))


def nulls(seeds: range) -> None:
    """Print how many communities are reported in networks that have no parts."""
    header("Network", "Runs", "None", "One", "More", "SCE on the late lead matrix: more")
    for name, case in NULLS.items():
        ours, theirs = np.transpose(
            [
                (consensus(signals).n_communities, sce(peer_matrices(signals)[1]).n_communities)
                for signals, _ in realisations(case, seeds)
            ]
        )
        outcomes = (ours == 0, ours == 1, ours > 1, theirs > 1)
        row(name, str(len(seeds)), *(f"{outcome.mean():.0%}" for outcome in outcomes))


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
    "presets": lambda seeds: recovery(PRESETS, seeds),
    "hierarchy": lambda seeds: recovery(HIERARCHY, seeds),
    "drifting": lambda seeds: recovery(DRIFTING, seeds),
    "peers": peers,
    "nulls": nulls,
    "variants": lambda seeds: recovery(VARIANTS, seeds),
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
    run_parts(TABLES, __doc__, runs=100, first_seed=60_000)
