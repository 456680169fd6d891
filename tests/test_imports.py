import subprocess
import sys

import pytest

HEAVY = {"jax", "pynwb", "numba", "matplotlib"}
HELP = """
import runpy, sys
sys.argv = ["neurosig", "--help"]
try:
    runpy.run_module("neurosig", run_name="__main__")
except SystemExit as stop:
    assert not stop.code
"""
ANALYSE = """
import neurosig as ns
import neurosig.plot.html.page, neurosig.workflow.analyze
recording = ns.simulate("planted", n_communities=2, community_size=3, n_background=0, duration=20)
ns.analyze(ns.load(recording), tau=0.02)
"""


def loaded_by(code, folder):
    command = [sys.executable, "-c", f"{code}\nimport sys; print(*sys.modules)"]
    printed = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
    return {name.partition(".")[0] for name in printed.splitlines()[-1].split()}


@pytest.mark.parametrize("code", ["import neurosig", HELP], ids=["import", "help"])
def test_starting_loads_nothing_heavy(code, tmp_path):
    loaded = loaded_by(code, tmp_path)
    assert "neurosig" in loaded
    assert not loaded & HEAVY


def test_analysing_loads_neither_jax_nor_dask(tmp_path):
    loaded = loaded_by(ANALYSE, tmp_path)
    assert {"numba", "matplotlib"} <= loaded
    assert not loaded & {"jax", "brainstate", "distributed"}
