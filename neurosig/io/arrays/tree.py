"""Nested arrays in one form, whether they came from MATLAB, HDF5 or memory.

A group or struct is a dict, and a cell array is an array of objects. Large arrays stay unread.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from neurosig.data.arrays import Array
from neurosig.data.limits import require_memory
from neurosig.data.samples import frozen

Tree = dict[str, Any]

# Links and references can form a loop.
DEEPEST = 8


class Unread:
    """An HDF5 dataset, read when it is turned into an array. MATLAB's have their axes reversed."""

    def __init__(self, dataset: Any, *, is_reversed: bool = False) -> None:
        self._dataset, self._is_reversed = dataset, is_reversed
        self.shape = tuple(dataset.shape[::-1] if is_reversed else dataset.shape)
        self.dtype, self.size, self.ndim = dataset.dtype, math.prod(self.shape), len(self.shape)
        self.chunks = dataset.chunks and (dataset.chunks[::-1] if is_reversed else dataset.chunks)
        # Only their order matters: it says which way to read.
        self.strides = (0, 1) if is_reversed else (1, 0)

    def __getitem__(self, tile: tuple[slice, ...]) -> Array:
        return self._dataset[tile[::-1]].T if self._is_reversed else self._dataset[tile]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        # Traces are kept as they are read; anything else is converted, and sorted into units.
        is_kept = self.ndim == 2 and min(self.shape) > 2 and self.dtype.kind == "f"
        n_bytes = self.size * (self.dtype.itemsize if is_kept else 24.0)
        require_memory(n_bytes, f"The array {self._dataset.name}", "Save a part of it, and read that.")
        values = np.asarray(self._dataset[()], dtype=dtype)
        values = frozen(values) if is_kept and not copy else values
        return values.T if self._is_reversed else values


def cell(items: Sequence[Any], shape: tuple[int, ...] | None = None) -> Array:
    """Return `items` as an array of objects, without joining those of equal length."""
    cells = np.empty(len(items), dtype=object)
    for position, item in enumerate(items):
        cells[position] = item
    return cells if shape is None else cells.reshape(shape)


def is_cell(node: Any) -> bool:
    """Tell whether a node is a cell array."""
    return isinstance(node, np.ndarray) and node.dtype == object


def by_field(node: Any) -> Any:
    """Turn a cell array of structs into a struct of cell arrays, and open a cell that holds one such."""
    if not is_cell(node) or node.size == 0:
        return node
    if node.size == 1 and (isinstance(node.item(), dict) or is_cell(node.item())):
        return node.item()
    if not all(isinstance(item, dict) for item in node.flat):
        return node
    fields = dict.fromkeys(field for item in node.flat for field in item)
    return {
        field: by_field(cell([item.get(field, np.empty(0)) for item in node.flat], node.shape))
        for field in fields
    }


def groups(tree: Tree, path: str = "") -> Iterator[tuple[str, Tree]]:
    """Yield every group with its path, which ends in a slash unless it is the root."""
    yield path, tree
    for name, node in tree.items():
        if isinstance(node, dict):
            yield from groups(node, f"{path}{name}/")


def one_per_row(node: Any, n_rows: int) -> Array | None:
    """Return a node as a column, if it has one number or one text for each of `n_rows`."""
    if getattr(node, "size", None) != n_rows or max(node.shape, default=1) != n_rows:
        return None
    if not is_cell(node):
        values = np.asarray(node).ravel()
        return values if values.dtype.kind in "biufU" else None
    if any(is_cell(item) or getattr(item, "size", 2) > 1 for item in node.flat):
        return None
    return cell([np.asarray(item).item() if item.size else None for item in node.flat])
