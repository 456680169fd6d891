"""Writing files so that a failure or an interruption leaves earlier output whole."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from neurosig.data.errors import InputError

PathLike = str | os.PathLike[str]


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path beside `path`, and move it into place if the block succeeds."""
    target = Path(path).expanduser()
    # The suffix is kept, since some writers choose their format by it.
    partial = target.with_name(f".partial-{uuid.uuid4().hex[:12]}{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        with partial.open("r+b") as written:
            os.fsync(written.fileno())
        partial.replace(target)
    except OSError as error:
        raise InputError(
            f"Cannot write {target}: {error.strerror or error}. Choose a writable place with enough space."
        ) from error
    finally:
        with suppress(OSError):
            partial.unlink()


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic_path(path) as partial:
        partial.write_bytes(text.encode("utf-8", errors="replace"))


def move_together(stage: Path, folder: Path) -> None:
    """Move every file of `stage` into `folder`. If one cannot be moved, those before it are undone."""
    names, moved = sorted(path.name for path in stage.iterdir()), list[str]()
    earlier, name = stage / ".earlier", ""
    try:
        earlier.mkdir()
        for name in names:
            if (folder / name).exists():
                _keep_copy(folder / name, earlier / name)
        for name in names:
            (stage / name).replace(folder / name)
            moved.append(name)
    except BaseException as error:
        stuck = [done for done in moved if not _restore(earlier / done, folder / done)]
        if not isinstance(error, OSError):
            raise
        state = f"{', '.join(stuck)} could not be put back" if stuck else "Nothing there was changed"
        raise InputError(
            f"Cannot write {folder / name}: {error.strerror or error}. {state}. Close any program that "
            "has the file open, such as a spreadsheet, or choose another output folder."
        ) from error


def _keep_copy(path: Path, copy: Path) -> None:
    try:
        os.link(path, copy)
    except OSError:  # Not every file system has hard links.
        shutil.copy2(path, copy)


def _restore(copy: Path, path: Path) -> bool:
    try:
        if copy.exists():
            copy.replace(path)
        else:
            path.unlink()
    except OSError:
        return False
    return True
