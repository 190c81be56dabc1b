"""Packed files, the formats that ObsPy reads for us, and recorders' text."""

import bz2
import gzip
import lzma
import pickle
import shutil
import subprocess
import sys
import tarfile
import tracemalloc
import wave
import zipfile
from pathlib import Path

import numpy as np
import obspy
import pytest

from support.recordings import START, ZNE, guesses, motion, opened, samples, upward, write
from tremord.drivers import optional
from tremord.drivers.files import archives
from tremord.drivers.files.formats import through_obspy
from tremord.dsp.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def bundled(name):
    form, file = name.split("/")
    return Path(obspy.__file__).parent / "io" / form / "tests/data" / file


def three_files(folder, form="MSEED"):
    folder.mkdir(exist_ok=True)
    for code, row in zip("ZNE", ZNE, strict=True):
        write(folder / code, row, f"SH{code}", form)
    return folder


@pytest.mark.parametrize("form", ["SACXY", "GSE2", "SLIST", "TSPAIR", "SH_ASC", "Q", "AH"])
def test_formats_that_obspy_writes(tmp_path, form):
    recording = opened(three_files(tmp_path, form))
    assert np.array_equal(motion(recording), ZNE)
    assert {(each.rate_hz, each.spans_ns[0][0]) for each in recording.coverage()} == {(50, START.ns)}


@pytest.mark.parametrize(
    "name",
    [
        "nied/test.knet",
        "gse2/loc_RJOB20050831023349.z",
        "gse2/loc_STAU20031119011659.z",
        "segy/1.su_first_trace",
        "win/10030302.00",
        "reftek/225051000_00008656",
        "rg16/three_chans_six_traces.fcnt",
        "kinemetrics/BI008_MEMA-04823.evt",
        "seisan/2001-01-13-1742-24S.KONO__004",
        "css/test_css.wfdisc",
        "y/YAYT_BHZ_20021223.124800",
        "dmx/131114_090600.dmx",
        "pdas/p1246001.108",
        "mseed/microsecond_wrap.mseed",
        "mseed/mseed_not_a_single_blkt_48byte_data_offset.mseed",
    ],
)
def test_obspys_samples_read_as_it_reads_them(name):
    recording, theirs = opened(bundled(name)), obspy.read(bundled(name))
    ours = np.concatenate([samples(recording, each) for each in recording.coverage()])
    assert np.array_equal(np.sort(ours), np.sort(np.concatenate([trace.data for trace in theirs])))
    delay_ns = 10**6 * theirs[0].stats.su.trace_header.delay_recording_time if "su" in theirs[0].stats else 0
    due_ns = min(trace.stats.starttime.ns for trace in theirs) + delay_ns
    assert min(each.spans_ns[0][0] for each in recording.coverage()) == due_ns


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_alphanumeric_sac_with_a_short_last_line(tmp_path, newline):
    write(tmp_path / "a", ZNE[0, :1198], "Z", "SACXY")
    (tmp_path / "a").write_text((tmp_path / "a").read_text(), newline=newline)
    assert np.array_equal(upward(opened(tmp_path))["K7"], ZNE[0, :1198])


def test_gse2_whose_lines_were_joined_is_refused(tmp_path):
    write(tmp_path / "a", ZNE[0], "Z", "GSE2")
    header, mark, rest = (tmp_path / "a").read_bytes().partition(b"DAT2\n")
    (tmp_path / "a").write_bytes(header + mark + rest.replace(b"\n", b"", 30))
    with pytest.raises(InputError, match="line 4 is over 80"):
        opened(tmp_path)


def test_win_is_named_by_its_folder_and_its_channels_by_columns(tmp_path):
    (tmp_path / "P4").mkdir()
    files = [shutil.copy(bundled(f"win/10030302.0{minute}"), tmp_path / "P4") for minute in (0, 1)]
    assert "--name-by" in guesses(opened(tmp_path))
    found = upward(opened(tmp_path, name_by="folder", columns=("-", "Z")))
    assert np.array_equal(found["P4"], np.concatenate([obspy.read(file)[1].data for file in files]))


