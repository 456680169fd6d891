"""`neurosig analyze`."""

from pathlib import Path
from typing import TYPE_CHECKING

from neurosig.cli import analyze_options as analysis
from neurosig.cli import load_options as loading
from neurosig.cli.console import say, working

if TYPE_CHECKING:
    from neurosig.analysis import Result


def analyze(
    source: loading.Source,
    out: analysis.Out,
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
    """Find communities and leads, and write a report."""
    options = dict(locals())
    with working():
        from neurosig.workflow.analyze import analyze_to_folder

        result = analyze_to_folder(**options)
    say_findings(result, out)


def say_findings(result: "Result", out: Path) -> None:
    """Print what was found, and where the report is."""
    for line in result.findings():
        say(line)
    say(f"Report: {Path(out) / 'report.html'}")
