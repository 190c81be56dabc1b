"""SEG-Y, Seismic Unix and SEG-2 of several sensors, and hammer shots in them and in text."""

import json
import struct

import numpy as np
import obspy
import pytest

from support.processes import run_tremord
from support.recordings import START, guesses, motion, opened, seg2, segy, segy_trace, upward
from tremord.drivers.files.gathers import read_gathers
from tremord.drivers.files.reading import FileOptions, Reading
from tremord.dsp.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
NODES = np.random.default_rng(5).integers(-9000, 9000, (5, 3600), dtype=np.int32)
THIRDS = NODES.reshape(5, 3, 1200)
"""By node and by part, each 24 s at 50 Hz or a minute at 20 Hz."""


def assert_nodes(recording, rows=NODES):
    found = upward(recording)
    assert list(found) == [f"{i + 1:02}" for i in range(len(rows))]
    assert np.array_equal(list(found.values()), rows)
    assert all(len(each.spans_ns) == 1 for each in recording.coverage())


@pytest.mark.parametrize("late_s", [[0] * 5, [4, 0, 9, 2, 2], [None] * 5])
def test_a_trace_a_node_each_in_a_record_of_its_own(tmp_path, late_s):
    traces = [segy_trace(row, record=40 - i, late_s=late_s[i]) for i, row in enumerate(NODES)]
    assert_nodes(opened(segy(tmp_path / "a", traces)))


@pytest.mark.parametrize("by_node", [True, False])
@pytest.mark.parametrize(
    "numbering",
    [
        lambda node, part, i: {"record": part, "number": node + 1},
        lambda node, part, i: {"record": node, "number": part + 1},
        lambda node, part, i: {"record": i, "number": 1},
        lambda node, part, i: {"record": 1, "number": i + 1},
        lambda node, part, i: {"record": 0, "number": 0, "x": 7 * node},
    ],
)
def test_several_traces_of_several_nodes_however_they_are_numbered(tmp_path, numbering, by_node):
    order = sorted(np.ndindex(5, 3), key=lambda each: each if by_node else each[::-1])
    traces = [segy_trace(THIRDS[n, p], late_s=24 * p, **numbering(n, p, i)) for i, (n, p) in enumerate(order)]
    assert_nodes(opened(segy(tmp_path / "a", traces)))


@pytest.mark.parametrize("name_by", ["header", "file"])
def test_a_file_a_node_of_traces_in_a_row(tmp_path, name_by):
    for node in range(5):
        traces = [segy_trace(THIRDS[node, p], number=p + 1, late_s=24 * p, x=node + p) for p in range(3)]
        segy(tmp_path / f"{node + 1:02}.sgy", traces)
    assert_nodes(opened(tmp_path, name_by=name_by))


def test_a_nodes_three_components_in_a_row_are_one_station(tmp_path):
    traces = [
        segy_trace(THIRDS[axis, part], number=3 * part + axis + 1, late_s=24 * part, kind=12 + axis)
        for part, axis in np.ndindex(3, 3)
    ]
    assert np.array_equal(motion(opened(segy(tmp_path / "a", traces))), NODES[:3])


def test_whole_spreads_with_one_start_time_are_not_more_stations(tmp_path):
    traces = [segy_trace(THIRDS[n, p], record=p, number=n + 1) for p, n in np.ndindex(3, 5)]
    with pytest.raises(InputError, match="one start time"):
        opened(segy(tmp_path / "a", traces))


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("more", [0, 1, 2])
def test_revision_2_with_long_traces_and_further_headers(tmp_path, order, more):
    rows, extra = np.tile(NODES, 20), bytearray(240 * more)
    if more == 2:
        extra[232:240] = b"SEG00001"
        struct.pack_into(order + "i", extra, 140, 250_000)
    traces = [segy_trace(row, order, number=i + 1) for i, row in enumerate(rows)]
    fields = [(3500, "B", 2), (3268, "I", 72_000), (3506, "I", more)]
    recording = opened(segy(tmp_path / "a", [t[:240] + extra + t[240:] for t in traces], order, fields))
    assert_nodes(recording, rows)
    assert recording.coverage()[0].spans_ns[0][0] == START.ns + 250_000 * (more == 2) and not recording.notes


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("count", [3600, 1024, 2056])
def test_seismic_unix_from_obspy(tmp_path, order, count):
    header = {"delta": 0.00257, "starttime": START}  # 2570 and 2056 read alike in both byte orders.
    traces = [obspy.Trace(row[:count].astype("f4"), header) for row in NODES]
    obspy.Stream(traces).write(tmp_path / "a", "SU", byteorder=order)
    assert_nodes(opened(tmp_path), NODES[:, :count])


