"""`save`: recordings and signals to a file chosen by its suffix."""

from pathlib import Path

from neurosig.data import InputError, Recording, Signals
from neurosig.data.atomic import PathLike
from neurosig.io.native import write_native
from neurosig.io.nwb.importing import import_pynwb

_OTHER_FORMATS = {".csv", ".tsv", ".txt", ".npy", ".npz", ".mat", ".zarr", ".json", ".xlsx", ".pkl", ".nix"}


def save(data: Recording | Signals, path: PathLike) -> None:
    """Write a recording or signals so that `load` gives them back. The file appears whole or not at all.

    Args:
        data: What to write.
        path: One that ends in `.nwb` gets an NWB file. Any other, such as `.h5`, gets neurosig's own HDF5
            format, which is quicker.

    Raises:
        InputError: If `data` is something else, or the path names another format or cannot be written.

    Examples:
        >>> import tempfile, neurosig as ns
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     save(Recording.from_spike_times([[0.1, 0.5], [0.2]]), f"{folder}/spikes.h5")
        ...     ns.load(f"{folder}/spikes.h5").n_spikes
        3
    """
    if not isinstance(data, Recording | Signals):
        raise InputError(
            f"save takes a Recording or Signals; got {type(data).__name__}. Pass it through load first, "
            "or use result.save for a result."
        )
    target = saving_path(path)
    if target.suffix.lower() == ".nwb":
        import_pynwb()
        from neurosig.io.nwb.writer import write_nwb

        write_nwb(data, target)
    else:
        write_native(data, target)


def saving_path(path: PathLike) -> Path:
    """Return `path`, unless it is a folder or names a format that `save` does not write."""
    target = Path(path).expanduser()
    if target.is_dir():
        raise InputError(f"{target} is a folder. Give a file name that ends in .nwb or .h5.")
    if (suffix := target.suffix.lower()) in _OTHER_FORMATS:
        raise InputError(f"neurosig does not write {suffix} files. End the name in .nwb or .h5.")
    return target