@pytest.mark.parametrize("width", [2, 3, 4])
def test_the_tracks_of_a_wav_are_channels_and_sound_is_skipped(tmp_path, width):
    with wave.open(str(tmp_path / "a.wav"), "wb") as file:
        file.setparams((3, width, 44_100, 0, "NONE", ""))
        file.writeframes(b"".join(x.to_bytes(width, "little", signed=True) for x in ZNE.T.ravel().tolist()))
    with pytest.raises(InputError, match=r"sound.*--rate"):
        opened(tmp_path)
    assert np.array_equal(motion(opened(tmp_path, rate_hz=50, columns=("Z", "N", "E"))), ZNE)


def test_obspy_is_not_imported_for_our_formats_or_junk_and_a_pickle_is_not_loaded(tmp_path):
    write(three_files(tmp_path) / "b", ZNE[0], "Z", "SAC", "B")
    (tmp_path / "stream").write_bytes(pickle.dumps(obspy.read()))
    (tmp_path / "photo.jpg").write_bytes(b"\xff\xd8\xff\xe0" + ZNE.tobytes())
    (tmp_path / "notes.txt").write_text("Windy.\n")
    script = (
        "import sys, pathlib; from tremord.drivers.files.recording import open_recording as o;"
        "print(len(o([pathlib.Path(sys.argv[1])]).notes), 'obspy' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script, tmp_path]).split() == [b"3", b"False"]


def test_a_file_for_obspy_that_is_damaged_too_large_or_without_it_says_so(tmp_path, monkeypatch):
    write(tmp_path / "a", ZNE[0], "Z", "SLIST")
    (tmp_path / "b").write_bytes(bundled("kinemetrics/BI008_MEMA-04823.evt").read_bytes()[:900])
    with pytest.raises(InputError, match=r"b: it seems to be Kinemetrics, but is damaged"):
        opened(tmp_path / "b")
    monkeypatch.setattr(through_obspy, "MAX_BYTES", 1000)
    with pytest.raises(InputError, match=r"a is over the limit .* SLIST"):
        opened(tmp_path / "a")
    monkeypatch.setattr(optional, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"a: it is SLIST, which needs ObsPy"):
        opened(tmp_path / "a")


@pytest.mark.parametrize(("packer", "suffix"), [(gzip, "gz"), (bz2, "bz2"), (lzma, "xz")])
@pytest.mark.parametrize("form", ["MSEED", "SAC", "GSE2"])
def test_any_format_compressed_keeps_its_name(tmp_path, form, packer, suffix):
    write(tmp_path / "a", ZNE[0], "Z", form)
    (packed := tmp_path / f"P2.dat.{suffix}").write_bytes(packer.compress((tmp_path / "a").read_bytes()))
    recording = opened(packed, name_by="file")
    assert np.array_equal(upward(recording)["P2"], ZNE[0]) and recording.files["p2"] == "P2"


@pytest.mark.parametrize("kind", ["tar", "gztar", "zip"])
def test_an_archive_keeps_a_header_beside_its_samples(tmp_path, kind):
    packed = shutil.make_archive(tmp_path / "all", kind, three_files(tmp_path / "in", "Q"))
    assert np.array_equal(motion(opened(Path(packed))), ZNE)


def test_a_gzip_that_is_cut_short_gives_what_it_has_and_a_damaged_one_nothing(tmp_path):
    write(tmp_path / "a", ZNE[0], "Z", "SAC")
    raw = gzip.compress((tmp_path / "a").read_bytes())
    (tmp_path / "a").write_bytes(raw[:-500])
    recording = opened(tmp_path)
    assert np.array_equal(upward(recording)["K7"][:800], ZNE[0, :800]) and "cut short" in recording.notes[0]
    (tmp_path / "a").write_bytes(raw[:-8] + bytes(8))
    with pytest.raises(InputError, match="a: it cannot be unpacked"):
        opened(tmp_path)


@pytest.mark.parametrize("kind", ["gz", "bz2", "xz", "twice", "zip", "tar"])
def test_a_file_that_unpacks_without_end_is_refused_in_bounded_memory(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(archives, "FREE_BYTES", 10**6)
    path, zeros = tmp_path / "a", bytes(2**21)
    if kind == "zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("b", zeros * 2)
    elif kind == "tar":
        member = tarfile.TarInfo("b")
        member.size = 5 * 10**9
        path.write_bytes(member.tobuf() + bytes(1024))
    else:
        raw = {"bz2": bz2, "xz": lzma}.get(kind, gzip).compress(zeros) * 2000
        path.write_bytes(gzip.compress(raw) if kind == "twice" else raw)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"a is over the limit .* 100 times its size"):
            opened(path)
        assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()


CITYSHARK = """Original file name: 250317_2358.004
Channel number: 3
Starting date: 04.03.2025
Starting time: 23:58:00.250
Ending date: 05.03.2025
Sample rate: 125 Hz
Gain: 8 8 8
Maximum amplitude: 9000 / 131072
"""
MINISHARK = "#Sample number:\t1200\n#Sample rate (sps):\t125\n#Gain:\t4\n"


def lines(rows, mark="\t", cell=str):
    return "".join(mark.join(map(cell, column)) + "\n" for column in np.transpose(rows).tolist())


@pytest.mark.parametrize(("mark", "encoding"), [("\t", "ascii"), (" ", "utf-16"), (";", "utf-8-sig")])
def test_cityshark_needs_no_option(tmp_path, mark, encoding):
    (tmp_path / "a.004").write_text(CITYSHARK + lines(ZNE, mark), encoding, newline="\r\n")
    recording = opened(tmp_path)
    assert np.array_equal(motion(recording), ZNE) and not guesses(recording)
    start_ns = obspy.UTCDateTime("2025-03-04T23:58:00.25").ns
    assert {(each.rate_hz, each.spans_ns[0][0]) for each in recording.coverage()} == {(125, start_ns)}


def test_cityshark_with_several_sensors(tmp_path):
    (tmp_path / "a").write_text(CITYSHARK + lines([*ZNE, *ZNE[::-1]]))
    assert np.array_equal(list(upward(opened(tmp_path)).values()), ZNE[[0, 2]])


def test_minishark_needs_no_option_and_its_horizontals_are_a_guess(tmp_path):
    (tmp_path / "a").write_text(MINISHARK + lines(ZNE) + "End of record\n")
    recording = opened(tmp_path)
    assert np.array_equal(motion(recording), ZNE) and recording.coverage()[0].rate_hz == 125
    assert "--columns" in guesses(recording)
    assert np.array_equal(motion(opened(tmp_path, columns=("Z", "E", "N"))), ZNE[[0, 2, 1]])


@pytest.mark.parametrize(
    ("mark", "cell"),
    [
        (",", lambda x: f"({-x})" if x < 0 else str(x)),
        ("\t", lambda x: f"{-x}-" if x < 0 else str(x)),
        (",", lambda x: f'"{x:,.1f}"'),
        (";", lambda x: f"{x:_.2f}".replace(".", ",").replace("_", ".")),
        (";", lambda x: f"{x:_}".replace("_", "\u202f")),
    ],
)
def test_numbers_as_a_spreadsheet_shows_them_under_a_row_of_units(tmp_path, mark, cell):
    heads = [mark.join(row) + "\n" for row in (["t", "Z", "N", "E", "T"], ["ms", "counts", "-", "mm/s", "-"])]
    rows = lines([np.arange(1200) * 8, *ZNE], mark, cell).replace("\n", mark + "\n")
    (tmp_path / "a").write_text("".join(heads).replace("T", "remark") + rows, "utf-8")
    recording = opened(tmp_path)
    assert np.array_equal(motion(recording), ZNE) and recording.coverage()[0].rate_hz == 125


@pytest.mark.parametrize("mark", ",.")
def test_a_mark_that_may_be_thousands_or_decimals_is_refused(tmp_path, mark):
    (tmp_path / "a").write_text(MINISHARK + lines(ZNE, cell=lambda x: f"{x:_}".replace("_", mark)))
    with pytest.raises(InputError, match="thousands or decimals"):
        opened(tmp_path)
    (tmp_path / "a").write_text(MINISHARK + lines(ZNE / 1000, cell=lambda x: f"{x:g}".replace(".", mark)))
    assert np.array_equal(motion(opened(tmp_path)), ZNE / 1000)
