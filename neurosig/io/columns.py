"""Column conventions that all readers share."""

import re
from typing import Any

import numpy as np
import pandas as pd

# Added where unit ids repeat, so that results can still be matched to the rows of their source.
SOURCE_ROW = "source_row"
MISSING_TEXT = frozenset({"", "nan", "n/a", "#n/a", "na", "null", "none"})

_AREA_COLUMNS = (
    "area",
    "brain_area",
    "brain_region",
    "allen_location",
    "ecephys_structure_acronym",
    "structure_acronym",
    "acronym",
    "location",
    "ccf_location",
    "region",
)
_NO_AREA = MISSING_TEXT | {"unknown", "undefined"}
_AREA_IN_TEXT = re.compile(r"""(?:brain_region|brain_area|area)['"]?\s*[:=]\s*['"]?([^;,'"}]*)""")
_NUMBER = re.compile(r"[+-]?((0|[1-9]\d{0,14})(\.\d*)?|\.\d+)([eE][+-]?\d{1,3})?|[+-]?inf")


def natural_order(name: str) -> list[int | str]:
    """Return a sort key that puts `part2` before `part10`."""
    return [int(part) if position % 2 else part for position, part in enumerate(re.split(r"(\d+)", name))]


def as_text(value: Any) -> str:
    """Return stored text, which may be bytes or wrapped in an array of one."""
    if isinstance(value, np.ndarray | list):
        return as_text(np.ravel(value)[0]) if np.size(value) else ""
    if isinstance(value, bytes):
        try:
            return value.decode("utf-8")
        except UnicodeDecodeError:
            return value.decode("latin-1")
    return "" if value is None else str(value)


def is_text(column: pd.Series) -> bool:
    """Tell whether a column holds text."""
    return pd.api.types.infer_dtype(column, skipna=True) == "string"


def numbers_from_text(table: pd.DataFrame) -> pd.DataFrame:
    """Convert text columns that hold only numbers and blanks. Codes such as `007` stay text."""
    converted = {}
    for name, column in table.items():
        if is_text(column):
            text = column.str.strip()
            present = text.notna() & ~text.str.lower().isin(MISSING_TEXT - {"none"})
            if present.any() and all(_NUMBER.fullmatch(value) for value in text[present].unique()):
                converted[name] = pd.to_numeric(text.where(present).astype(object))
    return pd.DataFrame({**dict(table.items()), **converted}, index=table.index)


def area_names(locations: pd.Series) -> pd.Series | None:
    """Return the area in each location, such as ALM in `brain_region: ALM; ...`; `None` if none has one."""
    if not is_text(locations):
        return None

    def area(location: str) -> str | None:
        named = _AREA_IN_TEXT.search(location)
        name = (named[1] if named else location).strip()
        return None if name.lower() in _NO_AREA else name

    areas = locations.map(area, na_action="ignore")
    return areas if areas.notna().any() else None


def with_area(units: pd.DataFrame) -> tuple[pd.DataFrame, str | None]:
    """Give `units` an `area` column from one of its own, and say which that was."""
    if "area" in units:
        return units, "the unit column area"
    by_lower_case = {str(name).lower(): name for name in units}
    for name in (by_lower_case[name] for name in _AREA_COLUMNS if name in by_lower_case):
        if (areas := area_names(units[name])) is not None:
            return units.assign(area=areas), f"the unit column {name}"
    return units, None


def with_source_rows(units: pd.DataFrame) -> pd.DataFrame:
    """Number the rows of `units` if their ids do not tell them apart."""
    if units["unit_id"].is_unique:
        return units.drop(columns=SOURCE_ROW, errors="ignore")
    return units.assign(**{SOURCE_ROW: np.arange(len(units))})
