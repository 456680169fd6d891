"""Lead matrices: from spikes, in the sweep's kernel, and from dense samples."""

import math
import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from numba import njit
from scipy.signal import lfilter

import neurosig as ns
from benchmarks.speed_tools import (
    Timing,
    difference,
    figure,
    megabytes,
    peer,
    poisson_recording,
    print_race,
    print_table,
    timed,
    versioned,
)
from neurosig.data.arrays import Array, FloatArray
from neurosig.rates.binning import FlatSpikes
from neurosig.rates.ordering import order_spikes
from neurosig.signature import sweep
from neurosig.signature.threads import thread_count

BIN_SIZE, TAU = 0.001, 0.02


def lead(quick: bool) -> None:
    """Lead from spikes"""
    pysiglib, iisignature = peer("pysiglib"), peer("iisignature")
    print(
        "5 Hz, 1 ms bins, τ = 20 ms, float64. neurosig and scipy + numpy start from spike times. The "
        "signature libraries are handed the filtered traces, whose time and memory are not counted. "
        "pysiglib gets one piece of the path per thread, and the faster of its two algorithms.\n"
    )
    for n_units, duration in [(60, 10)] if quick else [(300, 60), (400, 120)]:
        recording = poisson_recording(n_units, duration)
        ours = timed(partial(ns.lead_matrix, recording, bin_size=BIN_SIZE, tau=TAU))
        peers = {"scipy + numpy": timed(partial(_by_scipy, recording, duration))}
        path = np.ascontiguousarray(_traces(recording, duration).T)
        if pysiglib:
            peers[versioned("pysiglib")] = _time_pysiglib(pysiglib, path)
        if iisignature:
            work = partial(_by_iisignature, iisignature, path)
            peers[versioned("iisignature")] = timed(work, needs_warming=False)
        print_race(f"{n_units} units × {duration} s", ours, peers)


def _traces(recording: ns.Recording, duration: float) -> FloatArray:
    """Return (unit, time) rates between two zeros: the decay to rest is a straight line."""
    decay = math.exp(-BIN_SIZE / TAU)
    traces = np.zeros((recording.n_units, round(duration / BIN_SIZE) + 2))
    for trace, train in zip(traces, recording.spike_times, strict=True):
        counts = np.bincount((train / BIN_SIZE).astype(int), minlength=len(trace) - 2)
        trace[1:-1] = lfilter([(1 - decay) / BIN_SIZE], [1, -decay], counts)
    return traces


def _area(second_level: FloatArray) -> FloatArray:
    return (second_level - second_level.T) / 2


def _by_scipy(recording: ns.Recording, duration: float) -> FloatArray:
    traces = _traces(recording, duration)
    return _area(traces[:, :-1] @ traces[:, 1:].T)


def _by_iisignature(iisignature: ModuleType, path: FloatArray) -> FloatArray:
    n_units = path.shape[1]
    return _area(iisignature.sig(path, 2)[n_units:].reshape(n_units, n_units))


def _time_pysiglib(pysiglib: ModuleType, path: FloatArray) -> Timing:
    """It threads over a batch only, so the path is cut up and joined again by Chen's identity."""
    n_units, n_threads = path.shape[1], thread_count()
    length = math.ceil((len(path) - 1) / n_threads)
    pieces = path[np.minimum(length * np.arange(n_threads)[:, None] + np.arange(length + 1), len(path) - 1)]

    def work(horner: bool) -> FloatArray:
        levels = pysiglib.sig(pieces, 2, horner=horner, n_jobs=n_threads)
        steps, seconds = levels[:, :n_units], levels[:, n_units:].sum(axis=0).reshape(n_units, n_units)
        return _area(seconds + (np.cumsum(steps, axis=0) - steps).T @ steps)

    timings = [timed(partial(work, horner), needs_warming=False) for horner in (True, False)]
    return min(timings, key=lambda timing: timing.seconds)


