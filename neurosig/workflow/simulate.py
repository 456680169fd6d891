"""From a model's name and settings in text to a saved run."""

import json
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from neurosig.data import InputError, NeurosigError, Recording, Signals
from neurosig.data.atomic import PathLike
from neurosig.data.checks import listing
from neurosig.io.saving import save, saving_path
from neurosig.models.registry import get_model, model_names, plain, simulate
from neurosig.workflow.array_files import read_array

_WORDS = {"true": True, "false": False, "none": None, "null": None}
_CLOSING = {"[": "]", "(": ")"}
_TOKEN = re.compile(r"""\s*("[^"]*"|'[^']*'|[\[\](),]|[^\[\](),]+)""")
_DEEPEST = 8
_ARRAYS = ("connectivity", "frequencies", "delay")
_OWN_OPTIONS = {"seed": "--seed", "preset": "--preset", "model": "the MODEL argument"}


def simulate_to_file(
    model: str, path: PathLike, *, preset: str | None = None, seed: int = 0, settings: Iterable[str] = ()
) -> Recording | Signals:
    """Run a model with `KEY=VALUE` settings, and save the run."""
    target = saving_path(path)
    data = simulate(model, preset=preset, seed=seed, **parse_settings(settings))
    save(data, target)
    return data


def describe_models() -> list[str]:
    """Return lines that list every installed model with its presets. A broken plugin hides no other."""
    lines = []
    for name in model_names():
        try:
            model = get_model(name)
        except NeurosigError as error:
            lines.append(f"{name}: not available. {error}")
            continue
        lines.append(f"{name}: {model.description}" if model.description else name)
        if model.presets:
            lines.append(f"    presets: {listing(model.presets)}")
    return lines


def describe_parameters(model: str, *, preset: str | None = None, settings: Iterable[str] = ()) -> list[str]:
    """Return the parameters that a run would use, each in the form that `parse_settings` reads."""
    values = get_model(model).parameters(preset, **parse_settings(settings))
    return [f"{name}={json.dumps(value, ensure_ascii=False)}" for name, value in plain(values).items()]


def parse_settings(settings: Iterable[str]) -> dict[str, Any]:
    """Read `KEY=VALUE` texts. Nothing is evaluated. Text for connectivity, frequencies or delay names a file.

    Examples:
        >>> parse_settings(["kappa=-2.5", "mu=1/2,2", "directed=true", "probability=[[1,0],[0,1]]"])
        {'kappa': -2.5, 'mu': [0.5, 2], 'directed': True, 'probability': [[1, 0], [0, 1]]}
    """
    values: dict[str, Any] = {}
    for setting in settings:
        key, equals, text = (part.strip() for part in setting.partition("="))
        key = key.replace("-", "_")
        if not (key and equals and text):
            raise InputError(f"--set takes KEY=VALUE, such as duration=20; got {setting!r}.")
        if key in _OWN_OPTIONS:
            raise InputError(f"{key} is not a model parameter. Give it with {_OWN_OPTIONS[key]}.")
        if key in values:
            raise InputError(f"--set gives {key} twice. Keep one.")
        try:
            values[key] = _value(text)
        except ValueError as error:
            raise InputError(
                f"Cannot read the value of {key}, {text!r}: {error}. Give a number, true, false, none, "
                "a list such as [1,2], or text."
            ) from None
        if key in _ARRAYS and isinstance(values[key], str):
            values[key] = read_array(values[key], key)
    return values


def _value(text: str) -> Any:
    is_list = text[0] in _CLOSING or ("," in text and text[0] not in "\"'")
    if not is_list:
        return _single(text)
    # Reversed, so that the next token is at the end. The outer brackets make "1,2" a list.
    tokens = ["]", *(token.strip() for token in reversed(_TOKEN.findall(text)) if token.strip())]
    items = _items(tokens, "]", depth=0)
    if tokens:
        raise ValueError("its brackets do not match")
    return items[0] if len(items) == 1 and text[0] in _CLOSING else items


def _items(tokens: list[str], closing: str, depth: int) -> list[Any]:
    """Take tokens up to and including `closing`."""
    if depth > _DEEPEST:
        raise ValueError("its lists are nested too deeply")
    items: list[Any] = []
    while tokens and (token := tokens.pop()) not in _CLOSING.values():
        if token == ",":
            raise ValueError("an item is missing before a comma")
        items.append(_items(tokens, _CLOSING[token], depth + 1) if token in _CLOSING else _single(token))
        if not tokens:
            raise ValueError("its brackets do not match")
        if tokens[-1] == ",":
            tokens.pop()
        elif tokens[-1] not in _CLOSING.values():
            raise ValueError("a comma is missing")
    if token != closing:
        raise ValueError("its brackets do not match")
    return items


def _single(text: str) -> Any:
    if len(text) > 1 and text[0] == text[-1] and text[0] in "\"'":
        return text[1:-1]
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    for convert in (int, float, _fraction):
        with suppress(ValueError, ZeroDivisionError):
            return convert(text)
    return text


def _fraction(text: str) -> float:
    above, below = text.split("/")
    return float(above) / float(below)
