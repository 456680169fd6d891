"""Excel and OpenDocument workbooks. Formulas are never run: a cell gives the value it was saved with."""

import csv
import io
import zipfile
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path
from typing import Any

from neurosig.data import InputError
from neurosig.data.limits import require_memory
from neurosig.io.failures import reading
from neurosig.io.tables.text import TextTable, parse_table

SUFFIXES = (".xlsx", ".xls", ".xlsm", ".xlsb", ".ods", ".numbers")

_MEMORY_PER_BYTE = 8


def read_sheet(path: Path, choose: Callable[[list[str]], str]) -> TextTable:
    """Read the sheet that `choose` picks among those with cells, by the rules for text tables."""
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
        sheet, text = sheets[choose(filled)], io.StringIO()
        # Some programs save a whole line of CSV in each cell of the first column.
        if sheet.width == 1:
            text.writelines(f"{_as_text(cell)}\n" for (cell,) in sheet.to_python())
        else:
            text.write("sep=\t\n")
            rows = (map(_as_text, row) for row in sheet.to_python())
            csv.writer(text, delimiter="\t", lineterminator="\n").writerows(rows)
        return parse_table(text.getvalue(), [], path.name)


def _unpacked_size(path: Path) -> int:
    if not zipfile.is_zipfile(path):
        return path.stat().st_size
    with zipfile.ZipFile(path) as archive:
        return sum(member.file_size for member in archive.infolist())


def _as_text(cell: Any) -> str:
    if isinstance(cell, timedelta):
        cell = cell.total_seconds()
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else " ".join(str(cell).splitlines())
