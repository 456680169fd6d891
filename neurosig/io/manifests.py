"""Public data sets that can be named instead of a path."""

import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from neurosig.data.checks import one_of
from neurosig.io.download import RemoteFile, is_true_copy, local_copy, obtain

__all__ = ["Manifest", "available", "fetch", "suggested_settings"]

_PACKAGE = Path(__file__).parents[1]
# A wheel carries the folder inside the package; a clone has it beside the package.
_FOLDER = (
    _PACKAGE / "data_manifests"
    if (_PACKAGE / "data_manifests").is_dir()
    else _PACKAGE.parent / "data_manifests"
)


@dataclass(frozen=True)
class Manifest:
    """Where a public data set is, who made it, and how to analyse it.

    Attributes:
        size: In bytes.
        tested: Whether neurosig has been run on the file itself, and not only on a copy of its layout.
        settings: Keywords of `analyze` that suit it.
        erratum: A known fault in its files, which `load` corrects; empty if there is none.
    """

    name: str
    description: str
    url: str
    file_name: str
    size: int
    sha256: str
    licence: str
    citation: str
    tested: bool
    settings: Mapping[str, Any]
    erratum: Mapping[str, Any] = field(default_factory=dict)


def available() -> dict[str, Manifest]:
    """List the public data sets.

    Returns:
        Their manifests, by name.

    Examples:
        >>> available()["alm-delay-task"].licence
        'CC-BY-4.0'
    """
    texts = {path.stem: path.read_text(encoding="utf-8") for path in sorted(_FOLDER.glob("*.toml"))}
    return {name: Manifest(name=name, **tomllib.loads(text)) for name, text in texts.items()}


def is_data_set(source: Any) -> bool:
    """Tell whether a source names a public data set.

    A file of that name comes first. A folder does not, since results are often saved under the same name;
    `./name` reaches it.

    Args:
        source: Whatever `load` was given.

    Returns:
        Whether to read the data set of that name.
    """
    if not isinstance(source, str | os.PathLike):
        return False
    return os.fspath(source) in available() and not Path(source).is_file()


def suggested_settings(name: Any) -> dict[str, Any]:
    """Look up the settings that suit a public data set.

    Args:
        name: One of `available()`, or any other source.

    Returns:
        Keywords of `analyze`; none for a source that is no public data set.

    Examples:
        >>> suggested_settings("alm-delay-task")["window"], suggested_settings("mine.nwb")
        ((-2.5, 1.5), {})
    """
    settings = available()[os.fspath(name)].settings if is_data_set(name) else {}
    return {key: tuple(value) if isinstance(value, list) else value for key, value in settings.items()}


def erratum(path: Path) -> Mapping[str, Any]:
    """Return the erratum of the data set that a file belongs to, by its name or else by its checksum."""
    for manifest in available().values():
        if (
            manifest.erratum
            and path.is_file()
            and (path.match(manifest.erratum["files"]) or is_true_copy(path, _remote(manifest.name)))
        ):
            return manifest.erratum
    return {}


def fetch(name: str) -> Path:
    """Find a checked copy of a data set: under `NEUROSIG_DATA`, in the cache, or by a download.

    Args:
        name: One of `available()`.

    Returns:
        The path of a file with the manifest's checksum.

    Raises:
        InputError: If the name is unknown, the cache has no room, or the download fails.
    """
    return obtain(_remote(name))


def stored(name: str) -> Path | None:
    """Return a file that has the data set's size, if one is on this machine. Its checksum is not read."""
    return local_copy(_remote(name), verify=False)


def _remote(name: str) -> RemoteFile:
    known = available()
    manifest = known[one_of(name, known, "data set")]
    return RemoteFile(manifest.url, manifest.file_name, manifest.size, manifest.sha256)
