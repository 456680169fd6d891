"""The options that `analyze` and `batch` share."""

from pathlib import Path
from typing import Annotated

import typer

from neurosig.estimators.registry import described

Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder to write to.")]
Align = Annotated[
    str | None,
    typer.Option(
        "--align", metavar="EVENT", help='The event in each trial, such as "start_time + cue_time".'
    ),
]
Window = Annotated[
    tuple[float, float] | None,
    typer.Option("--window", metavar="A B", help="Seconds around the event, such as -0.5 1.0."),
]
By = Annotated[
    str | None, typer.Option("--by", metavar="COLUMN", help="The trial column that names conditions.")
]
Trials = Annotated[
    str | None,
    typer.Option("--trials", metavar="FILTER", help='Keep these trials, such as "response == correct".'),
]
BinSize = Annotated[
    float | None,
    typer.Option(
        "--bin-size", metavar="S", help="Seconds per bin. Default: 0.001, or the data's resolution."
    ),
]
Tau = Annotated[
    float | None,
    typer.Option("--tau", metavar="S", help="One time scale in seconds. Default: chosen from the data."),
]
Method = Annotated[str, typer.Option("--method", metavar="NAME", help=described())]
NCommunities = Annotated[
    int | None,
    typer.Option("--n-communities", metavar="N", help="A fixed count. Default: found from the data."),
]
Surrogates = Annotated[
    str | None,
    typer.Option(
        "--surrogates",
        metavar="NAME",
        help="Test pairwise leads against Elephant's surrogates, such as dither_spikes.",
    ),
]
Residual = Annotated[
    bool, typer.Option("--residual", help="Also give the lead without the part locked to the event.")
]
PerCondition = Annotated[bool, typer.Option("--per-condition", help="Also analyse each condition alone.")]
Matrix = Annotated[
    str | None,
    typer.Option(
        "--matrix", metavar="NAME", help="What sce, kmeans and ward cluster: lead (default) or covariance."
    ),
]
Regime = Annotated[
    str | None,
    typer.Option(
        "--regime",
        metavar="NAME",
        help="The part of phase data that they cluster: full, clusterization, transient or steady.",
    ),
]
SetAsideLargest = Annotated[
    bool, typer.Option("--set-aside-largest", help="Leave their largest cluster unassigned, as non-specific.")
]
Phases = Annotated[
    bool | None,
    typer.Option(
        "--phases/--no-phases",
        help="Analyse signals by the phases of their rhythm, or not. Default: chosen from the data.",
        show_default=False,
    ),
]
Band = Annotated[
    tuple[float, float] | None,
    typer.Option("--band", metavar="A B", help="Take the phases of signals in this band, in Hz."),
]
Pairs = Annotated[
    bool | None,
    typer.Option(
        "--pairs/--no-pairs",
        help="Make the units x units matrices, or not. Default: up to 10,000 units.",
        show_default=False,
    ),
]
Covariates = Annotated[
    list[str] | None,
    typer.Option(
        "--covariates",
        metavar="NAME|FILE",
        help="Behaviour to tie patterns to: NWB series, events or trial columns, such as speed,pupil, or a "
        "table with a time column. Repeatable.",
    ),
]
Seed = Annotated[
    int, typer.Option("--seed", metavar="N", help="Fixes the resampling, where a method has any.")
]
