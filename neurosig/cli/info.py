"""`neurosig info`."""

import json
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

import typer

from neurosig.cli import load_options
from neurosig.cli.console import say, working

_LONGEST_TEXT = 200


def info(
    source: load_options.Source,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the same facts as JSON, and nothing else.")
    ] = False,
    units: load_options.Units = None,
    events: load_options.Events = None,
    sample_rate: load_options.SampleRate = None,
    kind: load_options.Kind = None,
    series: load_options.Series = None,
    time_unit: load_options.TimeUnit = None,
    layout: load_options.Layout = None,
    bin_size: Annotated[
        float | None,
        typer.Option("--bin-size", metavar="S", help="The bin width of counts that do not state it."),
    ] = None,
) -> None:
    """Show what a source holds, anything odd about it, and a command to analyse it."""
    with working(show_notes=False):
        from neurosig.io.hdf5 import to_json
        from neurosig.workflow.info import describe_source

        facts = describe_source(
            source,
            units=units,
            events=events,
            sample_rate=sample_rate,
            kind=kind,
            series=series,
            time_unit=time_unit,
            layout=layout,
            bin_size=bin_size,
        )
    # Metadata may hold numpy values and NaN, which strict JSON has no place for.
    plain = json.loads(to_json(facts), parse_constant=lambda _: None)
    say(json.dumps(plain, indent=2) if as_json else "\n".join(_lines(plain)))


def _lines(facts: Mapping[str, Any]) -> Iterator[str]:
    metadata = facts["metadata"]
    yield f"{facts['source']} ({facts['format']}{', simulated data' if metadata.get('simulated') else ''})"
    yield from (
        _one_line(metadata[key]) for key in ("description", "citation", "licence") if metadata.get(key)
    )
    yield from _totals(facts)
    if "area_source" in metadata:
        yield f"Areas come from {metadata['area_source']}."
    yield from _section("Unit columns", _described(facts["unit_columns"]))
    yield from _section("Trial columns", _described(facts["trial_columns"]))
    tables = {
        name: f"{_counted(table['n_rows'], 'row')}: {', '.join(table['columns'])}"
        for name, table in facts["intervals"].items()
    }
    yield from _section("Other events and intervals (--align NAME)", tables)
    yield from _section("Behaviour (--covariates NAME)", dict.fromkeys(facts["covariates"], ""))
    yield from _section("Other series (--series NAME)", dict.fromkeys(metadata.get("other_series", []), ""))
    if facts["notes"]:
        yield "\nNotes"
        yield from (f"  {note['message']}" for note in facts["notes"])
    if facts["command"] is None:
        yield "\nThere is only one unit, and an analysis needs at least two."
    else:
        yield f"\nTo analyse it:\n  {facts['command']}"


def _totals(facts: Mapping[str, Any]) -> Iterator[str]:
    is_spikes = facts["kind"] == "spikes"
    amount = (
        _counted(facts["n_spikes"], "spike")
        if is_spikes
        else f"{facts['n_samples']:,} {facts['kind']} samples at {facts['sample_rate']:.6g} Hz"
    )
    start, stop = facts["span"]
    units, trials = _counted(facts["n_units"], "unit"), _counted(facts["n_trials"], "trial")
    yield f"{units}, {amount}, {trials}, from {start:g} to {stop:g} s"
    if not is_spikes:
        return
    silent = (
        f"; {_counted(facts['n_silent_units'], 'unit')} with no spikes" if facts["n_silent_units"] else ""
    )
    yield "Rates: {min:.3g} to {max:.3g} Hz, median {median:.3g} Hz".format(**facts["rates"]) + silent
    if facts["bin_size"]:
        yield f"The spikes came as counts in bins of {facts['bin_size']:g} s."
    if facts["n_segments"] > 1:
        yield f"Recorded in {facts['n_segments']:,} separate segments."
    if facts["has_observation_intervals"]:
        yield "Units have observation intervals; time outside them does not count as silence."


def _section(title: str, rows: Mapping[str, str]) -> Iterator[str]:
    if rows:
        yield f"\n{title}"
        width = min(32, max(map(len, rows)))
        yield from (f"  {_one_line(name):{width}}  {_one_line(text)}".rstrip() for name, text in rows.items())


def _described(columns: Mapping[str, Any]) -> dict[str, str]:
    described = {}
    for name, column in columns.items():
        if "range" in column:
            parts = [
                " to ".join(f"{end:.6g}" if isinstance(end, float) else str(end) for end in column["range"])
            ]
        else:
            parts = [
                value if count == 1 else f"{value} ({count:,})" for value, count in column["values"].items()
            ]
            parts += [f"{more:,} more"] if (more := column["n_distinct"] - len(parts)) else []
        described[name] = ", ".join(
            parts + ([f"{column['n_missing']:,} missing"] if column["n_missing"] else [])
        )
    return described


def _counted(count: int, noun: str) -> str:
    from neurosig.data.notes import counted

    return counted(count, noun)


def _one_line(text: Any) -> str:
    line = " ".join(str(text).split())
    return line if len(line) <= _LONGEST_TEXT else line[: _LONGEST_TEXT - 3] + "..."
