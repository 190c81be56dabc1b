"""Files handed to a running node over HTTP."""

import shutil
import socket
import tomllib
from contextlib import closing
from urllib.parse import urlsplit

import numpy as np
import pytest

from support.analysis import relative_errors
from support.field import YEAR_NS, Kit, S, archived, in_files, site, taken, tally, write_files, write_table
from support.processes import serving, wait_until
from support.uploads import PLAN, uploading, write_day
from tremord.drivers.simulator.simulation import START_NS


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    return write_day(tmp_path_factory.mktemp("day"))


@pytest.fixture(scope="module")
def untouched(tmp_path_factory):
    """A node into which nothing is ever imported."""
    survey = tmp_path_factory.mktemp("node") / "survey"
    (survey / "cache/uploads/old").mkdir(parents=True)
    (survey / "cache/uploads/old/left.mseed").write_bytes(b"of a node that was killed")
    with serving("central", survey) as node, uploading(node) as uploader:
        assert not waiting(survey)
        yield node, uploader, survey
        assert [(each["name"], each["start_ns"]) for each in node.results()["layouts"]] == [
            ("Huddle 1", None)
        ]
        uploader.send("recordings", {"a": b"1"})
    assert not waiting(survey)


@pytest.fixture
def uploader(untouched):
    _, uploader, survey = untouched
    yield uploader
    assert uploader.client.delete("/api/upload").status_code == 204
    assert not waiting(survey)


def waiting(survey):
    return [path for path in (survey / "cache/uploads").rglob("*") if path.is_file()]


def span(start_s, end_s, kind="array", **more):
    return {"start_ns": START_NS + start_s * S, "end_ns": START_NS + end_s * S, "kind": kind, **more}


def refusal(reply, status=422):
    assert reply.status_code == status, reply.text
    return reply.json()["detail"]


def test_a_day_becomes_its_layouts_and_is_analysed_with_no_restart(tmp_path, day):
    simulation, data, tables = day
    with serving("central", survey := tmp_path / "survey") as node, uploading(node) as uploader:
        files = {f"card/{path.stem}/{path.name}": path.read_bytes() for path in data.iterdir()}
        uploader.send("recordings", files | {"card/notes.docx": b"\x01\x02 not a recording"})
        uploader.send("positions", tables)
        found = uploader.read()["found"]
        assert [each["positions"] for each in found["spans"]] == [None, "array 1.csv", "array 2.csv"]
        for each, (kind, start_s, end_s, _) in zip(found["spans"], PLAN, strict=True):
            edges_s = [(each[key] - START_NS) / S for key in ("start_ns", "end_ns")]
            assert each["kind"] == kind and edges_s == pytest.approx([start_s, end_s], abs=30)
        assert any("card/notes.docx" in note for note in found["notes"])
        assert str(tmp_path) not in str(found)

        # As a browser has them: rounded to a double.
        spans = [
            e | {key: int(float(e[key] + 100)) for key in ("start_ns", "end_ns")} for e in found["spans"]
        ]
        state = uploader.imported(spans)
        assert state["layouts"] == ["Huddle 1", "Array 1", "Array 2"] and not waiting(survey)
        assert state["samples"] == 4 * 100 * PLAN[-1][2]
        document = node.wait_for_results(lambda d: [e["duration_s"] > 0 for e in d["layouts"]] == [True] * 3)
        assert [(e["start_ns"], e["end_ns"]) for e in document["layouts"]] == [
            (e["start_ns"], e["end_ns"]) for e in found["spans"]
        ]
        assert document["huddle"]["verdict"] == "pass"
        assert np.median(np.abs(relative_errors(document, simulation.true_velocity))) < 0.03
        sources = [each["source"] for each in document["understood"]]
        assert any("array 2.csv" in each for each in sources) and "corrected" not in str(sources)
        assert str(tmp_path) not in str(document["understood"])

        uploader.send("recordings", files)
        uploader.send("positions", tables)
        uploader.read()
        wrong = [span(300, 550, positions="array 2.csv")]
        assert "overlaps in time with the layout 'Array 1'" in refusal(uploader.start_import(wrong))
        again = uploader.imported()
        assert (again["layouts"], again["samples"]) == (state["layouts"], 0)


