"""Estimators on the integrate-and-fire block network: `python -m benchmarks.lif_blocks`."""

from collections import defaultdict

import numpy as np
from sklearn.metrics import adjusted_rand_score

import neurosig as ns
from benchmarks.ksbm_recovery import run_parts
from neurosig.communities.scores import overlaps
from neurosig.data.arrays import IntArray

METHODS = ("consensus", "coherence", "sce")
# A contrast of 1 is the preset "flow"; at 0 every pair of cells is wired alike. Paired with cells observed.
CONDITIONS = {1.0: (400, 100, 40, 20), 0.6: (200,), 0.3: (200,), 0.0: (200,)}


def network(contrast: float, seed: int) -> ns.Recording:
    """Simulate with local synapses moved from within blocks to between them, and the flow scaled down."""
    recording = ns.simulate(
        "lif-blocks",
        seed=seed,
        p_within=0.09 + 0.21 * contrast,
        p_between=0.09 - 0.07 * contrast,
        p_flow=0.05 * contrast,
    )
    assert isinstance(recording, ns.Recording)
    return recording


def describe(recording: ns.Recording) -> str:
    """Return the statistics by which the network's activity can be held against cortex."""
    blocks = recording.units["true_community"].to_numpy()
    intervals = [np.diff(train) for train in recording.spike_times if len(train) > 20]
    edges = np.arange(0, recording.span[1], 0.025)
    correlation = np.corrcoef([np.histogram(train, edges)[0] for train in recording.spike_times])
    low, median, high = np.percentile(recording.rates, [10, 50, 90])
    return (
        f"Median rate {median:.1f} Hz (80% of cells from {low:.1f} to {high:.1f}); median CV of intervals "
        f"{np.median([gaps.std() / gaps.mean() for gaps in intervals]):.2f}; mean correlation in 25 ms bins "
        f"{correlation[np.triu(blocks[:, None] == blocks, 1)].mean():.3f} within blocks and "
        f"{correlation[blocks[:, None] < blocks].mean():.3f} between."
    )


def flow_counts(result: ns.Result, blocks: IntArray) -> tuple[int, int]:
    """Count the planted links reported with q ≤ 0.05, and the reported links that run against the chain."""
    if result.n_communities == 0:
        return 0, 0
    block_of = overlaps(result.labels, blocks).argmax(axis=1)
    rows = result.flow[result.flow["q_value"] <= 0.05]
    links = {(block_of[row.leader], block_of[row.follower]) for row in rows.itertuples()}
    return sum(first + 1 == second for first, second in links), sum(first > second for first, second in links)


def recovery(seeds: range) -> None:
    """Print the mean adjusted Rand index and the counts found, by contrast and cells observed."""
    print(f"| Contrast | Cells | {' | '.join(METHODS)} | Planted links found | Reversed |")
    print("|---" * (4 + len(METHODS)) + "|")
    activity = ""
    for contrast, cell_counts in CONDITIONS.items():
        runs = [network(contrast, seed) for seed in seeds]
        activity = activity or describe(runs[0])
        for n_cells in cell_counts:
            scores, n_found, flows = defaultdict(list), defaultdict(list), []
            for seed, run in zip(seeds, runs, strict=True):
                seen = run.select(np.random.default_rng(seed).permutation(run.n_units)[:n_cells])
                blocks = seen.units["true_community"].to_numpy()
                for method in METHODS:
                    result = ns.analyze(seen, method=method, seed=seed)
                    # Each unassigned cell counts as a community of its own.
                    labels = np.where(result.labels < 0, -1 - np.arange(n_cells), result.labels)
                    scores[method].append(adjusted_rand_score(blocks, labels))
                    n_found[method].append(str(result.n_communities))
                    if method == METHODS[0]:
                        flows.append(flow_counts(result, blocks))
            cells = [f"{np.mean(scores[m]):.2f} ({', '.join(n_found[m])})" for m in METHODS]
            n_right, n_reversed = np.sum(flows, axis=0)
            n_planted = 3 * len(seeds) * (contrast > 0)
            print(
                f"| {contrast:g} | {n_cells} | {' | '.join(cells)} | {n_right}/{n_planted} | {n_reversed} |"
            )
    print(f"\n{activity}")


if __name__ == "__main__":
    run_parts({"recovery": recovery}, __doc__, runs=3, first_seed=5000)
