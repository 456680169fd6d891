"""The model as a plugin: from parameters and seeds to signals or spikes."""

import inspect
from collections.abc import Iterable
from typing import Any

import numpy as np

from neurosig.data import InputError, Note, Recording, Signals
from neurosig.data.arrays import FloatArray
from neurosig.data.checks import whole
from neurosig.data.limits import require_memory
from neurosig.data.notes import counted, warn
from neurosig.data.progress import announce
from neurosig.models.ksbm.clock import Clock, plan_clock
from neurosig.models.ksbm.design import Design, check
from neurosig.models.ksbm.graph import expected_edges
from neurosig.models.ksbm.parameters import PRESETS, Parameters
from neurosig.models.ksbm.precision import double_precision
from neurosig.models.ksbm.realisation import Realisation, realise
from neurosig.models.ksbm.spikes import cycle_spikes, peak_rate, poisson_spikes
from neurosig.models.registry import Model, plain, with_origin

# Bytes at the peak, counting the copies made on the way.
_BYTES_PER_VALUE = 24
_BYTES_PER_EDGE = 160


def run(*, seed: int, **parameters: Any) -> Recording | Signals:
    """Simulate one seed; the keywords are those of `Parameters`."""
    return _simulate(check(Parameters(**parameters)), [seed])[0]


# The registry reads names and defaults from the signature.
run.__signature__ = inspect.signature(Parameters)  # type: ignore[attr-defined]

MODEL = Model(run=run, description="Kuramoto oscillators on a stochastic block model", presets=PRESETS)


def simulate_ensemble(
    seeds: Iterable[int], *, preset: str | None = None, **parameters: Any
) -> list[Recording | Signals]:
    """Run many seeds in one compiled call.

    Args:
        seeds: Whole numbers, such as `range(30)`.
        preset: A named set of parameters; by default the model's first.
        **parameters: Values that override the preset's.

    Returns:
        For each seed, what `simulate("ksbm", seed=seed, ...)` gives.

    Raises:
        InputError: If the preset or a parameter is unknown, or a value is not valid, or the runs would not
            fit in memory.
        MissingDependencyError: If the `models` extra is not installed.

    Examples:
        >>> simulate_ensemble(range(2), preset="collapsed")[1]
        <Signals: 99 units, 500 phase samples, 0 to 10 s>
    """
    if not isinstance(seeds, Iterable):
        raise InputError(f"seeds must be a list of seeds; got {seeds!r}. For the first n, give range(n).")
    checked = [whole(seed, "seed", minimum=0) for seed in seeds]
    values = MODEL.parameters(preset, **parameters)
    design = check(Parameters(**values))
    runs = _simulate(design, checked) if checked else []
    return [
        with_origin(data, model="ksbm", preset=preset or MODEL.default_preset, seed=seed, parameters=values)
        for data, seed in zip(runs, checked, strict=True)
    ]


def connection_matrix(*, preset: str | None = None, seed: int = 0, **parameters: Any) -> FloatArray:
    """Draw the graph of the run with the same arguments.

    Args:
        preset: A named set of parameters; by default the model's first.
        seed: That of the run.
        **parameters: Values that override the preset's.

    Returns:
        The dense weights C·A in 1/s, [receiver, sender].

    Raises:
        InputError: If the preset or a parameter is unknown, or a value is not valid, or the matrix would not
            fit in memory.

    Examples:
        >>> connection_matrix(n_communities=1, community_size=2, kappa=3)
        array([[0. , 1.5],
               [1.5, 0. ]])
    """
    design = design_of(preset, parameters)
    require_memory(
        _BYTES_PER_EDGE * expected_edges(design) + _BYTES_PER_VALUE * design.n_units**2,
        "The connection matrix",
        "Lower community_size.",
    )
    return realise(design, whole(seed, "seed", minimum=0)).graph.dense()


def design_of(preset: str | None, overrides: dict[str, Any]) -> Design:
    """Check a preset with its overrides."""
    return check(Parameters(**MODEL.parameters(preset, **overrides)))


