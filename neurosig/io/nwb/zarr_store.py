"""A Zarr store that behaves like an h5py group, and never unpickles.

hdmf-zarr stores references, and whatever else is a Python object, with a pickle codec, and decodes them
when it opens a file. So the store is walked here, and arrays with such a codec are passed over.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py

from neurosig.data.optional import require

_SAFE_CODECS = {
    *("blosc", "bz2", "gzip", "lz4", "lzma", "zlib", "zstd"),
    *("astype", "bitround", "delta", "fixedscaleoffset", "packbits", "quantize", "shuffle"),
    *("adler32", "crc32", "crc32c", "fletcher32"),
    *("bytes", "json2", "sharding_indexed", "transpose", "vlen-bytes", "vlen-utf8"),
}


def is_zarr(folder: Path) -> bool:
    """Tell whether a folder is a Zarr group."""
    return (folder / ".zgroup").is_file() or _json(folder / "zarr.json").get("node_type") == "group"


class ZarrGroup:
    """A group on disk. `skipped` gathers the arrays, in the whole store, that were asked for and unsafe."""

    def __init__(self, folder: Path, root: "ZarrGroup | None" = None) -> None:
        self._folder, self._root = folder, self if root is None else root
        self.skipped: set[Path] = set() if root is None else root.skipped
        self.attrs = _json(folder / ".zattrs") or _json(folder / "zarr.json").get("attributes", {})
        # Zarr has no links, so hdmf-zarr lists them in an attribute.
        links = self.attrs.get("zarr_link") or self.attrs.get("_LINKS") or []
        self._links = {link["name"]: link for link in links}

    def keys(self) -> list[str]:
        """Return the names of the members."""
        return sorted(
            {member.name for member in self._folder.iterdir() if member.is_dir()} | set(self._links)
        )

    def __iter__(self) -> Iterator[str]:
        return iter(self.keys())

    def __contains__(self, name: str) -> bool:
        return name in self.keys()

    def __getitem__(self, path: str) -> Any:
        if (member := self.get(path)) is None:
            raise KeyError(path)
        return member

    def get(self, path: str, *, getlink: bool = False) -> Any:
        """Return a group or an array; `None` if there is none or it cannot be decoded safely.

        Links are followed within the store. With `getlink`, one to another store is returned, as in h5py.
        """
        link = self._links.get(path)
        is_external = link is not None and link.get("source", ".") not in (".", None)
        if getlink:
            return h5py.ExternalLink(link["source"], link["path"]) if link and is_external else None
        if link is None:
            return self._member(path)
        return None if is_external else self._root._member(link["path"].lstrip("/"))

    def _member(self, path: str) -> Any:
        folder = self._folder / path
        if Path(path).is_absolute() or ".." in Path(path).parts:
            return None
        if is_zarr(folder):
            return ZarrGroup(folder, self._root)
        descriptions = [_json(folder / name) for name in (".zarray", "zarr.json")]
        if not any(descriptions):
            return None
        codecs = [part.get(key) for part in descriptions for key in ("compressor", "filters", "codecs")]
        if not set(_codec_names(codecs)) <= _SAFE_CODECS:
            self.skipped.add(folder)
            return None
        return _Array(
            require("zarr", extra="zarr", purpose="Reading a Zarr store").open_array(str(folder), mode="r")
        )


class _Array:
    def __init__(self, array: Any) -> None:
        self._array, self.shape, self.attrs = array, array.shape, array.attrs
        self.dtype, self.chunks = array.dtype, array.chunks

    def __len__(self) -> int:
        return int(self.shape[0])

    def __getitem__(self, selection: Any) -> Any:
        return self._array[selection]


def _json(path: Path) -> dict[str, Any]:
    return json.loads(path.read_bytes()) if path.is_file() else {}


def _codec_names(description: Any) -> Iterator[str]:
    if isinstance(description, list):
        for codec in description:
            yield from _codec_names(codec)
    elif isinstance(description, dict):
        yield from (
            str(description[key]).removeprefix("numcodecs.") for key in ("id", "name") if key in description
        )
        # A sharding codec holds codecs of its own.
        yield from _codec_names(
            [description.get("configuration", {}).get(key) for key in ("codecs", "index_codecs")]
        )
    elif description is not None:
        yield str(description)
