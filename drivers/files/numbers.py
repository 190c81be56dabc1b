"""Lines of numbers, turned once into a binary file from which pieces load quickly."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tremord.drivers.files.piece import Piece, UnreadableError, in_pieces
from tremord.drivers.files.reading import Reading, checked_rate, time_ns
from tremord.drivers.text.rows import is_comment
from tremord.dsp.types import NS_PER_S, FloatArray, Samples

_CHUNK_LINES = 8192
_DATE_THEN_TIME = re.compile(r"(?<=\d{4}-\d\d-\d\d) (?=\d\d:)")
_ISO = re.compile(r"\d{4}-\d\d-\d\dT")
_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}([ ,.'’])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")
_ONE_MARK = re.compile(r"[-+(]?[1-9]\d{0,2}[.,]\d{3}[-)]?")
_TELLING_LINES = 100


def delimiter_of(line: str) -> str | None:
    """None is white space. Beside any other delimiter, a comma is a decimal mark."""
    line = _DATE_THEN_TIME.sub("T", line.strip())
    if marked := next((mark for mark in ";\t|" if mark in line), None):
        return marked
    spaced = re.search(r"[^,\s]\s+[^,\s]", line) and (_are_numbers(line.split()) or line.count(",") < 2)
    return "," if "," in line and not spaced else None


def cells_of(line: str, delimiter: str | None, width: int = 0) -> list[str]:
    """Empty cells at its end are dropped, down to `width`."""
    line = _DATE_THEN_TIME.sub("T", line).rstrip(" \r\n")
    if delimiter and line.count('"') > 1 and "\0" not in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    cells = [cell.replace('"', "").strip() for cell in cells]
    while len(cells) > max(width, 1) and not cells[-1]:
        cells.pop()
    return cells


def is_data(line: str) -> bool:
    return _are_numbers([cell for cell in cells_of(line, delimiter_of(line)) if cell])


def _are_numbers(cells: list[str]) -> bool:
    numbers = sum(
        bool(_ISO.match(cell) or math.isfinite(_value(cell)) or cell.lower() == "nan") for cell in cells
    )
    return numbers > len(cells) / 2


def _value(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return _formatted(cell)


def _formatted(cell: str) -> float:
    """As a spreadsheet shows it: (12), 12-, 1 234,5 or 1,234.5."""
    cell = unicodedata.normalize("NFKC", cell).replace("\u2212", "-")
    if negative := re.fullmatch(r"\((\d.*)\)|(\d.*)-", cell):
        cell = "-" + (negative[1] or negative[2])
    grouped = _GROUPED.fullmatch(cell)
    if grouped and (grouped[3] or grouped[2] not in ",." or cell.count(grouped[2]) > 1):
        cell = f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return np.nan


@dataclass
class Table:
    """Rows of float64 on disk. Dates are held as seconds since `origin_ns`, so that they lose no digits."""

    file: Path
    width: int
    rows: int = 0
    origin_ns: int | None = None
    whole: tuple[bool, ...] = ()
    """By column: whether every value is a 32-bit integer."""
    blank: tuple[bool, ...] = ()
    """By column: whether none is a number."""

    def read(self, column: int, first: int, count: int) -> FloatArray:
        values = np.fromfile(self.file, np.float64, count * self.width, offset=8 * first * self.width)
        return values[column :: self.width].copy()

    def _samples(self, column: int, offset: int, first: int, count: int) -> Samples:
        values = self.read(column, offset + first, count)
        return values.astype(np.int32) if self.whole[column] else values

    def pieces(
        self, path: Path, names: Sequence[tuple[str, str] | None], start_ns: int, rate_hz: float, rows: range
    ) -> list[Piece]:
        """`names` has each column's station and channel, or None to leave it out."""
        return [
            piece
            for column, name in enumerate(names)
            if name
            for piece in in_pieces(
                path,
                *name,
                start_ns,
                checked_rate(rate_hz),
                len(rows),
                partial(self._samples, column, rows.start),
            )
        ]


def read_table(
    path: Path, lines: Iterable[str], delimiter: str | None, width: int, reading: Reading
) -> Table:
    """A line that cannot be read keeps its place as NaN, so that later samples keep their times."""
    table = Table(reading.scratch() / "table", width)
    whole = np.ones(width, bool)
    broken, after = np.zeros(width, int), 0
    wanted = (line for line in lines if line.strip(' \t\r\n,;|"\x1a') and not is_comment(line))
    with table.file.open("wb") as file:
        while chunk := list(islice(wanted, _CHUNK_LINES)):
            rows = _rows(chunk, delimiter, table)
            _check_thousands(chunk, rows, delimiter)
            file.write(rows.tobytes())
            filled = np.flatnonzero(np.isfinite(rows).any(axis=1))
            after = len(rows) - 1 - int(filled[-1]) if len(filled) else after + len(rows)
            table.rows += len(rows)
            broken += (~np.isfinite(rows)).sum(axis=0)
            whole &= ((rows == np.round(rows)) & (np.abs(rows) < 2**31)).all(axis=0)
    # Words after the last number are no samples.
    table.rows, broken = table.rows - after, broken - after
    table.whole = tuple(whole.tolist())
    table.blank = tuple((broken == table.rows).tolist())
    if count := broken[broken < table.rows].max(initial=0):
        reading.note(f"{path}: {count} lines lack a number; those samples count as missing.")
    return table


def _check_thousands(lines: list[str], rows: FloatArray, delimiter: str | None) -> None:
    """4,593 beside 212 may be thousands. Read as decimals, a signal's peaks would be its smallest values."""
    if len(rows) < _TELLING_LINES:
        return
    exact = rows == np.round(rows)
    whole, broken = exact & (rows != 0), ~exact & ~np.isnan(rows)

    def cells(chosen: NDArray[np.bool_], column: int) -> Iterator[str]:
        return (
            cells_of(lines[i], delimiter, rows.shape[1])[column] for i in np.flatnonzero(chosen[:, column])
        )

    for column in np.flatnonzero(whole.any(axis=0) & broken.any(axis=0)).tolist():
        # Decimals of a fixed length give a whole number its mark too.
        bare = (
            cell for cell in islice(cells(whole, column), _TELLING_LINES) if not _ONE_MARK.fullmatch(cell)
        )
        if (telling := next(bare, None)) and all(map(_ONE_MARK.fullmatch, cells(broken, column))):
            raise UnreadableError(
                f"in column {column + 1}, {next(cells(broken, column))} beside {telling} may be thousands or "
                "decimals; save it with no thousands separator"
            )


def _rows(lines: list[str], delimiter: str | None, table: Table) -> FloatArray:
    try:
        plain = lines if delimiter == "," else [line.replace(",", ".") for line in lines]
        rows = np.loadtxt(plain, delimiter=delimiter, ndmin=2, comments=None)
        if rows.shape == (len(lines), table.width):
            return rows
    except ValueError:
        pass
    rows = np.full((len(lines), table.width), np.nan)
    for row, line in zip(rows, lines, strict=True):
        if len(cells := cells_of(line, delimiter, table.width)) == table.width:
            row[:] = [_seconds(cell, table) if _ISO.match(cell) else _value(cell) for cell in cells]
    return rows


def _seconds(cell: str, table: Table) -> float:
    try:
        moment_ns = time_ns(datetime.fromisoformat(cell))
    except ValueError:
        return np.nan
    if table.origin_ns is None:
        table.origin_ns = moment_ns
    return (moment_ns - table.origin_ns) / NS_PER_S
