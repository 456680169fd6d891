"""Covariates, presence, events, replay and their cost: `python -m benchmarks.tracking [SECTION ...]`.

The section `real` needs `truth/head-direction.npz` and `truth/worm-*.npz` under NEUROSIG_DATA.
"""

import os
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import signal
from sklearn.decomposition import FastICA

import neurosig as ns
from benchmarks.cases import DATA
from benchmarks.cases import FIRST_SEED as DEFAULT_SEED
from benchmarks.speed_tools import figure, megabytes, print_table, timed
from neurosig.analysis import pipeline
from neurosig.analysis.ties.shifts import holm
from neurosig.data.arrays import BoolArray, FloatArray
from neurosig.models.cortex import Cortex, simulate_cortex

FIRST_SEED = int(os.environ.get("FIRST_SEED", DEFAULT_SEED))
N_RUNS = int(os.environ.get("N_RUNS", "4"))
FIRST_HALF, SECOND_HALF = [(0, 300)], [(300, 600)]
CONDITIONS: dict[str, dict[str, Any]] = {
    "plain": {},
    "arousal": {"conditions": ("arousal",)},
    "behaviour": {"conditions": ("behaviour",)},
    "updown": {"conditions": ("updown",)},
    "weak": {"conditions": ("arousal",), "driven": (0.08, 0.2)},
    "everything": {"conditions": ("arousal", "behaviour", "updown", "theta", "task")},
}
# Seconds between a planted event and a found one.
TOLERANCE = 0.04

Generator = Callable[[str, int, bool], Cortex]


def population(condition: str, seed: int, has_assemblies: bool = True) -> Cortex:
    """The twin without assemblies keeps the units' number and their shared gains."""
    return simulate_cortex(
        seed=seed, **CONDITIONS[condition] | ({} if has_assemblies else {"driven": (0, 0)})
    )


def seeds(count: int = N_RUNS) -> range:
    return range(FIRST_SEED, FIRST_SEED + count)


def share(flags: Any) -> str:
    return f"{int(np.sum(flags)):,} of {len(flags):,}"


def covariates(generate: Generator = population) -> None:
    """Each run gets its own covariates, and as decoys those of every other run.

    Each set of decoys is judged as if it had come alone with the true ones.
    """
    rows = []
    for condition in ("arousal", "behaviour", "weak", "everything"):
        named, decoyed = [], []
        cases = {seed: generate(condition, seed, True) for seed in seeds(2 * N_RUNS)}
        for seed, case in cases.items():
            given = {f"{key}:": other.covariates for key, other in cases.items()}
            ties = ns.analyze(case.data, covariates=given, pairs=False).associations
            origins = ties["variable"].str.split(":").str[0].astype(int)
            for other in cases.keys() - {seed}:
                pair = ties[origins.isin([seed, other])]
                sure = pair["variable"][holm(pair["p_value"].to_numpy()) <= 0.05]
                named.append(sure[origins == seed].nunique() == case.covariates.n_units)
                decoyed.append((origins[sure.index] == other).any())
        rows.append([condition, share(named), share(decoyed)])
    print_table(["Condition", "Every true covariate named", "Any decoy named"], rows)


