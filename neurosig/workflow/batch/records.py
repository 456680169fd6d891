"""Which folder of a batch belongs to which source, and what it was made from."""

import json
import os
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from neurosig.data.atomic import write_text
from neurosig.workflow.batch.fingerprints import digest
from neurosig.workflow.batch.grid import Simulation

RECORDS_FOLDER = ".batch"
TABLE_FILE = "summary.csv"
_LONGEST_NAME_BYTES = 120


def record_path(folder: Path) -> Path:
    """Return where a result folder's record is kept. It outlives the folder, and so reserves its name."""
    return folder.parent / RECORDS_FOLDER / f"{folder.name}.json"


def read_record(folder: Path) -> dict[str, Any]:
    """Return a folder's record; empty if it is missing or damaged."""
    try:
        record = json.loads(record_path(folder).read_bytes())
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) else {}


def write_record(folder: Path, source: str | Simulation, **facts: Any) -> None:
    """Record that `folder` belongs to `source`."""
    write_text(record_path(folder), json.dumps({"source": str(source), **facts}, indent=2) + "\n")


def claim_folders(sources: Sequence[str | Simulation], out: Path) -> list[Path]:
    """Return each source's folder: the one it had before, or else a new one named after it.

    A name that is shared, or that something else in `out` has, gains a digest of the whole path.
    """
    recorded = [path.stem for path in sorted((out / RECORDS_FOLDER).glob("[!.]*.json"))]
    names = {str(read_record(out / name).get("source", "")): name for name in recorded}
    present = [path.name for path in out.iterdir()] if out.is_dir() else []
    new = {str(source): _plain_name(source) for source in sources if str(source) not in names}
    # Some file systems ignore case.
    uses = Counter(name.casefold() for name in (TABLE_FILE, *recorded, *present, *new.values()))
    for source, name in new.items():
        names[source] = name if uses[name.casefold()] == 1 else f"{name}-{digest(source)[:8]}"
        write_record(out / names[source], source)
    return [out / names[str(source)] for source in sources]


def _plain_name(source: str | Simulation) -> str:
    if isinstance(source, Simulation):
        name = str(source)
    else:
        name = Path(source).name if os.path.isdir(source) else Path(source).stem  # noqa: PTH112 (never raises)
    safe = re.sub(r"[^\w.=-]+", "_", name).encode()[:_LONGEST_NAME_BYTES].decode(errors="ignore")
    return safe.strip("._-=") or "source"
