"""A result, with its patterns' time courses and what they are tied to."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from neurosig.analysis.gapped import signals_with_gaps
from neurosig.analysis.result import Result
from neurosig.analysis.ties.anatomy import electrode_notes, locate
from neurosig.analysis.ties.associations import associate
from neurosig.analysis.ties.sampling import Behaviour, on_grid
from neurosig.analysis.tracking.following import LEAST_BINS, follow
from neurosig.analysis.tracking.grid import Clock
from neurosig.data import Recording, Signals
from neurosig.data.arrays import BoolArray

# Of the strengths, and of the covariates. A result stays a few megabytes, however long the recording.
_MOST_VALUES = 2**19
_FINEST_COVARIATE_BIN = 0.02


def with_ties(
    result: Result, data: Recording | Signals, usable: BoolArray, clock: Clock, behaviour: Behaviour
) -> Result:
    """Fill in `strength`, `events`, `covariates`, `associations`, `tuning` and `anatomy`."""
    kinds = result.patterns["kind"].tolist()
    notes = [*result.notes, *behaviour.notes, *electrode_notes(result.units, kinds, result.membership)]
    fields: dict[str, Any] = {
        "covariates": _copies(behaviour, clock),
        "anatomy": locate(result.units, result.membership, usable),
    }
    if kinds and result.metadata["kind"] != "phase" and len(clock.grid(0)) >= LEAST_BINS:
        coarse = behaviour.grid if behaviour.by_bin or behaviour.by_trial else None
        rows = np.where(usable, np.arange(len(usable)), -1)
        followed = follow(result, data, rows, clock, most_values=_MOST_VALUES, coarse=coarse)
        fields |= {"strength": followed.strength, "events": followed.events}
        if coarse is not None:
            associations, tuning, remarks = associate(kinds, followed.levels, followed.places, behaviour)
            fields |= {"associations": associations, "tuning": tuning}
            notes += remarks
    return replace(result, **fields, notes=tuple(notes))


def _copies(behaviour: Behaviour, clock: Clock) -> Signals | None:
    if not (variables := behaviour.variables):
        return None
    steps = [
        behaviour.grid.width if each.values is None else np.median(np.diff(each.times)) for each in variables
    ]
    widest = clock.duration * max(len(variables), 8) / _MOST_VALUES
    grid = clock.grid(max(min(*steps, behaviour.grid.width), _FINEST_COVARIATE_BIN, widest))
    return signals_with_gaps(
        np.column_stack([on_grid(variable, grid) for variable in variables]).astype(np.float32),
        grid.times,
        units=pd.DataFrame([(each.name, each.period) for each in variables], columns=["unit_id", "period"]),
    )
