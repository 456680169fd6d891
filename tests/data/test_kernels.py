import os
import shutil
import subprocess
import sys
from pathlib import Path

import neurosig

USE = """
import importlib, pathlib, neurosig as ns
package = pathlib.Path(ns.__file__).parent
assert package.parent == pathlib.Path.cwd()
for file in package.rglob("*.py"):
    if "numba" in (text := file.read_text(encoding="utf-8")) or "data.kernels" in text:
        importlib.import_module(".".join(file.relative_to(package.parent).with_suffix("").parts))
ns.save(ns.load([[0.1, 0.15]]), "spikes.nwb")
print(ns.rates.bin_spikes(ns.load("spikes.nwb"), bin_size=0.1).counts.sum())
"""


def test_an_install_that_cannot_be_written_to_runs(tmp_path):
    """A file where a folder should be stops root too, which permissions would not."""
    copy = tmp_path / "neurosig"
    shutil.copytree(Path(neurosig.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))
    for folder in [copy, *filter(Path.is_dir, list(copy.rglob("*")))]:
        (folder / "__pycache__").touch()
    (tmp_path / "home").touch()
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("NUMBA", "XDG"))}
    environment = kept | {"HOME": str(tmp_path / "home"), "PYTHONPATH": str(tmp_path)}
    run = subprocess.run(
        [sys.executable, "-c", USE], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert run.stdout.strip() == "2", run.stderr
