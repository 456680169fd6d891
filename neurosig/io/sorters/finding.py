"""Finding a sorting in or beneath a folder."""

from pathlib import Path

from neurosig.io.options import Options
from neurosig.io.sorters import alf, phy

_PHY_FILES = (phy.MARKER, "spike_clusters.npy", "params.py")
# As deep as alf/probe00/pykilosort/#revision# lies in a session's folder.
_DEEPEST_SORTING = 4


def stands_for_its_folder(path: Path) -> bool:
    """Tell whether a file is one of several that make up a sorting."""
    return path.name in _PHY_FILES or path.match(alf.MARKER)


def sorting_folder(folder: Path, options: Options) -> Path | None:
    """Return the Phy or ALF folder that `folder` is or holds; `series` picks among several."""
    for depth in range(_DEEPEST_SORTING + 1):
        found = {
            file.parent for name in (phy.MARKER, alf.MARKER) for file in folder.glob("*/" * depth + name)
        }
        if found and depth == 0:
            return folder
        if found:
            return folder / options.choose(
                sorted(place.relative_to(folder).as_posix() for place in found), "sortings"
            )
    return None
