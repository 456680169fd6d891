"""The bytes of a text file as a string."""

import codecs
import gzip
from pathlib import Path

from neurosig.data.errors import InputError
from neurosig.data.limits import require_memory
from neurosig.data.notes import Note, warn

MAX_TABLE_BYTES = 4 * 2**30

_MEMORY_PER_BYTE = 6
# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SMALLER = "Split it, or save the data as NWB or .npz."


def read_text(path: Path) -> tuple[str, list[Note]]:
    """Return a file's text with `\\n` after every line, and a note if its encoding had to be assumed."""
    raw, notes, assumed = _read_bytes(path), [], None
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None) or _unmarked_utf16(raw)
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise
        text, assumed = _best_effort(raw)
    text = text.rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(f"{path.name} is not a text table, or is damaged. Save it as CSV, or copy it again.")
    if assumed:
        message = (
            f"{path.name} is not valid UTF-8, and was read as {assumed}. Numbers are unaffected; if names "
            "look wrong, save it as UTF-8."
        )
        notes.append(warn("assumed_encoding", message))
    for odd, plain in (("\r\n", "\n"), ("\r", "\n"), ("\ufeff", ""), ("\u200b", ""), ("\xa0", " ")):
        text = text.replace(odd, plain)
    return text if text.endswith("\n") else text + "\n", notes


def _best_effort(raw: bytes) -> tuple[str, str]:
    text = raw.decode("utf-8", errors="replace")
    n_damaged = text.count("\ufffd")
    n_accented = len(text) - len(text.encode("ascii", errors="ignore")) - n_damaged
    if n_accented > 2 * n_damaged:
        return text, "UTF-8 with damaged characters"
    return raw.decode("cp1252", errors="replace"), "Windows-1252"


def _unmarked_utf16(raw: bytes) -> str | None:
    head = raw[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > 0.3 * len(head) and min(even, odd) < 0.05 * len(head):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _require_size(path: Path, n_bytes: int) -> None:
    if n_bytes > MAX_TABLE_BYTES:
        limit = MAX_TABLE_BYTES / 2**30
        raise InputError(f"{path.name} is over the limit of {limit:g} GB for a text table. {_SMALLER}")
    require_memory(_MEMORY_PER_BYTE * n_bytes, f"Reading {path.name}", _SMALLER)


def _read_bytes(path: Path) -> bytes:
    if path.suffix.lower() != ".gz":
        _require_size(path, path.stat().st_size)
        return path.read_bytes()
    with gzip.open(path) as file:
        # Measured in a first pass, since a gzip file's own record of its size wraps at 4 GB.
        while file.read(2**24):
            _require_size(path, file.tell())
        file.seek(0)
        return file.read()
