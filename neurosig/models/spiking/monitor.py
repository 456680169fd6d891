"""A BrainPy spike monitor as a `Recording`. Needs no import of BrainPy."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from neurosig.data import InputError, Recording
from neurosig.data.arrays import Array, FloatArray, as_floats
from neurosig.data.checks import listing, one_of, positive
from neurosig.data.tables import as_unit_table
from neurosig.models.spiking.engine import trains_by_cell

_CLOCK = "ts"


def from_monitor(
    monitor: Any,
    *,
    populations: Sequence[str] | str | None = None,
    dt_ms: float | None = None,
    units: Any = None,
    trials: Any = None,
) -> Recording:
    """Build a recording from what a BrainPy run recorded. A spike is put in the middle of its step.

    Args:
        monitor: A `DSRunner` after its run, its `mon`, a dict of (step, cell) arrays, or one such array.
        populations: The entries that hold spikes. By default those with "spike" or "spk" in their
            name, or all if there are none. They are joined in order and named in `units["population"]`.
        dt_ms: The step in milliseconds, for a monitor that has no clock `ts` of its own.
        units: A table with one row per cell.
        trials: A table of trials, with times in seconds.

    Returns:
        A recording in seconds, with one segment that spans the run.

    Raises:
        InputError: If an entry holds values other than 0 and 1 or a batch of runs, the entries differ in
            length, or the step is unknown.

    Examples:
        >>> from_monitor(np.array([[1, 0], [0, 0], [1, 1]]), dt_ms=2.0).spike_times
        (array([0.001, 0.005]), array([0.005]))
    """
    entries = getattr(monitor, "mon", monitor)
    if not isinstance(entries, Mapping):
        entries = {"spikes": entries}
    rasters = {name: _as_raster(entries[name], name) for name in _spike_entries(entries, populations)}
    lengths = {len(raster) for raster in rasters.values()}
    if len(lengths) > 1:
        raise InputError(f"The populations have {listing(sorted(lengths))} steps. Give those of one run.")
    edges = _step_edges(entries.get(_CLOCK), dt_ms, lengths.pop()) / 1000
    middles = (edges[:-1] + edges[1:]) / 2
    trains = []
    for raster in rasters.values():
        steps, cells = np.nonzero(raster)
        trains += trains_by_cell(middles[steps], cells, raster.shape[1])
    table = as_unit_table(units, len(trains))
    if "population" not in table:
        table["population"] = np.repeat(list(rasters), [raster.shape[1] for raster in rasters.values()])
    return Recording.from_spike_times(
        trains, table, trials, segments=[edges[[0, -1]]], metadata={"source": "BrainPy", "simulated": True}
    )


def _spike_entries(entries: Mapping[str, Any], populations: Sequence[str] | str | None) -> list[str]:
    names = [name for name in entries if name not in (_CLOCK, "var_names")]
    if populations is None:
        chosen = [
            name for name in names if "spike" in str(name).lower() or "spk" in str(name).lower()
        ] or names
    else:
        wanted = [populations] if isinstance(populations, str) else populations
        chosen = [one_of(name, names, "population") for name in wanted]
    if not chosen:
        raise InputError("The monitor holds no population. Monitor a spike variable, and run the network.")
    return chosen


def _as_raster(values: Any, name: str) -> Array:
    try:
        raster = np.asarray(values)
        is_binary = raster.dtype.kind == "b" or bool(np.all((raster == 0) | (raster == 1)))
    except (TypeError, ValueError):
        is_binary = False
    if not is_binary:
        raise InputError(
            f"{name!r} holds values other than 0 and 1, so it is not a spike monitor. "
            "Name the entries that are with populations=."
        )
    if raster.ndim != 2 or raster.size == 0:
        raise InputError(
            f"{name!r} must be (step, cell); got shape {raster.shape}. Run the network first; "
            "pick one run of a batch, and flatten a grid of cells."
        )
    return raster


def _step_edges(clock: Any, dt_ms: float | None, n_steps: int) -> FloatArray:
    """Return the bounds of the steps in ms."""
    if (clock is None) == (dt_ms is None):
        raise InputError("The time must come from exactly one of the monitor's `ts` and dt_ms. Give one.")
    if clock is None:
        return positive(dt_ms, "dt_ms", "milliseconds") * np.arange(n_steps + 1, dtype=np.float64)
    if hasattr(clock, "to_decimal"):
        import brainunit

        clock = clock.to_decimal(brainunit.ms)
    starts = as_floats(clock, "ts")
    if (
        starts.shape != (n_steps,)
        or n_steps < 2
        or not np.all(np.diff(starts) >= 0)
        or starts[0] == starts[-1]
    ):
        raise InputError(f"ts must hold {n_steps:,} rising times, one per step. Or drop it and give dt_ms.")
    # BrainPy steps evenly, and its single-precision clock is too coarse to show that in a long run.
    step = (starts[-1] - starts[0]) / (n_steps - 1)
    edges = starts[0] + step * np.arange(n_steps + 1)
    if np.abs(starts - edges[:-1]).max() > 0.01 * step + 1e-6 * np.abs(starts).max():
        raise InputError("ts is not evenly spaced. Convert each run by itself.")
    return edges
