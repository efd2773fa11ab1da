"""Delimited text as people and spreadsheets save it."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import chain

from eegstream._errors import EegstreamError

DELIMITERS = ",;\t|"
EMPTY_CELLS = ("", "na", "n/a", "nan", "null", "#n/a", "-")
THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")
_BLOCK_CHARACTERS = 2**17
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?]|#+)")
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE)


def clean_cell(cell: str) -> str:
    """Without the padding, invisible characters and text markers that spreadsheets add."""
    cell = cell.replace("\u200b", "").replace("\ufeff", "").replace("\0", "").replace("\u00a0", " ").strip()
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def is_comment(cell: str) -> bool:
    """A row's first cell starts a comment, unless it is a spreadsheet's error such as #DIV/0!."""
    return cell.startswith(("%", "#")) and not _SPREADSHEET_ERROR.fullmatch(cell)


def _line_blocks(text: str) -> Iterator[str]:
    """The text in pieces of whole lines, so that a long one need not be copied at once."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _BLOCK_CHARACTERS) + 1 or len(text)
        yield text[start:end]
        start = end


def rows(text: str, delimiter: str, origin: str, *, clean: bool = True) -> Iterator[tuple[int, list[str]]]:
    """The line number and the cells of each row that is not blank."""
    lines = chain.from_iterable(map(io.StringIO, _line_blocks(text)))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            if any(map(clean_cell, row)):
                yield reader.line_num, list(map(clean_cell, row)) if clean else row
    except csv.Error as error:
        raise EegstreamError(f"{origin}, row {reader.line_num}: {error}. Save it as CSV again.") from error


def parse_number(cell: str) -> float | None:
    """A finite number with a decimal point or comma, or None."""
    cell = cell.replace("\u2212", "-").lstrip("'")
    if not _NUMBER.fullmatch(cell):
        return None
    number = float(cell.replace(",", "."))
    return number if abs(number) < float("inf") else None
