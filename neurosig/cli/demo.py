"""`neurosig demo`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from neurosig.cli.analyze import say_findings
from neurosig.cli.console import say, working


def demo(
    out: Annotated[
        str, typer.Option("--out", metavar="DIR", help="The folder to write into.")
    ] = "neurosig-demo",
) -> None:
    """Simulate a recording, analyse it and write a report. Needs no network."""
    say("Simulating an assembly, a sequence and a shared state, writing them as NWB and analysing that file.")
    with working():
        from neurosig.workflow.demo import DEMO_FILE, PUPIL_FILE, run_demo

        result = run_demo(out)
    say_findings(result, Path(out))
    source, pupil = (str(Path(out) / name) for name in (DEMO_FILE, PUPIL_FILE))
    say("\nThe same analysis, as you would run it on files of your own:")
    say("  " + shlex.join(["neurosig", "analyze", source, "--covariates", pupil, "--out", out]))
