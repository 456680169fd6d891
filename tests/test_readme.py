"""The README's examples run, and the reference pages keep up with the code."""

import importlib
import inspect
import re
from pathlib import Path

import pytest
import typer

from neurosig.cli.app import app

ROOT = Path(__file__).parents[1]
COMMANDS = typer.main.get_command(app).commands


def read(name):
    return (ROOT / name).read_text(encoding="utf-8")


def test_python_blocks_of_the_readme_run_in_order(tmp_path, monkeypatch):
    readme = read("README.md")
    blocks = list(re.finditer(r"^```python\n(.*?)^```", readme, flags=re.MULTILINE | re.DOTALL))
    assert blocks
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for block in blocks:
        # Blank lines in front make a traceback give the README's own line numbers.
        padding = "\n" * readme.count("\n", 0, block.start(1))
        exec(compile(padding + block[1], ROOT / "README.md", "exec"), namespace)


def flags_of(command):
    return {
        flag for parameter in COMMANDS[command].params for flag in parameter.opts if flag.startswith("--")
    }


def documented_flags(heading):
    section = read("docs/command-line.md").split(f"\n## {heading}\n")[1].split("\n## ")[0]
    return set(re.findall(r"[ \[](--[a-z-]+)", section))


@pytest.mark.parametrize("command", COMMANDS)
def test_the_manual_lists_exactly_the_flags_of_each_command(command):
    reading = documented_flags("Reading a source")
    shared = {
        "info": reading,
        "analyze": reading,
        "track": reading,
        "batch": reading | documented_flags("analyze"),
        "coupling": reading - {"--events"},
        "spectrum": reading - {"--kind"},
    }
    assert documented_flags(command) | shared.get(command, set()) == flags_of(command)


def public_names(module):
    own = [name for name, member in vars(module).items() if inspect.getmodule(member) is module]
    for name in getattr(module, "__all__", [name for name in own if not name.startswith("_")]):
        member = getattr(module, name)
        if inspect.ismodule(member):
            yield from public_names(member)
        else:
            yield f"{module.__name__}.{name}"


@pytest.mark.parametrize(
    "stub", sorted(ROOT.glob("neurosig/*/__init__.pyi")), ids=lambda stub: stub.parent.name
)
def test_the_api_reference_lists_exactly_the_public_names(stub):
    package = stub.parent.name
    listed = re.findall(r"^::: (\S+)", read(f"docs/api/{package}.md"), flags=re.MULTILINE)
    assert sorted(listed) == sorted(public_names(importlib.import_module(f"neurosig.{package}")))
