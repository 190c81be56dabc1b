"""The text of CityShark and MiniShark recorders: `Key: value` lines, then three columns a sensor."""

import re
from pathlib import Path

from tremord.drivers.files.dating import written_ns
from tremord.drivers.files.formats import columns
from tremord.drivers.files.labels import names_of
from tremord.drivers.files.piece import Piece, UnreadableError
from tremord.drivers.files.preamble import entries, stated_rate_hz
from tremord.drivers.files.reading import Reading
from tremord.drivers.text.encoding import decode_head

FORMATS = ("CityShark", "MiniShark")
_HEADER_LINES = 100


def format_of(head: bytes) -> str | None:
    header = entries(decode_head(head).splitlines()[:_HEADER_LINES])
    if "sample rate sps" in header:
        return "MiniShark"
    return "CityShark" if {"starting date", "sample rate"} <= header.keys() else None


def index(path: Path, form: str, reading: Reading) -> list[Piece]:
    """The file names the station: the header names the recorder, which moves from point to point."""
    sheet = columns.read_sheet(path, reading)
    header, width = sheet.header, sheet.table.width
    if not (reading.options.rate_hz or stated_rate_hz(header)):
        raise UnreadableError("the sample rate in its header is not a number of Hz; give it with --rate")
    if (promised := header.get("sample number", "")).isdecimal() and sheet.table.rows < int(promised):
        reading.note(f"{path} is cut short: {int(promised) - sheet.table.rows} samples are missing.")
    headed = len(sheet.labels) == width and any(
        name and name[1] != "Z" for name in names_of(sheet.labels, "")
    )
    if not reading.options.columns and not headed:
        sheet.labels = _usual_labels(path, form, width, reading)
    return columns.sheet_pieces(path, sheet, _start_ns(path, form, header, reading), reading)


def _usual_labels(path: Path, form: str, width: int, reading: Reading) -> list[str]:
    if width % 3:
        raise UnreadableError(f"its {width} columns are not three a sensor; name them, as in --columns Z,N,E")
    if width > 3:
        reading.remark(
            path.name, "each three columns are taken as one sensor.", "--columns A.Z,A.N,A.E,B.Z,…"
        )
        return [f"{path.stem}-{sensor + 1}.{axis}" for sensor in range(width // 3) for axis in "ZNE"]
    if form == "MiniShark":
        # Programs that read it agree on the vertical, and not on the other two.
        reading.remark(
            path.name, "the two columns after the vertical are north, then east.", "--columns Z,N,E or Z,E,N"
        )
    return ["Z", "N", "E"]


def _start_ns(path: Path, form: str, header: dict[str, str], reading: Reading) -> int | None:
    date, clock = (
        next((text for key, text in header.items() if re.match(rf"(start(ing)? )?{part}\b", key)), "")
        for part in ("date", "time")
    )
    if not (date and clock):
        date, _, clock = re.sub(r"(?<=\d)T(?=\d)", " ", date or clock).partition(" ")
    start_ns = written_ns(path, date, clock, reading, day_first="." in date)
    if start_ns is not None:
        reading.note_no_time_zone(form)
    elif date and reading.options.start_ns is None:
        reading.note(f"{path}: its start, {f'{date} {clock}'.strip()!r}, is not a date and a time.")
    return start_ns
