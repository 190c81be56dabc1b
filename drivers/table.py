"""Rows of a table, whatever separates its cells."""

import csv
import re
from dataclasses import dataclass

from tremord.dsp.errors import InputError

NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")


@dataclass(frozen=True, slots=True)
class Row:
    where: str
    cells: list[str]
    delimiter: str


def split_row(where: str, line: str) -> Row:
    line = re.sub(r"\s#\s.*", "", line).replace("−", "-")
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
