"""A record of what was dropped, repaired or looks wrong."""

import warnings
from dataclasses import dataclass

from neurosig.data.errors import NeurosigWarning


@dataclass(frozen=True)
class Note:
    """One thing that was dropped, repaired or looks wrong.

    Attributes:
        code: A stable name for programs to test, such as `"nan_spikes"`.
        message: The same in a full sentence.
        count: How many spikes, rows or units it concerns; 0 where nothing is counted.
    """

    code: str
    message: str
    count: int = 0

    def __str__(self) -> str:
        return self.message


def warn(code: str, message: str, count: int = 0) -> Note:
    """Emit a `NeurosigWarning`, and return the note that keeps it on record."""
    warnings.warn(message, NeurosigWarning, stacklevel=3)
    return Note(code, message, int(count))


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """Return "1 unit" or "1,200 units"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def duration_text(seconds: float) -> str:
    """Return "15 ms" or "1.2 s"."""
    value, unit = (seconds * 1000, "ms") if abs(seconds) < 0.9995 else (seconds, "s")
    return f"{value:,.0f} {unit}" if abs(value) >= 10 else f"{value:.2g} {unit}"