@pytest.mark.parametrize(
    ("days", "clock", "first"),
    [
        (("03/17/2025", "03/18/2025"), "{:02}:{:02}:00", "2025-03-17"),
        (("17/MAR/2025", "Mar 18 2025"), "{:02}.{:02}.00", "2025-03-17"),
        (("03/12/2025", "03/13/2025"), "{}.{}.00.000", "2025-03-12"),
        (("03/04/25", "03/05/25"), "{:02}:{:02}:00", "2025-03-04"),
        (("04/03/2025", "05/03/2025"), "{:02}:{:02}", "2025-03-04"),
    ],
)
def test_seg2_minutes_join_across_midnight_however_they_are_dated(tmp_path, days, clock, first):
    for part, (day, *time) in enumerate([(0, 23, 58), (0, 23, 59), (1, 0, 0)]):
        stamp = (f"ACQUISITION_DATE {days[day]}", f"ACQUISITION_TIME {clock.format(*time)}")
        seg2(tmp_path / f"{part}.dat", THIRDS[:, part], *stamp)
    assert_nodes(recording := opened(tmp_path))
    assert recording.coverage()[0].spans_ns[0][0] == obspy.UTCDateTime(f"{first}T23:58").ns


def test_a_date_that_reads_both_ways_is_a_guess_that_start_settles(tmp_path):
    seg2(tmp_path / "a", NODES, "ACQUISITION_DATE 02/07/2025", "ACQUISITION_TIME 01:15:00 PM")
    assert "day first" in guesses(opened(tmp_path))
    recording = opened(tmp_path, start_ns=obspy.UTCDateTime(2025, 2, 7).ns)
    assert recording.coverage()[0].spans_ns[0][0] == obspy.UTCDateTime(2025, 2, 7, 13, 15).ns
    assert not guesses(recording)


def test_undated_files_of_one_spread_follow_each_other_from_start(tmp_path):
    for part in range(3):
        seg2(tmp_path / f"{9 + part}.dat", THIRDS[:, part])
    with pytest.raises(InputError, match="--start"):
        opened(tmp_path)
    assert_nodes(recording := opened(tmp_path, start_ns=START.ns))
    assert "follow" in guesses(recording)
    apart = opened(tmp_path, start_ns=START.ns, name_by="file").coverage()
    assert {each.spans_ns[0][0] for each in apart} == {START.ns}


def blow():
    """A pulse that crosses 16 geophones, from 6 m and 1.5 m apart, at 210 m/s; sampled at 1 kHz."""
    time_s = np.arange(900) / 1000 - 0.05 - (6 + 1.5 * np.arange(16)[:, None]) / 210
    return ((1 - 2 * (np.pi * 30 * time_s) ** 2) * np.exp(-((np.pi * 30 * time_s) ** 2))).astype("f4")


@pytest.mark.parametrize("form", ["su", "bare", "timed", "counted", "stated"])
def test_a_shot_from_seismic_unix_or_text(tmp_path, form):
    path, rows, names = tmp_path / "shot", blow(), "\t".join(f"Channel {i + 1}" for i in range(16))
    if form == "su":
        obspy.Stream([obspy.Trace(row, {"delta": 0.001}) for row in rows]).write(path, "SU")
    else:
        before, header = {
            "bare": ([], ""),
            "timed": ([np.arange(900)], f"Time (ms)\t{names}"),
            "counted": ([np.arange(900)], ""),
            "stated": ([], f"Site 4\nSpacing: 1.5 m\nSampling frequency (Hz): 1000\n\n{names}"),
        }[form]
        np.savetxt(path, np.transpose([*before, *rows]), "%.9g", "\t", header=header, comments="")
    if form in ("bare", "counted"):
        with pytest.raises(InputError, match=r"shot: .*--rate"):
            read_gathers([path], Reading(FileOptions(), dated=False), (6, 1.5))
    options = FileOptions(rate_hz=1000 if form in ("bare", "counted") else None)
    (gather,) = read_gathers([path], Reading(options, dated=False), (6, 1.5)).values()
    assert gather.rate_hz == 1000 and np.allclose(gather.samples[0], rows)
    assert np.array_equal(gather.offsets_m, 6 + 1.5 * np.arange(16))


def test_shots_gives_the_velocity_of_a_line_in_text(tmp_path):
    np.savetxt(tmp_path / "a.dat", blow().T)
    done = run_tremord("shots", tmp_path, "--offset", "6", "--spacing", "1.5", "--rate", "1000", "--json")
    found = [point["velocity_m_s"] for point in json.loads(done.stdout)["curves"]["masw"] if point["valid"]]
    assert len(found) > 5 and np.allclose(found, 210, rtol=0.02)
