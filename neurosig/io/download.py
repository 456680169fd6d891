"""Finding a known file on this machine, or downloading it."""

import hashlib
import os
import shutil
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from neurosig.data.atomic import atomic_path
from neurosig.data.errors import InputError
from neurosig.data.progress import announce

PAUSES = (1.0, 3.0)
TIMEOUT = 30.0

_BYTES_PER_READ = 2**16
_WORTH_RETRYING = (408, 429)


@dataclass(frozen=True)
class RemoteFile:
    """A file's address, and what a true copy is like."""

    url: str
    name: str
    size: int
    sha256: str


class _BadCopyError(Exception):
    pass


class _CheckedOutput:
    """A file that reports progress, and stops a server that sends more than it should."""

    def __init__(self, file: RemoteFile, output: BinaryIO) -> None:
        self._file, self._output = file, output
        self._digest, self._received = hashlib.sha256(), 0
        self.flush = output.flush

    def write(self, chunk: bytes) -> None:
        self._received += len(chunk)
        if self._received > self._file.size:
            raise _BadCopyError("the server sent more than the file holds")
        self._output.write(chunk)
        self._digest.update(chunk)
        announce(f"Downloading {self._file.name}", self._received / self._file.size)

    def require_true_copy(self) -> None:
        if self._received < self._file.size:
            raise _BadCopyError("the transfer was cut off")
        if self._digest.hexdigest() != self._file.sha256:
            raise _BadCopyError("what arrived has the wrong checksum")


def cache_folder() -> Path:
    """Return where downloads are kept: `NEUROSIG_CACHE`, or else the user's cache folder."""
    if chosen := os.environ.get("NEUROSIG_CACHE"):
        return Path(chosen).expanduser()
    import pooch

    return Path(pooch.os_cache("neurosig"))


def is_true_copy(path: Path, file: RemoteFile) -> bool:
    """Tell whether `path` has the size and the checksum of `file`."""
    return path.stat().st_size == file.size and _sha256(path) == file.sha256


def local_copy(file: RemoteFile, *, verify: bool = True) -> Path | None:
    """Return a true copy from under `NEUROSIG_DATA`, whatever its name, or else from the cache."""
    for path in _candidates(file):
        with suppress(OSError):
            if is_true_copy(path, file) if verify else path.stat().st_size == file.size:
                return path
    return None


def obtain(file: RemoteFile) -> Path:
    """Return a true copy, downloading one if there is none. A bad download is never kept."""
    if (found := local_copy(file)) is not None:
        return found
    import requests

    target = cache_folder() / file.name
    with atomic_path(target) as partial:
        if (free := shutil.disk_usage(target.parent).free) < file.size:
            raise InputError(
                f"{file.name} takes {file.size / 1e6:,.0f} MB, and {target.parent} has {free / 1e6:,.0f} MB "
                "free. Set NEUROSIG_CACHE to a folder with more room."
            )
        for pause in (*PAUSES, None):
            try:
                _download(file, partial)
                break
            except (requests.RequestException, _BadCopyError) as error:
                status = getattr(getattr(error, "response", None), "status_code", 500)
                if pause is None or (status < 500 and status not in _WORTH_RETRYING):
                    raise InputError(
                        f"Could not download {file.name}: {_cause(error)}. Try again, or get it from "
                        f"{file.url} on another machine and put it at {target}, or anywhere under the "
                        "folder that NEUROSIG_DATA names."
                    ) from error
                announce(f"Trying again: {_cause(error)}")
                time.sleep(pause)
    return target


def _candidates(file: RemoteFile) -> Iterator[Path]:
    if root := os.environ.get("NEUROSIG_DATA"):
        yield Path(root).expanduser() / file.name
        for folder, _, names in os.walk(Path(root).expanduser()):
            yield from (Path(folder, name) for name in names)
    yield cache_folder() / file.name


def _sha256(path: Path) -> str:
    announce(f"Checking {path.name}")
    with path.open("rb") as opened:
        return hashlib.file_digest(opened, "sha256").hexdigest()


def _download(file: RemoteFile, path: Path) -> None:
    import pooch

    with path.open("wb") as output:
        checked = _CheckedOutput(file, output)
        pooch.HTTPDownloader(chunk_size=_BYTES_PER_READ, timeout=TIMEOUT)(file.url, checked, None)
    checked.require_true_copy()


def _cause(error: Exception) -> str:
    import requests

    if isinstance(error, requests.HTTPError) and error.response is not None:
        return f"the server answered {error.response.status_code} {error.response.reason}"
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return "the transfer was cut off"
    if isinstance(error, requests.ConnectionError | requests.Timeout):
        return "the server could not be reached or stopped answering; this machine may be offline"
    return str(error)
