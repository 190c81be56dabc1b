"""Under Wine, which is no proof of real Windows."""

import pytest

from support.foreign import main_job, wine

HELD_OPEN = """
import pathlib, sys
import numpy as np
from tremord.daemon.survey.survey import Survey
from tremord.drivers.block import Block
survey = Survey.open(pathlib.Path(sys.argv[1]), create=True)
def add(start_s):
    samples = np.arange(100 * start_s, 100 * start_s + 100, dtype=np.int32)
    survey.archive.add([Block("XX.CON", "AUX", (start_s - 10) * 10**9, 100.0, samples)])
    survey.archive.repack(everything=True)
add(1)
(file,) = (path for path in (survey.path / "archive").rglob("*") if path.is_file())
with file.open("rb"), (survey.path / "survey.json").open("rb"):
    add(0)
    survey.set_detail("target", {"depth_m": 5})
blocks = survey.archive.read("XX.CON", "AUX", -(2**62), 0)
assert np.concatenate([block.samples for block in blocks]).tolist() == list(range(200))
survey.close()
"""


@pytest.mark.timeout(900)
def test_the_whole_product_runs_on_windows(tmp_path):
    with wine() as windows:
        main_job(windows, tmp_path)
        # Names that Windows forbids, a date before 1970, and files that another program holds open.
        windows.run(tmp_path / "held", code=HELD_OPEN)
        assert "All 1 day files agree" in windows.run("verify", tmp_path / "held").stdout
        assert "COM9 cannot be opened" in windows.run("check", "--port", "COM9", check=False).stdout
