"""Numbers as different locales and spreadsheets spell them."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from neurosig.data.errors import InputError
from neurosig.io.columns import MISSING_TEXT

# `none` is left out: it is a common name for a condition.
MISSING = MISSING_TEXT - {"none"}

_DASHES = {"-", "–", "—", "--"}
_SPACES = " '’\u202f\u2009"
_EXPONENT = r"(?:[eE][+-]?\d+)?"
_CODE = re.compile(r"0\d+")


def _spelling(decimal: str, grouping: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{grouping}{_SPACES}]\d{{3}})+|\d+)"
    return re.compile(rf"[+\-−]?(?:(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+){_EXPONENT}|[iI]nf)")


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}


def looks_numeric(cell: str) -> bool:
    """Tell whether a cell is a number in some locale."""
    return any(spelling.fullmatch(cell) for spelling in _SPELLINGS.values())


def is_code(cell: str) -> bool:
    """Tell whether a cell is digits with a leading zero, such as `007`, which a number would lose."""
    return _CODE.fullmatch(cell) is not None


def decimal_mark(cells: Iterable[str], separator: str, name: str) -> str:
    """Return the decimal mark that a table's cells prove, refusing those that could mean two numbers."""
    marked = [cell for cell in cells if ("," in cell or "." in cell) and looks_numeric(cell)]
    with_comma = [cell for cell in marked if "," in cell]
    if not with_comma:
        return "."
    only_comma = sum(not _SPELLINGS["."].fullmatch(cell) for cell in marked)
    only_point = sum(not _SPELLINGS[","].fullmatch(cell) for cell in marked)
    if only_comma or only_point:
        return "," if only_comma > only_point else "."
    if separator == ";" and len(with_comma) == len(marked):
        return ","
    raise InputError(
        f"In {name}, the comma in {with_comma[0]!r} could mark decimals or thousands. Save the table with "
        "decimal points and no thousands separators."
    )


def parsed(column: pd.Series, decimal: str) -> pd.Series:
    """Return a column of text as numbers or truth values if all of it is; otherwise as trimmed text."""
    codes, distinct = pd.factorize(column)
    texts = [str(cell).strip() for cell in distinct]
    present = [text for text in texts if text.lower() not in MISSING]
    values: list[object]
    # A dash is a blank among numbers, but a label among `+` and `-`.
    numbers = set(present) - _DASHES or set(present)
    if all(_SPELLINGS[decimal].fullmatch(text) and not is_code(text) for text in numbers):
        values = [_number(text, decimal) if text in numbers else np.nan for text in texts]
    elif all(text.lower() in ("true", "false") for text in present):
        values = [np.nan if text.lower() in MISSING else text.lower() == "true" for text in texts]
    else:
        values = [np.nan if text.lower() in MISSING else text for text in texts]
    return pd.Series(np.array([*values, np.nan], dtype=object)[codes], index=column.index).infer_objects()


def is_whole(column: pd.Series) -> bool:
    """Tell whether a column holds only whole numbers and blanks."""
    return column.dtype.kind in "iu" or (column.dtype.kind == "f" and bool((column.dropna() % 1 == 0).all()))


def holds_ids(column: pd.Series) -> bool:
    """Tell whether a column could name units: it holds whole numbers or words."""
    if column.dtype.kind in "iuf":
        return is_whole(column)
    return (
        column.dtype.kind not in "mM"
        and column.dropna().head(100).astype(str).map(looks_numeric).mean() < 0.5
    )


def column_name(heading: object) -> str:
    """Name a column in a message: by its heading, or else by its place counting from 1."""
    return f"column {heading + 1}" if isinstance(heading, int | np.integer) else f"column {heading!r}"


def require_numbers(column: pd.Series, name: str) -> np.ndarray:
    """Return a column as float64, or name the first cell that is not a number."""
    if column.dtype.kind in "biuf":
        return column.to_numpy(dtype=float, na_value=np.nan)
    if column.dtype.kind == "m":
        return column.dt.total_seconds().to_numpy()
    if column.dtype.kind != "M":
        numbers = pd.to_numeric(column.astype(object), errors="coerce")
        if not (numbers.isna() & column.notna()).any():
            return numbers.to_numpy(dtype=float)
    cells = column.dropna().astype(str)
    # The cell to blame is the first that does not fit the spelling of most others.
    misfits = min(
        (cells[[not spelling.fullmatch(cell) for cell in cells]] for spelling in _SPELLINGS.values()), key=len
    )
    blamed = misfits if len(misfits) else cells
    row = int(np.argmax(column.index == blamed.index[0])) + 1
    raise InputError(
        f"In {name}, {column_name(column.name)} must hold numbers, but data row {row:,} has "
        f"{blamed.iloc[0][:60]!r}. Correct or remove that row; write times as plain seconds, such as 12.5."
    )


def _number(text: str, decimal: str) -> int | float:
    plain = re.sub(f"[{_SPACES}{',' if decimal == '.' else '.'}]", "", text).replace(",", ".")
    plain = plain.replace("−", "-")
    return int(plain) if plain.lstrip("+-").isdigit() else float(plain)