def test_stations_record_on_through_an_import_whose_sensors_count_at_once(tmp_path):
    live, old = site(start_ns=START_NS + YEAR_NS), site(seed=1)
    data = write_files(tmp_path / "files", taken(old, 0, 600))
    table = write_table(tmp_path / "places.csv", old.positions)
    with (
        closing(Kit(tmp_path)) as kit,
        kit.node(survey := tmp_path / "survey") as node,
        uploading(node) as uploader,
    ):
        kit.deliver(taken(live, 0, 100))
        uploader.send("recordings", data.iterdir())
        uploader.send("positions", [table])
        gains = "".join(f"{name},{100 if name == 'XX.A02' else 1}\n" for name in old.positions)
        uploader.send("sensors", {"sensors.csv": f"station,gain\n{gains}".encode()})
        assert uploader.read()["error"] is None
        spans = [span(0, 400, name="<b>North</b>", positions="places.csv")]
        wait_until(lambda: uploader.start_import(spans).status_code == 202, "the backlog to be in")
        kit.deliver(taken(live, 100, 200))
        assert uploader.settled()["stage"] == "imported"

        expected = [("<b>North</b>", 400, START_NS + 400 * S), ("Huddle 1", 200, None)]
        document = node.wait_for_results(
            lambda d: [(e["name"], round(e["duration_s"]), e["end_ns"]) for e in d["layouts"]] == expected
        )
        assert "corrected" in document["understood"][-1]["source"]
        power_db = {
            name: np.median([v for v in own if v is not None])
            for name, own in document["spectra"]["acceleration"]["power_db"].items()
        }
        assert power_db["XX.A01"] - power_db["XX.A02"] == pytest.approx(40, abs=3)
    assert archived(survey) == in_files(data) + tally(taken(live, 0, 200))
    assert tomllib.loads((survey / "survey.toml").read_text())["analysis"]["sensors"]["XX.A02"]["gain"] == 100


def test_a_wrong_timeline_is_refused_with_its_cause(uploader, day):
    _, data, tables = day
    uploader.send("recordings", data.iterdir())
    short = b"".join(tables[0].read_bytes().splitlines(True)[:-1])
    uploader.send("positions", {"short.csv": short, "whole.csv": tables[1].read_bytes()})
    state = uploader.read()
    assert "short.csv has no position for XX.A04" in state["found"]["doubt"]
    for spans, cause in [
        ([], "no span"),
        ([span(0, 200), span(500, 400)], "Span 2 must end after it starts"),
        ([span(300, 550), span(0, 301)], "Spans 2 and 1 overlap"),
        ([span(5000, 6000)], "Nothing was recorded in span 1"),
        ([span(0, 200, "huddle", positions="short.csv")], "is a huddle, which has no positions"),
        ([span(300, 550, positions="../other.csv")], "the files of positions are: short.csv, whole.csv"),
        ([span(300, 550, positions="short.csv")], "Span 1: short.csv has no position for XX.A04"),
        ([span(300, 550, "line")], "huddle"),
    ]:
        assert cause in str(refusal(uploader.start_import(spans)))
    uploader.send("positions", {"short.csv": short})
    doubt = uploader.read()["found"]["doubt"]
    assert "short.csv" in doubt and "uploads" not in doubt
    assert "Read them again" in refusal(uploader.start_import(reading=state["reading"]), 409)


