"""From data to a result."""

# Unevaluated annotations keep `help(analyze)` short: NumPy's ArrayLike expands to 300 characters.
from __future__ import annotations

from dataclasses import asdict, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import neurosig
from neurosig.analysis.overview import excerpt, overview, trial_average, window_rates
from neurosig.analysis.placement import chosen_passes
from neurosig.analysis.result import Result
from neurosig.analysis.tables import spread, tabulate
from neurosig.analysis.ties.attaching import with_ties
from neurosig.analysis.ties.sampling import behaviour_of
from neurosig.analysis.tracking.grid import Clock
from neurosig.data import InputError, Recording, Signals, intervals
from neurosig.data.arrays import BoolArray
from neurosig.data.notes import Note, counted, warn
from neurosig.data.progress import announce
from neurosig.data.windows import WindowPlan
from neurosig.estimators.activity.binning.pooling import community_activity, pooled
from neurosig.estimators.activity.binning.presence import presence_notes
from neurosig.estimators.activity.leads.residual import comparable_trials, residual_lead
from neurosig.estimators.activity.leads.timebase import plan_analysis
from neurosig.estimators.estimate import Task
from neurosig.estimators.options import Options
from neurosig.estimators.registry import METHODS
from neurosig.io.behaviour.covariates import read_covariates
from neurosig.io.loading import load
from neurosig.rates.peristimulus import condition_codes

_LEAST_TRIALS_PER_CONDITION = 8


def analyze(
    data: Recording | Signals | Any,
    *,
    method: str = "consensus",
    align: str | ArrayLike | None = None,
    window: tuple[float, float] | None = None,
    by: str | None = None,
    windows: ArrayLike | None = None,
    units: str | ArrayLike | None = None,
    trials: str | ArrayLike | None = None,
    bin_size: float | None = None,
    tau: float | None = None,
    n_communities: int | None = None,
    surrogates: str | None = None,
    residual: bool = False,
    per_condition: bool = False,
    matrix: str | None = None,
    regime: str | None = None,
    set_aside_largest: bool = False,
    phases: bool | None = None,
    band: tuple[float, float] | None = None,
    pairs: bool | None = None,
    covariates: Any = None,
    seed: int = 0,
) -> Result:
    """Find which units belong together, who leads whom, and how sure one can be.

    Args:
        data: A recording or signals, or whatever `load` takes: a path, a pynapple `TsGroup`, a
            SpikeInterface sorting, Neo objects and more. Call `load` first if it needs options.
        method: `"consensus"`; `"sce"`, the published algorithm; `"coherence"`, informational coherence
            of spikes; or `"kmeans"` and `"ward"` on a matrix's rows.
        align: The event in each trial: a sum of trial columns and numbers, such as
            `"start_time + cue_time"`; `"TABLE.COLUMN"` for another interval table; or an array of times.
        window: Seconds around the event, such as `(-0.5, 1.0)`. By default, a typical trial.
        by: The trial column that names each trial's condition.
        windows: Instead of the above, (n, 2) times on the data's clock. With neither, everything is used.
        units: Which units to analyse: a filter such as `"area == CA1 and rate > 1"`, a mask or positions.
        trials: Which trials to analyse, likewise.
        bin_size: Spikes only, in seconds. By default 0.001, or the resolution of coarser data.
        tau: One time scale in seconds, for patterns and pairs alike. By default patterns are sought from
            milliseconds to seconds, and pairs are compared where their leads are clearest.
        n_communities: A fixed number of communities. By default it is found from the data.
        surrogates: Test pairwise leads against surrogates of this Elephant method, and not across blocks
            of time: `"dither_spikes"`, `"jitter_spikes"`, `"dither_spike_train"` or `"shuffle_isis"`.
        residual: Also give the lead that is left without the part locked to the event.
        per_condition: Also analyse each condition of `by` alone.
        matrix: What SCE, k-means and Ward cluster: `"lead"`, the default, or `"covariance"`. The clusters
            of both are kept in `extras` and shown side by side in the report.
        regime: The part of phase data that they cluster: `"full"`, `"clusterization"`, `"transient"` or
            `"steady"`. By default SCE tries each and keeps the best scoring, and the others use `"full"`.
        set_aside_largest: Leave their largest cluster unassigned, as not specific to the task.
        phases: Whether to analyse amplitude signals by the phases of their rhythm. By default the
            consensus does so if one rhythm dominates nearly all of them, and says so in a note.
        band: Take the phases in this band, in Hz, such as `(8, 12)`.
        pairs: Whether to make the (unit, unit) matrices; by default, up to 10,000 units. Without them the
            cost for spikes and amplitudes grows linearly with the units.
        covariates: Behaviour to tie the patterns to, on the data's clock at any rate: `Signals`, pynapple
            objects, a table with a time column or its file, or names of the source's NWB series, events and
            trial columns; also a list of these, or a dict from names to these or to `(times, values)`.
            Unless some are named, all the columns of the analysed trials are tested too.
        seed: Fixes the resampling of surrogates, phases and the other methods. The default method for
            spikes and amplitudes does not depend on it.

    Returns:
        The patterns, communities and leads, with a verdict on them.

    Raises:
        InputError: If the data cannot be read, an option does not fit them, or memory would not suffice.

    Examples:
        >>> from neurosig import simulate
        >>> recording = simulate("planted", n_communities=2, community_size=8, n_background=4, rate=8)
        >>> analyze(recording)
        <Result: 2 communities, 16 of 20 units assigned, by consensus>
    """
    options = Options(
        method=method,
        bin_size=bin_size,
        tau=tau,
        n_communities=n_communities,
        surrogates=surrogates,
        residual=residual,
        per_condition=per_condition,
        matrix=matrix,
        regime=regime,
        set_aside_largest=set_aside_largest,
        phases=phases,
        band=band,
        pairs=pairs,
        seed=seed,
    )
    if per_condition and by is None:
        raise InputError("per_condition needs conditions. Name their trial column with `by`.")
    source, data = data, data if isinstance(data, Recording | Signals) else load(data, bin_size=bin_size)
    selected = data if units is None else data.select(units)
    if selected.n_units < 2:
        raise InputError(
            "At least two units are needed to compare, and there is 1. "
            "Widen the unit filter, or use a recording with more units."
        )
    options.require_fit(selected)
    selection = {"align": align, "window": window, "by": by, "trials": trials, "windows": windows}
    plan, bin_size = plan_analysis(selected, bin_size, selection)
    if left_out := data.n_units - selected.n_units:
        message = f"The unit selection keeps {selected.n_units:,} of {counted(data.n_units, 'unit')}."
        plan = replace(plan, notes=(Note("units_filtered", message, left_out), *plan.notes))
    settings = asdict(options) | {
        name: _plain(value) for name, value in (selection | {"units": units, "band": band}).items()
    }
    settings["bin_size"] = bin_size if isinstance(selected, Recording) else None
    # Covariates are checked first, so that a wrong name or clock costs no analysis.
    clock = Clock.of(selected, plan.pieces, bin_size)
    given = None if covariates is None else read_covariates(covariates, selected, source)
    behaviour = behaviour_of(given, selected, plan, clock)
    settings["covariates"] = given and [
        *(series.name for series in behaviour.by_bin),
        *(series.name for series in behaviour.by_trial if given.trial_columns),
    ]
    result = _analyze_plan(selected, plan, bin_size, options, settings)
    result = with_ties(result, selected, plan.usable, clock, behaviour)
    result = replace(result, overview=overview(selected, plan, result, result.events))
    return _with_conditions(result, selected, plan, bin_size, options) if per_condition else result


