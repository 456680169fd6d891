"""Public functions list their arguments and result. Ruff checks such lists only where they exist."""

import doctest
import inspect
import pkgutil
import re
from pathlib import Path

import pytest

API = Path(__file__).parents[1] / "docs" / "api"
PACKAGES = sorted(page.stem for page in API.glob("*.md"))
MAIN = (
    *("analyze", "load", "save", "simulate", "lead_matrix", "sce", "Recording", "Signals"),
    *("analysis.track", "coherence.cssr", "coherence.informational_coherence"),
    *("communities.potts_communities", "phase.fit_coupling", "phase.laplacian_spectrum"),
)


def public_functions(package):
    for name in re.findall(r"^::: (\S+)", (API / f"{package}.md").read_text(encoding="utf-8"), re.MULTILINE):
        # By attribute: importing plot.anatomy would put the file in place of its function.
        member = pkgutil.resolve_name(name.replace(".", ":", 1))
        if not inspect.isclass(member):
            yield member
            continue
        own = (getattr(member, key) for key in vars(member) if key == "__call__" or not key.startswith("_"))
        yield from (each for each in own if inspect.isfunction(each) or inspect.ismethod(each))


def undocumented(function):
    text, signature = inspect.getdoc(function) or "", inspect.signature(function)
    listed = re.findall(r"^    \**(\w+):", text.partition("\nArgs:\n")[2].split("\n\n")[0], re.MULTILINE)
    missing = [name for name in signature.parameters if name not in ("self", *listed)]
    has_result = "\nReturns:\n" in text or "\nYields:\n" in text
    return missing + ["Returns"] * (signature.return_annotation is not None and not has_result)


@pytest.mark.parametrize("package", PACKAGES)
def test_public_functions_list_their_arguments_and_result(package):
    gaps = {function.__qualname__: undocumented(function) for function in public_functions(package)}
    assert gaps
    assert {name: missing for name, missing in gaps.items() if missing} == {}


@pytest.mark.parametrize("name", MAIN)
def test_the_main_names_have_an_example_with_its_output(name):
    examples = doctest.DocTestParser().get_examples(inspect.getdoc(pkgutil.resolve_name(f"neurosig:{name}")))
    assert any(example.want and not example.options.get(doctest.SKIP) for example in examples)
