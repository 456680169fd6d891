"""A copy of an NWB file with more unit columns. It goes through h5py, and so works on any schema."""

import shutil
import uuid
from collections.abc import Mapping
from pathlib import Path

import h5py
import numpy as np
import pandas as pd

from neurosig.data.arrays import Array
from neurosig.data.atomic import atomic_path
from neurosig.data.errors import InputError
from neurosig.io import manifests
from neurosig.io.columns import as_text
from neurosig.io.nwb.from_store import store_contents
from neurosig.io.nwb.reader import all_units, saved_extras
from neurosig.io.options import Options

_SIGNATURE = " (neurosig)"


def units_of(path: Path, options: Options) -> tuple[str, pd.DataFrame]:
    """Return the path of the units table that `load` would read, and its columns."""
    with h5py.File(path, "r") as file:
        contents = store_contents(file)
        contents.erratum = manifests.erratum(path)
        tables = [name for name in contents.units if "colnames" in file[name].attrs]
        if not tables:
            raise InputError(
                f"{path.name} has no NWB 2 units table to add to. Convert it with neurosig.save first."
            )
        is_usual = "units" in tables and not options.pending("series")
        table_path = "units" if is_usual else options.choose(tables, "units tables")
        return table_path, all_units(contents, table_path, saved_extras(contents), [])[0]


def copy_with_columns(
    source: Path, target: Path, table_path: str, columns: Mapping[str, tuple[Array, str]]
) -> None:
    """Copy `source` atomically, adding each (values, description).

    A column from an earlier export is replaced. Any other keeps its name, and the new one gets a prefix.
    """
    with atomic_path(target) as partial:
        shutil.copyfile(source, partial)
        with h5py.File(partial, "r+") as file:
            table = file[table_path]
            if Path(table.file.filename) != partial:
                raise InputError(
                    f"The units of {source.name} are a link to another file. Export from that one."
                )
            names = [as_text(name) for name in np.ravel(table.attrs["colnames"])]
            for name, (values, description) in columns.items():
                while name in table and not as_text(table[name].attrs.get("description")).endswith(
                    _SIGNATURE
                ):
                    name = f"neurosig_{name}"
                if name in table:
                    del table[name]
                table.create_dataset(
                    name, data=values, dtype=h5py.string_dtype() if values.dtype == object else None
                ).attrs.update(
                    description=description + _SIGNATURE,
                    # Tables moved from NWB's own namespace to hdmf-common in 2.2.
                    namespace=as_text(table["id"].attrs.get("namespace", "hdmf-common")),
                    neurodata_type="VectorData",
                    object_id=str(uuid.uuid4()),
                    **({"help": "Values for a list of elements"} if "help" in table["id"].attrs else {}),
                )
                names += [] if name in names else [name]
            # Early schemas insist on ASCII here, so the file's own encoding is kept.
            is_bytes = np.asarray(table.attrs["colnames"]).dtype.kind == "S"
            encoded = [name.encode() for name in names]
            table.attrs["colnames"] = np.array(encoded, dtype="S" if is_bytes else h5py.string_dtype())