def _analyze_plan(
    data: Recording | Signals, plan: WindowPlan, bin_size: float, options: Options, settings: dict[str, Any]
) -> Result:
    notes = [*data.notes, *plan.notes]
    groups, trial_notes = comparable_trials(plan) if options.residual else ([], [])
    usable = data if plan.usable.all() else data.select(plan.usable)
    rates = window_rates(data, plan.pieces) if isinstance(data, Recording) else None
    if rates is not None and isinstance(usable, Recording):
        notes += presence_notes(usable, plan.pieces, rates[plan.usable])
    task = Task(
        data=usable,
        plan=plan,
        pieces=plan.pieces,
        bin_size=bin_size,
        options=options,
        passes=chosen_passes(),
    )
    found = METHODS[options.method].estimate(task)
    notes += [] if found.lead.size else [_no_pairs(usable.n_units)]
    fields = tabulate(found, data.units, plan.usable, rates)

    announce("Averages")
    labels = fields["labels"]
    residual = residual_lead(usable, groups, bin_size, found.tau or bin_size) if groups else None
    return Result(
        **fields,
        windows=plan.pieces,
        psth=trial_average(data, plan, bin_size),
        activity=community_activity(pooled(data, labels), plan.pieces, bin_size)
        if labels.max() >= 0
        else None,
        excerpt=excerpt(data, plan.pieces),
        residual_lead=None if residual is None else spread(residual, plan.usable, 0),
        extras={name: _for_all_units(name, value, plan.usable) for name, value in found.extras.items()},
        settings=settings,
        notes=(*notes, *trial_notes, *found.notes),
        metadata={
            **data.metadata,
            "kind": data.kind if isinstance(data, Signals) else "spikes",
            "duration": intervals.duration(intervals.merge(plan.pieces)),
        },
        version=neurosig.__version__,
    )


def _no_pairs(n_units: int) -> Note:
    message = f"The (unit, unit) matrices of the {n_units:,} units were left out, and are empty."
    return Note("no_pairs", message, n_units)


def _with_conditions(
    result: Result, data: Recording | Signals, plan: WindowPlan, bin_size: float, options: Options
) -> Result:
    assert plan.conditions is not None
    codes, names = condition_codes(plan.conditions)
    n_seen = np.bincount(codes[np.unique(plan.piece_windows)], minlength=len(names))
    conditions = {
        name: _analyze_plan(data, plan.select(codes == code), bin_size, options, dict(result.settings))
        for code, name in enumerate(names)
        if n_seen[code] >= _LEAST_TRIALS_PER_CONDITION
    }
    notes = list(result.notes)
    if skipped := len(names) - len(conditions):
        message = f"Too few trials to analyse alone: {counted(skipped, 'condition')}."
        notes.append(warn("small_conditions", message, skipped))
    return replace(result, conditions=conditions, notes=tuple(notes))


def _for_all_units(name: str, extra: Any, usable: BoolArray) -> Any:
    return spread(extra, usable, name.endswith("p_values")) if isinstance(extra, np.ndarray) else extra


def _plain(option: Any) -> Any:
    """Return an option as a JSON value."""
    return option if option is None or isinstance(option, str) else np.asarray(option).tolist()
