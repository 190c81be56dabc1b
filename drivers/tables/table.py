"""The one reader of tables: text in any common encoding or a workbook, with its titles, headings and
units."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from tremord.drivers.text.encoding import decode_table, read_bytes
from tremord.drivers.text.rows import NUMBER, Row, is_comment, split_row
from tremord.drivers.understood import Remark, listed
from tremord.dsp.errors import InputError

TEXT_BYTES, PACKED_BYTES = 1_000_000, 50_000_000
_MOST_ROWS, _MOST_COLUMNS = 5000, 100
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_Read = TypeVar("_Read")


def plain(text: str) -> str:
    """In small letters, without accents, and with full-width forms made narrow."""
    text = unicodedata.normalize("NFKD", text.replace("σ", " sigma ").replace("λ", " lambda ").casefold())
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", text))


def words(text: str) -> list[str]:
    """A run of Chinese, Japanese or Korean is one word, apart from the letters beside it."""
    return re.findall(r"[\u3040-\u9fff\uac00-\ud7af]+|[^\W_\u3040-\u9fff\uac00-\ud7af]+|[%°]", plain(text))


def vocabulary(text: str) -> tuple[str, ...]:
    return tuple(plain(text).split())


def names_any(said: Sequence[str], names: Collection[str]) -> bool:
    """Chinese, Japanese and Korean have no spaces, so there a name may be part of a word."""
    return any(name == word or (name > "\u3040" and name in word) for word in said for name in names)


@dataclass
class Table:
    where: str
    header: Row | None = None
    """With any row of units joined to it."""
    rows: list[Row] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    """Whatever else it says: above the header, in comments, and under the last row."""
    sections: list[str] = field(default_factory=list)
    """For each row, the last comment above it."""

    @property
    def headings(self) -> list[str]:
        return self.header.cells if self.header else []

    def column(self, index: int) -> list[str]:
        return [cell(row, index) for row in self.rows]

    def unused(self, used: Collection[int], titles: Collection[str] = ()) -> list[Remark]:
        """The columns that hold something and were not read, and the titles that were not."""
        columns = [
            repr(name) for i, name in enumerate(self.headings) if i not in used and any(self.column(i))
        ]
        others = [repr(each[:58]) for each in self.titles if each not in titles]
        return [
            *[Remark(f"Columns not used: {listed(columns)}.")] * bool(columns),
            *[Remark(f"Text not used: {listed(others, 3)}.")] * bool(others),
        ]


def cell(row: Row, index: int | None) -> str:
    return row.cells[index] if index is not None and index < len(row.cells) else ""


def number(text: str) -> float | None:
    return float(text.replace(",", ".")) if NUMBER.fullmatch(text) else None


def read_sheets(path: Path, known: Iterable[str], read: Callable[[str, str], _Read], what: str) -> _Read:
    """`read` takes a text and its name. Of a workbook, just one sheet must hold `what`.

    `known` are the words of its headings, by which a code page is told.
    """
    raw = read_bytes(path, PACKED_BYTES)
    if raw.startswith(_OLD_WORKBOOK):
        raise InputError(f"{path} is an old Excel workbook. Save it as xlsx or CSV.")
    if not raw.startswith(b"PK\x03\x04"):
        if len(raw) > TEXT_BYTES:
            raise InputError(f"{path} is over the limit of {TEXT_BYTES:,} bytes. Is it the right file?")
        if not (text := decode_table(raw, known, plain)) and len(raw) > 4:
            raise InputError(f"{path} is not a text file. Save it as CSV.")
        return read(text, str(path))
    found, errors = [], []
    for name, sheet in _sheets(raw, path):
        try:
            found.append((name, read(sheet, f"{path}, sheet {name}")))
        except InputError as error:
            errors.append((sum(map(str.isdigit, sheet)), error))
    if len(found) > 1:
        names = listed(name for name, _ in found)
        raise InputError(
            f"{path} has {what} on {len(found)} sheets: {names}. Save the one that is meant alone."
        )
    if not found:
        raise max(errors, key=lambda each: each[0])[1] if errors else InputError(f"{path} is empty.")
    return found[0][1]


def check_unpacked(archive: zipfile.ZipFile, path: Path) -> None:
    if sum(each.file_size for each in archive.infolist()) > PACKED_BYTES:
        raise InputError(f"{path} unpacks to over {PACKED_BYTES // 10**6} MB. Save the table alone.")


def _sheets(raw: bytes, path: Path) -> list[tuple[str, str]]:
    """Each that is not empty, as tab-separated text."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            check_unpacked(archive, path)
        with warnings.catch_warnings(action="ignore"):
            sheets = []
            for sheet in openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True).worksheets:
                rows = list(sheet.iter_rows(max_row=_MOST_ROWS + 1, max_col=_MOST_COLUMNS, values_only=True))
                if len(rows) > _MOST_ROWS and any(each is not None for each in rows[-1]):
                    raise InputError(f"{path} has over {_MOST_ROWS:,} rows on a sheet. Save the table alone.")
                cells = (
                    [" ".join(str(each).split()) if each is not None else "" for each in row] for row in rows
                )
                csv.writer(text := io.StringIO(), delimiter="\t").writerows(row for row in cells)
                sheets.append((sheet.title, text.getvalue()))
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged file.
        raise InputError(f"{path} is not a workbook that can be read. Save it as xlsx or CSV.") from error
    return [(name, text) for name, text in sheets if text.strip()]


