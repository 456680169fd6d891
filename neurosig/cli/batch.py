"""`neurosig batch`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from neurosig.cli import analyze_options as analysis
from neurosig.cli import load_options as loading
from neurosig.cli.console import say, working

if TYPE_CHECKING:
    import pandas as pd

Sources = Annotated[
    list[str] | None,
    typer.Argument(metavar="SOURCE...", help="Files, folders, or names of public data sets."),
]
Scheduler = Annotated[
    str | None,
    typer.Option("--scheduler", metavar="ADDRESS", help="A running Dask scheduler. Default: this machine."),
]
Workers = Annotated[
    int | None,
    typer.Option("--workers", metavar="N", help="Processes on this machine. Default: one per core."),
]
Model = Annotated[
    str | None, typer.Option("--model", metavar="NAME", help="Analyse a grid of simulations of this model.")
]
Presets = Annotated[
    list[str] | None, typer.Option("--preset", metavar="NAME", help="A preset of the model. Repeatable.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="A parameter of every simulation. Repeatable."),
]
Varied = Annotated[
    list[str] | None,
    typer.Option("--vary", metavar="KEY=A,B", help="A parameter and the values to try. Repeatable."),
]
Runs = Annotated[
    int | None,
    typer.Option("--runs", metavar="N", help="Simulate each combination with seeds 0 to N-1. Default: 1."),
]


def batch(
    out: analysis.Out,
    sources: Sources = None,
    scheduler: Scheduler = None,
    workers: Workers = None,
    model: Model = None,
    presets: Presets = None,
    settings: Settings = None,
    varied: Varied = None,
    runs: Runs = None,
    align: analysis.Align = None,
    window: analysis.Window = None,
    by: analysis.By = None,
    units: loading.Units = None,
    trials: analysis.Trials = None,
    bin_size: analysis.BinSize = None,
    tau: analysis.Tau = None,
    method: analysis.Method = "consensus",
    n_communities: analysis.NCommunities = None,
    surrogates: analysis.Surrogates = None,
    residual: analysis.Residual = False,
    per_condition: analysis.PerCondition = False,
    matrix: analysis.Matrix = None,
    regime: analysis.Regime = None,
    set_aside_largest: analysis.SetAsideLargest = False,
    phases: analysis.Phases = None,
    band: analysis.Band = None,
    pairs: analysis.Pairs = None,
    covariates: analysis.Covariates = None,
    seed: analysis.Seed = 0,
    events: loading.Events = None,
    sample_rate: loading.SampleRate = None,
    kind: loading.Kind = None,
    series: loading.Series = None,
    time_unit: loading.TimeUnit = None,
    layout: loading.Layout = None,
) -> None:
    """Analyse many recordings or simulations in parallel.

    Run it again to resume. A single source has its blocks of time spread over the workers. The exit status
    is 1 if any source failed.
    """
    options = dict(locals())
    grid = [options.pop(name) for name in ("model", "presets", "settings", "varied", "runs")]
    with working():
        from neurosig.workflow.batch.many import analyze_many

        options["sources"] = [*(sources or []), *_simulations(*grid)]
        table = analyze_many(**options)
    _say_outcomes(table, out)
    if (table["status"] == "failed").any():
        raise typer.Exit(1)


def _simulations(
    model: str | None,
    presets: list[str] | None,
    settings: list[str] | None,
    varied: list[str] | None,
    runs: int | None,
) -> list[Any]:
    from neurosig.data import InputError
    from neurosig.data.checks import whole
    from neurosig.models.registry import get_model
    from neurosig.workflow.batch.grid import simulation_grid
    from neurosig.workflow.simulate import parse_settings

    if model is None:
        if presets or settings or varied or runs is not None:
            raise InputError("--preset, --set, --vary and --runs describe simulations. Add --model NAME.")
        return []
    fixed = parse_settings(settings or ())
    try:
        lists = parse_settings(varied or ())
    except InputError as error:
        raise InputError(str(error).replace("--set", "--vary").replace("--seed", "--runs")) from None
    vary = {name: values if isinstance(values, list) else [values] for name, values in lists.items()}
    # A name such as `seeds` must be refused as a parameter before it meets the grid's own keywords.
    get_model(model).parameters(presets[0] if presets else None, **(vary | fixed))
    seeds = range(1 if runs is None else whole(runs, "--runs"))
    return simulation_grid(model, presets=presets or None, seeds=seeds, vary=vary, **fixed)


def _say_outcomes(table: "pd.DataFrame", out: Path) -> None:
    from neurosig.data.notes import counted
    from neurosig.workflow.batch.records import TABLE_FILE

    for row in table.to_dict("records"):
        if row["status"] == "failed":
            say(f"Failed: {row['source']}: {row['error']}", error=True)
            continue
        found = counted(row["n_communities"], "community", "communities")
        remarks = [row["status"], *(["see its notes"] if row["notes"] else [])]
        say(f"{row['folder']}: {found} among {counted(row['n_units'], 'unit')} ({'; '.join(remarks)})")
    counts = table["status"].value_counts()
    say(", ".join(f"{counts.get(status, 0):,} {status}" for status in ("done", "unchanged", "failed")) + ".")
    say(f"Summary: {out / TABLE_FILE}")