def kernel(quick: bool) -> None:
    """The sweep against the cache's bandwidth"""
    print(
        "One thread. Each spike reads and writes one row of sums. The limit is a loop that does nothing "
        "else, on a tile of the same shape, taking rows in order. Only bytes of real units count for the "
        "sweep, and its time includes its set-up.\n"
    )
    rows = []
    for n_units, duration in [(128, 20)] if quick else [(400, 120), (1000, 120), (3000, 30)]:
        flat = FlatSpikes.of(poisson_recording(n_units, duration))
        spikes = order_spikes(flat, np.array([[0.0, duration]]), BIN_SIZE)
        for kind in (np.dtype(np.float64), np.dtype(np.float32)):
            swept = timed(partial(sweep.causal_pairs, spikes, BIN_SIZE / TAU, dtype=kind, threaded=False))
            achieved = 2 * len(spikes.units) * n_units * kind.itemsize / swept.seconds
            tile = sweep.aligned_zeros(n_units + 1, len(sweep._tiles(n_units, kind.itemsize, 1)[0]), kind)
            tile[-1], n_passes = 1, math.ceil(2e8 / tile.nbytes)
            streamed = timed(partial(_stream, tile[:-1], tile[-1], kind.type(0.5), n_passes))
            limit = 2 * n_passes * tile[:-1].nbytes / streamed.seconds
            speeds = [figure(achieved / 1e9), figure(limit / 1e9), f"{achieved / limit:.0%}"]
            rows.append([f"{n_units:,}", kind.name, f"{tile.nbytes / 1024:,.0f}", *speeds])
    print_table(["Units", "Type", "Tile (KiB)", "Sweep (GB/s)", "Limit (GB/s)", "Share of the limit"], rows)


@njit(fastmath={"contract"})
def _stream(tile: Array, state: Array, factor: Any, n_passes: int) -> None:
    for _ in range(n_passes):
        for row in range(tile.shape[0]):
            for column in range(tile.shape[1]):
                tile[row, column] += factor * state[column]


def dense(quick: bool) -> None:
    """Dense lead against a bare matrix product"""
    rng, rows = np.random.default_rng(0), []
    for n_samples, n_units in [(20_000, 50)] if quick else [(1_000_000, 30), (200_000, 100), (100_000, 400)]:
        samples = rng.random((n_samples, n_units))
        samples[0] = 0
        calls = [partial(np.matmul, samples[:-1].T, samples[1:])]
        calls += [partial(ns.lead_matrix, samples + offset) for offset in (0, 1000)]
        # Taking turns keeps a slow spell of the machine from falling on one side.
        rounds = [[timed(call) for call in calls] for _ in range(1 if quick else 3)]
        bare, *ours = np.min([[run.seconds for run in runs] for runs in rounds], axis=0)
        error = difference(rounds[0][1].value, _area(rounds[0][0].value))
        rows.append([f"{n_samples:,} × {n_units}", figure(bare), *(f"{t / bare:.2f}×" for t in ours), error])
    headings = [
        "Samples × units",
        "Bare product (s)",
        "neurosig",
        "With a large offset",
        "Relative difference",
    ]
    print_table(headings, rows)
    _on_disk(*((40_000, 50) if quick else (625_000, 400)))


def _on_disk(n_samples: int, n_units: int) -> None:
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "samples")
        with path.open("wb") as file:
            for _ in range(100):
                rng.random((n_samples // 100, n_units)).tofile(file)
        mapped = np.memmap(path, dtype=np.float64, mode="r").reshape(-1, n_units)
        tracemalloc.start()
        started = time.perf_counter()
        ns.lead_matrix(mapped)
        seconds, allocated = time.perf_counter() - started, tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    print("The file's own pages are not counted: the system drops them when it needs the room.\n")
    print_table(
        ["Memory-mapped array", "File (MB)", "Time (s)", "Peak allocated (MB)"],
        [[f"{n_samples:,} × {n_units}", megabytes(mapped.nbytes), figure(seconds), megabytes(allocated)]],
    )
