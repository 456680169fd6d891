"""The collective phase of each community."""

from dataclasses import replace
from typing import Any

from neurosig.analysis.result import Result
from neurosig.data import InputError, Signals
from neurosig.phase.extraction import extract_phases


def collective_phases(result: Result, **options: Any) -> Signals:
    """Return one phase per community, ready for `fit_coupling`; `unit_id` is the community's label.

    For phase data this is the angle of the community's mean of exp(iθ). Otherwise it is taken from the
    community's mean rate or signal, within each analysed stretch, by `extract_phases` with `options`.
    A community with no rhythm is refused, or left out with `drop_arrhythmic=True`.

    Args:
        result: From `analyze` or `load_result`.
        options: Those of `extract_phases`.

    Returns:
        Phases, a column per community.

    Raises:
        InputError: If the result has no communities, or one has no rhythm.
    """
    if not isinstance(result, Result):
        raise InputError(f"This needs the Result of analyze; got {type(result).__name__}. Run analyze first.")
    if result.activity is None:
        raise InputError("The result has no communities, so there are no collective phases to couple.")
    phases = extract_phases(result.activity, **options)
    return replace(phases, units=phases.units.assign(community=phases.units["unit_id"]))
