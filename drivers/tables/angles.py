"""Latitudes and longitudes, in the ways in which they are written."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal

from tremord.drivers.position import METRES_PER_DEGREE
from tremord.drivers.tables.table import Table, cell, number
from tremord.drivers.tables.wording import names_any, plain, vocabulary, words
from tremord.drivers.text.rows import NUMBER, Row

_SIGNS = str.maketrans("º˚度分秒\u2032\u2019\u2033\u201d,", "°°°'\"''\"\".")
_ANGLE = re.compile(r"([NSEW+-]?)\s*([\d.]+)(?:[°:D ]+([\d.]+)(?:[': ]+([\d.]+))?)?[°'\" ]*([NSEW]?)")
_LONGEST = 28
"""Digits that a `Decimal` holds."""
_PACKED = {
    "DD.MMSS": r"(?<![a-z])d{1,3}[.,]mm[. ]?ss|\bhp notation|\bd\.ms\b",
    "DDMMSS": r"(?<![a-z])d{2,3}mmss",
    "DDMM.MM": r"(?<![a-z])d{2,3}mm[.,]m+\b|\bnmea\b",
}
_SEXAGESIMAL = r"(?<![a-z])[dg]ms\b|sexagesimal|度分秒|deg\w*\W+min\w*\W+(and )?sec"
_NEGATIVE = {
    "latitude": vocabulary("s south sur sud sul 南緯 南纬"),
    "longitude": vocabulary("w west oeste ouest ovest 西経 西经"),
}


def packed_form(said: Sequence[str], cells: Sequence[str]) -> tuple[str | None, str]:
    """Degrees, minutes and seconds may be written as one number. How, and the text that says so."""
    figures = [abs(value) for each in cells if (value := number(each.strip("NSEW "))) is not None]
    are_large = max(figures, default=0) > 360
    for text in said if figures else ():
        forms = [form for form, mark in _PACKED.items() if re.search(mark, plain(text))]
        if not forms and re.search(_SEXAGESIMAL, plain(text)):
            forms = ["DDMMSS" if are_large else "DD.MMSS"]
        if forms and (forms[0] == "DD.MMSS" or are_large or "nmea" not in plain(text)):
            return forms[0], text
    return None, ""


def written(table: Table, row: Row, index: int, role: str) -> tuple[str, list[int]]:
    """With the minutes, seconds and hemisphere that the next columns may hold, and those columns."""
    text, used = cell(row, index), [index]
    for part in (("min", "minute", "minutes", "分"), ("sec", "second", "seconds", "秒")):
        if table.header and names_any(words(cell(table.header, used[-1] + 1)), part):
            used.append(used[-1] + 1)
            text += f" {cell(row, used[-1])}"
    side = cell(row, used[-1] + 1).upper()
    if side in (("N", "S") if role == "latitude" else ("E", "W")):
        return f"{text.removeprefix('-') if side in 'SW' else text} {side}", [*used, used[-1] + 1]
    said = words(table.headings[index])
    is_negative = names_any(said, _NEGATIVE[role]) and not {"n", "e", "north", "east"} & {*said}
    return f"-{text}" if is_negative and text[:1].isdigit() and not text[-1].isalpha() else text, used


def degrees(text: str, role: str, packed: str | None) -> float | None:
    """Decimal, or in degrees, minutes and seconds; with a sign or a hemisphere."""
    if NUMBER.fullmatch(text) and not packed:
        return number(text)
    found = _ANGLE.fullmatch(text.upper().translate(_SIGNS)) if len(text) <= _LONGEST else None
    parts = [part for part in found.group(2, 3, 4) if part] if found else []
    signs = found[1] + found[5] if found else ""
    allowed = "+-NS" if role == "latitude" else "+-EW"
    if not parts or not all(map(NUMBER.fullmatch, parts)) or len(signs) > 1 or signs not in allowed:
        return None
    values = _unpacked(Decimal(parts[0]), packed) if packed and len(parts) == 1 else [*map(float, parts)]
    if any(each > 60 for each in values[1:]):
        return None
    value = sum(part / 60**i for i, part in enumerate(values))
    return -value if signs in ("-", "S", "W") else value


def _unpacked(value: Decimal, form: str) -> list[float]:
    if form == "DDMM.MM":
        return [*map(float, divmod(value, 100))]
    value /= 10_000 if form == "DDMMSS" else 1
    minutes, seconds = divmod(value % 1 * 10_000, 100)
    return [float(int(value)), float(minutes), float(seconds)]


def rounding_m(cells: Sequence[str], packed: str | None) -> float:
    """The error of degrees as they are written. Spreadsheets drop trailing zeros, so the longest counts."""
    unit_deg = {"DD.MMSS": 10_000 / 3600, "DDMMSS": 1 / 3600, "DDMM.MM": 1 / 60}.get(packed or "", 1)

    def last_digit_deg(text: str) -> float:
        if NUMBER.fullmatch(text):
            return unit_deg * 10.0 ** min(int(Decimal(text.replace(",", ".")).as_tuple().exponent), 0)
        parts = re.findall(r"\d+(?:[.,](\d*))?", text)
        return 10.0 ** -len(parts[-1]) * (unit_deg if len(parts) == 1 else 60.0 ** (1 - len(parts)))

    return METRES_PER_DEGREE * min(map(last_digit_deg, cells)) / math.sqrt(12)
