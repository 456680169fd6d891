"""Files that hold one array, such as a connectivity matrix, for the settings of a model."""

import re
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from neurosig.data import InputError
from neurosig.data.checks import listing
from neurosig.io.failures import quiet_libraries
from neurosig.io.tables.decoding import read_text
from neurosig.io.tables.numbers import looks_numeric, require_numbers
from neurosig.io.tables.text import parse_table


def read_array(name: str, setting: str) -> Any:
    """Read the dense or sparse array in a .npy, .npz, .mat or text file."""
    path = Path(name).expanduser()
    try:
        arrays = _READERS.get(path.suffix.lower(), _text)(path)
    except InputError as error:
        raise InputError(f"Cannot read {name} for {setting}. {error}") from None
    except OSError as error:
        raise InputError(
            f"Cannot open {name} for {setting}: {error.strerror or error}. Check the path."
        ) from None
    except (ValueError, EOFError, NotImplementedError, zipfile.BadZipFile) as error:
        raise InputError(
            f"Cannot read {name} for {setting}: {str(error).rstrip('.')}. Give a .npy, .npz or .mat file "
            "(up to version 7), or text with a row of numbers on each line."
        ) from None
    if len(arrays) != 1 and setting not in arrays:
        raise InputError(
            f"{name} holds {len(arrays)} arrays ({listing(arrays)}). Name the right one {setting}, "
            "or save it alone."
        )
    return arrays[setting] if setting in arrays else next(iter(arrays.values()))


def _npz(path: Path) -> dict[str, Any]:
    from scipy import sparse

    with path.open("rb") as file:
        arrays = dict(np.lib.npyio.NpzFile(file))
    return {"": sparse.load_npz(path)} if {"format", "shape", "data"} <= set(arrays) else arrays


def _mat(path: Path) -> dict[str, Any]:
    from scipy.io.matlab import MatReadError, loadmat

    try:
        with path.open("rb") as file:
            return {name: value for name, value in loadmat(file).items() if not name.startswith("__")}
    except (MatReadError, IndexError, TypeError) as error:
        raise ValueError("it is no MATLAB file") from error


def _text(path: Path) -> dict[str, Any]:
    with quiet_libraries():
        text, notes = read_text(path)
        frame = parse_table(text, notes, path.name).frame
    if "spike_times" in frame:
        raise ValueError("its lines differ in length")
    if frame.shape[1] == 1 and re.search(r"^[^#%\n]*\d,\d", text, re.MULTILINE):
        raise InputError("Its commas could part columns or mark decimals. Write the numbers with points.")
    has_header, first = isinstance(frame.columns[0], str), frame.iloc[:, 0]
    has_words = first.dtype.kind not in "biuf" and not first.astype(str).map(looks_numeric).any()
    if frame.shape[1] > 1 and (has_words or frame.columns[0] == "Unnamed: 0"):
        frame = _without_row_names(frame)
    values = np.column_stack([require_numbers(frame[column], path.name) for column in frame])
    if has_header:
        return {"": values}
    counting = np.arange(values.shape[1])
    if len(values) == len(counting) - 1 and re.findall(r"[\d.]+", text.split("\n")[0]) == list(
        map(str, counting)
    ):
        # A matrix may begin with the row 0, 1, …, which in other tables is pandas' heading.
        values = np.vstack([counting, values])
    # Numbers that name rows and columns alike leave the corner empty, but so does a blank diagonal.
    is_numbered = np.isnan(values[0, 0]) and np.array_equal(values[0, 1:], values[1:, 0])
    return {"": values[1:, 1:] if is_numbered else values}


def _without_row_names(frame: pd.DataFrame) -> pd.DataFrame:
    rows, columns = list(frame.iloc[:, 0].astype(str)), list(frame.columns[1:])
    if set(rows) == set(columns) and rows != columns:
        raise InputError("Its rows and columns name the units in different orders. Sort both alike.")
    return frame.iloc[:, 1:]


_READERS = {".npy": lambda path: {"": np.load(path)}, ".npz": _npz, ".mat": _mat}
