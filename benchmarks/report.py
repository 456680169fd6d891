"""The report's size, and the time to write and to open it. `python -m benchmarks.report [spikes] [cells]`.

Opening needs playwright, and chromium on PATH. `--quick` uses tiny sizes, to check that it runs.
"""

import argparse
import shutil
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

import neurosig as ns
from benchmarks.speed_analysis import planted
from benchmarks.speed_tools import figure, megabytes, print_table, timed
from neurosig.analysis.overview import overview
from neurosig.estimators.activity.leads.timebase import plan_analysis

_QUIET_BROWSER = [
    "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
    "--disable-component-update", "--disable-sync",
]  # fmt: skip
_OPENINGS = 3
_N_ASSEMBLIES = 20


def imaged(n_cells: int, n_frames: int, folder: Path) -> ns.Signals:
    """Return noisy traces on disk, half of them in assemblies."""
    rng = np.random.default_rng(0)
    groups = rng.integers(2 * _N_ASSEMBLIES, size=n_cells).clip(max=_N_ASSEMBLIES)
    values = np.lib.format.open_memmap(folder / "cells.npy", "w+", np.float32, (n_frames, n_cells))
    drives = np.zeros(_N_ASSEMBLIES + 1)
    for frame in values:
        drives[:-1] = 0.7 * drives[:-1] + 3 * (rng.random(_N_ASSEMBLIES) < 0.02)
        frame[:] = drives[groups] + rng.standard_normal(n_cells, np.float32)
    return ns.Signals(values, sample_rate=5)


def opening(path: Path) -> tuple[float, float]:
    """Return the median seconds from opening the file to a drawn raster, and to its answer to a key."""
    times = []
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=_QUIET_BROWSER)
        for _ in range(_OPENINGS):
            tab, started = browser.new_page(), time.perf_counter()
            tab.goto(path.as_uri())
            tab.wait_for_function("() => document.getElementById('explorer-plot').ariaBusy == 'false'")
            drawn, before = time.perf_counter(), tab.inner_text("#view")
            tab.press("#explorer-plot", "n")
            tab.wait_for_function("text => document.getElementById('view').textContent != text", arg=before)
            times.append((drawn - started, time.perf_counter() - started))
            tab.close()
    ready, answered = np.median(times, axis=0)
    return ready, answered


def measured(name: str, data: ns.Recording | ns.Signals, path: Path, *, pairs: bool) -> list[str]:
    started = time.perf_counter()
    result = ns.analyze(data, pairs=pairs)
    analysing = time.perf_counter() - started
    kept = timed(partial(overview, data, plan_analysis(data, None, {})[0], result))
    writing = timed(partial(ns.plot.report, result, path))
    return [
        f"{name}, {len(result.patterns)} patterns",
        figure(analysing),
        f"{kept.seconds / analysing:.1%}, {megabytes(kept.added_bytes)} MB",
        f"{writing.seconds / analysing:.1%}, {megabytes(writing.added_bytes)} MB",
        figure(path.stat().st_size / 1e6),
        *map(figure, opening(path)),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="spikes|cells")
    parser.add_argument("--quick", action="store_true")
    arguments, rows = parser.parse_args(), []
    if unknown := set(arguments.cases) - {"spikes", "cells"}:
        parser.error(f"Unknown case {unknown.pop()!r}. Choose spikes or cells.")
    # A small run first compiles the kernels.
    ns.analyze(planted(50, 60))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "report.html")
        if "spikes" in (arguments.cases or ["spikes"]):
            units, seconds = (50, 60) if arguments.quick else (1000, 3600)
            rows.append(
                measured(f"{units:,} units × {seconds:,} s", planted(units, seconds), path, pairs=True)
            )
        if "cells" in (arguments.cases or ["cells"]):
            cells, frames = (1000, 500) if arguments.quick else (50_000, 3000)
            data = imaged(cells, frames, path.parent)
            rows.append(measured(f"{cells:,} cells × {frames:,} frames", data, path, pairs=False))
    costs = ["Overview ÷ analysis, and memory added", "Report ÷ analysis, and memory added"]
    print_table(["Data", "Analysis (s)", *costs, "Size (MB)", "Drawn (s)", "Answers a key (s)"], rows)


if __name__ == "__main__":
    main()
