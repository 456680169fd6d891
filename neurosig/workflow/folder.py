"""Output folders whose files change together or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from neurosig.data import InputError
from neurosig.data.atomic import PathLike, move_together


@contextmanager
def staged_folder(out: PathLike, names: Iterable[str], inputs: Iterable[Any] = ()) -> Iterator[Path]:
    """Yield an empty folder, and move its files into `out` if the block succeeds.

    It is made before the work starts, so that an unusable `out` is refused at once, as is one where a
    file in `names` would replace one of the `inputs`.
    """
    folder = Path(out).expanduser()
    sources = [Path(source).expanduser() for source in inputs if isinstance(source, str | os.PathLike)]
    try:
        for target in (folder / name for name in names):
            if target.is_dir():
                raise InputError(f"{target} is a folder, where a file must go. Choose another output folder.")
            if target.exists() and any(source.exists() and target.samefile(source) for source in sources):
                raise InputError(
                    f"{target} is an input, and would be overwritten. Choose another output folder."
                )
        is_new = not folder.exists()
        folder.mkdir(parents=True, exist_ok=True)
        stage = Path(tempfile.mkdtemp(prefix=".partial-", dir=folder))
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}. Choose a writable folder.") from error
    try:
        yield stage
        move_together(stage, folder)
    finally:
        shutil.rmtree(stage, ignore_errors=True)
        if is_new:
            with suppress(OSError):
                folder.rmdir()
