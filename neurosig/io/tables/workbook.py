"""Excel and OpenDocument workbooks. Formulas are never run: a cell gives the value it was saved with."""

import csv
import io
import zipfile
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path
from typing import Any

from neurosig.data import InputError, Note
from neurosig.data.checks import listing
from neurosig.data.limits import require_memory
from neurosig.io.failures import reading
from neurosig.io.tables.numbers import looks_numeric
from neurosig.io.tables.text import TextTable, parse_table

SUFFIXES = (".xlsx", ".xls", ".xlsm", ".xlsb", ".ods", ".numbers")

_MEMORY_PER_BYTE = 8
_PROBED_ROWS = 200


def read_sheet(path: Path, choose: Callable[[list[str], list[str]], str]) -> TextTable:
    """Read a sheet by the rules for text tables. `choose` gets those with cells, and those with numbers."""
    from python_calamine import CalamineWorkbook

    with reading(path, "a workbook", "Save the sheet as CSV."):
        require_memory(
            _MEMORY_PER_BYTE * _unpacked_size(path), f"Reading {path.name}", "Save the sheet as CSV."
        )
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
        if not (filled := [name for name, sheet in sheets.items() if sheet.height]):
            raise InputError(f"{path.name} has no cells. Check that it was saved in full.")
        numeric = [name for name in filled if _has_numbers(sheets[name])]
        chosen, text = choose(filled, numeric or filled), io.StringIO()
        sheet, notes = sheets[chosen], []
        if others := [name for name in filled if name != chosen]:
            notes.append(
                Note(
                    "other_sheets",
                    f"Read the sheet {chosen} of {path.name}, and not {listing(others)}.",
                    len(others),
                )
            )
        # Some programs save a whole line of CSV in each cell of the first column.
        if sheet.width == 1:
            text.writelines(f"{_as_text(cell)}\n" for (cell,) in sheet.to_python())
        else:
            text.write("sep=\t\n")
            rows = (map(_as_text, row) for row in sheet.to_python())
            csv.writer(text, delimiter="\t", lineterminator="\n").writerows(rows)
        return parse_table(text.getvalue(), notes, path.name)


def _has_numbers(sheet: Any) -> bool:
    rows = sheet.to_python(nrows=_PROBED_ROWS)
    return sum(any(looks_numeric(_as_text(cell)) for cell in row) for row in rows) > 1


def _unpacked_size(path: Path) -> int:
    if not zipfile.is_zipfile(path):
        return path.stat().st_size
    with zipfile.ZipFile(path) as archive:
        return sum(member.file_size for member in archive.infolist())


def _as_text(cell: Any) -> str:
    if isinstance(cell, timedelta):
        cell = cell.total_seconds()
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else " ".join(str(cell).splitlines())
