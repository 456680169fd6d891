"""The report's size, and the time to write and to open it. `python -m benchmarks.report [spikes] [cells]`.

Opening needs playwright, and chromium on PATH. `--quick` uses tiny sizes, to check that it runs.
"""

import argparse
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser, sync_playwright

import neurosig as ns
from benchmarks.speed_analysis import planted
from benchmarks.speed_tools import figure, megabytes, print_table, timed
from neurosig.analysis.overview import overview
from neurosig.estimators.activity.leads.timebase import plan_analysis

READY = "() => document.getElementById('explorer-plot').ariaBusy == 'false'"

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


@contextmanager
def quiet_browser() -> Iterator[Browser]:
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=shutil.which("chromium"), args=_QUIET_BROWSER)


def opening(path: Path) -> list[float]:
    """Return the median seconds from opening the file to an answer to a key, and the tab's CPU."""
    times = []
    with quiet_browser() as browser:
        for _ in range(_OPENINGS):
            tab = browser.new_page()
            gauges = tab.context.new_cdp_session(tab)
            gauges.send("Performance.enable")
            started = time.perf_counter()
            tab.goto(path.as_uri())
            tab.wait_for_function(READY)
            before = tab.inner_text("#view")
            tab.press("#explorer-plot", "n")
            tab.wait_for_function("text => document.getElementById('view').textContent != text", arg=before)
            wall, metrics = time.perf_counter() - started, gauges.send("Performance.getMetrics")["metrics"]
            times.append((wall, next(each["value"] for each in metrics if each["name"] == "ProcessTime")))
            tab.close()
    return np.median(times, axis=0).tolist()


def cost(work: Callable[[], object]) -> str:
    """Return the CPU seconds of a warm call, and the memory that it adds."""
    added, started = timed(work).added_bytes, time.process_time()
    work()
    return f"{figure(time.process_time() - started)} s, {megabytes(added)} MB"


def measured(name: str, data: ns.Recording | ns.Signals, path: Path, *, pairs: bool) -> list[str]:
    started = time.process_time()
    result = ns.analyze(data, pairs=pairs)
    return [
        f"{name}, {len(result.patterns)} patterns",
        f"{figure(time.process_time() - started)} s",
        cost(partial(overview, data, plan_analysis(data, None, {})[0], result, result.events)),
        cost(partial(ns.plot.report, result, path)),
        f"{figure(path.stat().st_size / 1e6)} MB",
        "{:.1f} s ({:.1f} s)".format(*opening(path)),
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
    print_table(["Data", "Analysis", "Of which the overview", "Writing", "Size", "Answers a key (CPU)"], rows)


if __name__ == "__main__":
    main()
