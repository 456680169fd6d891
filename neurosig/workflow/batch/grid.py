"""Simulations as the sources of a batch."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sized
from dataclasses import dataclass
from typing import Any

from neurosig.data import InputError
from neurosig.data.checks import whole
from neurosig.models.registry import get_model, plain

MAX_RUNS = 100_000


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """The arguments of one call of `simulate`, which a worker makes."""

    model: str
    preset: str | None
    seed: int
    parameters: Mapping[str, Any]

    def __str__(self) -> str:
        settings = [f"{name}={plain(value)}" for name, value in sorted(self.parameters.items())]
        return " ".join(filter(None, [self.model, self.preset, *settings, f"seed={self.seed}"]))


def simulation_grid(
    model: str,
    *,
    presets: Iterable[str] | None = None,
    seeds: Iterable[int] = (0,),
    vary: Mapping[str, Iterable[Any]] | None = None,
    **parameters: Any,
) -> list[Simulation]:
    """Return every combination of presets, varied parameters and seeds, as sources for `analyze_many`.

    Args:
        model: The name of an installed model.
        presets: By default, the model's first.
        seeds: The seeds of the simulations.
        vary: For each parameter to vary, its values.
        parameters: Values that every run shares.

    Returns:
        The runs, not yet simulated.

    Raises:
        InputError: If the model is unknown, a parameter is both set and varied, or the grid is too large.

    Examples:
        >>> [str(run) for run in simulation_grid("planted", vary={"rate": [2, 8]}, duration=60)]
        ['planted sequence duration=60 rate=2 seed=0', 'planted sequence duration=60 rate=8 seed=0']
    """
    plugin, vary = get_model(model), dict(vary or {})
    if twice := sorted(set(vary) & set(parameters)):
        raise InputError(f"{twice[0]} is both set and varied. Keep one.")
    presets = [presets] if isinstance(presets, str) else presets
    axes = [
        _axis([plugin.default_preset] if presets is None else presets, "presets"),
        *(_axis(values, name) for name, values in vary.items()),
        _axis(seeds, "seeds"),
    ]
    if (n_runs := math.prod(map(len, axes))) > MAX_RUNS:
        raise InputError(f"The grid has {n_runs:,} runs, and the limit is {MAX_RUNS:,}. Split it up.")
    runs = []
    for preset, *values, seed in itertools.product(*axes):
        chosen = parameters | dict(zip(vary, values, strict=True))
        plugin.parameters(preset, **chosen)
        runs.append(Simulation(model=model, preset=preset, seed=whole(seed, "seed", 0), parameters=chosen))
    return runs


def _axis(values: Any, name: str) -> Any:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{name} needs a list of values; got {values!r}. Give several, or a list of one.")
    values = values if isinstance(values, Sized) else list(itertools.islice(values, MAX_RUNS + 1))
    if len(values) == 0:
        raise InputError(f"{name} has no values. Give at least one.")
    return values
