"""What an analysis found, and how it was made."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from neurosig.analysis.findings import findings, summary
from neurosig.analysis.record import Record
from neurosig.analysis.storage import CONTENT, FORMAT_VERSION, result_from_tree, result_to_tree
from neurosig.data.atomic import PathLike
from neurosig.data.display import Sentences, card
from neurosig.data.notes import counted
from neurosig.io.hdf5 import read_tree, write_tree

RESULT_FILE = "result.h5"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Record):
    """Communities, leads and their reliability. What a method does not measure is NaN or `None`.

    Attributes:
        verdict: "clear" if the answer repeats and leaves little unexplained, "none" if nothing was found,
            and otherwise "uncertain".
        reasons: Why the verdict is not "clear" and what to try, or what could have been missed.
        explained: From 0 to 1: the share of the repeatable pairwise structure that the patterns account for.
        patterns: One row each: `pattern`, its number; `kind`, one of "assembly", "sequence", "ring",
            "rhythm", "state" and "response"; `size`; `time_scale` in seconds, which is half the width of the
            members' correlogram or a rhythm's period; `stability` between halves; `p_value`; for sequences
            the `length` in seconds and the `motion`, "steps" or "even"; for those and rings the `direction`,
            "forward" or "both"; and the `bin_size` in seconds that shows it best.
        membership: (unit, pattern): who takes part. A unit may be in several.
        weights: (unit, pattern): signed loadings of units scaled to equal noise. Each column has length 1.
        delays: (unit, pattern): seconds in a sequence, radians on a ring or in a rhythm; otherwise NaN.
        strength: A column per pattern through the analysed time, as `Tracked.strength` but averaged down to
            half a million values; `None` with no patterns.
        events: As `Tracked.events`, of sequences only at about their own pace. `track` also seeks replay.
        covariates: Bounded copies of the variables, NaN in their gaps. The column `period` of its `units` is
            one turn of an angle. `None` with no covariates.
        associations: One row per pattern and variable: `pattern`, `variable`; `strength`, a rank correlation
            that is signed if the `shape` is "straight", and not if it is "tuned" or "category"; `p_value`,
            from shifts in time; `q_value`, which by Holm's rule bounds the chance that any row at or below it
            is false; `through`, the pattern's "strength" or "position"; and `per`, "time" or "trial".
        tuning: The curves of those rows: `pattern`, `variable`; a category's `label`; the variable's `value`;
            the pattern's `mean` there, with its 95% interval from `low` to `high`; and the `count` of bins
            or trials. For assemblies and sequences, it is the mean squared strength above the baseline.
        anatomy: One row per pattern and `feature` of the units ("area", "layer", "cell_type", "depth" or
            "plane"): the `place` where members gather most, their `share` that lies there, the share
            `expected` from all units, and the `p_value` and `q_value` of a permutation test.
        labels: One community per unit, numbered from 0, leader first; −1 is unassigned.
        order: Unit positions, leader first. Units with no place in the order come last.
        lead: `lead_matrix` over `windows`, at `tau` for spikes and of sin θ for phases. With
            `pairs` off, it and the other (unit, unit) matrices are (0, 0).
        covariance: `covariance_matrix`, likewise.
        stability: Adjusted Rand index between the communities of two disjoint halves of the data.
        units: The source's unit table, with `community`, `confidence` (0 to 1), `lead_rank` (0 is first)
            and, for spikes, `rate` (Hz in `windows`). If measured, `order_basis` says what a unit's
            place rests on, and `patterns` lists its patterns. A source column with one of these names
            gets the prefix `source_`.
        communities: One row each: `community`, `size`, `stability` (Jaccard overlap between halves) and
            `separation` (standard deviations to the nearest community); the `pattern` that it comes
            from, or −1, and its `kind`; and `distinct`, which is false for a cut through a continuum.
        flow: One row per pair of communities: `leader`, `follower`, `lag` in seconds, `p_value`,
            `q_value` (false-discovery rate) and `correlation` at that lag, negative where the follower
            falls as the leader rises. A row with `q_value` above 0.05 shows no lead, and
            its `lag` may be NaN. `lag_low` and `lag_high` bound the lag's 95% interval. With `align`,
            `residual_p_value` tests whether the lead remains once the mean response is taken out.
        correlograms: (row of `flow`, 2, lag): the lags in seconds, and the correlation there.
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
        overview: The data as the report's explorer shows them; its contents may change between versions.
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
        """Say what was found.

        Returns:
            A few plain sentences, beginning with the verdict.
        """
        return Sentences(findings(self))

    def summary(self) -> dict[str, Any]:
        """Gather what `summary.json` holds.

        Returns:
            The findings, tables, settings and notes as JSON values; NaN becomes `None`.
        """
        return summary(self)

    def save(self, path: PathLike) -> None:
        """Write a versioned HDF5 file.

        Args:
            path: Where to. If writing fails, an earlier file there stays whole.
        """
        write_tree(path, result_to_tree(self), content=CONTENT, version=FORMAT_VERSION)

    def _repr_html_(self) -> str:
        names = ("patterns", "associations", "anatomy", "communities", "flow", "units")
        return card(self, {name: getattr(self, name) for name in names}, self.findings(), self.notes)

    def __repr__(self) -> str:
        found = counted(self.n_communities, "community", "communities")
        assigned = f"{int((self.labels >= 0).sum()):,} of {counted(len(self.labels), 'unit')} assigned"
        return f"<Result: {found}, {assigned}, by {self.settings['method']}>"


def load_result(path: PathLike) -> Result:
    """Open a saved result, of this version or an earlier one.

    Args:
        path: A file, or the folder that `neurosig analyze` wrote.

    Returns:
        The result. Fields that its version lacked are empty or NaN.

    Raises:
        InputError: If the file is missing, damaged, no result, or from a newer version.
    """
    path = Path(path).expanduser()
    tree = read_tree(path / RESULT_FILE if path.is_dir() else path, content=CONTENT, version=FORMAT_VERSION)
    return result_from_tree(tree, Result)
