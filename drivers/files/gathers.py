"""Hammer shots in a seismograph's files or in text, gathered by where the hammer stood."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from tremord.drivers.files.formats import seg2, segy, seismic_unix, shot_columns
from tremord.drivers.files.piece import UnreadableError
from tremord.drivers.files.reading import Reading, checked_rate
from tremord.drivers.files.search import nothing_found, read_files
from tremord.drivers.files.traces import Trace
from tremord.dsp.errors import InputError
from tremord.dsp.shots.line import Gather

_LEAST_GEOPHONES, _LONGEST_S, _MOST_BLOWS = 6, 16.0, 500
_FORMATS = {"SEG-2": seg2, "SEG-Y": segy, "Seismic Unix": seismic_unix, "columns": shot_columns}


def read_gathers(
    paths: Sequence[Path], reading: Reading, line_m: tuple[float, float] | None = None
) -> dict[str, Gather]:
    """By source. `line_m`, the first geophone's offset and the spacing, replaces the headers."""
    blows: dict[tuple[str, tuple[float, ...], float], list[list[Trace]]] = defaultdict(list)
    files = read_files(paths, partial(_records, reading), reading)
    for count, (path, traces) in enumerate((each for _, found in files for each in found), 1):
        if count > _MOST_BLOWS:
            raise InputError(f"With {path} there are over {_MOST_BLOWS} shots. Give one line at a time.")
        source, offsets_m = _geometry(path, traces, line_m)
        ordered = sorted(zip(offsets_m, traces, strict=True), key=lambda each: each[0])
        ordered = [each for each in ordered if each[0] > 0]
        if len({offset_m for offset_m, _ in ordered}) < _LEAST_GEOPHONES:
            raise InputError(
                f"{path}: a shot needs {_LEAST_GEOPHONES} vertical geophones at different offsets."
            )
        key = (source, tuple(offset_m for offset_m, _ in ordered), traces[0].rate_hz)
        blows[key].append([trace for _, trace in ordered])
    if not blows:
        raise nothing_found("shot", paths, reading)
    gathers: dict[str, Gather] = {}
    for (source, offsets, _), records in blows.items():
        length, rate_hz = min(trace.count for traces in records for trace in traces), records[0][0].rate_hz
        samples = np.array([[trace.load(0, length) for trace in traces] for traces in records], float)
        name = f"{source}{f' ({len(gathers) + 1})' * (source in gathers)}"
        gathers[name] = Gather(np.array(offsets), np.nan_to_num(samples, posinf=0, neginf=0), rate_hz)
    return gathers


def _records(reading: Reading, path: Path, shown: Path, form: str) -> list[tuple[Path, list[Trace]]]:
    if form not in _FORMATS:
        raise UnreadableError(f"it is {form}, and a shot is read from SEG-2, SEG-Y, Seismic Unix or columns")
    records = defaultdict(list)
    for trace in _FORMATS[form].read_traces(path, reading):
        if not 0.05 < trace.count / checked_rate(trace.rate_hz) <= _LONGEST_S:
            raise UnreadableError(f"a shot's traces last from 0.05 to {_LONGEST_S:.0f} s, and these do not")
        if (trace.channel or "Z").endswith("Z"):
            records[trace.record].append(trace)
    if len(records) > 1 and all(len(traces) == 1 for traces in records.values()):
        # Some writers give each geophone of one shot a record of its own.
        return [(shown, [replace(own[0], number=i) for i, own in enumerate(records.values(), 1)])]
    return [(shown, traces) for traces in records.values()]


def _geometry(path: Path, traces: list[Trace], line_m: tuple[float, float] | None) -> tuple[str, list[float]]:
    if line_m:
        return "as given", [round(line_m[0] + line_m[1] * (trace.number - 1), 3) for trace in traces]
    source, places = traces[0].source, [trace.position for trace in traces if trace.position]
    if source is None or len(set(places)) < len(traces):
        raise InputError(
            f"{path} does not say where the source and the geophones stood. "
            "Give --offset, from the source to the first geophone, and --spacing, for shots of one source."
        )
    # Of a source inside the line, both sides are one gather: their waves run outwards alike.
    offsets_m = [round(math.hypot(each.x_m - source.x_m, each.y_m - source.y_m), 3) for each in places]
    return f"{source.x_m:g} m" if not source.y_m else f"({source.x_m:g}, {source.y_m:g}) m", offsets_m
