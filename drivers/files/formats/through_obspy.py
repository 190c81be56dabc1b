"""The formats that only ObsPy reads.

Each is first known by its mark, so that ObsPy, which is slow to import, is loaded only for a file that needs
it. Its readers are called by name: `obspy.read` would also try to unpickle a file, which runs what it holds.
"""

import re
import warnings
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from tremord.drivers.files.piece import Piece, UnreadableError, in_pieces, station_id
from tremord.drivers.files.reading import Reading, checked_rate
from tremord.drivers.optional import need_obspy
from tremord.dsp.errors import InputError
from tremord.dsp.types import Samples

MAX_BYTES = 200 * 10**6
"""ObsPy loads a file whole, and needs several times its size in memory."""
_GSE_LINE_BYTES = 82
_FORMATS = {
    # Our name: ObsPy's, and how such a file begins.
    "non-standard miniSEED": ("MSEED", rb"[0-9]{6}[DRQM][ \0][ -~]{12}[\0-\x08\xb0-\xff]"),
    "GSE2": ("GSE2", rb"WID2 "),
    "GSE1": ("GSE1", rb"WID1 |XW01"),
    "SEISAN": ("SEISAN", rb"KP.{80}P|\0{3}P.{80}\0{3}P|P\0{3}.{80}P\0{3}|\0{7}P.{80}\0{7}P|P\0{7}.{80}.{8}"),
    "Q": ("Q", rb"43981 "),
    "Seismic Handler text": ("SH_ASC", rb"DELTA:"),
    "SLIST": ("SLIST", rb"TIMESERIES [^\n]*SLIST"),
    "TSPAIR": ("TSPAIR", rb"TIMESERIES [^\n]*TSPAIR"),
    "Nanometrics Y": ("Y", rb"[IM]\x1f\0\0"),
    "WIN": ("WIN", rb"\0.{4}[\x01-\x12][\x01-\x31][\0-\x23][\0-\x59]{2}"),
    "CSS": ("CSS", rb"[^\n]{26,27}\.[^\r\n]{255,256}(?:\r?\n|$)"),
    "NNSA KB Core": ("NNSA_KB_CORE", rb"[^\n]{27,28}\.[^\r\n]{258,259}(?:\r?\n|$)"),
    "AH": ("AH", rb"\0\0\0\x06.{8}\0\0\0\x06|\0\0\x04\x4c"),
    "PDAS": ("PDAS", rb"DATASET[^\n]*\nFILE_TYPE"),
    "Kinemetrics": ("KINEMETRICS_EVT", rb"K[\0\x01]\x01"),
    "DMX": ("DMX", rb"S6.\0"),
    "ALSEP PSE": ("ALSEP_PSE", rb"\0[\x01\x02]\0[\x0b-\x11]"),
    "ALSEP WTN": ("ALSEP_WTN", rb"\0\x03"),
    "ALSEP WTH": ("ALSEP_WTH", rb"\0\x04"),
    "CyberShake": ("CYBERSHAKE", rb"12\.10\0"),
    "K-NET": ("KNET", rb"Origin Time"),
    "Reftek 130": (
        "REFTEK130",
        rb"(?:AD|CD|DS|DT|EH|ET|FD|OM|SC|SH).{1022}(?:AD|CD|DS|DT|EH|ET|FD|OM|SC|SH|$)",
    ),
    "Fairfield": ("RG16", rb"..\x80\x58.{12}\x20"),
}


def format_of(path: Path, head: bytes) -> str | None:
    """With no ObsPy to confirm a mark, or of a file too large to ask it about, the mark is believed."""
    for name, (plugin, mark) in _FORMATS.items():
        if not re.match(mark, head, re.DOTALL):
            continue
        try:
            need_obspy(name)
        except InputError:
            return name
        if path.stat().st_size > MAX_BYTES or _confirmed(plugin, path):
            return name
    return None


@cache
def _function(plugin: str, name: str) -> Callable[[str], Any]:
    from importlib.metadata import entry_points

    return entry_points(group=f"obspy.plugin.waveform.{plugin}")[name].load()


def _confirmed(plugin: str, path: Path) -> bool:
    try:
        with warnings.catch_warnings(action="ignore"):
            return bool(_function(plugin, "isFormat")(str(path)))
    except Exception:  # ObsPy has no error of its own for a damaged file.
        return False


