"""What format 1 wrote, from simulated samples, must open in every later version. Never write it again."""

import shutil
from contextlib import closing
from pathlib import Path

from support.processes import run_tremord
from tremord.daemon.survey.survey import Survey

SUMS_OF_SIZES = {"XX.A01": 97007057, "XX.A02": 95989882, "XX.A03": 97216666, "XX.B01": 124750}


def test_a_survey_and_a_spool_of_format_1_open_whole(tmp_path):
    shutil.copytree(Path(__file__).parent / "format-1", tmp_path, dirs_exist_ok=True)
    assert "5 blocks added" in run_tremord("import", tmp_path / "survey", tmp_path / "spool").stdout
    with closing(Survey.open(tmp_path / "survey", writable=False)) as survey:
        (layout,) = survey.layouts()
        assert (layout.name, layout.positions["XX.A02"].x_m) == ("Triangle", 10)
        for name, due in SUMS_OF_SIZES.items():
            assert (
                sum(abs(block.samples).sum() for block in survey.archive.read(name, "HHZ", 0, 2**62)) == due
            )
