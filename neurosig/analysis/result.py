"""What an analysis found, and how it was made."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from neurosig.analysis.findings import findings, summary
from neurosig.analysis.record import Record
from neurosig.analysis.storage import CONTENT, FORMAT_VERSION, result_from_tree, result_to_tree
from neurosig.data.atomic import PathLike
from neurosig.data.notes import counted
from neurosig.io.hdf5 import read_tree, write_tree

RESULT_FILE = "result.h5"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Record):
    """Communities, leads and their reliability. What a method does not measure is NaN or `None`.

    Attributes:
        labels: One community per unit, numbered from 0, leader first; −1 is unassigned.
        order: Unit positions, leader first. Units with no place in the order come last.
        lead: `lead_matrix` over `windows`, at `tau` for spikes and of sin θ for phases.
        covariance: `covariance_matrix`, likewise.
        stability: Adjusted Rand index between the communities of two disjoint halves of the data.
        units: The source's unit table, with `community`, `confidence` (0 to 1), `lead_rank` (0 is first)
            and, for spikes, `rate` (Hz in `windows`). A source column with one of these names gets the
            prefix `source_`.
        communities: One row each: `community`, `size`, `stability` (Jaccard overlap between halves) and
            `separation` (standard deviations to the nearest community; below 4, they shade into each other).
        flow: One row per pair of communities: `leader`, `follower`, `lag` in seconds, `p_value`,
            `q_value` (false-discovery rate) and `correlation` at that lag, negative where the follower
            falls as the leader rises. A row with `q_value` above 0.05 shows no lead, and
            its `lag` may be NaN.
        lead_z: (unit, unit): the lead as a z-score, free of firing rates and slow drift.
        lead_q_values: (unit, unit): the false-discovery rate at which each pair's lead is significant.
        levels: Coarser labellings, from the finest to the coarsest.
        time_scales: The time scales tried: `tau` in seconds, and its `weight` in the communities.
        tau: The time scale of `lead_z`, and for spikes of `lead` and `covariance`.
        windows: (n, 2) stretches of time that were analysed.
        psth: Mean activity around the events, or from the windows' starts; `None` for a single window.
        activity: Each community's mean rate or signal, or for phases its collective phase, through time.
            Its `intervals["windows"]` gives the separate stretches. `None` with no communities.
        excerpt: A short stretch of the data, for figures.
        residual_lead: `lead` less what shuffled trials of the same condition give, if asked for.
        conditions: An analysis of each condition alone, by name, if asked for.
        extras: What else the method gives, such as `"coherence"`.
        settings: The options of `analyze`, with the `bin_size` that was used.
        notes: What was dropped, repaired or looks wrong.
        metadata: The source's facts, with `kind` ("spikes", "phase" or "amplitude") and the `duration`
            analysed, in seconds.
        version: The version of neurosig that made it.
    """

    def findings(self) -> list[str]:
        """Return what was found, in a few plain sentences."""
        return findings(self)

    def summary(self) -> dict[str, Any]:
        """Return the findings, tables, settings and notes as JSON values; NaN becomes `None`."""
        return summary(self)

    def save(self, path: PathLike) -> None:
        """Write a versioned HDF5 file. If that fails, an earlier file at `path` stays whole."""
        write_tree(path, result_to_tree(self), content=CONTENT, version=FORMAT_VERSION)

    def __repr__(self) -> str:
        found = counted(self.n_communities, "community", "communities")
        assigned = f"{int((self.labels >= 0).sum()):,} of {counted(len(self.labels), 'unit')} assigned"
        return f"<Result: {found}, {assigned}, by {self.settings['method']}>"


def load_result(path: PathLike) -> Result:
    """Open a saved result: a file, or the folder that `neurosig analyze` wrote."""
    path = Path(path).expanduser()
    tree = read_tree(path / RESULT_FILE if path.is_dir() else path, content=CONTENT, version=FORMAT_VERSION)
    return result_from_tree(tree, Result)
