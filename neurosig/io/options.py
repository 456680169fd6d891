"""The options of `load`, and the rule that none is silently ignored."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from neurosig.data.arrays import FloatArray, as_seconds, states_its_unit
from neurosig.data.checks import listing, one_of, positive, unknown_name
from neurosig.data.errors import InputError
from neurosig.data.filters import chosen_rows, parse_filter
from neurosig.data.limits import require_bin_size
from neurosig.data.notes import Note, warn

TICKS_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9, "min": 1 / 60, "h": 1 / 3600}
# The layout of a matrix with one row per unit, as imaging tools and MATLAB users keep it.
UNIT_ROWS = "unit-rows"

_CHOICES = {
    "kind": ("phase", "amplitude"),
    "time_unit": ("s", "ms", "us", "samples"),
    "layout": ("spikes", "signals", UNIT_ROWS),
}
_PURPOSES = {
    "sample_rate": "sources that count time in samples and do not state their rate",
    "kind": "continuous signals",
    "series": "sources that hold several series, units tables, blocks or arrays",
    "time_unit": "tables and arrays",
    "layout": "tables and arrays",
}


def spelled(option: str) -> str:
    """Name an option for a message that both Python and command-line users will read."""
    return f"{option}= (--{option.replace('_', '-')})"


def matching(names: Sequence[str], wanted: Any) -> list[str]:
    """Return the paths that `wanted` names: in full, or else by their end, or else by any whole part."""
    part = "/" + str(wanted).strip("/")
    return (
        [name for name in names if f"/{name}" == part]
        or [name for name in names if name.endswith(part)]
        or [name for name in names if f"{part}/" in f"/{name}"]
    )


class Options:
    """What the caller asked for. A reader takes what it can honour; the rest is an error."""

    def __init__(self, **given: Any) -> None:
        self._given = {name: value for name, value in given.items() if value is not None}
        self._taken = {"bin_size"}
        self._assumed_seconds = False
        for name, choices in _CHOICES.items():
            if name in self._given:
                one_of(self._given[name], choices, name)
        if "sample_rate" in self._given:
            self._given["sample_rate"] = positive(self._given["sample_rate"], "sample_rate", "Hz")
        if "bin_size" in self._given:
            require_bin_size(positive(self._given["bin_size"], "bin_size"))
        if isinstance(self._given.get("units"), str):
            parse_filter(self._given["units"])

    def peek(self, name: str) -> Any:
        """Return an option, or `None`, without promising to honour it."""
        return self._given.get(name)

    def take(self, name: str) -> Any:
        """Return an option, or `None`, and count it as honoured."""
        self._taken.add(name)
        return self._given.get(name)

    def forget(self, name: str) -> None:
        """Drop an option that has been honoured in full, so that no later step applies it again."""
        self._given.pop(name, None)

    def pending(self, name: str) -> bool:
        """Tell whether an option was given and no reader has taken it."""
        return name in self._given and name not in self._taken

    def require_all_taken(self, source: str) -> None:
        """Refuse an option that had no effect."""
        if self.pending("sample_rate") and self._assumed_seconds:
            raise InputError(
                f"{spelled('sample_rate')} was given, but nothing in {source} says that its times are sample "
                f"numbers. If they are, add {spelled('time_unit')} samples; if not, leave the rate out."
            )
        for name, purpose in _PURPOSES.items():
            if self.pending(name):
                raise InputError(
                    f"{spelled(name)} does not apply to {source}; it is for {purpose}. Leave it out."
                )

    def choose(self, names: Sequence[str], what: str) -> str:
        """Return the one of `names` that `series` picks, by its path or the end of it, or the only one."""
        is_spent = self.peek("series") is not None and not self.pending("series")
        wanted = None if is_spent else self.take("series")
        found = list(names) if wanted is None else matching(names, wanted)
        if not found:
            raise unknown_name("series", wanted, names)
        if len(found) > 1:
            first = "Load the part that was picked on its own. " if is_spent else ""
            raise InputError(
                f"There are several {what}: {listing(found)}. {first}Pick one with {spelled('series')}."
            )
        return found[0]

    def unit_rows(self, table: pd.DataFrame, count_spikes: Callable[[], Any] | None = None) -> np.ndarray:
        """Return the rows of `table` to read. A filter that needs the spikes is left for later."""
        choice = self.peek("units")
        missing = set(parse_filter(choice).columns) - set(table) if isinstance(choice, str) else set()
        if choice is None or (count_spikes is not None and "rate" in missing):
            return np.arange(len(table))
        if count_spikes is not None and "n_spikes" in missing:
            table = table.assign(n_spikes=count_spikes())
        return chosen_rows(self.take("units"), table, "unit")

    def ticks_per_second(self, stated_unit: str | None = None) -> float:
        """Return what to divide times by. A unit that the source states must agree with `time_unit`."""
        asked = self.take("time_unit")
        if asked and stated_unit and asked != stated_unit:
            raise InputError(
                f"The source says its times are in {stated_unit}, but {spelled('time_unit')} says {asked}. "
                "Leave the option out, or correct the source."
            )
        self._assumed_seconds = not (stated_unit or asked)
        unit = stated_unit or asked or "s"
        return self.sample_rate(None, "Times are in samples") if unit == "samples" else TICKS_PER_SECOND[unit]

    def seconds(self, times: Any, name: str, stated_unit: str | None = None) -> FloatArray:
        """Return times in seconds. A quantity's own unit comes before any other."""
        if states_its_unit(times):
            self.take("time_unit")
            return as_seconds(times, name)
        return as_seconds(times, name) / self.ticks_per_second(stated_unit)

    def sample_rate(self, stated: float | None, why_needed: str) -> float:
        """Return the rate that the caller gave, or else the one on file. There is no default."""
        rate = self.take("sample_rate") or stated
        if rate is None:
            raise InputError(
                f"{why_needed}, and no sample rate can be read. Give it in Hz with {spelled('sample_rate')}."
            )
        return float(rate)

    def stated_sample_rate(
        self, stated: float | None, why_needed: str, where: str, notes: list[Note]
    ) -> float:
        """Return the rate, adding to `notes` if the caller's differs from the one that `where` states."""
        rate = self.sample_rate(stated, why_needed)
        if stated is not None and rate != stated:
            notes.append(
                warn("sample_rate", f"Used the given sample rate of {rate:g} Hz; {where} says {stated:g} Hz.")
            )
        return rate
