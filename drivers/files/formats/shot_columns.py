"""A hammer shot as text, with a column a geophone."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from tremord.drivers.files.formats import columns
from tremord.drivers.files.labels import time_unit
from tremord.drivers.files.numbers import Table
from tremord.drivers.files.piece import PIECE_SAMPLES, UnreadableError
from tremord.drivers.files.reading import Reading
from tremord.drivers.files.traces import Trace

_LEAST_ROWS = 50


def read_traces(path: Path, reading: Reading) -> list[Trace]:
    """Columns of times or counts come before the first geophone. One left out later keeps its place."""
    sheet = columns.read_sheet(path, reading)
    table = sheet.table
    if table.rows < _LEAST_ROWS:
        raise UnreadableError(f"it has under {_LEAST_ROWS} lines of numbers, too few for a shot")
    if len(sheet.labels) != table.width:
        if reading.options.columns:
            raise UnreadableError(f"it has {table.width} columns, and --columns names {len(sheet.labels)}")
        sheet = replace(sheet, labels=["geophone"] * table.width)
    times = [i for i, label in enumerate(sheet.labels) if time_unit(label)]
    # No geophone's samples only rise, so such a column is a time or a count, whatever its heading.
    places = [i for i in range(table.width) if i not in times and not _rises(table, i)]
    used = [i for i in places if sheet.labels[i] != "-" and not table.blank[i]]
    if times:
        rate_hz = columns.timed_rate_hz(path, sheet, times[0], reading)
    else:
        rate_hz = columns.rate_of(path, sheet, reading)
    reading.remark(
        path.name, f"{len(used)} of the {table.width} columns are geophones, in order, at {rate_hz:g} Hz."
    )
    return [Trace(places.index(i) + 1, None, rate_hz, table.rows, partial(table.read, i)) for i in used]


def _rises(table: Table, column: int) -> bool:
    values = table.read(column, 0, PIECE_SAMPLES)
    return bool(np.all(np.diff(values) >= 0) and len(np.unique(values)) > len(values) / 10)
