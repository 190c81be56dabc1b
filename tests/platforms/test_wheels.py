"""A plain install needs no compiler. uv resolves it as it would be on each platform, from the package
index."""

import os
import shutil
import subprocess
import sys

import pytest

from support.foreign import ROOT, UV

PLATFORMS = [
    "x86_64-manylinux_2_28",
    "aarch64-manylinux_2_36",
    "x86_64-pc-windows-msvc",
    "aarch64-apple-darwin",
]


def resolved(platform, python, *files):
    options = ["--python", sys.executable, "--only-binary", ":all:", "--python-platform", platform]
    command = [*UV, "pip", "compile", *options, "--python-version", python, *files]
    return subprocess.run(
        command, capture_output=True, text=True, env=os.environ | {"MACOSX_DEPLOYMENT_TARGET": "14.0"}
    )


@pytest.mark.parametrize("python", ["3.11", "3.12", "3.13"])
@pytest.mark.parametrize("platform", PLATFORMS)
def test_every_dependency_has_a_wheel_and_obspy_is_there_wherever_it_has_one(platform, python):
    done = resolved(platform, python, ROOT / "pyproject.toml")
    assert done.returncode == 0, done.stderr
    assert ("\nobspy==" in done.stdout) == (platform != "aarch64-manylinux_2_36")


def test_a_dependency_that_has_none_is_found_out(tmp_path):
    (tmp_path / "more.txt").write_text("obspy==1.4.2")
    done = resolved("aarch64-manylinux_2_36", "3.11", ROOT / "pyproject.toml", tmp_path / "more.txt")
    assert done.returncode and "obspy" in done.stderr


def test_without_obspy_stationxml_says_how_to_get_it(tmp_path):
    code = "import sys; sys.modules['obspy'] = None; from tremord.cli.main import main; main()"
    survey = shutil.copytree(ROOT / "tests/storage/format-1/survey", tmp_path / "survey")
    export = ["export", survey, "--out", tmp_path / "out", "--format"]
    done = subprocess.run([sys.executable, "-c", code, *export, "stationxml"], capture_output=True, text=True)
    assert done.returncode == 2 and "pip install obspy" in done.stderr
    assert subprocess.run([sys.executable, "-c", code, *export, "sac"], capture_output=True).returncode == 0
