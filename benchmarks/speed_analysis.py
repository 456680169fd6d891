"""The whole analysis: against Rastermap, against the first release, and as it grows."""

import math
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import neurosig as ns
from benchmarks.cases import FIRST_SEED
from benchmarks.release import RELEASE, both_versions
from benchmarks.scores import f1_score
from benchmarks.speed_tools import (
    SAMPLE_RATE,
    figure,
    in_fresh_process,
    megabytes,
    peer,
    print_table,
    timed,
)
from neurosig.communities import agreement
from neurosig.models.cortex import MODEL as CORTEX
from neurosig.models.cortex import simulate_cortex

_RATE, _RATE_SPREAD = 5.0, 0.7
_COMMAND = """
import sys
sys.path.insert(0, folder := sys.argv.pop(1))
import neurosig.cli
assert neurosig.__file__.startswith(folder), "Another version was imported first."
neurosig.cli.main()
"""
_FRAME_RATE = 7.5
_OF_TRACES = """
import sys, numpy as np, neurosig as ns
result = ns.analyze(ns.Signals(np.load(sys.argv[1], mmap_mode="r"), sample_rate=float(sys.argv[2])))
np.save(sys.argv[3], result.membership[:, result.patterns["kind"] == "assembly"])
"""
_RASTERMAP = """
import sys, numpy as np, rastermap
rastermap.Rastermap(verbose=False).fit(np.load(sys.argv[1], mmap_mode="r").T, compute_X_embedding=False)
"""


def planted(n_units: int, duration: float) -> ns.Recording:
    """Return units at 5 Hz on average: three fifths in six communities on two drives, the rest in none."""
    size = n_units // 10
    recording = ns.simulate(
        "planted",
        preset="mixed",
        n_communities=6,
        community_size=size,
        n_background=n_units - 6 * size,
        duration=duration,
        rate=_RATE / math.exp(_RATE_SPREAD**2 / 2),
        rate_spread=_RATE_SPREAD,
    )
    assert isinstance(recording, ns.Recording)
    return recording


def write_phy(recording: ns.Recording, folder: Path) -> None:
    """Write spikes in time order, as Kilosort does."""
    trains = [np.unique((train * SAMPLE_RATE).astype(np.uint64)) for train in recording.spike_times]
    samples = np.concatenate(trains)
    clusters = np.repeat(np.arange(len(trains), dtype=np.int32), [len(train) for train in trains])
    order = np.argsort(samples)
    folder.mkdir()
    np.save(folder / "spike_times.npy", samples[order])
    np.save(folder / "spike_clusters.npy", clusters[order])
    (folder / "params.py").write_text(f"sample_rate = {SAMPLE_RATE}.0\n")


def imaging(n_cells: int, n_frames: int, folder: Path) -> np.ndarray:
    """Write (frame, cell) float32 traces to `traces.npy`, and return the (cell, assembly) truth."""
    parameters = {**CORTEX.presets["imaging"], "n_units": n_cells, "duration": n_frames / _FRAME_RATE}
    run = simulate_cortex(seed=FIRST_SEED, **parameters)
    np.save(folder / "traces.npy", np.ascontiguousarray(run.data.values))
    return run.membership


def rastermap(quick: bool) -> None:
    """Many imaged cells, against Rastermap"""
    if peer("rastermap") is None:
        return
    print("From a file to a result, in a new process. Rastermap runs with its defaults.\n")
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path, cache = Path(folder, "traces.npy"), _bytecode_in(folder)
        # The first size only fills the caches.
        for n_cells in (300, 400) if quick else (300, 5000, 20_000, 50_000):
            truth = imaging(n_cells, 900 if quick else 9000, Path(folder))
            seconds, peak, _ = in_fresh_process(_OF_TRACES, path, _FRAME_RATE, f"{folder}/found.npy", **cache)
            theirs = in_fresh_process(_RASTERMAP, path, **cache)
            score = f1_score(truth, np.load(f"{folder}/found.npy"))
            rows.append([f"{n_cells:,}", *_beside(seconds, peak, *theirs[:2]), f"{score:.2f}"])
    print_table(["Cells", "Time (s)", "÷ Rastermap's", "Peak (GB)", "÷ Rastermap's", "F1"], rows[1:])


def _beside(seconds: float, peak: int, their_seconds: float, their_peak: int) -> list[str]:
    return [
        figure(seconds),
        f"{seconds / their_seconds:.2f}",
        f"{peak / 1e9:.2f}",
        f"{peak / their_peak:.2f}",
    ]


def release(quick: bool) -> None:
    """Whole commands, against the first release"""
    print(
        "Each runs in a new process. The first demo compiles the kernels and Python's bytecode, and each "
        "version runs its own demo. The other rows are medians of three alternating runs. "
        "Six communities are planted in the Phy folder.\n"
    )
    with both_versions() as versions, tempfile.TemporaryDirectory() as folder:
        source, out = Path(folder, "phy"), Path(folder, "out")
        recording = planted(*((50, 60) if quick else (1000, 3600)))
        write_phy(recording, source)
        commands = {
            "The first demo": ["demo"],
            "A later demo": ["demo"],
            f"{recording.n_units:,} units, {recording.n_spikes:,} spikes, Phy to report": ["analyze", source],
        }

        def run(version: str, arguments: list) -> tuple[float, int]:
            cache = str(Path(folder, version))
            caches = {"NUMBA_CACHE_DIR": cache, **_bytecode_in(cache)}
            return in_fresh_process(_COMMAND, versions[version], *arguments, "--out", out, **caches)[:2]

        rows = []
        for number, (name, arguments) in enumerate(commands.items()):
            repeats = range(3 if number and not quick else 1)
            theirs, ours = np.median([[run(each, arguments) for each in versions] for _ in repeats], axis=0)
            rows.append([name, *_beside(*ours, *theirs)])
        result = ns.load_result(out)
    print_table(["Command", "Time (s)", f"÷ {RELEASE}'s", "Peak (GB)", f"÷ {RELEASE}'s"], rows)
    truth = recording.units["true_community"].to_numpy()[result.units["unit_id"]]
    print(f"Agreement with the planted communities: {agreement(result.labels, truth):.2f}\n")


def growth(quick: bool) -> None:
    """Growth with units and duration"""
    n_units, duration = (20, 10) if quick else (1000, 3600)
    ns.analyze(planted(300, 60))
    rows, first = [], None
    for size in [(n_units, duration), (10 * n_units, duration), (n_units, 10 * duration)]:
        work = partial(ns.analyze, planted(*size), pairs=False if size[0] > n_units else None)
        timing = timed(work, needs_warming=False)
        first = first or timing.seconds
        cells = [figure(timing.seconds), f"{timing.seconds / first:.1f}×", megabytes(timing.added_bytes)]
        rows.append([f"{size[0]:,} units × {size[1]:,} s", *cells])
        del work, timing
    print("Ten times the units is analysed with `pairs=False`.\n")
    print_table(["Size", "`analyze` (s)", "Growth", "Memory added (MB)"], rows)


def _bytecode_in(folder: str) -> dict[str, str]:
    """An environment that keeps no bytecode would otherwise compile every library at every start."""
    return {"PYTHONPYCACHEPREFIX": folder, "PYTHONDONTWRITEBYTECODE": ""}
