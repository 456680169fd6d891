"""suite2p's folder for one plane, and its Fall.mat. `ops.npy` and `stat.npy` are pickles, and stay shut."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from neurosig.data import Signals
from neurosig.data.limits import require_unit_count
from neurosig.io.arrays.named import scalar
from neurosig.io.arrays.npy import mapped_array
from neurosig.io.imaging.traces import from_traces
from neurosig.io.options import Options

# Deconvolved activity comes first: it alone has the neuropil taken out.
_TRACES = ("spks", "F", "Fneu", "F_chan2", "Fneu_chan2")


def is_suite2p(path: Path) -> bool:
    """Tell whether a path is a plane's folder, or one of the traces in it."""
    folder = path if path.is_dir() else path.parent
    names = {name for name in (*_TRACES, "iscell") if (folder / f"{name}.npy").is_file()}
    return is_suite2p_tree(dict.fromkeys(names)) and (
        path == folder or path.name in (f"{name}.npy" for name in names)
    )


def is_suite2p_tree(tree: Mapping[str, Any]) -> bool:
    """Tell whether arrays have suite2p's names."""
    return ("iscell" in tree and any(name in tree for name in _TRACES)) or {"F", "Fneu"} <= set(tree)


def read_suite2p(path: Path, options: Options) -> Signals:
    """Read the cells of a plane. Naming a file picks its traces."""
    folder = path if path.is_dir() else path.parent
    traces = (path.stem,) if path.is_file() and path.stem in _TRACES else _TRACES
    files = {name: folder / f"{name}.npy" for name in (*traces, "iscell", "redcell")}
    return from_suite2p_tree(
        {name: mapped_array(file) for name, file in files.items() if file.is_file()},
        options,
        folder.resolve().name,
    )


def from_suite2p_tree(tree: Mapping[str, Any], options: Options, name: str) -> Signals:
    """Read suite2p's arrays by their names."""
    traces = {key: tree[key] for key in _TRACES if key in tree and tree[key].size}
    n_regions = tree["iscell"].shape[0] if "iscell" in tree else next(iter(traces.values())).shape[0]
    require_unit_count(n_regions)
    units = pd.DataFrame({"unit_id": np.arange(n_regions)})
    for key in ("iscell", "redcell"):
        if key in tree and tree[key].shape[0] == n_regions:
            flags, *probabilities = np.asarray(tree[key]).reshape(n_regions, -1).T
            units[key] = flags.astype(np.int64)
            if probabilities:
                units[f"{key}_probability"] = probabilities[0]
    why = "suite2p keeps a plane's frame rate in ops.npy, a pickle that is never loaded"
    rate = options.sample_rate(scalar(tree.get("ops", {}), ("fs",)), why)
    return from_traces(traces, units, "iscell", rate, options, name)