def assemblies(generate: Generator = population) -> None:
    """Fit on the first half; test presence and find events in the second."""
    presences, findings = [], []
    for condition in CONDITIONS:
        present, in_twin, scores = [], [], []
        for seed in seeds():
            case, twin = generate(condition, seed, True), generate(condition, seed, False)
            result = ns.analyze(case.data, windows=FIRST_HALF, pairs=False)
            if result.patterns.empty:
                continue
            tracked, null = (ns.analysis.track(result, each.data, SECOND_HALF) for each in (case, twin))
            is_assembly = result.patterns["kind"] == "assembly"
            present += list(tracked.presence["p_value"][is_assembly] < 0.01)
            in_twin += list(null.presence["p_value"][is_assembly] < 0.01)
            scores += event_scores(case, result, tracked.events)
        presences.append([condition, share(present), share(in_twin)])
        found = [score for score in scores if score[0][2] > 0]
        means = [" / ".join(f"{x:.2f}" for x in row) for row in np.mean(found, axis=0)]
        overall = " / ".join(f"{x:.2f}" for x in np.mean(scores, axis=0)[:2, 2])
        findings.append([condition, f"{len(found)} of {len(scores)}", *means, overall])
    print_table(["Condition", "Present at p < 0.01", "In the twin"], presences)
    peers = ["ICA, R > 5", "ICA, as many events", "ICA, tuned"]
    print_table(["Precision / recall / F1", "Found", "neurosig", *peers, "F1 of all: ours / ICA"], findings)


def event_scores(case: Cortex, result: ns.Result, events: pd.DataFrame) -> list[list[FloatArray]]:
    """Score every planted assembly; one that was not found scores 0.

    ICA is given the component that fits each assembly best. Tuned, it also gets its best bin and threshold.
    """
    overlaps = case.membership.T.astype(float) @ result.membership
    dice = 2 * overlaps / (case.membership.sum(axis=0)[:, None] + result.membership.sum(axis=0))
    strengths = {size: ica_strengths(case, size) for size in (0.015, 0.025, 0.05)}
    scores = []
    for number, planted in enumerate(case.events):
        truth = planted[planted > SECOND_HALF[0][0]]
        ours = events[(events["pattern"] == dice[number].argmax()) & (dice[number].max() > 0.5)]
        theirs, ranked = {}, {}
        for size, (times, values) in strengths.items():
            tops = signal.find_peaks(values[:, number], distance=round(0.05 / (times[1] - times[0])))[0]
            ranked[size] = times[tops[np.argsort(-values[tops, number])]]
            for level in (2, 3, 5, 7, 10, 14, 20):
                theirs[size, level] = matched(truth, times[tops[values[tops, number] > level]])
        found = matched(truth, ((ours["start_time"] + ours["stop_time"]) / 2).to_numpy())
        as_many = matched(truth, ranked[0.025][: len(ours)])
        scores.append([found, theirs[0.025, 5], as_many, max(theirs.values(), key=lambda row: row[2])])
    return scores


def ica_strengths(case: Cortex, bin_size: float) -> tuple[FloatArray, FloatArray]:
    """Lopes-dos-Santos et al. 2013, with trains smoothed by a Gaussian of the bin's variance."""
    assert isinstance(case.data, ns.Recording)
    trains = case.data.spike_times

    def scored(window: tuple[int, int], step: float, blur: float) -> FloatArray:
        edges = np.arange(window[0], window[1] + step / 2, step)
        counts = np.array([np.diff(np.searchsorted(train, edges)) for train in trains], np.float32)
        if blur:
            counts = signal.oaconvolve(counts, signal.windows.gaussian(9, blur / step)[None], "same")
        return ((counts - counts.mean(1, keepdims=True)) / (counts.std(1, keepdims=True) + 1e-9)).T

    fitted = scored(FIRST_HALF[0], bin_size, 0)
    values, vectors = np.linalg.eigh(fitted.T @ fitted / len(fitted))
    axes = vectors[:, values >= min((1 + np.sqrt(len(trains) / len(fitted))) ** 2, values[-1])]
    weights = axes @ FastICA(random_state=0).fit(fitted @ axes).mixing_
    weights /= np.linalg.norm(weights, axis=0)
    weights = weights[:, np.abs(weights.T @ case.membership).argmax(axis=0)]
    tested = scored(SECOND_HALF[0], bin_size / 3, bin_size / np.sqrt(12))
    times = SECOND_HALF[0][0] + (np.arange(len(tested)) + 0.5) * bin_size / 3
    return times, (tested @ weights) ** 2 - tested**2 @ weights**2


