"""From a source to a folder with a report, a unit table, a summary and the result."""

import inspect
import json
from dataclasses import replace
from typing import Any

from neurosig import plot
from neurosig.analysis.pipeline import analyze
from neurosig.analysis.result import RESULT_FILE, Result
from neurosig.data.atomic import PathLike, write_text
from neurosig.data.checks import unknown_name
from neurosig.data.progress import announce
from neurosig.io import load, manifests
from neurosig.io.csv_output import write_csv
from neurosig.workflow.folder import staged_folder

REPORT_FILE, UNITS_FILE, SUMMARY_FILE = "report.html", "units.csv", "summary.json"
OUTPUT_FILES = (REPORT_FILE, UNITS_FILE, SUMMARY_FILE, RESULT_FILE)

_LOAD_OPTIONS = list(inspect.signature(load).parameters)[1:]
_ANALYZE_OPTIONS = list(inspect.signature(analyze).parameters)[1:]


def analyze_to_folder(source: Any, out: PathLike, **options: Any) -> Result:
    """Load and analyse a source, and write report.html, units.csv, summary.json and result.h5 into `out`.

    Args:
        source: Anything that `load` takes. A public data set brings its own settings.
        out: The folder. If anything fails, the files already in it stay as they were.
        options: Those of `load` and `analyze`, which override a data set's settings.

    Returns:
        The result that was written.

    Raises:
        InputError: If the source cannot be read, an option does not fit, or an input would be overwritten.
    """
    options = _with_suggestions(source, require_known(options))
    load_options = {name: value for name, value in options.items() if name in _LOAD_OPTIONS}
    analyze_options = {
        name: options[name] for name in options if name in _ANALYZE_OPTIONS and name != "units"
    }
    with staged_folder(
        out, OUTPUT_FILES, [source, options.get("events"), *listed(options.get("covariates"))]
    ) as stage:
        result = analyze(load(source, **load_options), **analyze_options)
        recorded = {
            name: value for name, value in load_options.items() if isinstance(value, str | int | float)
        }
        result = replace(result, settings={**result.settings, **recorded})
        announce("Writing the report")
        result.save(stage / RESULT_FILE)
        write_csv(result.units, stage / UNITS_FILE)
        write_text(stage / SUMMARY_FILE, json.dumps(result.summary(), indent=2) + "\n")
        plot.report(result, stage / REPORT_FILE)
    return result


def listed(covariates: Any) -> list[Any]:
    """Return the items of `covariates`, among which may be paths."""
    if isinstance(covariates, dict):
        return list(covariates.values())
    return (
        list(covariates) if isinstance(covariates, list | tuple) else [covariates] * (covariates is not None)
    )


def require_known(options: dict[str, Any]) -> dict[str, Any]:
    """Return the options that are set, refusing any that neither `load` nor `analyze` takes."""
    known = dict.fromkeys([*_LOAD_OPTIONS, *_ANALYZE_OPTIONS])
    for name in options:
        if name not in known:
            raise unknown_name("option", name, known)
    return {name: value for name, value in options.items() if value is not None}


def _with_suggestions(source: Any, options: dict[str, Any]) -> dict[str, Any]:
    suggested = manifests.suggested_settings(source)
    if "windows" in options or "events" in options:
        suggested = {name: value for name, value in suggested.items() if name == "units"}
    return suggested | options