def test_a_reading_that_fails_is_mended_by_options_with_the_files_still_there(uploader):
    rows = np.random.default_rng(0).integers(-99, 99, (6000, 3))
    text = "".join(f"{z} {n} {e}\n" for z, n, e in rows).encode()
    uploader.send("recordings", {"day/P1/a.txt": text, "day/P2/a.txt": text})
    assert "--columns" in uploader.read()["error"]
    options = {"rate_hz": 50, "columns": "Z,N,E", "name_by": "folder"}
    assert "Write it as" in uploader.read(**options, start="noon")["error"]
    found = uploader.read(**options, start="2026-05-01T11:30:00+02:00")["found"]
    assert found["stations"] == ["P1", "P2"]
    assert found["recorded_ns"] == [[1_777_627_800 * S, 1_777_627_920 * S]]


def test_no_name_leads_out_of_the_folder(uploader, untouched):
    uploader.announce("recordings", 5, 100)
    outside = untouched[2].parent / "outside"
    for name in (
        "",
        "..",
        "../../x",
        "a/../../x",
        str(outside),
        "a//b",
        "..\\x",
        "a\x00",
        "a/" * 30 + "b",
        "n" * 300,
    ):
        refusal(uploader.put("recordings", name, b"1"))
    assert uploader.put("recordings", "試験/<b> 1.txt", b"1").status_code == 204
    assert "twice" in refusal(uploader.put("recordings", "試験/<b> 1.txt", b"2"))
    refusal(uploader.put("recordings", "試験/<b> 1.txt/under", b"2"))
    assert [path.read_bytes() for path in waiting(untouched[2])] == [b"1"]
    assert not outside.exists()


def test_what_is_past_a_limit_is_refused_before_it_is_sent(uploader, untouched):
    assert "20,000 files" in refusal(uploader.announce("recordings", 20_001, 1))
    assert "100.0 GB" in refusal(uploader.announce("recordings", 1, 100 * 10**9 + 1))
    assert "1 file and" in refusal(uploader.announce("sensors", 2, 1))
    if (size_bytes := shutil.disk_usage(untouched[2]).free * 3 // 4) <= 100 * 10**9:
        assert "Make room" in refusal(uploader.announce("recordings", 1, size_bytes))
    assert "expects no recordings" in refusal(uploader.put("recordings", "a", b"1"), 409)
    assert "no recordings" in refusal(uploader.client.post("/api/upload/reading", json={}))
    uploader.announce("recordings", 1, 3_000_000)
    assert "more than was announced" in refusal(uploader.put("recordings", "a", bytes(3_000_001)))
    refusal(uploader.put("recordings", "a", iter([b"no length"])), 413)
    foreign = {"Sec-Fetch-Site": "cross-site"}
    refusal(
        uploader.client.put("/api/upload/file?role=recordings&name=a", content=b"1", headers=foreign), 403
    )
    assert uploader.put("recordings", "a", bytes(3_000_000)).status_code == 204
    assert "more than was announced" in refusal(uploader.put("recordings", "b", b""))


def test_a_file_that_is_cut_short_is_never_read(uploader, untouched):
    node, _, survey = untouched
    uploader.announce("recordings", 1, 1000)
    with socket.create_connection(("127.0.0.1", urlsplit(node.url).port)) as link:
        head = (
            "PUT /api/upload/file?role=recordings&name=a HTTP/1.1\r\nHost: localhost\r\nContent-Length: 1000"
        )
        link.sendall(f"{head}\r\n\r\n".encode() + bytes(400))
        wait_until(lambda: uploader.state()["files"]["recordings"]["received_bytes"] == 400, "the first part")
    wait_until(lambda: not waiting(survey), "the part to go")
    assert "Only 0 of 1" in refusal(uploader.client.post("/api/upload/reading", json={}))
    assert uploader.put("recordings", "a", bytes(1000)).status_code == 204
    assert "Found no recording in the chosen files" in uploader.read()["error"]


def test_a_cancelled_reading_leaves_no_trace_in_the_next(uploader, day):
    paths = sorted(day[1].iterdir())
    uploader.send("recordings", paths)
    uploader.client.post("/api/upload/reading", json={})
    uploader.client.delete("/api/upload")
    uploader.send("recordings", paths[:1])
    assert uploader.read()["found"]["stations"] == ["XX.A01"]
