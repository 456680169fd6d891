"""How a text table is laid out: its separator, its header and where its data start."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice

from neurosig.data.errors import InputError
from neurosig.io.tables.headings import UNIT_WORDS, is_known_heading
from neurosig.io.tables.numbers import MISSING, decimal_mark, is_code, looks_numeric

WHITESPACE = " "

# In order of preference, where two fit equally well.
_SEPARATORS = ("\t", ";", ",", "|", WHITESPACE)
_SAMPLE_LINES = 1000
_SAMPLE_CHARACTERS = 300_000
_FEWEST_SAMPLE_LINES = 12
_DECLARED = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)
# Spreadsheet errors such as #N/A and #DIV/0! are cells.
_COMMENT_MARK = re.compile(r"\s*[#%]+(?!N/A|[A-Z/0]+[!?])\s*")


class EmptyTableError(InputError):
    """A table has no rows of data, which some readers can accept."""


@dataclass(frozen=True)
class Dialect:
    """What must be known to read the cells of a table.

    Attributes:
        first_line: The number of lines above the first row of data.
        n_cells: The most cells in a sampled row, trailing empty ones included.
        is_ragged: Whether the rows are long and differ in length, as with one spike train per line.
        codes: Positions of columns with values such as `007`, which must stay text.
        titles: Lines above the data that are neither the header nor comments.
    """

    separator: str
    decimal: str
    header: list[str] | None
    first_line: int
    n_cells: int
    is_ragged: bool
    codes: list[int]
    titles: list[str]


@dataclass(frozen=True)
class _Row:
    line: int
    cells: list[str]
    n_cells: int
    is_comment: bool


def find_dialect(text: str, name: str) -> Dialect:
    """Work out the layout from the first lines of `text`."""
    lines = _first_lines(text)
    separators: tuple[str, ...] = _SEPARATORS
    if declared := _DECLARED.fullmatch(lines[0]):
        separators, lines[0] = (declared[1],), "\n"
    splits = {separator: _rows(lines, separator) for separator in separators}
    separator = max(splits, key=lambda candidate: _fit(splits[candidate]))
    rows = splits[separator]
    if all(row.is_comment for row in rows):
        raise EmptyTableError(f"{name} is empty. Check that it was saved in full.")
    start = _first_data_row(rows)
    data = [row for row in rows[start:] if not row.is_comment]
    if not data:
        raise EmptyTableError(f"{name} has a header but no rows of data. Check that it was saved in full.")
    start = rows.index(data[0])
    header, titles = (None, []) if _counts_columns(rows) else _header(rows[:start], data, separator, name)
    n_cells = max(max(row.n_cells for row in data), len(header or []))
    return Dialect(
        separator=separator,
        decimal=decimal_mark((cell for row in data for cell in row.cells), separator, name),
        header=header,
        first_line=rows[start].line,
        n_cells=n_cells,
        is_ragged=n_cells > 3 and len({row.n_cells for row in data}) > 1,
        codes=sorted({column for row in data for column, cell in enumerate(row.cells) if is_code(cell)}),
        titles=[lines[row.line].strip(f"\n {separator}") for row in titles if not row.is_comment],
    )


def _first_lines(text: str) -> list[str]:
    lines, length = [], 0
    for match in islice(re.finditer(r".*\n", text), _SAMPLE_LINES):
        lines.append(match[0])
        length += len(match[0])
        if length > _SAMPLE_CHARACTERS and len(lines) >= _FEWEST_SAMPLE_LINES:
            break
    return lines


def _rows(lines: list[str], separator: str) -> list[_Row]:
    marks = [_COMMENT_MARK.match(line) for line in lines]
    # An id such as `#3` starts most lines, which no comment does.
    if (
        sum(bool(mark) and not line[1:2].isspace() for mark, line in zip(marks, lines, strict=True))
        > len(lines) / 2
    ):
        marks = [None] * len(lines)
    bare = [
        line[mark.end() :].replace('"', "") or "\n" if mark else line
        for mark, line in zip(marks, lines, strict=True)
    ]
    if separator == WHITESPACE:
        bare = [line.replace("\t", " ").strip() + "\n" for line in bare]
    reader = csv.reader(io.StringIO("".join(bare)), delimiter=separator, skipinitialspace=True)
    rows, line = [], 0
    try:
        for record in reader:
            cells = [cell.strip() for cell in record]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                rows.append(_Row(line, cells, len(record), marks[line] is not None))
            line = reader.line_num
    except csv.Error:  # A wide row split at the wrong separator is one over-long cell.
        return []
    return rows


def _fit(rows: list[_Row]) -> tuple[bool, bool, float]:
    """Rank a way of splitting: it must give several columns, and the right one leaves whole numbers."""
    body = [row for row in rows if not row.is_comment]
    body = body[len(body) // 2 :][:20]
    if not body:
        return False, False, -1.0
    splits = sum(row.n_cells > 1 for row in body) > len(body) / 2
    cells = [cell for row in body for cell in row.cells[:50] if cell]
    numbers = sum(looks_numeric(cell) and " " not in cell for cell in cells)
    # Spaces and commas also occur inside cells; tabs and semicolons hardly ever do.
    unsplit = sum(bool(re.search(r"[\t;]|^[-+\d.]+ +[-+\d.]+$", cell)) for cell in cells)
    is_clean = unsplit < len(body) / 2
    is_headed = any(
        row.n_cells == body[0].n_cells > 1 and any(map(is_known_heading, row.cells)) for row in rows[:20]
    )
    return splits and (numbers > 0 or is_headed), is_clean or is_headed, float(is_headed)


def _first_data_row(rows: list[_Row]) -> int:
    """Return the position of the first row with numbers where most rows have them."""
    body = [row for row in rows if not row.is_comment]
    body = body[len(body) // 2 :]
    placed = [(column, cell) for row in body for column, cell in enumerate(row.cells)]
    filled = Counter(column for column, cell in placed if cell.lower() not in MISSING)
    numbers = Counter(column for column, cell in placed if looks_numeric(cell))
    numeric = {column for column, count in numbers.items() if count > filled[column] / 2}
    if not numeric:
        return next(position for position, row in enumerate(rows) if not row.is_comment) + 1
    if _counts_columns(rows) or rows[0].cells[:2] == ["", "0"]:
        return 1
    n_plain_rows = 0
    for position, row in enumerate(rows):
        if _is_heading_row(row, numeric):
            # All that follows the header is data, however damaged, so that no row is lost as a title.
            return position + 1 + any(map(_is_units_row, rows[position + 1 : position + 2]))
        n_plain_rows += (
            not row.is_comment and row.n_cells == body[0].n_cells and all(map(looks_numeric, row.cells))
        )
        if n_plain_rows > 1:
            break
    is_data = [
        not row.is_comment and _has_numbers(row, numeric, any if row.n_cells == body[0].n_cells else all)
        for row in rows
    ]
    return is_data.index(True) if any(is_data) else 0


def _has_numbers(row: _Row, numeric: set[int], quantifier: Callable[[list[bool]], bool]) -> bool:
    cells = [
        cell for column, cell in enumerate(row.cells) if column in numeric and cell.lower() not in MISSING
    ]
    return bool(cells) and quantifier([looks_numeric(cell) for cell in cells])


def _is_heading_row(row: _Row, numeric: set[int]) -> bool:
    """A title may use a known word too, so it counts only above numbers and in a row of full width."""
    is_wide = len(row.cells) >= max(numeric) + (row.is_comment or max(numeric) == 1)
    return is_wide and any(
        is_known_heading(cell) for column, cell in enumerate(row.cells) if column in numeric
    )


def _is_units_row(row: _Row) -> bool:
    words = [cell.strip("()[]-").lower() for cell in row.cells]
    return (any(word in UNIT_WORDS for word in words) or not any(words)) and not any(
        map(looks_numeric, row.cells)
    )


def _counts_columns(rows: list[_Row]) -> bool:
    """pandas heads unnamed columns 0, 1, 2, …, which no row of decimals looks like."""
    names = rows[0].cells
    counts_up = len(names) > 1 and names == [str(number) for number in range(len(names))]
    return (
        counts_up and len(rows) > 1 and all("." in row.cells[-1] or "." in row.cells[0] for row in rows[1:])
    )


def _header(
    above: list[_Row], data: list[_Row], separator: str, name: str
) -> tuple[list[str] | None, list[_Row]]:
    """Return the column names, if there are any, and the rows above the data that are something else."""
    width = max(len(row.cells) for row in data)
    usual = Counter(len(row.cells) for row in data).most_common(1)[0][0]
    above = [row for row in above if not row.is_comment or any(map(is_known_heading, row.cells))]
    if not above:
        return None, []
    *titles, last = above
    if titles and _is_units_row(last) and _is_heading_row(titles[-1], set(range(width))):
        units = [
            cell.strip("()[]") if cell.strip("()[]").lower() in UNIT_WORDS else "" for cell in last.cells
        ]
        *titles, last = titles
        named = zip(last.cells, units + [""] * len(last.cells), strict=False)
        return [f"{cell} ({unit})" if unit else cell for cell, unit in named], titles
    if len(last.cells) >= usual and (
        len(last.cells) == width or all(row.n_cells >= len(last.cells) for row in data[:1])
    ):
        return last.cells, titles
    if (
        separator != ","
        and len(last.cells) == usual - 1
        and [row.cells[0] for row in data] == [str(n + 1) for n in range(len(data))]
    ):
        return ["", *last.cells], titles  # R leaves its row numbers without a heading.
    if not any(map(is_known_heading, last.cells)) or last.is_comment:
        return None, above
    if len(last.cells) > width and len(data) > 1 and len({row.n_cells for row in data}) > 1:
        return last.cells, titles
    raise InputError(
        f"In {name}, line {last.line + 1} has {len(last.cells)} headings but line {data[0].line + 1} has "
        f"{len(data[0].cells)} cells. Give each column one heading. If numbers have decimal commas, separate "
        "the columns with semicolons; if headings have spaces, with commas or tabs."
    )