def _simulate(design: Design, seeds: list[int]) -> list[Recording | Signals]:
    clock = plan_clock(design)
    _require_room(design, clock, len(seeds))
    announce("Simulating")
    with double_precision():
        from neurosig.models.ksbm.integration import integrate

        realisations = [realise(design, seed) for seed in seeds]
        phases = integrate(design, clock, realisations)
    return [_package(design, clock, *run) for run in zip(realisations, phases, strict=True)]


def _require_room(design: Design, clock: Clock, n_runs: int) -> None:
    given = design.given
    values_per_unit = float(clock.n_samples + len(design.kick_times) + clock.history(design.delays))
    if given.spikes == "poisson":
        values_per_unit += peak_rate(given.spike_rate, given.spike_locking) * clock.duration
    elif given.spikes == "cycle":
        values_per_unit += np.abs(design.frequency_range).max() * clock.duration / (2 * np.pi)
    n_values = values_per_unit * design.n_units + len(design.sizes) ** 2
    require_memory(
        n_runs * (_BYTES_PER_VALUE * n_values + _BYTES_PER_EDGE * expected_edges(design)),
        "The simulation",
        "Lower community_size, duration, n_samples, probability, spike_rate or the number of seeds.",
    )


def _package(design: Design, clock: Clock, drawn: Realisation, phases: FloatArray) -> Recording | Signals:
    given, times = design.given, clock.times
    units: dict[str, Any] = {"true_community": design.labels} if design.knows_communities else {}
    if design.coarse is not None:
        units["true_coarse_community"] = design.coarse[design.labels]
    units["natural_frequency"] = drawn.frequencies
    kicks = clock.steps_at(design.kick_times) * clock.step
    shared: dict[str, Any] = {
        "units": units,
        "intervals": {"kicks": {"start_time": kicks, "stop_time": kicks}} if len(kicks) else None,
        "notes": _aliasing_notes(phases, clock.steps_at(design.kick_times) // clock.substeps),
        "metadata": {"step": clock.step, "scheme": clock.scheme},
    }
    if design.weights is not None:
        # The matrices themselves would swell every saved run and report.
        described = {"connectivity": f"{design.n_units:,} oscillators, {design.weights.nnz:,} edges"}
        described |= {"delay": f"per edge, up to {design.delays.max():g} s"} if design.delays.ndim else {}
        shared["metadata"]["parameters"] = plain(vars(given) | described)
    if count := design.n_self_connections:
        entries = counted(count, "entry", "entries")
        message = f"Dropped {entries} on the diagonal of connectivity, since no unit pulls itself."
        shared["notes"].append(warn("self_connections", message, count))
    if given.spikes is None:
        return Signals(phases, times, kind="phase", **shared)
    if given.spikes == "cycle":
        trains = [cycle_spikes(times, phase) for phase in phases.T]
    else:
        rng = np.random.default_rng(drawn.spike_seed)
        trains = [
            poisson_spikes(times, phase, rate=given.spike_rate, locking=given.spike_locking, rng=rng)
            for phase in phases.T
        ]
    return Recording.from_spike_times(trains, segments=[[0.0, clock.duration]], **shared)


def _aliasing_notes(phases: FloatArray, kicked_samples: np.ndarray) -> list[Note]:
    rows_per_chunk = max(1, 2**20 // phases.shape[1])
    largest_moves = np.concatenate(
        [
            np.abs(np.diff(phases[first : first + rows_per_chunk + 1], axis=0)).max(axis=1)
            for first in range(0, len(phases) - 1, rows_per_chunk)
        ]
    )
    largest_moves[kicked_samples] = 0.0
    if not (count := int(np.sum(largest_moves > np.pi))):
        return []
    message = (
        f"A phase moves by more than π in {count:,} of the intervals between samples, so the samples "
        "do not resolve the oscillation. Raise n_samples."
    )
    return [warn("undersampled_phases", message, count)]
