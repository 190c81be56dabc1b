"""A survey's folder is damaged, emptied, restored and renamed. Samples are compared by ObsPy."""

import os
import shutil
import signal
from contextlib import closing
from pathlib import Path

import pytest

from support.field import Kit, S, findings, in_files, site, taken, tally, write_files, write_table
from support.processes import run_tremord, serving
from tremord.daemon.api import analyze
from tremord.daemon.survey.survey import Survey

SITE = site()
BLOCKS = taken(SITE, 0, 1200)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    files, table = write_files(folder / "files", BLOCKS), write_table(folder / "table.csv", SITE.positions)
    assert run_tremord("import", folder / "survey", files, "--stations", table).returncode == 0
    return folder


@pytest.fixture
def survey(whole, tmp_path):
    return shutil.copytree(whole / "survey", tmp_path / "survey")


def day_file(survey):
    return next((survey / "archive").rglob("XX.A02.*"))


def zero(path, at=8192, count=4096):
    with path.open("r+b") as file:
        file.seek(at)
        file.write(bytes(count))


DAMAGE = {
    "zeroed": zero,
    "halved": lambda path: os.truncate(path, path.stat().st_size // 2 + 100),
    "deleted": os.unlink,
    "spliced": lambda path: path.write_bytes(path.read_bytes()[:3000] + path.read_bytes()[3500:]),
}


def test_a_damaged_file_is_never_exported_or_reported_in_silence(survey, tmp_path):
    assert run_tremord("verify", survey).stdout == "All 4 day files agree with the index.\n"
    zero(day_file(survey))
    for form in ("mseed", "stationxml"):
        done = run_tremord("export", survey, "--format", form, "--out", tmp_path / form)
        assert done.returncode == 1 and day_file(survey).name in done.stderr
    done = run_tremord("verify", survey)
    assert done.returncode == 1 and f"{day_file(survey).name} lacks" in done.stdout
    assert ("archive",) in findings(analyze(survey))


@pytest.mark.parametrize("kind", DAMAGE)
def test_importing_the_original_again_mends_a_day_file(survey, whole, tmp_path, kind):
    DAMAGE[kind](day_file(survey))
    assert run_tremord("import", survey, whole / "files").returncode == 0
    assert run_tremord("export", survey, "--format", "mseed", "--out", tmp_path / "out").returncode == 0
    assert in_files(survey / "archive") == in_files(tmp_path / "out") == tally(BLOCKS)
    assert run_tremord("verify", survey).returncode == 0


def measured(document):
    """The curves without the one mark that the node's own profile sets, whenever it is ready."""
    curves = document["curves"].items()
    return {method: [point | {"higher_mode": None} for point in points] for method, points in curves}


@pytest.mark.parametrize("kind", ["halved", "zeroed"])
def test_a_file_that_is_put_back_gives_the_results_of_before(tmp_path, kind):
    # Long enough for the node to keep summaries on disk.
    survey, files = tmp_path / "survey", write_files(tmp_path / "files", taken(SITE, 0, 5400, block_s=600))
    run_tremord("import", survey, files, "--stations", write_table(tmp_path / "table.csv", SITE.positions))
    before, kept = analyze(survey), day_file(survey).read_bytes()
    DAMAGE[kind](day_file(survey))
    with serving("central", survey) as node:
        damaged = node.wait_for_results(lambda d: d["layouts"] and ("archive",) in findings(d))
        assert damaged["stations"][1]["windows_used"] < before["stations"][1]["windows_used"]
        day_file(survey).write_bytes(kept)
        node.wait_for_results(lambda d: measured(d) == measured(before) and ("archive",) not in findings(d))
    after = analyze(survey)
    assert (after["stations"], after["findings"]) == (before["stations"], before["findings"])
    assert after["layouts"] == before["layouts"]


@pytest.mark.parametrize("kind", ["deleted", "emptied", "halved", "zeroed"])
def test_a_survey_without_its_database_never_opens_as_new_and_is_rebuilt(survey, whole, kind):
    before, database = analyze(survey), survey / "survey.db"
    (DAMAGE | {"emptied": lambda path: os.truncate(path, 0), "zeroed": lambda p: zero(p, 0)})[kind](database)
    for command in (("import", survey, whole / "files"), ("analyze", survey)):
        done = run_tremord(*command)
        assert done.returncode == 2 and "--repair" in done.stderr and "Traceback" not in done.stderr
    assert run_tremord("verify", survey).returncode == 1
    assert run_tremord("verify", survey, "--repair").returncode == 0
    assert run_tremord("import", survey, whole / "files").stdout.startswith("0 samples added")
    assert in_files(survey / "archive") == tally(BLOCKS)
    assert analyze(survey)["layouts"] == before["layouts"]


def test_a_database_from_a_backup_is_brought_up_to_date(survey, tmp_path):
    old, later = (survey / "survey.db").read_bytes(), taken(SITE, 1500, 1620)
    files = write_files(tmp_path / "later", later)
    run_tremord("import", survey, files, "--huddle")
    (survey / "survey.db").write_bytes(old)
    assert ("archive",) in findings(analyze(survey))
    assert run_tremord("import", survey, files, "--huddle").stdout.startswith("0 samples added")
    assert in_files(survey / "archive") == tally(BLOCKS + later)
    assert [each["duration_s"] for each in analyze(survey)["layouts"]] == [1200, 120]


def test_samples_that_a_day_file_has_twice_are_kept_once(survey):
    day_file(survey).write_bytes(2 * day_file(survey).read_bytes())
    assert run_tremord("verify", survey).returncode == 1
    assert "30,000 that were there twice" in run_tremord("verify", survey, "--repair").stdout
    assert in_files(survey / "archive") == tally(BLOCKS)


def test_a_rebuilt_survey_of_format_1_keeps_its_layouts_and_its_timing(tmp_path):
    survey = shutil.copytree(Path(__file__).parent / "format-1/survey", tmp_path / "survey")
    with closing(Survey.open(survey)) as opened:
        opened.archive.repack(everything=True)
        layouts, coverage = opened.layouts(), opened.archive.coverage()
        timing = opened.archive.timing_log("XX.A01", "HHZ")
    (survey / "survey.db").unlink()
    assert run_tremord("verify", survey, "--repair").returncode == 0
    with closing(Survey.open(survey)) as opened:
        assert (opened.layouts(), opened.archive.coverage()) == (layouts, coverage)
        assert opened.archive.timing_log("XX.A01", "HHZ") == timing
        assert opened.log.entries("note")[0].details["text"] == "Dry turf"


@pytest.mark.parametrize("end", [signal.SIGTERM, signal.SIGKILL])
def test_a_folder_may_be_renamed_while_its_node_records(tmp_path, end):
    with closing(Kit(tmp_path)) as kit:
        with kit.node(tmp_path / "old") as node:
            kit.deliver(taken(SITE, 0, 100))
            (tmp_path / "old").rename(tmp_path / "new")
            kit.deliver(taken(SITE, 100, 700))
            node.wait_for_results(
                lambda d: d["node"]["survey"] == "new" and any((tmp_path / "new").rglob("*.D.*"))
            )
            node.stop(end)
        with kit.node(tmp_path / "new"):
            kit.deliver(taken(SITE, 700, 720))
    assert not (tmp_path / "old").exists() and in_files(tmp_path / "new/archive") == tally(
        taken(SITE, 0, 720)
    )


def test_a_longer_copy_of_a_recording_lengthens_its_layout(whole, tmp_path):
    for files in (write_files(tmp_path / "middle", taken(SITE, 300, 900)), whole / "files"):
        run_tremord("import", tmp_path / "survey", files, "--stations", whole / "table.csv")
    assert in_files(tmp_path / "survey/archive") == tally(BLOCKS)
    assert analyze(tmp_path / "survey")["layouts"] == analyze(whole / "survey")["layouts"]


@pytest.mark.parametrize(("code", "rate_hz"), [("EH", 50), ("HH", 100), ("SH", 50)])
def test_a_code_or_a_rate_that_changes_between_layouts_costs_neither(tmp_path, code, rate_hz):
    table, alone = write_table(tmp_path / "table.csv", SITE.positions), []
    for number, (stem, hz) in enumerate([(code, rate_hz), ("HH", 25)]):
        one = site(
            start_ns=SITE.start_ns + number * 900 * S, rate_hz=hz, channels=[stem + end for end in "ZNE"]
        )
        files = write_files(tmp_path / str(number), taken(one, 0, 420, block_s=420))
        run_tremord("import", tmp_path / "survey", files, "--stations", table)
        alone.append(analyze(files, table)["layouts"][0])
    document = analyze(tmp_path / "survey")
    for found, due in zip(document["layouts"], alone, strict=True):
        assert any(point["valid"] for point in due["curves"]["combined"]) and due["hv"]
        assert (found["curves"], found["hv"], found["rates_hz"]) == (
            due["curves"],
            due["hv"],
            due["rates_hz"],
        )
    assert document["stations"][0]["rate_hz"] == 25 and not any(
        code == "gap" for code, *_ in findings(document)
    )
