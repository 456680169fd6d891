"""Files that hold one array, such as a connectivity matrix, for the settings of a model."""

import io
import re
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from neurosig.data import InputError
from neurosig.data.checks import listing


def read_array(name: str, setting: str) -> Any:
    """Read the dense or sparse array in a .npy, .npz, .mat or text file."""
    path = Path(name).expanduser()
    try:
        arrays = _READERS.get(path.suffix.lower(), _text)(path)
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
    text = path.read_text(encoding="utf-8-sig").strip("\r\n")
    if not re.search(r"\d", text):
        raise ValueError("it holds no numbers")
    delimiter = next((mark for mark in ";,\t" if mark in text), None)
    cells = np.loadtxt(io.StringIO(text), dtype=str, delimiter=delimiter, ndmin=2, quotechar='"')
    # Names may head the columns, the rows or both; pandas leaves the corner between them empty.
    has_corner = not cells[0, 0].strip()
    first_row, first_column = (
        int(has_corner or not _is_number(cell)) for cell in (cells[0, -1], cells[-1, 0])
    )
    return {"": cells[first_row:, first_column:].astype(float)}


def _is_number(cell: str) -> bool:
    try:
        float(cell.strip() or 0)
    except ValueError:
        return False
    return True


_READERS = {".npy": lambda path: {"": np.load(path)}, ".npz": _npz, ".mat": _mat}
