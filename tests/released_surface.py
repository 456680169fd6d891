"""List a checkout's public names, arguments and flags. `python -m tests.released_surface` prints them."""

import dataclasses
import importlib
import inspect

import typer.main

import neurosig
from neurosig.cli.app import app
from neurosig.models.registry import get_model

PACKAGES = (
    "", ".analysis", ".coherence", ".communities", ".data", ".io", ".models", ".models.ksbm",
    ".models.rhythms", ".models.spiking", ".phase", ".plot", ".rates", ".signature", ".workflow",
)  # fmt: skip
MODELS = (
    "delayed-response", "fitzhugh-nagumo", "gamma-beta", "ksbm", "lif-blocks", "planted", "pulse-coupled",
    "sakaguchi-kuramoto", "van-der-pol",
)  # fmt: skip


def arguments(name, function):
    """Positional arguments are listed with their place, since programs may rely on it."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return
    for place, parameter in enumerate(parameters):
        if parameter.kind in (parameter.POSITIONAL_ONLY, parameter.POSITIONAL_OR_KEYWORD):
            yield f"{name}({place}: {parameter.name})"
        yield f"{name}({parameter.name})"
        if parameter.default is not parameter.empty:
            yield f"{name}({parameter.name}=)"


def described(name, value):
    yield name
    if callable(value):
        yield from arguments(name, value)
    if inspect.isclass(value):
        if dataclasses.is_dataclass(value):
            yield from (f"{name}.{field.name}" for field in dataclasses.fields(value))
        own = [base for base in value.__mro__ if base.__module__.startswith("neurosig")]
        for member in {member for base in own for member in vars(base) if not member.startswith("_")}:
            yield f"{name}.{member}"
            if callable(method := getattr(value, member)):
                yield from arguments(f"{name}.{member}", method)


def surface():
    for suffix in PACKAGES:
        package = importlib.import_module(neurosig.__name__ + suffix)
        for name in package.__all__:
            yield from described(f"{package.__name__}.{name}", getattr(package, name))
    for name, command in typer.main.get_command(app).commands.items():
        yield from (f"command {name} {flag}" for parameter in command.params for flag in parameter.opts)
    for name in MODELS:
        model = get_model(name)
        yield from (f"model {name} preset {preset}" for preset in model.presets)
        yield from (f"model {name} parameter {parameter}" for parameter in model.parameters(None))


if __name__ == "__main__":
    print(*sorted(set(surface())), sep="\n")
