"""Rows of a table, whatever separates its cells."""

import csv
import re
from dataclasses import dataclass

from tremord.dsp.errors import InputError

NUMBER = re.compile(r"[+-]?(\d+(?:[.,]\d*)?|[.,]\d+)([eE][+-]?\d{1,3})?")
# Full-width forms, as East Asian keyboards give them, and a typesetter's minus.
_NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x2212: ord("-")}
# A failed formula: #N/A, #DIV/0!, #NAME?, their translations, or the hashes of a column too narrow.
_FAILED_CELL = re.compile(r"(#(N/?[ADV]|[¡¿]?[A-ZÀ-ÞА-Я][A-ZÀ-ÞА-Я/0]*[!?])([\s,;|]|$)|###+[,;|\t]+[+-]?\d)")


@dataclass(frozen=True, slots=True)
class Row:
    where: str
    cells: list[str]
    delimiter: str


def is_comment(line: str) -> bool:
    """A spreadsheet's error value also begins with #, and skipping its row would lose data unseen."""
    line = line.lstrip()
    return line.startswith("#") and not _FAILED_CELL.match(line)


def split_comment(line: str) -> tuple[str, str]:
    """A line, and the comment at its end. The sign in a heading such as "Point #" starts none."""
    found = re.search(r"\s# +(?=[^\s,;|])", line)
    return (line[: found.start()], line[found.end() :].strip()) if found else (line, "")


def split_row(where: str, line: str) -> Row:
    line = line.translate(_NARROW)
    if (ruled := line.strip()).startswith("|") and ruled.endswith("|"):
        line = ruled[1:]
    unquoted = re.sub(r'"[^"]*"', "", line).strip()
    delimiter = next((mark for mark in ";\t|," if mark in unquoted), " ")
    words = unquoted.split()
    if (
        delimiter == ","
        and len(words) > 2
        and ", " not in unquoted
        and all(NUMBER.fullmatch(word) for word in words[1:])
    ):
        delimiter = " "  # The commas are decimal marks.
    if delimiter == " ":
        line = re.sub(r" (?=[(\[])", "", " ".join(line.split()))
    try:
        cells = [
            cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        ]
    except csv.Error as error:
        raise InputError(f"{where}: {error}. Save the table as CSV.") from error
    while cells and not cells[-1]:
        cells.pop()
    return Row(where, cells, delimiter)
