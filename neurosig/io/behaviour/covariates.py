"""Whatever `covariates=` takes, as variables and names of trial columns."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from neurosig.data import InputError, Note, Recording, Signals, intervals
from neurosig.data.checks import listing, unknown_name
from neurosig.io.behaviour.frames import from_table
from neurosig.io.behaviour.nwb import behaviour_in, from_series, short_names
from neurosig.io.behaviour.variable import Variable, events, sampled
from neurosig.io.nwb.opening import is_nwb
from neurosig.io.options import matching
from neurosig.io.tables.files import read_table_file

MOST_VARIABLES = 200
_FORMS = (
    "Give Signals, a pynapple object, a table with a time column or its file, the name of a series or "
    "a trial column, a list of these, or a dict from names to these or to (times, values)."
)


@dataclass(eq=False)
class Covariates:
    """What was asked for, and what reading it dropped."""

    variables: list[Variable] = field(default_factory=list)
    trial_columns: list[str] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)


def read_covariates(given: Any, data: Recording | Signals, source: Any = None) -> Covariates:
    """Read covariates. Names are sought in `data`, and in `source` or else the file that `data` came from."""
    found = Covariates()
    if type(source).__name__ != "NWBFile":
        source = origin_of(data)
    for name, item in _items(given):
        variables = _read(item, name, data, source, found)
        if name is not None:
            variables = [
                replace(each, name=name if len(variables) == 1 else f"{name} {each.name}")
                for each in variables
            ]
        found.variables += variables
    names = pd.Index([*(variable.name for variable in found.variables), *found.trial_columns])
    if names.has_duplicates:
        raise InputError(
            f"Several covariates are called {listing(names[names.duplicated()].unique(), 5)}. "
            "Give each once, or name them in a dict."
        )
    if len(names) > MOST_VARIABLES:
        raise InputError(
            f"There are {len(names):,} covariates, and the limit is {MOST_VARIABLES}. Choose some, or reduce "
            "them to their principal components."
        )
    return found


def origin_of(data: Recording | Signals) -> Path | None:
    """Return the NWB file that `load` read, if it was one."""
    path = getattr(data.metadata.get("source"), "path", None)
    return path if data.metadata.get("format") == "NWB" else None


def available(data: Recording | Signals) -> list[str]:
    """Return the names of the behavioural series in the NWB file that `data` came from."""
    with behaviour_in(origin_of(data)) as series:
        return [
            name for path, name in short_names(list(series)).items() if path != data.metadata.get("series")
        ]


def _items(given: Any) -> Iterator[tuple[str | None, Any]]:
    if isinstance(given, Mapping) and type(given).__name__ != "TsGroup":
        yield from ((str(name), item) for name, item in given.items())
    elif isinstance(given, list | tuple) and not _is_pair(given):
        for each in given:
            yield from _items(each)
    else:
        yield None, given


def _is_pair(item: Any) -> bool:
    return isinstance(item, tuple) and len(item) == 2 and isinstance(item[0], np.ndarray | list)


def _read(
    item: Any, name: str | None, data: Recording | Signals, source: Any, found: Covariates
) -> list[Variable]:
    if isinstance(item, str | os.PathLike):
        return _by_name(os.fspath(item), data, source, found)
    if isinstance(item, Signals):
        return [
            sampled(str(each), item.times, column, is_angle=item.kind == "phase", described=name or "")
            for each, column in zip(item.units["unit_id"], item.values.T, strict=True)
        ]
    if isinstance(item, pd.DataFrame | pd.Series):
        return from_table(pd.DataFrame(item), "the table of covariates", found.notes)
    if type(item).__module__.startswith("pynapple"):
        return _from_pynapple(item, name or "covariate")
    if _is_pair(item):
        return [sampled(name or "covariate", *item)]
    if isinstance(data, Signals) and isinstance(item, np.ndarray) and item.shape == data.times.shape:
        return [sampled(name or "covariate", data.times, item)]
    raise InputError(f"covariates cannot be read from {type(item).__name__}, which has no times. {_FORMS}")


def _from_pynapple(item: Any, name: str) -> list[Variable]:
    kind = type(item).__name__
    if kind == "IntervalSet":
        return [Variable(name, intervals.merge(np.array(item.values, float)))]
    if kind == "TsGroup":
        return [events(str(key), train.t) for key, train in item.items()]
    if kind == "Ts":
        return [events(name, item.t)]
    if kind == "TsdFrame":
        columns = zip(item.columns, np.asarray(item.values).T, strict=True)
        return [sampled(str(each), item.t, column, described=name) for each, column in columns]
    return [sampled(name, item.t, np.asarray(item.values))]


def _by_name(name: str, data: Recording | Signals, source: Any, found: Covariates) -> list[Variable]:
    """A file wins over a name, as it does for a source."""
    path = Path(name).expanduser()
    if os.path.isfile(path):  # noqa: PTH113 (never raises)
        if is_nwb(path):
            with behaviour_in(path) as series:
                named = short_names(list(series))
                if not named:
                    raise InputError(f"{path.name} has no behavioural series. Give the file that holds them.")
                return [each for key in named for each in from_series(series[key], named[key], key)]
        table = read_table_file(path)
        found.notes += table.notes
        return from_table(table.frame, path.name, found.notes)
    if name in data.trials:
        found.trial_columns.append(name)
        return []
    with behaviour_in(source) as series:
        named = short_names(list(series))
        if paths := matching(list(series), name):
            return [each for key in paths for each in from_series(series[key], named[key], key)]
    if name in data.intervals:
        return [_from_intervals(name, data.intervals[name])]
    if "," in name:
        parts = [part.strip() for part in name.split(",") if part.strip()]
        return [each for part in parts for each in _by_name(part, data, source, found)]
    if path.suffix and not named:
        raise InputError(f"There is no file of covariates {name!r}. Check the path.")
    known = dict.fromkeys([*named.values(), *data.intervals, *data.trials])
    if not known:
        raise InputError(f"The source has no series, events or trial columns, and so no {name!r}. {_FORMS}")
    raise unknown_name("covariate", name, known)


def _from_intervals(name: str, table: pd.DataFrame) -> Variable:
    bounds = table.reindex(columns=["start_time", "stop_time"]).to_numpy(float)
    epochs = intervals.merge(bounds)
    return Variable(name, epochs) if len(epochs) else events(name, bounds[:, 0])