def matched(truth: FloatArray, found: FloatArray, tolerance: float = TOLERANCE) -> FloatArray:
    """Return precision, recall and F1, pairing events one to one."""
    hits = place = 0
    for moment in np.sort(found):
        place = max(place, int(np.searchsorted(truth, moment - tolerance)))
        if place < len(truth) and truth[place] <= moment + tolerance:
            hits, place = hits + 1, place + 1
    return np.array([hits / max(len(found), 1), hits / len(truth), 2 * hits / (len(found) + len(truth))])


def sleep(
    delays: FloatArray, seed: int, compression: float, way: int, duration: float = 200.0
) -> tuple[ns.Recording, FloatArray]:
    """Return bursts, in each of which a member fires 1.5 spikes on average, and the bursts' middles.

    With `way` 1 or −1 the members keep their order. With 0, each burst has a new one.
    """
    rng = np.random.default_rng(seed)
    middles = np.arange(1, duration - 1, 2.0)
    middles += rng.uniform(-0.5, 0.5, len(middles))
    is_member: BoolArray = np.isfinite(delays)
    lags = np.tile((delays[is_member] - np.nanmax(delays) / 2) / compression, (len(middles), 1))
    centres = middles[:, None] + (way * lags if way else rng.permuted(lags, axis=1))
    trains = [rng.uniform(0, duration, rng.poisson(duration)) for _ in delays]
    for unit, times in zip(np.flatnonzero(is_member), centres.T, strict=True):
        evoked = rng.normal(np.repeat(times, rng.poisson(1.5, len(times))), 0.07 * np.ptp(lags))
        trains[unit] = np.r_[trains[unit], evoked]
    return ns.Recording.from_spike_times([np.sort(train) for train in trains]), middles


def replay() -> None:
    """Fit a sequence on laps of 3 to 6 s, and seek it in bursts."""
    kinds = {"Forward, 10×": (10, 1), "Reversed, 20×": (20, -1), "Bursts in random order, 10×": (10, 0)}
    runs: dict[str, list[list[float]]] = {name: [] for name in kinds}
    for seed in seeds(4 * N_RUNS):
        case = simulate_cortex(seed=seed, paths=("laps",), n_assemblies=0, rate=2, duration=300)
        laps = case.data.trials[["start_time", "stop_time"]].to_numpy()
        result = ns.analyze(case.data, windows=laps, pairs=False)
        if not len(numbers := np.flatnonzero(result.patterns["kind"] == "sequence")):
            print(f"No sequence was found with seed {seed}.\n")
            continue
        for name, (compression, way) in kinds.items():
            asleep, middles = sleep(case.delays[:, 0], seed, compression, way)
            tracked = ns.analysis.track(result, asleep)
            row, own = tracked.presence.iloc[numbers[0]], tracked.events.query(f"pattern == {numbers[0]}")
            times = own[["start_time", "stop_time"]][own["direction"] == way].mean(axis=1).to_numpy()
            hits = matched(middles, times, 0.1)[1] * len(middles)
            is_right = row["direction"] == way and abs(np.log2(row["compression"] / compression)) <= 0.5
            runs[name].append([row["p_value"] < 0.01, is_right, len(own), hits, len(middles)])
    rows = []
    for name, values in runs.items():
        present, right, *counts = np.transpose(values)
        n_found, n_right, n_planted = (f"{each.sum():,.0f}" for each in counts)
        rows.append([name, share(present), share(right), n_planted, n_found, n_right])
    print_table(["Sleep", "Present", "Direction and pace right", "Bursts", "Events", "Right events"], rows)


