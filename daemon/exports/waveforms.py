"""Each layout's samples as miniSEED, SAC or CSV, an hour at a time, and its stations as StationXML."""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from tremord.daemon.exports.naming import layout_stem
from tremord.daemon.fieldwork.layout import Layout
from tremord.daemon.survey.samples import chunks
from tremord.daemon.survey.survey import Survey
from tremord.drivers.block import Block, Coverage, read_between
from tremord.drivers.names import match_names
from tremord.drivers.optional import need_obspy
from tremord.drivers.position import Position
from tremord.drivers.timing import utc
from tremord.dsp.errors import InputError
from tremord.dsp.maths import spans
from tremord.dsp.types import NS_PER_S

_STEP_NS = 3600 * NS_PER_S
_SAC_STRAY_NS = 200_000
_EXACT_IN_FLOAT32 = 2**24


def write_waveforms(survey: Survey, out: Path, form: str) -> Iterator[Path]:
    """Files are named by the archive's SEED codes, which no user's text can steer."""
    for layout, channel, code in _channels(survey):
        folder = out / layout_stem(layout.id, layout.name)
        folder.mkdir(exist_ok=True)
        blocks = _blocks(survey, channel, layout)
        if form == "sac":
            yield from _write_sac(blocks, folder, code)
            continue
        with (path := folder / f"{code}.{form}").open("wb") as file:
            if form == "csv":
                file.write(b"time_utc,counts\n")
            for hour in blocks:
                file.writelines(
                    map(_csv_lines, hour)
                    if form == "csv"
                    else (chunks.pack(c, code) for c in chunks.chunked(hour))
                )
        yield path


def _channels(survey: Survey) -> Iterator[tuple[Layout, Coverage, str]]:
    coverage = survey.counted(with_doubled=True).coverage()
    for layout in survey.layouts():
        for channel in coverage:
            if spans.touch(channel.spans_ns, layout.edges_ns):
                yield layout, channel, survey.archive.files.codes.of(channel.station, channel.channel)


def _blocks(survey: Survey, channel: Coverage, layout: Layout) -> Iterator[list[Block]]:
    # A little early, so that no cut falls on a sample's own time.
    for start_ns, end_ns in spans.clip(channel.spans_ns, layout.edges_ns):
        for from_ns in range(start_ns, end_ns, _STEP_NS):
            span_ns = (from_ns - 100, min(from_ns + _STEP_NS, end_ns) - 100)
            yield read_between(survey.archive, channel, *span_ns)


def _csv_lines(block: Block) -> bytes:
    times_ns = block.start_ns + np.rint(np.arange(len(block.samples)) * (NS_PER_S / block.rate_hz)).astype(
        np.int64
    )
    stamps = np.datetime_as_string(((times_ns + 500) // 1000).astype("datetime64[us]")).tolist()
    return "".join(
        f"{stamp}Z,{value!r}\n" for stamp, value in zip(stamps, block.samples.tolist(), strict=True)
    ).encode()


def _write_sac(hours: Iterator[list[Block]], folder: Path, code: str) -> Iterator[Path]:
    """SAC has one start and one rate, so a gap, or a clock that strays from them, begins a new file."""
    paths: list[Path] = []
    head, count = None, 0
    for block in (block for hour in hours for block in hour):
        if block.samples.dtype.kind == "i" and np.abs(block.samples.astype(float)).max() > _EXACT_IN_FLOAT32:
            raise InputError(
                f"{code} has counts beyond 2²⁴, which SAC cannot hold exactly. Export miniSEED instead."
            )
        if head is None or abs(block.start_ns - head.time_ns(count)) > _SAC_STRAY_NS:
            head, count = block, 0
            paths.append(folder / f"{code}{f'.{len(paths) + 1}' * bool(paths)}.sac")
            paths[-1].write_bytes(bytes(632))
        with paths[-1].open("r+b") as file:
            _write_sac_header(file, head, code, count := count + len(block.samples))
            file.seek(0, 2)
            file.write(block.samples.astype("<f4").tobytes())
    yield from paths


def _write_sac_header(file: BinaryIO, head: Block, code: str, count: int) -> None:
    floats, integers, texts = np.full(70, -12345, "<f4"), np.full(40, -12345, "<i4"), ["-12345"] * 24
    moment = utc.moment(head.start_ns)
    begin_s = head.start_ns % 1_000_000 / NS_PER_S
    floats[[0, 5, 6]] = 1 / head.rate_hz, begin_s, begin_s + (count - 1) / head.rate_hz
    integers[:7] = (
        moment.year,
        moment.timetuple().tm_yday,
        *moment.timetuple()[3:6],
        head.start_ns // 1_000_000 % 1000,
        6,
    )
    integers[[9, 15, 35, 36, 37, 38]] = count, 1, 1, 0, 1, 0
    network, texts[0], location, texts[20] = code.split(".")
    texts[2], texts[3], texts[21] = "", location or "-12345", network
    file.write(
        floats.tobytes()
        + integers.tobytes()
        + b"".join(struct.pack("8s", text.ljust(8).encode()) for text in texts)
    )


def write_stationxml(survey: Survey, out: Path) -> Iterator[Path]:
    """A station has an epoch for each layout."""
    need_obspy("Writing StationXML")
    from obspy import UTCDateTime
    from obspy.core.inventory import Channel, Comment, Inventory, Network, Station

    networks: dict[str, Network] = {}
    stations: dict[tuple[int, str], Station] = {}
    for layout, channel, code in _channels(survey):
        network, name, location, letters = code.split(".")
        own_ns = spans.clip(channel.spans_ns, layout.edges_ns)
        epoch = {"start_date": UTCDateTime(ns=own_ns[0][0]), "end_date": UTCDateTime(ns=own_ns[-1][1])}
        at = match_names([channel.station], layout.positions).get(channel.station)
        place = (
            (at.latitude_deg or 0, ((at.longitude_deg or 0) + 180) % 360 - 180, at.z_m) if at else (0, 0, 0)
        )
        if (key := (layout.id, channel.station)) not in stations:
            stations[key] = Station(
                name, *place, comments=[Comment(_describe(channel.station, layout, at))], **epoch
            )
            networks.setdefault(network, Network(network)).stations.append(stations[key])
        azimuth, dip = {"Z": (0, -90), "N": (0, 0), "E": (90, 0)}.get(letters[-1], (None, None))
        (first, *_) = survey.archive.read(
            channel.station, channel.channel, own_ns[0][0], own_ns[0][0] + NS_PER_S
        )
        rate_hz = channel.rate_hz if abs(first.rate_hz / channel.rate_hz - 1) < 0.01 else first.rate_hz
        stations[key].channels.append(
            Channel(letters, location, *place, 0, azimuth, dip, sample_rate=rate_hz, **epoch)
        )
    Inventory(list(networks.values()), source="tremord").write(str(out / "stations.xml"), "STATIONXML")
    yield out / "stations.xml"


def _describe(station: str, layout: Layout, at: Position | None) -> str:
    local = f" at x = {at.x_m} m, y = {at.y_m} m" if at else ""
    unknown = " Its latitude and longitude are not known; the format requires the zeros." * (
        not at or at.latitude_deg is None
    )
    return "".join(filter(str.isprintable, f"{station} in {layout.name}{local}.{unknown}"))
