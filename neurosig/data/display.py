"""How objects show themselves in a notebook: compact HTML, in which users' text stays text."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

import pandas as pd

from neurosig.data.notes import Note, counted

_MOST_ROWS, _MOST_COLUMNS, _MOST_CHARACTERS = 10, 12, 60
# Notebooks would read the text between two dollar signs as mathematics.
_PLAIN = 'class="tex2jax_ignore mathjax_ignore"'


class Sentences(list[str]):
    """A list of sentences, which a notebook shows as text."""

    def _repr_html_(self) -> str:
        return f"<ul {_PLAIN}>{''.join(f'<li>{escape(line)}</li>' for line in self)}</ul>"


def card(
    shown: object,
    tables: Mapping[str, pd.DataFrame | None],
    sentences: Iterable[str] = (),
    notes: Iterable[Note] = (),
) -> str:
    """Return the repr of `shown` as a heading over the sentences, with the notes and tables folded away."""
    parts = [f"<b>{escape(repr(shown).removeprefix('<').removesuffix('>'))}</b>"]
    if lines := Sentences(sentences):
        parts.append(lines._repr_html_())
    if messages := Sentences(map(str, notes)):
        parts.append(_folded(counted(len(messages), "note"), messages._repr_html_()))
    parts += [
        _folded(f"{name}: {counted(len(table), 'row')}", _first_rows(table))
        for name, table in tables.items()
        if table is not None and len(table)
    ]
    return f"<div {_PLAIN}>{''.join(parts)}</div>"


def data_card(data: Any) -> str:
    """Return the card of a recording or of signals."""
    facts = [str(data.metadata[name]) for name in ("source", "description") if data.metadata.get(name)]
    facts += ["These data are simulated."] * bool(data.metadata.get("simulated"))
    others = {f"intervals[{name!r}]": table for name, table in data.intervals.items()}
    return card(data, {"units": data.units, "trials": data.trials, **others}, facts, data.notes)


def _folded(title: str, html: str) -> str:
    return f"<details><summary>{escape(title)}</summary>{html}</details>"


def _first_rows(table: pd.DataFrame) -> str:
    part = table.iloc[:_MOST_ROWS, :_MOST_COLUMNS]
    rows = [_row("th", part.columns), *(_row("td", row) for row in part.itertuples(index=False))]
    more = [f"{counted(len(table) - len(part), 'more row')}."] * (len(table) > len(part))
    if len(left_out := table.columns[_MOST_COLUMNS:]):
        more.append(f"{counted(len(left_out), 'more column')}: {_text(', '.join(map(str, left_out)))}.")
    return f"<table>{''.join(rows)}</table><small>{' '.join(more)}</small>"


def _row(tag: str, values: Iterable[Any]) -> str:
    return f"<tr>{''.join(f'<{tag}>{_text(value)}</{tag}>' for value in values)}</tr>"


def _text(value: Any) -> str:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return "–"
    # Times on a long clock need their decimals.
    text = f"{value:.{3 if abs(value) < 1 else 7}g}" if isinstance(value, float) else str(value)
    return escape(text if len(text) <= _MOST_CHARACTERS else text[: _MOST_CHARACTERS - 1] + "…")