def real() -> None:
    folder = DATA / "truth"
    cells = np.load(folder / "head-direction.npz")
    times, units = cells["times"], cells["units"]
    recording = ns.Recording.from_spike_times([times[units == unit] for unit in np.unique(units)])
    halves, rows = {"First": (0, times.max() / 2), "Second": (times.max() / 2, times.max())}, []
    for name, other in zip(halves, reversed(halves), strict=True):
        result = ns.analyze(recording, windows=[halves[name]], pairs=False)
        position = ns.analysis.track(result, recording, [halves[other]]).position
        ours = position.values[:, result.patterns["kind"].tolist().index("ring")]
        heading = cells["angle"][np.searchsorted(cells["angle_times"][:-1], position.times)]
        misses = max((np.exp(1j * (heading - way * ours)) for way in (1, -1)), key=lambda z: abs(z.mean()))
        rows.append([name, f"{np.degrees(np.median(np.abs(np.angle(misses / misses.mean())))):.1f}°"])
    print_table(["Half fitted", "Median error in the other"], rows)
    rows = []
    for path in sorted(folder.glob("worm-*.npz")):
        worm = np.load(path)
        traces = ns.Signals(worm["values"].T, sample_rate=float(worm["rate"]))
        ties = ns.analyze(traces, covariates={"velocity": worm["velocity"]}, pairs=False).associations
        best = ties.loc[ties["p_value"].idxmin()]
        rows.append(
            [path.stem, share(ties["q_value"] <= 0.05), f"{best.strength:.2f}", f"{best.q_value:.1g}"]
        )
    print_table(["Recording", "Patterns tied to velocity", "Surest: r", "q"], rows)


def cost() -> None:
    """CPU seconds and added memory of `analyze`, of the ties within it, and of `track`."""
    with tempfile.TemporaryDirectory() as folder:
        sizes: dict[str, dict[str, Any]] = {
            "1,000 units × 1 h": {"n_units": 1000, "duration": 3600, "paths": ("chain",), "n_assemblies": 8},
            "10,000 cells × 9,000 frames": {"n_units": 10_000, "duration": 1200, "n_assemblies": 12}
            | {"frame_rate": 7.5, "rate": 0.3, "event_width": 0.1, "driven": (0.3, 0.5)},
        }
        rows = [row for name, size in sizes.items() for row in _costs(name, size, Path(folder))]
    print_table(["Data", "Step", "Patterns", "CPU seconds", "Memory added (MB)"], rows)


def _costs(name: str, size: dict[str, Any], folder: Path) -> list[list[Any]]:
    small = simulate_cortex(
        seed=FIRST_SEED, conditions=("arousal",), **size | {"n_units": 150, "duration": 200}
    )
    ns.analysis.track(ns.analyze(small.data, pairs=False), small.data)
    case = simulate_cortex(seed=FIRST_SEED, conditions=("arousal",), **size)
    data, given = case.data, case.covariates
    if isinstance(data, ns.Signals):
        np.save(folder / "traces.npy", np.ascontiguousarray(data.values))
        data = ns.Signals(np.load(folder / "traces.npy", mmap_mode="r"), data.times)
    del case
    seconds, with_ties = {}, pipeline.with_ties

    def clocked(step: str, work: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        started = time.process_time()
        value = work(*arguments, **options)
        seconds[step] = time.process_time() - started
        return value

    pipeline.with_ties = lambda *arguments: clocked("of which ties", with_ties, *arguments)  # type: ignore[assignment]
    analysis = timed(
        lambda: clocked("`analyze`", ns.analyze, data, covariates=given, pairs=False), needs_warming=False
    )
    pipeline.with_ties = with_ties
    tracking = timed(lambda: clocked("`track`", ns.analysis.track, analysis.value, data), needs_warming=False)
    memory = {"`analyze`": analysis.added_bytes, "of which ties": np.nan, "`track`": tracking.added_bytes}
    count = len(analysis.value.patterns)
    return [[name, step, count, figure(seconds[step]), megabytes(memory[step])] for step in memory]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    sections: dict[str, Callable[[], None]] = {
        section.__name__: section for section in (covariates, assemblies, replay, real, cost)
    }
    for chosen in sys.argv[1:] or sections:
        sections[chosen]()
