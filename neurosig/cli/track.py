"""`neurosig track`."""

from typing import Annotated

import typer

from neurosig.cli import analyze_options as analysis
from neurosig.cli import load_options as loading
from neurosig.cli.console import say, working

Saved = Annotated[
    str, typer.Argument(metavar="RESULT", help="The folder that analyze wrote, or its result.h5.")
]
Between = Annotated[
    tuple[float, float] | None,
    typer.Option("--between", metavar="START STOP", help="Use only this time, on the recording's clock."),
]
Windows = Annotated[
    str | None,
    typer.Option(
        "--windows", metavar="NAME|FILE", help="Use only these intervals: a table of the source, or a file."
    ),
]
Nwb = Annotated[
    bool,
    typer.Option("--nwb", help="Also write tracked.nwb. For an NWB source, it is a copy with additions."),
]


def track(
    result: Saved,
    source: loading.Source,
    out: analysis.Out,
    between: Between = None,
    windows: Windows = None,
    nwb: Nwb = False,
    units: loading.Units = None,
    events: loading.Events = None,
    sample_rate: loading.SampleRate = None,
    kind: loading.Kind = None,
    series: loading.Series = None,
    time_unit: loading.TimeUnit = None,
    layout: loading.Layout = None,
) -> None:
    """Follow a result's patterns through time, or into another recording."""
    options = dict(locals())
    with working():
        from neurosig.workflow.track import track_to_folder

        tracked = track_to_folder(**options)
    for line in tracked.findings():
        say(line)
    say(f"Tables: {out}")
