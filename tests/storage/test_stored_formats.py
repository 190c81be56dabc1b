"""What format 1 wrote, from simulated samples, must open in every later version. Never write it again.

The survey is as a killed node left it, with blocks in its journal. The spool holds the end of XX.A02.
"""

import hashlib
import io
import shutil
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from support.field import Kit, spooled
from support.live import read_with_obspy
from support.processes import run_tremord
from tremord.daemon.api import analyze
from tremord.daemon.station.spool import Spool
from tremord.daemon.survey.survey import Survey
from tremord.drivers.block import Block, Timing
from tremord.drivers.simulator.grounds import SOFT

# Of the samples that the simulator gave, as little-endian int32.
DIGESTS = {
    ("XX.A01", "HHZ"): "33b03ff9f5df32f0",
    ("XX.A01", "HHN"): "26b639a8159d3691",
    ("XX.A01", "HHE"): "b1195d6d24ab3742",
    ("XX.A02", "HHZ"): "cfe1144509940124",
    ("XX.A03", "HHZ"): "31fecf067a1c8385",
    ("XX.A04", "HHZ"): "38dbd1638de1318a",
}


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(Path(__file__).parent / "format-1", tmp_path / "copy")


def test_every_sample_of_the_survey_and_the_spool_is_there(stored):
    assert "5 blocks added, 2 already" in run_tremord("import", stored / "survey", stored / "spool").stdout
    with closing(Survey.open(stored / "survey", writable=False)) as survey:
        for channel, due in DIGESTS.items():
            blocks = survey.archive.read(*channel, 0, 2**62)
            samples = np.concatenate([block.samples for block in blocks]).astype("<i4")
            assert hashlib.sha256(samples.tobytes()).hexdigest()[:16] == due
            assert {block.timing for block in blocks} == {Timing("locked", 20_000)}
        (floats,) = survey.archive.read("SENSOR12", "Z", 0, 2**62)
        assert np.array_equal(floats.samples, np.arange(100) / 4)


def test_all_that_the_crew_entered_is_there(stored):
    with closing(Survey.open(stored / "survey")) as survey:
        huddle, array = survey.layouts()
        assert (huddle.kind, array.name, array.positions["XX.A02"].y_m) == ("huddle", "Triangle", 15)
        assert [(each.band_hz, each.note) for each in array.exclusions] == [((1, 1.5), "A pump")]
        assert (survey.target().depth_m, survey.report_details()) == (20, {"site": "試験地"})
        assert survey.detail(f"layout {array.id}", None) == {"weather": "Calm"}
        assert survey.log.entries("note")[0].details["text"] == "Dry turf"
        assert survey.settings.analysis.sensors["XX.A03"].corner_hz == 4.5
        (photo,) = survey.photos.all()
        assert (photo.caption, Image.open(io.BytesIO(survey.photos.jpeg(photo.id))).size) == (
            "The centre",
            (16, 8),
        )
    curves = analyze(stored / "survey")["curves"]
    for method in ("masw", "wavefield"):
        hz, m_s = np.array([(p["frequency_hz"], p["velocity_m_s"]) for p in curves[method] if p["valid"]]).T
        assert len(hz) > 5 and m_s == pytest.approx(SOFT.rayleigh_velocity(hz), rel=0.1)


def test_a_station_goes_on_with_the_spool(stored):
    with closing(Spool(stored / "spool")) as spool:
        assert (spool.unacknowledged(), spool.bookmark()) == ({"XX.A02": [range(47, 54)]}, {"place": 7})
        block = Block("XX.A02", "HHZ", spool.ends_ns()["XX.A02", "HHZ"], 25.0, np.arange(25, dtype=np.int32))
        assert spool.append([block]) == {"XX.A02": range(54, 55)}


@pytest.mark.parametrize(
    "statement", ["CREATE TABLE stints", "INSERT INTO stints", "PRAGMA user_version =", "COMMIT"]
)
def test_a_spool_that_is_killed_while_it_is_migrated_loses_nothing(stored, statement):
    script = f"""
import os, pathlib, sqlite3, sys
from tremord.daemon.station.spool import Spool
connect = sqlite3.connect
def doomed(*arguments, **options):
    db = connect(*arguments, **options)
    db.set_trace_callback(lambda text: {statement!r} in text and os._exit(9))
    return db
sqlite3.connect = doomed
Spool(pathlib.Path(sys.argv[1]))
"""
    before = spooled(stored / "spool")
    assert subprocess.run([sys.executable, "-c", script, stored / "spool"]).returncode == 9
    test_a_station_goes_on_with_the_spool(stored)
    assert before and not before - spooled(stored / "spool")


def test_a_station_delivers_the_spool_to_its_survey(stored):
    with closing(Kit(stored)) as kit:
        (stored / "spool").rename(kit.spool("XX.A02"))
        kit.on("XX.A02")
        with kit.node(stored / "survey"):
            kit.deliver()
    with closing(Survey.open(stored / "survey", writable=False)) as survey:
        samples = np.concatenate([block.samples for block in survey.archive.read("XX.A02", "HHZ", 0, 2**62)])
    assert hashlib.sha256(samples.astype("<i4").tobytes()).hexdigest()[:16] == DIGESTS["XX.A02", "HHZ"]


def test_a_spool_of_format_2_and_a_text_copy_of_format_1_bring_a_survey_back(tmp_path):
    """The survey has lost its database. The spool holds its seconds 3 and 4, and two of another survey."""
    stored = shutil.copytree(Path(__file__).parent / "format-2", tmp_path / "copy")
    assert run_tremord("verify", stored / "survey", "--repair").returncode == 0
    said = run_tremord("import", stored / "survey", stored / "spool").stdout
    assert "2 blocks added" in said and "2 blocks stay in it, as they are of the survey 'next'" in said
    (trace,) = read_with_obspy(stored / "survey/archive")
    assert np.array_equal(trace.data, np.arange(500))
    with closing(Survey.open(stored / "survey")) as survey:
        assert [(each.name, each.positions["XX.A01"].y_m) for each in survey.layouts()] == [("Ring", 15)]
        assert survey.log.entries("note")[0].details["text"] == "Dry turf"
