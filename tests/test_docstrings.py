"""Public functions list their arguments and result. Ruff checks such lists only where they exist."""

import inspect
import pkgutil
import re
from pathlib import Path

import pytest

API = Path(__file__).parents[1] / "docs" / "api"
PACKAGES = ("data", "io", "rates", "communities", "coherence", "phase", "signature", "models", "analysis")


def public_functions(package):
    for name in re.findall(r"^::: (\S+)", (API / f"{package}.md").read_text(encoding="utf-8"), re.MULTILINE):
        member = pkgutil.resolve_name(name)
        if not inspect.isclass(member):
            yield member
            continue
        own = (getattr(member, key) for key in vars(member) if key == "__call__" or not key.startswith("_"))
        yield from (each for each in own if inspect.isfunction(each) or inspect.ismethod(each))


def undocumented(function):
    text, signature = inspect.getdoc(function) or "", inspect.signature(function)
    listed = re.findall(r"^    \**(\w+):", text.partition("\nArgs:\n")[2].split("\n\n")[0], re.MULTILINE)
    missing = [name for name in signature.parameters if name not in ("self", *listed)]
    return missing + ["Returns"] * (signature.return_annotation is not None and "\nReturns:\n" not in text)


@pytest.mark.parametrize("package", PACKAGES)
def test_public_functions_list_their_arguments_and_result(package):
    gaps = {function.__qualname__: undocumented(function) for function in public_functions(package)}
    assert gaps
    assert {name: missing for name, missing in gaps.items() if missing} == {}
