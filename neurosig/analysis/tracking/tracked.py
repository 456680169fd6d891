"""What `track` found."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from neurosig.data import Note, Signals
from neurosig.data.arrays import FloatArray
from neurosig.data.atomic import PathLike
from neurosig.data.display import Sentences, card
from neurosig.data.notes import counted, duration_text
from neurosig.data.optional import require
from neurosig.io.failures import quiet_libraries

PRESENT = 0.01


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Tracked:
    """A result's patterns in one stretch of data.

    Attributes:
        strength: A column per pattern, as fine in time as four million values allow. Assemblies and sequences
            are in standard deviations of chance above their recent baseline, states and responses are
            z-scores, a ring has the height of its bump, and a rhythm its amplitude over that of noise.
        position: At the same times: seconds along a sequence while it is active, or radians on a ring, as in
            `Result.delays`; otherwise NaN.
        events: One row each, aiming at 5% of false ones: `pattern`, `start_time`, `stop_time`,
            `strength`; for a sequence the `direction`, 1 forward and −1 reversed, and the `compression`,
            which is 10 for ten times as fast as fitted; otherwise these are 0 and NaN. Rings and rhythms
            have no events.
        presence: One row per pattern: `pattern`, `kind`; `strength`, the correlation between two halves of
            its members; `p_value`; for a sequence the `compression` and `direction` that fit best;
            `n_events`; and `n_missing`, the members that the source lacks.
        windows: (n, 2) stretches of time that were followed.
        notes: What was left out or looks wrong.
    """

    strength: Signals
    position: Signals
    events: pd.DataFrame
    presence: pd.DataFrame
    windows: FloatArray
    notes: tuple[Note, ...]

    def findings(self) -> list[str]:
        """Say whether each pattern is present.

        Returns:
            A sentence for each, after any warning that the test is not a fair one.
        """
        lines = [note.message for note in self.notes if note.code == "fitted_time"]
        return Sentences([*lines, *map(self._sentence, self.presence.itertuples())])

    def to_pynapple(self) -> dict[str, Any]:
        """Return the time courses and events as pynapple objects.

        Returns:
            `"strength"` and `"position"`, each a `TsdFrame` with a column per pattern; and `"events"`, an
            `IntervalSet` for each pattern's number, with the other columns of `events` as its metadata.

        Raises:
            MissingDependencyError: If pynapple is not installed.
        """
        pynapple = require("pynapple", extra=None, purpose="to_pynapple")
        numbers = self.presence["pattern"].tolist()
        with quiet_libraries():
            support = pynapple.IntervalSet(*self.windows.T)
            frames = {
                name: pynapple.TsdFrame(
                    np.array(signals.times), np.array(signals.values), time_support=support, columns=numbers
                )
                for name, signals in (("strength", self.strength), ("position", self.position))
            }
            events = {}
            for number in numbers:
                rows = self.events[self.events["pattern"] == number].reset_index(drop=True)
                starts = rows["start_time"].to_numpy()
                # pynapple would join events that touch, and drop their metadata.
                stops = np.minimum(rows["stop_time"], np.r_[starts[1:], np.inf][: len(rows)] - 1e-5)
                facts = rows[["strength", "direction", "compression"]] if len(rows) else None
                events[number] = pynapple.IntervalSet(starts, stops.to_numpy(), metadata=facts)
        return frames | {"events": events}

    def to_nwb(self, path: PathLike, *, source: PathLike | None = None) -> Path:
        """Write everything into the processing module `neurosig` of an NWB file.

        Args:
            path: The file to write, ending in .nwb.
            source: An NWB file to copy and add to; it is not changed. By default the file holds nothing else.

        Returns:
            The path that was written.

        Raises:
            InputError: If `path` is the source or no .nwb file, or pynwb cannot add to the source.
        """
        from neurosig.io.nwb.tracks import write_tracks

        series = {"strength": self.strength, "position": self.position}
        return write_tracks(path, source, series, self.events, self.presence)

    def _sentence(self, row: Any) -> str:
        name = f"{row.kind.capitalize()} {row.pattern}"
        if np.isnan(row.p_value):
            return f"{name} could not be tested."
        p_value = "p < 0.001" if row.p_value < 0.001 else f"p = {row.p_value:.2g}"
        if row.p_value >= PRESENT:
            return f"{name} is not shown to be present ({p_value})."
        own = self.events[self.events["pattern"] == row.pattern]
        counts = {"compressed": (own["compression"] > 1.5).sum(), "reversed": (own["direction"] < 0).sum()}
        kinds = " and ".join(f"{count:,} {word}" for word, count in counts.items() if count)
        events = (
            f", with {counted(len(own), 'event')}" + (kinds and f", of which {kinds}") if len(own) else ""
        )
        return f"{name} is present ({p_value}){events}."

    def _repr_html_(self) -> str:
        return card(self, {"presence": self.presence, "events": self.events}, self.findings(), self.notes)

    def __repr__(self) -> str:
        n_present = int((self.presence["p_value"] < PRESENT).sum())
        return (
            f"<Tracked: {n_present} of {counted(len(self.presence), 'pattern')} present, "
            f"{counted(len(self.events), 'event')} in {duration_text(np.diff(self.windows).sum())}>"
        )
