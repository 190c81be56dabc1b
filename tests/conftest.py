import os
import sys
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Otherwise each of the hundreds of commands that the tests run compiles the package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")

DATA = Path(os.environ.get("TREMORD_DATA", Path(__file__).parents[2] / "shared" / "data"))

if sys.platform == "win32":
    # These need ptys, signals or limits that Windows lacks. tests/platforms runs the whole product there.
    collect_ignore = ["live", "reliability", "storage", "web", "platforms", "daemon/kit"]
    collect_ignore += ["drivers/digitisers", "drivers/timing", "daemon/station/test_checks.py"]


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="count a skipped test as a failure")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--no-skips"):
        report.outcome = "failed"
        report.longrepr = f"skipped, which --no-skips forbids: {report.longrepr}"
    return report


def pytest_collection_modifyitems(items):
    """Wine's job is the longest by far, and must not be left to run alone at the end."""
    items.sort(key=lambda item: item.path.name != "test_windows.py")


@pytest.fixture(scope="session")
def data():
    """The folder of public recordings."""
    if not DATA.is_dir():
        pytest.skip(f"the public recordings are not in {DATA}; set TREMORD_DATA (docs/development.md)")
    return DATA
