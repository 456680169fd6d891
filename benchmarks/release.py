"""The first release, unpacked from the repository's history, to run beside today's code."""

import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

RELEASE = "7e2f50e"
ROOT = Path(__file__).resolve().parents[1]


@contextmanager
def both_versions() -> Iterator[dict[str, Path]]:
    """Yield the folder of each version. Python started in one imports that version of neurosig."""
    archive = subprocess.check_output(["git", "archive", RELEASE, "neurosig"], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "x"], input=archive, cwd=folder, check=True)
        yield {RELEASE: Path(folder), "This version": ROOT}
