"""A file's tables as text: the one of a text file in any common encoding, or each sheet of a workbook."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from tremord.drivers.tables.limits import FILE_BYTES, PARSED_BYTES, TEXT_BYTES, ZIP, check_xml, unpacked
from tremord.drivers.tables.wording import plain
from tremord.drivers.text.encoding import decode_table, read_bytes
from tremord.drivers.understood import listed
from tremord.dsp.errors import InputError

_MOST_SHEETS, _MOST_ROWS, _MOST_COLUMNS = 50, 5000, 100
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_UNNAMED = re.compile(r"(?i)(sheet|tabelle|feuil|hoja|foglio|planilha|sayfa|лист|工作表) ?\d*")
_Read = TypeVar("_Read")


@dataclass(frozen=True)
class Sheet:
    text: str
    where: str
    notes: Sequence[str] = ()
    """What a workbook says of it elsewhere: its name, and the sheets that hold only words."""


def read_sheets(path: Path, known: Iterable[str], read: Callable[[Sheet], _Read], what: str) -> _Read:
    """Of a workbook, just one sheet must hold `what`.

    `known` are the words of its headings, by which a code page is told.
    """
    raw = read_bytes(path, FILE_BYTES)
    if raw.startswith(_OLD_WORKBOOK):
        raise InputError(f"{path} is an old Excel workbook, or has a password. Save it as xlsx or CSV.")
    if not raw.startswith(ZIP):
        if len(raw) > TEXT_BYTES:
            raise InputError(f"{path} is over the limit of {TEXT_BYTES:,} bytes. Is it the right file?")
        if not (text := decode_table(raw, known, plain)) and len(raw) > 4:
            raise InputError(f"{path} holds NUL bytes, so it is not a text file. Save it as CSV.")
        return read(Sheet(text, str(path)))
    texts, found, errors = _texts(raw, path), {}, []
    prose = [text for text in texts.values() if not re.search(r"(?m)(^|\t)-?[\d.]+(\t|$)", text)]
    notes = [" ".join(line.split()) for text in prose for line in text.splitlines() if line.strip()][:100]
    for name, text in texts.items():
        try:
            own = [name] * (not _UNNAMED.fullmatch(name))
            found[name] = read(Sheet(text, f"{path}, sheet {name}", [*own, *notes]))
        except InputError as error:
            errors.append((sum(map(str.isdigit, text)), error))
    if len(found) > 1:
        raise InputError(
            f"{path} has {what} on {len(found)} sheets: {listed(found)}. Save the one that is meant alone."
        )
    if not found:
        raise max(errors, key=lambda each: each[0])[1] if errors else InputError(f"{path} is empty.")
    return next(iter(found.values()))


def _texts(raw: bytes, path: Path) -> dict[str, str]:
    """Each sheet that is not empty, with tabs between its cells."""
    import openpyxl

    checked, texts = _repacked(raw, path), dict[str, str]()
    try:
        with warnings.catch_warnings(action="ignore"):
            sheets = openpyxl.load_workbook(checked, read_only=True, data_only=True).worksheets
            if len(sheets) > _MOST_SHEETS:
                raise InputError(f"{path} has over {_MOST_SHEETS} sheets. Save the table alone.")
            for sheet in sheets:
                texts[sheet.title] = _text(sheet, TEXT_BYTES - sum(map(len, texts.values())), path)
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged file.
        raise InputError(f"{path} is not a workbook that can be read. Save it as xlsx or CSV.") from error
    return {name: text for name, text in texts.items() if text.strip()}


def _repacked(raw: bytes, path: Path) -> io.BytesIO:
    """Without its pictures, and of a size that is known, as openpyxl unpacks whatever it is given."""
    parts = {name: part for name, part in unpacked(raw, path).items() if "/media/" not in name}
    if sum(map(len, parts.values())) > PARSED_BYTES:
        raise InputError(f"{path} unpacks to over {PARSED_BYTES // 10**6} MB of cells. Save the table alone.")
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            check_xml(part, path)
            archive.writestr(zipfile.ZipInfo(name), part)
    return packed


def _text(sheet: Any, room: int, path: Path) -> str:
    writer = csv.writer(text := io.StringIO(), delimiter="\t", lineterminator="\n")
    for count, row in enumerate(sheet.iter_rows(max_row=_MOST_ROWS + 1, max_col=_MOST_COLUMNS), 1):
        filled = {index: _shown(each) for index, each in enumerate(row) if each.value is not None}
        if (filled and count > _MOST_ROWS) or text.tell() + sum(map(len, filled.values())) > room:
            raise InputError(
                f"{path} has over {_MOST_ROWS:,} rows on a sheet, or {TEXT_BYTES:,} characters. "
                "Save the table alone."
            )
        writer.writerow([filled.get(index, "") for index in range(max(filled, default=-1) + 1)])
    return text.getvalue()


def _shown(cell: Any) -> str:
    """A cell that shows 3% holds 0.03."""
    if isinstance(cell.value, int | float) and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format):
        return f"{100 * cell.value:.12g}%"
    return " ".join(str(cell.value)[:TEXT_BYTES].split())
