"""Time neurosig beside its peers, and print Markdown. benchmarks/README.md says how to install them."""

import argparse
import importlib.util
import os
import platform
import re
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

from benchmarks.speed_tools import peer, versioned
from neurosig.signature.threads import thread_count

# Each section is the function of that name in its module.
SECTIONS = {
    "lead": "speed_lead",
    "kernel": "speed_lead",
    "dense": "speed_lead",
    "rates": "speed_rates",
    "rastermap": "speed_analysis",
    "ksbm": "speed",
    "release": "speed_analysis",
    "growth": "speed_analysis",
}


def ksbm(quick: bool) -> None:
    """The Kuramoto stochastic block model"""
    if importlib.util.find_spec("brainmass") is None and peer("brainmass") is None:
        return
    from benchmarks import ksbm_speed

    if quick:
        ksbm_speed.against_stock_class()
        print()
    else:
        ksbm_speed.main()


def run_section(name: str, quick: bool) -> None:
    """Print one section under its heading."""
    section = getattr(importlib.import_module(f"benchmarks.{SECTIONS[name]}"), name)
    print(f"## {section.__doc__}\n", flush=True)
    section(quick)


def hardware() -> str:
    """Describe the machine and the numerical libraries."""
    processor = platform.processor() or platform.machine()
    with suppress(OSError):
        found = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
        processor = found[1] if found else processor
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    libraries = ", ".join(map(versioned, ("neurosig", "numpy", "scipy", "numba")))
    return (
        f"{processor}, {thread_count()} of {os.cpu_count()} cores in use, {memory / 1e9:.0f} GB; "
        f"{platform.system()}, Python {platform.python_version()}, {libraries}. "
        f"Load average at the start: {os.getloadavg()[0]:.1f}."
    )


def main() -> None:
    """Run each section in a process of its own, so that no peer's threads or memory affect the next."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"Any of: {', '.join(SECTIONS)}.")
    parser.add_argument("--quick", action="store_true", help="Tiny sizes, to check that it runs.")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.sections if name not in SECTIONS]:
        parser.error(f"unknown section {unknown[0]!r}; choose from {', '.join(SECTIONS)}")
    print(f"# Speed\n\n{hardware()}\n")
    print(
        "Times are by the wall clock, the best of several for short calls, and warm unless said otherwise.\n"
    )
    if arguments.quick:
        print("**This is a quick run: its sizes are too small for the figures to mean anything.**\n")
    started, failed = time.perf_counter(), []
    for name in arguments.sections or SECTIONS:
        sys.stdout.flush()
        code = f"from benchmarks.speed import run_section; run_section({name!r}, {arguments.quick})"
        if subprocess.run([sys.executable, "-c", code], check=False).returncode:
            failed.append(name)
    print(f"The benchmark took {time.perf_counter() - started:,.0f} s.")
    if failed:
        raise SystemExit(f"These sections failed: {', '.join(failed)}.")


if __name__ == "__main__":
    main()
