"""Which of Neo's readers may open a file.

Neo's own guess tries every reader that fits, among them one that unpickles and two that load a vendor's
program library. So only the readers named here are ever used.
"""

from pathlib import Path

from neurosig.data import Recording, Signals
from neurosig.data.errors import InputError
from neurosig.io.hdf5 import top_level
from neurosig.io.options import Options

_OF_FILES = {
    ".nex": "NeuroExplorerIO",
    ".plx": "PlexonIO",
    ".smr": "Spike2IO",
    ".smrx": "CedIO",
    ".nix": "NixIO",
    ".set": "AxonaIO",
    ".f32": "BrainwareF32IO",
    ".src": "BrainwareSrcIO",
    ".nev": "BlackrockIO",
    **{f".ns{number}": "BlackrockIO" for number in range(1, 7)},
    ".abf": "AxonIO",
    ".axgd": "AxographIO",
    ".axgx": "AxographIO",
    ".edf": "EDFIO",
    ".edr": "WinEdrIO",
    ".rec": "SpikeGadgetsIO",
    ".rhd": "IntanIO",
    ".rhs": "IntanIO",
    ".trc": "MicromedIO",
    ".vhdr": "BrainVisionIO",
    ".wcp": "WinWcpIO",
}
# These read a whole folder, which any one of its files stands for.
_OF_FOLDERS = {
    **dict.fromkeys((".ntt", ".nse", ".nst", ".ncs"), "NeuralynxIO"),
    **dict.fromkeys((".tsq", ".tev", ".tbk"), "TdtIO"),
    **dict.fromkeys((".spikes", ".continuous"), "OpenEphysIO"),
    ".oebin": "OpenEphysBinaryIO",
    ".mpx": "AlphaOmegaIO",
}
_OPEN_IT_YOURSELF = "If you trust it, open it in Python and pass the object to neurosig.load."
_VENDOR_CODE = "needs a reader that runs a vendor's program library, which neurosig never starts"
_REFUSED = {
    **dict.fromkeys(
        (".pkl", ".pickle", ".pck", ".joblib", ".pt"), "is a pickle, which could run code and is never loaded"
    ),
    ".pl2": _VENDOR_CODE,
    ".mcd": _VENDOR_CODE,
    ".kwik": "needs the klusta package, which runs Python files from a data folder",
}


def neo_reader(path: Path) -> tuple[str, Path] | None:
    """Return the name of the reader for a file or folder, and what to open with it; or else `None`."""
    if path.is_dir():
        suffixes = {member.suffix.lower() for member in path.iterdir()}
        return next(((reader, path) for suffix, reader in _OF_FOLDERS.items() if suffix in suffixes), None)
    suffix = path.suffix.lower()
    if suffix in _REFUSED:
        raise InputError(f"{path.name} {_REFUSED[suffix]}. {_OPEN_IT_YOURSELF}")
    with path.open("rb") as file:
        head = file.read(16)
    if suffix == ".nev" and head.startswith(b"########"):
        return "NeuralynxIO", path.parent
    if suffix == ".dat" and b"DAC2" in head:
        return "ElphyIO", path
    if suffix in _OF_FOLDERS:
        return _OF_FOLDERS[suffix], path.parent
    if suffix in _OF_FILES:
        return _OF_FILES[suffix], path
    marks = top_level(path)
    if str(marks.get("format")) in ("nix", "b'nix'"):
        return "NixIO", path
    return ("MEArecIO", path) if {"spiketrains", "info"} <= set(marks) else None


def is_for_neo(path: Path) -> bool:
    """Tell whether one of Neo's readers may open a file or folder."""
    return neo_reader(path) is not None


def read_through_neo(path: Path, options: Options) -> Recording | Signals:
    """Read a path that `is_for_neo`. Neo is slow to import, so that waits until here."""
    from neurosig.io.neo_input.files import read_with_neo

    reader = neo_reader(path)
    assert reader is not None
    return read_with_neo(*reader, options)