def index(path: Path, shown: Path, form: str, reading: Reading) -> list[Piece]:
    """The samples go to a temporary file, so that only one recording is in memory at a time."""
    try:
        need_obspy(f"it is {form}, which")
    except InputError as error:
        raise UnreadableError(str(error).rstrip(".")) from error
    if _size(path, form) > MAX_BYTES:
        raise InputError(
            f"{shown} is over the limit of {MAX_BYTES / 1e6:.0f} MB for {form}, which is loaded whole. "
            "Split it, or convert it to miniSEED."
        )
    if form.startswith("GSE"):
        _check_lines(path, form)
    try:
        with warnings.catch_warnings(action="ignore"):
            traces = list(_function(_FORMATS[form][0], "readFormat")(str(path)))
    except Exception as error:  # As above.
        cause = " ".join(str(error).split())[:120] or type(error).__name__
        raise UnreadableError(f"it seems to be {form}, but is damaged or incomplete ({cause})") from error
    traces = [trace for trace in traces if len(trace.data) and trace.data.dtype.kind in "iuf"]
    _remark_on(path, traces, reading)
    store, pieces, seen = reading.scratch() / "samples", [], Counter[object]()
    with store.open("wb") as file:
        for trace in traces:
            stats, samples = trace.stats, _samples(trace.data)
            load = partial(_load, store, samples.dtype, file.tell())
            file.write(samples.data)
            if abs(start_ns := stats.starttime.ns) > 2**62:
                raise UnreadableError(f"it seems to be {form}, but its start time is impossible")
            seen[trace.id, start_ns] += 1
            pieces += _pieces(path, stats, start_ns, len(samples), load, seen[trace.id, start_ns])
    return pieces


def _size(path: Path, form: str) -> int:
    """With the samples that lie in other files."""
    size = path.stat().st_size
    if form == "Q" and path.with_suffix(".QBN").exists():
        return size + path.with_suffix(".QBN").stat().st_size
    if form in ("CSS", "NNSA KB Core") and size <= MAX_BYTES:
        at = 79 + (form != "CSS")
        counts = (line[at : at + 8].strip() for line in path.read_bytes().splitlines())
        return sum(4 * int(count) if count.isdigit() else MAX_BYTES for count in counts)
    return size


def _check_lines(path: Path, form: str) -> None:
    """A longer line of packed samples overruns a buffer in ObsPy's C, which ends the process."""
    packed, header = False, 0
    with path.open("rb") as file:
        for number, line in enumerate(file, 1):
            if not packed and line.startswith(b"WID"):
                packed, header = b"CM6" in line or b"CMP6" in line, number
            elif number == header + 1 and (form == "GSE1" or line.startswith(b"STA2")):
                continue
            elif packed and len(line) > _GSE_LINE_BYTES:
                raise UnreadableError(f"it seems to be {form}, but its line {number} is over 80 characters")
            elif line.startswith((b"CHK1 ", b"CHK2 ")):
                packed = False


def _remark_on(path: Path, traces: list[Any], reading: Reading) -> None:
    if reading.options.name_by == "header" and any(not trace.stats.station.strip() for trace in traces):
        reading.remark(
            path.name, "no station is named, so the file's name is used.", "--name-by file or folder"
        )
    gains = [abs(trace.stats.calib) for trace in traces]
    if gains and max(gains) > 1.05 * min(gains):
        reading.remark(path.name, "the channels state unlike gains, which are not applied; that scales H/V.")


def _pieces(
    path: Path,
    stats: Any,
    start_ns: int,
    count: int,
    load: Callable[[int, int], Samples],
    number: int,
) -> list[Piece]:
    """`number` tells apart traces of one time that name no channel."""
    codes = (re.sub(r"[\s\0]", "", stats[key]) for key in ("network", "station", "location", "channel"))
    network, station, location, channel = codes
    azimuth_deg = incidence_deg = None
    if header := stats.get("gse2"):
        angles_deg = (header.get(key, -1) for key in ("hang", "vang"))
        azimuth_deg, incidence_deg = (float(each) if 0 <= each <= 360 else None for each in angles_deg)
    rate_hz = checked_rate(float(stats.sampling_rate))
    # Many of these formats hold the interval in single precision.
    rate_hz = float(round(rate_hz)) if abs(round(rate_hz) / rate_hz - 1) < 1.5e-7 else rate_hz
    name = station_id(network, station, location, path)
    pieces = in_pieces(path, name, channel or str(number), start_ns, rate_hz, count, load)
    return [replace(piece, azimuth_deg=azimuth_deg, incidence_deg=incidence_deg) for piece in pieces]


def _samples(data: Any) -> Samples:
    if np.ma.is_masked(data):
        return data.astype(np.float64).filled(np.nan)
    exact = (kind for kind in (np.int32, np.float32) if np.can_cast(data.dtype, kind))
    return np.ascontiguousarray(data, next(exact, np.float64))


def _load(store: Path, kind: np.dtype[Any], offset: int, first: int, count: int) -> Samples:
    return np.fromfile(store, kind, count, offset=offset + first * kind.itemsize)
