"""Clocks, memory gauges, inputs and tables for the speed benchmark."""

import importlib
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from types import ModuleType
from typing import Any

import numpy as np

import neurosig as ns
from benchmarks.memory import peak_bytes, reset_peak

SAMPLE_RATE = 30_000
_SECONDS_OF_REPEATS = 1.5
_MOST_REPEATS = 200
_PRINT_PEAK = """
import atexit
from benchmarks.memory import peak_bytes
atexit.register(lambda: print(peak_bytes()))
"""


@dataclass(frozen=True)
class Timing:
    """The best wall time of a call, what it returned, and the memory it added (NaN if unknown)."""

    seconds: float
    value: Any
    added_bytes: float


def timed(work: Callable[[], Any], *, needs_warming: bool = True) -> Timing:
    """Time `work` after a first call that may compile it. Short calls are repeated."""
    if needs_warming:
        work()
    resting = reset_peak()
    started = time.perf_counter()
    value = work()
    times = [time.perf_counter() - started]
    added = max(peak_bytes() - resting, 0) if resting else np.nan
    while sum(times) < _SECONDS_OF_REPEATS and len(times) < _MOST_REPEATS:
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return Timing(min(times), value, added)


def in_fresh_process(code: str, *arguments: Any, **environment: str) -> tuple[float, int, list[str]]:
    """Run Python code, and return its wall time, its peak memory and the lines it printed."""
    started = time.perf_counter()
    printed = subprocess.run(
        [sys.executable, "-c", _PRINT_PEAK + code, *map(str, arguments)],
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    ).stdout.splitlines()
    return time.perf_counter() - started, int(printed[-1]), printed[:-1]


def peer(name: str) -> ModuleType | None:
    """Import a peer, or say that it is skipped."""
    try:
        return importlib.import_module(name)
    except (ImportError, OSError) as error:
        print(f"Skipped: {name} ({error}). benchmarks/README.md says how to install it.\n")
        return None


def versioned(name: str) -> str:
    """Return a package's name with its version."""
    return f"{name} {version(name)}"


def poisson_recording(n_units: int, duration: float, rate: float = 5.0) -> "ns.Recording":
    """Return independent trains. Spikes lie midway between samples, so no library's edge rule matters."""
    rng = np.random.default_rng(0)
    n_samples = int(duration * SAMPLE_RATE)
    samples = [np.unique(rng.integers(n_samples, size=rng.poisson(rate * duration))) for _ in range(n_units)]
    return ns.Recording.from_spike_times([(train + 0.5) / SAMPLE_RATE for train in samples])


def difference(found: Any, expected: Any) -> str:
    """Return the largest difference relative to the largest value, and stop if the results disagree."""
    relative = np.abs(np.asarray(found, dtype=float) - expected).max() / np.abs(expected).max()
    if not relative < 1e-9:
        raise SystemExit(f"The results differ by {relative:.1e} of their largest value.")
    return f"{relative:.0e}" if relative else "0"


def figure(value: float) -> str:
    """Return a number to about three digits, with no exponent."""
    return (
        f"{value:,.0f}" if value >= 100 else np.format_float_positional(value, 3, fractional=False, trim="-")
    )


def megabytes(n_bytes: float) -> str:
    """Return whole megabytes."""
    return "not measured" if np.isnan(n_bytes) else f"{n_bytes / 1e6:,.0f}"


def print_table(headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Print Markdown."""
    for cells in (headings, ["---"] * len(headings), *rows):
        print("| " + " | ".join(map(str, cells)) + " |")
    print(flush=True)


def print_race(title: str, ours: Timing, peers: dict[str, Timing], *, same_result: bool = True) -> None:
    """Print neurosig's time and memory beside those of its peers."""
    rows = [
        [
            name,
            figure(timing.seconds),
            f"{figure(timing.seconds / ours.seconds)}×",
            megabytes(timing.added_bytes),
            *([difference(timing.value, ours.value)] if same_result else []),
        ]
        for name, timing in {"neurosig": ours, **peers}.items()
    ]
    headings = [title, "Time (s)", "Time ÷ neurosig's", "Memory added (MB)", "Relative difference"]
    print_table(headings[: len(rows[0])], rows)
