"""CSSR against known answers and emic 0.5.4, and false communities: `python -m benchmarks.cssr_speed`."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.signal import lfilter

from neurosig import Recording
from neurosig.coherence import cssr
from neurosig.data.arrays import FloatArray, IntArray
from neurosig.estimators.coherence import coherence_partition

# States, statistical complexity and entropy rate.
KNOWN_ANSWERS = {
    "even": (2, np.log2(3) - 2 / 3, 2 / 3),
    "golden mean": (2, np.log2(3) - 2 / 3, 2 / 3),
    "fair coin": (1, 0.0, 1.0),
    "period 3": (3, np.log2(3), 0.0),
}
# The shape of the gamma law of spike intervals, and the seconds over which the rate wanders, if it does.
INDEPENDENT_UNITS = {
    "regular": (4.0, None),
    "bursty": (0.4, None),
    "rate wanders over 1 s": (1.0, 1.0),
    "rate wanders over 20 s": (1.0, 20.0),
}


def sample(process: str, n_symbols: int, seed: int) -> IntArray:
    """Draw from one of the processes in `KNOWN_ANSWERS`."""
    tosses = np.random.default_rng(seed).integers(2, size=n_symbols)
    if process == "fair coin":
        return tosses
    if process == "period 3":
        return ((np.arange(n_symbols) + seed) % 3 == 0).astype(np.int64)
    # One side of the coin is always followed by a 1.
    is_followed = tosses == {"even": 1, "golden mean": 0}[process]
    return np.insert(tosses, np.flatnonzero(is_followed) + 1, 1)[:n_symbols]


def independent_train(shape: float, wander: float | None, rng: np.random.Generator) -> FloatArray:
    """Draw a minute of spikes by rescaling the time of a renewal process."""
    step = 0.01
    times = np.arange(0, 60, step)
    log_rates = np.full(len(times), rng.normal(2, 0.8))
    if wander is not None:
        decay = np.exp(-step / wander)
        kicks = rng.standard_normal(len(times))
        log_rates += lfilter([np.sqrt(1 - decay**2)], [1, -decay], kicks, zi=[rng.normal()])[0]
    expected = np.cumsum(np.exp(log_rates)) * step
    marks = np.cumsum(rng.gamma(shape, 1 / shape, int(2 * expected[-1]) + 100)) - 10
    return np.unique(np.interp(marks[(marks > expected[0]) & (marks < expected[-1])], expected, times))


def _timed(function: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    start = time.process_time()
    return function(*arguments, **options), time.process_time() - start


def accuracy() -> None:
    print("| Process | Symbols | Right state count | Worst error in C | Worst error in h |")
    print("|---|---|---|---|---|")
    for process, (n_states, complexity, entropy_rate) in KNOWN_ANSWERS.items():
        for n_symbols in (10**4, 10**5):
            machines = [cssr(sample(process, n_symbols, seed)) for seed in range(100, 120)]
            print(
                f"| {process} | {n_symbols:,} | {sum(m.n_states == n_states for m in machines)}/20 "
                f"| {max(abs(m.complexity - complexity) for m in machines):.4f} "
                f"| {max(abs(m.entropy_rate - entropy_rate) for m in machines):.4f} |"
            )


def speed() -> None:
    from emic.inference import CSSR, CSSRConfig

    print("| Process | emic, L = 8 | neurosig, L = 8 | Ratio | neurosig, L by BIC |\n|---|---|---|---|---|")
    for process in ("even", "golden mean"):
        symbols = sample(process, 10**6, seed=100)
        peer, peer_time = _timed(CSSR(CSSRConfig(max_history=8, significance=0.001)).infer, symbols.tolist())
        fixed, fixed_time = _timed(cssr, symbols, history=8)
        chosen, chosen_time = _timed(cssr, symbols)
        print(
            f"| {process} | {peer_time:.1f} s, {len(peer.machine.states)} states "
            f"| {fixed_time:.3f} s, {fixed.n_states} states | 1/{peer_time / fixed_time:.0f} "
            f"| {chosen_time:.3f} s, {chosen.n_states} states |"
        )


def false_communities() -> None:
    print("| 40 independent units, 60 s | Runs with a community | Units with p < 0.05 |\n|---|---|---|")
    for name, law in INDEPENDENT_UNITS.items():
        n_false, p_values = 0, []
        for seed in range(100, 120):
            rng = np.random.default_rng(seed)
            recording = Recording.from_spike_times([independent_train(*law, rng) for _ in range(40)])
            partition, extras = coherence_partition(
                recording, windows=np.array([[0.0, 60.0]]), bin_size=None, seed=seed
            )
            n_false += partition.n_communities > 0
            p_values += extras["coherence_p_values"][extras["n_states"] > 1].tolist()
        print(f"| {name} | {n_false}/20 | {np.mean(np.less(p_values, 0.05)):.1%} |")


if __name__ == "__main__":
    for table in (accuracy, speed, false_communities):
        table()
        print()