def parse_table(
    text: str,
    where: str,
    is_heading: Callable[[str], object],
    is_unit: Callable[[str], object],
    least: int = 2,
) -> Table:
    """A header has `least` headings that are known. One in a comment counts if nearly all of it is known."""
    table, section = Table(where), ""
    for line_number, line in _lines(text):
        comment = is_comment(line)
        row = split_row(f"{where}, line {line_number}", line.lstrip().lstrip("#") if comment else line)
        filled = [each for each in row.cells if each]
        if not filled or re.fullmatch(r"sep=.", line):  # The last is Excel's hint.
            continue
        known = sum(bool(is_heading(each)) for each in filled)
        has_data = any(map(_is_data, table.rows))
        are_units = table.header is not None and not table.rows and not comment and _is_units(row, is_unit)
        is_header = known >= max(least, (len(filled) - 1) * comment) and not _is_data(row)
        if is_header and not has_data and not are_units:
            table.titles += [_text(each) for each in filter(None, [table.header, *table.rows])]
            table.header, table.rows, table.sections = row, [], []
        elif comment:
            table.titles.append(section := _text(row))
        elif table.header and are_units:
            headings = [
                f"{name} ({unit.strip('()[]')})" if (unit := cell(row, i)) else name
                for i, name in enumerate(table.headings)
            ]
            table.header = Row(table.header.where, headings, table.header.delimiter)
        elif not (table.header and row.cells == table.header.cells):  # As on each printed page.
            table.rows.append(row)
            table.sections.append(section)
    _set_notes_aside(table)
    return table


def _lines(text: str) -> Iterable[tuple[int, str]]:
    """A quoted cell may hold a line's end, as a wrapped heading does."""
    joined = re.sub(
        r'(?<![^,;\t\n])"[^"\n]{0,100}(?:\n[^"\n]{0,100}){1,3}"(?![^,;\t\r\n])',
        lambda m: " ".join(m[0].split()),
        text,
    )
    return enumerate(joined.replace("\x1a", "").splitlines(), 1)


def _set_notes_aside(table: Table) -> None:
    """Lines of words before the first row of data, or after the last."""
    if not (numbers := [n for n, row in enumerate(table.rows) if not _is_note(row, table)]):
        return
    kept = slice(numbers[0], numbers[-1] + 1)
    table.titles += [_text(row) for row in (*table.rows[: kept.start], *table.rows[kept.stop :])]
    table.rows, table.sections = table.rows[kept], table.sections[kept]


def _is_note(row: Row, table: Table) -> bool:
    if table.header is None:
        # A line that only lacks its numbers may be an unknown header, which must not pass unseen.
        widest = max(len(each.cells) for each in table.rows)
        return not _is_data(row) and (len(row.cells) != widest or row.delimiter != table.rows[-1].delimiter)
    sentence = row.delimiter != table.header.delimiter or sum(map(bool, row.cells)) == 1
    return (sentence and len(_text(row).split()) > 1) or (
        table.header.delimiter == " " and not any(map(NUMBER.fullmatch, row.cells))
    )


def _text(row: Row) -> str:
    return " ".join(filter(None, row.cells))


def _is_data(row: Row) -> bool:
    return sum(bool(NUMBER.fullmatch(each)) for each in row.cells) >= 2


def _is_units(row: Row, is_unit: Callable[[str], object]) -> bool:
    units = [each for each in row.cells if each.strip("-()[]")]
    bracketed = all(re.fullmatch(r"[(\[].*[)\]]", each) for each in units)
    return not any(re.match(r"\W*[NSEW]?\s*\d(?!/)", each) for each in units) and (
        bracketed or 2 * sum(bool(is_unit(each)) for each in units) >= len(units)
    )


def check_widths(table: Table, rows: Sequence[Row], example: str) -> None:
    """A row of another width has had its columns shifted, by a decimal comma for instance."""
    width = len((table.header or table.rows[0]).cells)
    for row in rows:
        if len(row.cells) > width or (table.header is None and len(row.cells) < width):
            raise InputError(f"{row.where}: {len(row.cells)} columns where {width} are expected. {example}")
