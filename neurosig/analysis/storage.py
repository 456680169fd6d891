"""A result as the nested values of its file."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any, TypeVar

from neurosig.analysis.gapped import signals_with_gaps
from neurosig.analysis.overview import Overview
from neurosig.analysis.pattern_tables import pattern_table
from neurosig.analysis.ties.tables import COLUMNS
from neurosig.data import Signals
from neurosig.io.native import data_from_tree, data_to_tree, notes_from_tree, notes_to_tree
from neurosig.rates.peristimulus import PSTH

CONTENT = "result"
FORMAT_VERSION = 2

_GAPPED = ("strength", "covariates")
_Result = TypeVar("_Result")


def result_to_tree(result: Any) -> dict[str, Any]:
    """Return the values that `write_tree` stores for a result."""
    return _members(result) | {
        "levels": {f"level_{number}": labels for number, labels in enumerate(result.levels)},
        "psth": result.psth and _members(result.psth),
        "activity": result.activity and data_to_tree(result.activity),
        **{name: getattr(result, name) and data_to_tree(getattr(result, name)) for name in _GAPPED},
        "excerpt": data_to_tree(result.excerpt),
        "overview": result.overview and _members(result.overview),
        "conditions": {name: result_to_tree(part) for name, part in result.conditions.items()},
        "notes": notes_to_tree(result.notes),
    }


def result_from_tree(tree: dict[str, Any], build: Callable[..., _Result]) -> _Result:
    """Invert `result_to_tree`."""
    tree = tree if "patterns" in tree else _from_format_1(tree)
    psth = tree["psth"]
    rebuilt = {
        "reasons": tuple(tree["reasons"]),
        # An empty column is stored without its type.
        "communities": tree["communities"].astype({"kind": str} if "kind" in tree["communities"] else {}),
        "patterns": tree["patterns"].astype(dict.fromkeys(("kind", "motion", "direction"), str)),
        "levels": tuple(tree["levels"].values()),
        "psth": psth and PSTH(**(psth | {"conditions": tuple(psth["conditions"])})),
        "activity": tree["activity"] and data_from_tree(tree["activity"]),
        **{name: _gapped_from_tree(tree[name]) for name in _GAPPED if tree.get(name)},
        **{name: tree[name].astype(dict(types)) for name, types in COLUMNS.items() if name in tree},
        "excerpt": data_from_tree(tree["excerpt"]),
        "overview": tree.get("overview") and Overview(**tree["overview"]),
        "conditions": {name: result_from_tree(part, build) for name, part in tree["conditions"].items()},
        "notes": notes_from_tree(tree["notes"]),
    }
    return build(**(tree | rebuilt))


def _from_format_1(tree: dict[str, Any]) -> dict[str, Any]:
    """Format 1 did not judge its answers. `Record` fills in the tables that it lacks."""
    return tree | {
        "patterns": pattern_table(),
        "verdict": "uncertain" if len(tree["communities"]) else "none",
        "reasons": ["An earlier version made this result, and did not check what it left unexplained."],
    }


def _gapped_from_tree(tree: dict[str, Any]) -> Signals:
    return signals_with_gaps(tree["values"], tree["times"], units=tree["units"], intervals=tree["intervals"])


def _members(record: Any) -> dict[str, Any]:
    return {entry.name: getattr(record, entry.name) for entry in fields(record)}
