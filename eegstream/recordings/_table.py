"""A table of numbers in a text file, however it was saved."""

import re
import statistics
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise

import numpy as np

from eegstream._arrays import FloatArray, IntArray
from eegstream._errors import EegstreamError
from eegstream._tables import EMPTY_CELLS, THOUSANDS, clean_cell, is_comment, parse_number, rows
from eegstream.intake._layout import microvolts_per

_SAMPLE_CHARACTERS = 400_000
_SAMPLE_ROWS = 200
_BLOCK_ROWS = 20_000
_CLOCK = re.compile(r".*\d:\d\d")
_FRACTION = re.compile(r"[.,]\d")
_GROUPED = re.compile(r"[+-]?\d{1,3}(?:([,.' ])\d{3})(?:\1\d{3})*(?!\1)[.,]\d+")


def _is_value(cell: str) -> bool:
    return parse_number(cell) is not None or cell.casefold() == "nan" or bool(cell[:1].isdigit() and _CLOCK.match(cell))


def _holds_values(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return not is_comment(cells[0]) and 2 * sum(map(_is_value, filled)) >= len(filled)


def _delimiter(text: str) -> str:
    """The comma comes last, because it may be the decimal mark."""
    lines = [line.strip(" ") for line in text[:_SAMPLE_CHARACTERS].split("\n")[:_SAMPLE_ROWS] if line.strip()]
    lines = [re.sub('"[^"]*"', "0", line) for line in lines[len(lines) // 2 :]]
    for delimiter in ";\t|,":
        if 2 * sum(delimiter in line for line in lines) > len(lines):
            return delimiter
    return " " if lines and all(" " in line for line in lines) else ","


class Table:
    """
    Attributes
    ----------
    preamble : str
        All text above the numbers.
    header, units : list of str
        Empty if the file has no such row.
    first_rows : list of list of str
    changes : dict
        After :meth:`read`, for each marker column: the rows, counted from 0, where its cell changes, and to what.
    """

    def __init__(self, text: str, origin: str) -> None:
        self.origin, self._text, self._delimiter = origin, text, _delimiter(text)
        self.warnings: list[str] = []
        self.changes: dict[int, list[tuple[int, str]]] = {}
        head = list(islice(rows(text[:_SAMPLE_CHARACTERS], self._delimiter, origin), _SAMPLE_ROWS))
        widths = [len(cells) for _, cells in head if _holds_values(cells)]
        if not widths:
            raise EegstreamError(
                f"{origin} is in no format that eegstream reads, or holds no rows of numbers. "
                "Export the raw EEG as EDF, XDF or CSV."
            )
        self.width = statistics.median_high(widths)
        start = next(i for i, (_, cells) in enumerate(head) if _holds_values(cells) and 2 * len(cells) > self.width)
        self._first_line = head[start][0]
        self.first_rows = [cells for _, cells in head[start:] if len(cells) >= self.width and _holds_values(cells)]
        above = [cells for _, cells in head[:start]]
        self.preamble = "\n".join(",".join(cells) for cells in above)
        named = [cells for cells in above if not _is_value(cells[0]) and set("".join(cells)) - set("-=_")]
        self.units: list[str] = []
        if len(named) > 1 and any(microvolts_per(cell.strip("()[]")) for cell in named[-1] if cell not in "0"):
            self.units = [cell.strip("()[]") for cell in named.pop()]
        plain = [cells for cells in named if not is_comment(cells[0])]
        commented = [[cells[0].lstrip("%# "), *cells[1:]] for cells in named if sum(map(bool, cells)) == self.width > 1]
        header = (plain or commented or [[]])[-1]
        self.header = header if sum(map(bool, header)) > 1 or self.width <= 2 else []  # else it is the file's title
        self._comma_line = self._point_line = 0
        self._only_thousands = True
        self._has_untitled_marks = self._starts_with_untitled_marks()

    @property
    def n_filled(self) -> int:
        """The width without the empty columns that trailing delimiters add."""
        return max((i + 1 for row in self.first_rows for i, cell in enumerate(row) if cell), default=0)

    @property
    def n_titled(self) -> int:
        """The columns up to the last that has a title."""
        return max((i + 1 for i, name in enumerate(self.header) if name), default=0)

    @property
    def lines_above(self) -> list[str]:
        """The preamble as it was written."""
        return self._text[:_SAMPLE_CHARACTERS].split("\n")[: self._first_line - 1]

    def first_values(self) -> FloatArray:
        """Of ``first_rows``, with shape (width, n_rows), and NaN where a cell is no number."""
        numbers = [[parse_number(cell) for cell in row[: self.width]] for row in self.first_rows]
        return np.array(numbers, dtype=np.float64).reshape(-1, self.width).T

    def _starts_with_untitled_marks(self) -> bool:
        """A marker seldom changes, unlike a value's decimals or a column that a missing title has shifted."""
        cells = ["".join(row[self.n_titled :]) for row in self.first_rows]
        changes = sum(before != after for before, after in pairwise(cells))
        return 2 * sum(map(bool, cells)) > len(cells) > 10 * max(1, changes)

    def _is_untitled_mark(self, row: list[str], at: int) -> bool:
        """A program may add its marker column after it has written the header."""
        if any(map(clean_cell, row[at + 1 :])):
            return False
        cell = clean_cell(row[at])
        is_code = cell[:1].isalpha() or (parse_number(cell) or 0.0).is_integer()
        if is_code and _FRACTION.search(row[at - 1]):  # so the cell is not the decimals of the last
            self._has_untitled_marks |= self.width == at
            return True
        return self._has_untitled_marks and (is_code or self.width > at)

    def read(
        self, columns: Sequence[int], text_column: int | None, most: int | None = None, markers: Sequence[int] = ()
    ) -> tuple[FloatArray, list[str], IntArray]:
        """The numbers of ``columns`` (NaN where empty), the times in ``text_column``, and each row's line.

        The columns ``markers`` may hold anything, and go into ``changes``.
        """
        self.changes = {column: [] for column in markers}
        blocks, texts, lines = [np.empty((0, len(columns)))], [], list[int]()
        needed = max(*columns, text_column or 0) + 1
        body = islice(self._body(needed, set(columns), markers), most)
        while block := list(islice(body, _BLOCK_ROWS)):
            cells = [[row[i] for i in columns] for _, row in block]
            numbers = [line for line, _ in block]
            try:
                blocks.append(np.array(cells, dtype=np.float64))
            except ValueError:
                blocks.append(
                    np.array([[self._number(c, n) for c in row] for n, row in zip(numbers, cells, strict=True)])
                )
            else:
                self._point_line = self._point_line or (numbers[0] if np.any(blocks[-1] != blocks[-1].round()) else 0)
            self._note_changes([row for _, row in block], len(lines))
            lines += numbers
            texts += [clean_cell(row[text_column]) for _, row in block] if text_column is not None else []
        self._check_commas()
        return np.concatenate(blocks).T, texts, np.array(lines, dtype=np.int64)

    def _note_changes(self, block: list[list[str]], first: int) -> None:
        for column, changes in self.changes.items():
            last = changes[-1][1] if changes else ""
            end = None if column == len(self.header) - 1 else column + 1  # an unquoted text may hold the delimiter
            for index, row in enumerate(block, first):
                if (cell := self._delimiter.join(row[column:end]).rstrip(self._delimiter)) != last:
                    changes.append((index, last := cell))

    def _body(self, needed: int, wanted: set[int], markers: Sequence[int]) -> Iterator[tuple[int, list[str]]]:
        width = max(self.width, len(self.header))
        named = self.n_titled
        # A row that lacks only its last cell has an empty marker, or the file has trailing delimiters.
        fewest, most = max(needed, min(self.width, named or width) - 1), named or width
        doubtful: tuple[int, str] | None = None
        for line, row in rows(self._text, self._delimiter, self.origin, clean=False):
            if line < self._first_line or is_comment(row[0]):
                continue
            if doubtful:
                raise EegstreamError(f"{self.origin}, row {doubtful[0]}: {doubtful[1]}. Correct or remove that row.")
            if any(map(clean_cell, row[most:])) and not (
                (most - 1 in markers and row[most - 1][:1].isalpha())
                or (most in markers and self._is_untitled_mark(row, most))
            ):
                raise self._too_many_values(line, row, most)
            if len(row) < fewest:
                doubtful = (line, f"it has {len(row)} values where {self.width} are expected")
            elif 0 not in markers and self._is_stray_text(row[0], may_be_empty=0 in wanted):
                doubtful = (line, f'it starts with the text "{row[0][:40]}"')
            else:
                yield line, row
        if doubtful:
            self.warnings.append(f"The last row, {doubtful[0]}, is left out: {doubtful[1]}.")

    def _too_many_values(self, line: int, row: list[str], most: int) -> EegstreamError:
        remedy = "Give every column a title in the header." if self.width > most else "Correct or remove that row."
        if self._delimiter == "," and not any("." in cell for cell in row[1:]):
            remedy += " If it has decimal commas, save it with semicolons between the columns."
        return EegstreamError(f"{self.origin}, row {line} has more values than there are columns ({most}). {remedy}")

    def _is_stray_text(self, first_cell: str, may_be_empty: bool) -> bool:
        if not first_cell[:1].isalpha() or _is_value(first_cell) or self.first_rows[0][0][:1].isalpha():
            return False
        return not (may_be_empty and first_cell.strip().casefold() in EMPTY_CELLS)

    def _number(self, cell: str, line: int) -> float:
        cell = clean_cell(cell)
        if cell.casefold() in EMPTY_CELLS:
            return np.nan
        if grouped := _GROUPED.fullmatch(cell.replace("\u202f", " ")):
            cell = grouped[0].replace(grouped[1], "")
        if (number := parse_number(cell)) is None:
            raise EegstreamError(f'{self.origin}, row {line}: "{cell[:40]}" is not a number. Correct or clear it.')
        if "," in cell:
            self._comma_line = self._comma_line or line
            self._only_thousands &= bool(THOUSANDS.fullmatch(cell.lstrip("+-")))
        elif "." in cell:
            self._point_line = self._point_line or line
        return number

    def _check_commas(self) -> None:
        if self._comma_line and (self._point_line or (self._only_thousands and self._delimiter != ";")):
            raise EegstreamError(
                f"{self.origin}, row {self._comma_line}: a comma in a number could mark decimals or thousands. "
                "Save all numbers with the same decimal mark and no thousands separator."
            )
