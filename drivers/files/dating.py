"""Dates as instruments write them, and where in time the files lie that are vague about theirs."""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from tremord.drivers.files.piece import Piece
from tremord.drivers.files.reading import Reading, time_ns
from tremord.dsp.errors import InputError
from tremord.dsp.types import NS_PER_S

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = re.compile(
    r"(\d\d?)[:.h-](\d\d?)(?:[:.m-](\d\d?)(?:[.,:](\d+)|\.)?s?)?\s*(?:([ap])\.?m\.?)?\s*(?:z|utc|gmt)?"
)


def written_ns(path: Path, date: str, clock: str, reading: Reading, day_first: bool = False) -> int | None:
    """Figures that may be either have the day first, until `dated` has seen the other files."""
    days, found = _days_ns(date), _CLOCK.fullmatch(clock.strip().lower())
    if not days or not found or int(found[1]) > 23 or int(found[2]) > 59:
        return None
    if days[-1] != days[0] and not day_first:
        reading.month_first_ns[path] = days[-1] - days[0]
    hour = int(found[1]) % 12 + 12 * (found[5] == "p") if found[5] else int(found[1])
    seconds = 3600 * hour + 60 * int(found[2]) + int(found[3] or 0)
    return days[0] + seconds * NS_PER_S + int((found[4] or "").ljust(9, "0")[:9])


def _days_ns(date: str) -> list[int]:
    """Each day that it may mean."""
    if len(parts := re.findall(r"[a-z]+|[0-9]{1,4}", date.lower())) != 3:
        return []
    a, b, c = parts
    days = []
    for day, month, year in [(c, b, a)] if a.isdigit() and len(a) == 4 else [(a, b, c), (b, a, c)]:
        with suppress(ValueError):
            number = int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1
            full_year = int(year) if len(year) > 2 else 1970 + (int(year) - 70) % 100
            if 1970 <= full_year < 2100:
                days.append(time_ns(datetime(full_year, number, int(day))))
    return days


def dated(pieces: list[Piece], reading: Reading) -> list[Piece]:
    for shifts_ns in (_month_first(pieces, reading), _end_to_end(pieces, reading)):
        if shifts_ns:
            pieces = [replace(p, start_ns=p.start_ns + shifts_ns.get(p.path, 0)) for p in pieces]
    return pieces


def _month_first(pieces: list[Piece], reading: Reading) -> dict[Path, int]:
    """The reading that keeps the files closer together, and to `--start`: midnight is no jump of a month."""
    if not reading.month_first_ns:
        return {}
    starts_ns = {piece.path: piece.start_ns for piece in pieces if piece.path not in reading.undated}
    given_ns = [] if reading.options.start_ns is None else [reading.options.start_ns]

    def spread_ns(shifts_ns: dict[Path, int]) -> int:
        times_ns = given_ns + [at + shifts_ns.get(path, 0) for path, at in starts_ns.items()]
        return max(times_ns, default=0) - min(times_ns, default=0)

    swapped = spread_ns(reading.month_first_ns) < spread_ns({})
    said = f"the date is read with the {'month' if swapped else 'day'} first."
    for path in starts_ns:
        if path in reading.month_first_ns:
            reading.remark(path.name, said, None if given_ns else "--start with the day of the recording")
    return reading.month_first_ns if swapped else {}


def _end_to_end(pieces: list[Piece], reading: Reading) -> dict[Path, int]:
    """Undated files begin together, but for those of one folder that hold the same channels."""
    files = defaultdict(list)
    for piece in pieces if reading.undated else ():
        if piece.path in reading.undated:
            files[piece.path].append(piece)
    if len(files) > 1 and reading.options.start_ns is None:
        first, second, *_ = files
        raise InputError(
            f"{first} and {second} do not say when they start. If they began at the same instant, or are the "
            "same sensors' files in a row, give the start with --start; otherwise add a column of times."
        )
    shifts_ns: dict[Path, int] = {}
    latest: dict[object, tuple[Piece, int]] = {}
    for path in sorted(files, key=lambda each: re.sub(r"\d+", lambda n: n[0].zfill(20), each.name)):
        own = files[path]
        key = (path.parent, frozenset((piece.station, piece.channel) for piece in own))
        start_ns = min(piece.start_ns for piece in own)
        if key in latest and (early_ns := latest[key][1] - start_ns) > NS_PER_S / own[0].rate_hz / 2:
            if np.array_equal(latest[key][0].load(), own[0].load(), equal_nan=True):
                shifts_ns[path] = shifts_ns.get(latest[key][0].path, 0)  # A copy.
                continue
            shifts_ns[path] = early_ns
            reading.remark(
                path.name,
                "undated, so each is taken to follow the file before it by name, with no gap.",
                "--name-by file, if they are different sensors that began together",
            )
        latest[key] = (own[0], max(piece.end_ns for piece in own) + shifts_ns.get(path, 0))
    return shifts_ns
