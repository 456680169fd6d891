"""Finding and running model plugins."""

import copy
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib.metadata import entry_points
from typing import Any

import numpy as np

from neurosig.data import InputError, MissingDependencyError, NeurosigError, Recording, Signals
from neurosig.data.checks import one_of, whole

ENTRY_POINT_GROUP = "neurosig.models"


@dataclass(frozen=True, kw_only=True)
class Model:
    """A model plugin.

    Attributes:
        run: Takes `seed` and the model's parameters as keywords, and returns a `Recording` or
            `Signals` with any planted truth in `units["true_community"]`.
        description: One line, shown by `neurosig simulate`.
        presets: Named sets of parameters. The first is the default.
        command: The command that `neurosig simulate` suggests for a saved run.
    """

    run: Callable[..., Recording | Signals]
    description: str = ""
    presets: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    command: str = "analyze"

    @property
    def default_preset(self) -> str | None:
        """The preset used when none is named."""
        return next(iter(self.presets), None)

    def parameters(self, preset: str | None = None, /, **overrides: Any) -> dict[str, Any]:
        """Gather the keywords for `run`.

        Args:
            preset: A named set of parameters; by default the model's first.
            **overrides: Values that override the preset's.

        Returns:
            The defaults of `run`, updated by the preset and then by `overrides`.

        Raises:
            InputError: If the preset or a name is unknown, or a parameter is left without a value.
        """
        preset = self.default_preset if preset is None else one_of(preset, self.presets, "preset")
        signature = inspect.signature(self.run).parameters.values()
        variadic = (inspect.Parameter.VAR_KEYWORD, inspect.Parameter.VAR_POSITIONAL)
        named = [entry for entry in signature if entry.kind not in variadic and entry.name != "seed"]
        names = [entry.name for entry in named]
        if all(entry.kind != entry.VAR_KEYWORD for entry in signature):
            for name in overrides:
                one_of(name, names, "model parameter")
        defaults = {entry.name: entry.default for entry in named if entry.default is not entry.empty}
        values = {**defaults, **(self.presets[preset] if preset else {}), **overrides}
        if missing := [name for name in names if name not in values]:
            raise InputError(f"The model needs a value for {', '.join(missing)}. Set it, or choose a preset.")
        return values


def model_names() -> list[str]:
    """List the installed models, without importing them.

    Returns:
        Their names, sorted.

    Examples:
        >>> "ksbm" in model_names()
        True
    """
    return sorted(entry_points(group=ENTRY_POINT_GROUP).names)


def get_model(name: str) -> Model:
    """Load a model by name. An entry point may name a `Model`, or just its `run` function.

    Args:
        name: One of `model_names()`.

    Returns:
        The plugin, with its presets.

    Raises:
        InputError: If the name is unknown, or the plugin is faulty.
        MissingDependencyError: If the plugin needs a package that is not installed.
        NeurosigError: Any that the plugin raises itself when it is imported.

    Examples:
        >>> get_model("ksbm").default_preset
        'standard'
    """
    entry_point = entry_points(group=ENTRY_POINT_GROUP)[one_of(name, model_names(), "model")]
    try:
        plugin = entry_point.load()
    except NeurosigError:
        raise
    except ImportError as error:
        raise MissingDependencyError(
            f"The model {name!r} could not be imported ({error}). Install what it needs."
        ) from error
    except Exception as error:
        raise InputError(
            f"The model {name!r} failed to load ({type(error).__name__}: {error}). Fix or remove the plugin."
        ) from error
    if isinstance(plugin, Model):
        return plugin
    if callable(plugin):
        return Model(run=plugin, description=(inspect.getdoc(plugin) or "").partition("\n")[0])
    raise InputError(
        f"The entry point {entry_point.value} is neither a Model nor a function. Fix the plugin."
    )


def simulate(
    model: str, *, preset: str | None = None, seed: int = 0, **parameters: Any
) -> Recording | Signals:
    """Run a model.

    Args:
        model: One of `model_names()`.
        preset: A named set of parameters; by default the model's first.
        seed: The same seed gives the same run.
        **parameters: Values that override the preset's.

    Returns:
        Spikes or signals, with any planted truth in `units["true_community"]`. `metadata` records the model,
        preset, seed and every parameter.

    Raises:
        InputError: If the model, the preset or a parameter is unknown, or a value is not valid.
        MissingDependencyError: If the model needs a package that is not installed.

    Examples:
        >>> recording = simulate("planted", preset="sequence", seed=0, duration=20)
        >>> recording.n_units, recording.metadata["simulated"]
        (120, True)
    """
    plugin = get_model(model)
    values = plugin.parameters(preset, **parameters)
    data = plugin.run(seed=whole(seed, "seed", minimum=0), **values)
    if not isinstance(data, Recording | Signals):
        raise InputError(
            f"The model {model!r} returned {type(data).__name__}, not a Recording or Signals. Fix the plugin."
        )
    return with_origin(
        data, model=model, preset=preset or plugin.default_preset, seed=int(seed), parameters=values
    )


def with_origin(
    data: Recording | Signals, *, model: str, preset: str | None, seed: int, parameters: Mapping[str, Any]
) -> Recording | Signals:
    """Return `data` with how it was made in its metadata. The model's own entries take precedence."""
    origin = {
        "source": f"{model} model",
        "simulated": True,
        "model": model,
        "preset": preset,
        "seed": seed,
        "parameters": plain(parameters),
    }
    # dataclasses.replace would copy every sample of a Signals.
    labelled = copy.copy(data)
    object.__setattr__(labelled, "metadata", {**origin, **data.metadata})
    return labelled


def plain(value: Any) -> Any:
    """Return `value` as JSON types, so that any run can be saved; other objects become their repr."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(entry) for entry in value]
    return value if value is None or isinstance(value, str | int | float) else repr(value)
