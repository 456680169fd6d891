"""The argument and options that every command which reads data shares."""

from typing import Annotated

import typer

Source = Annotated[
    str,
    typer.Argument(
        metavar="SOURCE", help="A file, a folder, or the name of a public data set (see `neurosig fetch`)."
    ),
]
Units = Annotated[
    str | None,
    typer.Option("--units", metavar="FILTER", help='Keep these units, such as "area == CA1 and rate > 1".'),
]
Events = Annotated[
    str | None,
    typer.Option("--events", metavar="FILE", help="A table of trials that replaces the source's own."),
]
SampleRate = Annotated[
    float | None,
    typer.Option("--sample-rate", metavar="HZ", help="The sample or frame rate, if the source lacks it."),
]
Kind = Annotated[
    str | None,
    typer.Option("--kind", metavar="phase|amplitude", help="What continuous signals hold."),
]
Series = Annotated[
    str | None,
    typer.Option(
        "--series", metavar="NAME", help="The series, sorting, sheet or variable to read, among several."
    ),
]
TimeUnit = Annotated[
    str | None,
    typer.Option("--time-unit", metavar="s|ms|us|samples", help="The unit of times in tables and arrays."),
]
Layout = Annotated[
    str | None,
    typer.Option(
        "--layout",
        metavar="spikes|signals|unit-rows",
        help="What an ambiguous table or array holds; unit-rows is one row per unit.",
    ),
]
