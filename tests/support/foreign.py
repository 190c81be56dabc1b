"""tremord on another platform's Python: Windows under Wine, and 64-bit ARM Linux under qemu.

Python comes from conda-forge and the libraries from PyPI, as a plain install would resolve them there.
"""

import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import zipfile
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

from support.analysis import valid_points
from support.field import in_files, site, taken, tally, write_files, write_table
from support.processes import TREMORD, Daemon, free_port
from tremord.daemon.api import analyze
from tremord.daemon.kit.wheels import write_own_wheel
from tremord.dsp.arrays.shapes import pentagon

ROOT = Path(__file__).resolve().parents[2]
UV = [sys.executable, "-m", "uv", "--quiet"]


@dataclass
class Foreign:
    python: list
    environment: dict

    def run(self, *arguments, code=TREMORD[-1], check=True):
        """Wine's output must be piped."""
        command = [*self.python, "-c", code, *map(str, arguments)]
        done = subprocess.run(command, env=self.environment, input=b"", capture_output=True, timeout=1800)
        done.stdout, done.stderr = (each.decode("cp1252", "replace") for each in (done.stdout, done.stderr))
        assert "Traceback" not in done.stderr and not (check and done.returncode), done.stderr
        return done

    @contextmanager
    def running(self, log, *arguments):
        command = [*self.python, "-c", TREMORD[-1], *map(str, arguments)]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        process = subprocess.Popen(command, env=self.environment, bufsize=0, **pipes)
        with log.open("ab", buffering=0) as file:
            threading.Thread(target=shutil.copyfileobj, args=(process.stdout, file), daemon=True).start()
            try:
                yield Daemon(process, log)
            finally:
                process.kill()
                process.wait()
                print(log.read_text(errors="replace"))


def _install(folder, conda_platform, pypi_platform, packages):
    """The libraries are kept from one run to the next, and tremord is not."""
    site_packages, wanted = folder / packages, (ROOT / "pyproject.toml").read_text()
    if not (done := folder / "installed").exists() or done.read_text() != wanted:
        shutil.rmtree(folder, ignore_errors=True)
        create = [
            "micromamba",
            "create",
            "-qy",
            "-p",
            folder,
            "--platform",
            conda_platform,
            "-c",
            "conda-forge",
        ]
        subprocess.run([*create, "python=3.11"], check=True, capture_output=True)
        target = ["--python-platform", pypi_platform, "--python-version", "3.11", "--target", site_packages]
        install = [*UV, "pip", "install", "--python", sys.executable, "--only-binary", ":all:", *target]
        subprocess.run([*install, "-r", ROOT / "pyproject.toml"], check=True)
        done.write_text(wanted)
    shutil.rmtree(site_packages / "tremord", ignore_errors=True)
    with zipfile.ZipFile(write_own_wheel(folder / "wheel")) as wheel:
        wheel.extractall(site_packages)


def _plain_environment():
    return {key: value for key, value in os.environ.items() if not key.startswith(("PYTHON", "PYTEST"))}


def _need(*programs):
    if missing := [each for each in programs if not shutil.which(each)]:
        pytest.skip(f"{', '.join(missing)} is not on PATH")


@contextmanager
def wine():
    _need("wine", "micromamba", linker := "x86_64-w64-mingw32-ld")
    _install(folder := ROOT / "build/windows", "win-64", "x86_64-pc-windows-msvc", "Lib/site-packages")
    # Wine 8 lacks this library, from which Rust's standard one takes its random numbers.
    (folder / "prng.def").write_text("EXPORTS\nProcessPrng=advapi32.SystemFunction036\n")
    subprocess.run(
        [linker, "--shared", "-e", "0", "-o", "bcryptprimitives.dll", "prng.def"], cwd=folder, check=True
    )
    environment = _plain_environment() | {"WINEPREFIX": str(folder / "prefix"), "WINEDEBUG": "-all"}
    # NumPy needs Microsoft's own C library.
    environment["WINEDLLOVERRIDES"] = "mscoree,mshtml,winedbg.exe=;ucrtbase=n,b"
    quiet = {
        "env": environment,
        "stdin": subprocess.DEVNULL,
        "stdout": subprocess.DEVNULL,
        "stderr": subprocess.DEVNULL,
    }
    (folder / "prefix").mkdir(exist_ok=True)
    # Started first, so that its services hold no command's pipes open.
    subprocess.run(["wineserver", "-p"], **quiet)
    subprocess.run(["wineboot"], check=True, **quiet)
    try:
        yield Foreign(["wine", folder / "python.exe"], environment)
    finally:
        subprocess.run(["wineserver", "-k"], **quiet)


@contextmanager
def qemu():
    _need("qemu-aarch64-static", "micromamba")
    _install(
        folder := ROOT / "build/aarch64",
        "linux-aarch64",
        "aarch64-manylinux_2_36",
        "lib/python3.11/site-packages",
    )
    # Child processes are started by this name too.
    emulate = 'exec qemu-aarch64-static -L /usr/aarch64-linux-gnu -0 "$0" "${0}thon3.11" "$@"'
    (folder / "bin/py").write_text(f"#!/bin/sh\n{emulate}\n")
    (folder / "bin/py").chmod(0o755)
    yield Foreign([folder / "bin/py"], _plain_environment())


def main_job(foreign, folder):
    """A replay; a node and a station that are killed; an inversion, a report and an export. Gives the
    survey."""
    simulation = site(positions_m=pentagon(15))
    blocks, survey = taken(simulation, 0, 600), folder / "試験 site"
    files, table = write_files(folder / "files", blocks), write_table(folder / "t.csv", simulation.positions)
    ports = ["--port", free_port(), "--mqtt-port", free_port()]
    done = foreign.run(
        "replay", files, "--stations", table, "--speed", "max", "--json", "--survey", survey, *ports
    )
    theirs, ours = valid_points(json.loads(done.stdout)), valid_points(analyze(files, table))
    assert len(ours[0]) > 15 and np.allclose(theirs, ours, rtol=1e-4)
    assert in_files(survey / "archive") == tally(blocks)

    _kill_and_restart(foreign, folder, ports)
    assert in_files(folder / "killed/archive") == tally(
        block for block in blocks if block.station == "XX.A01"
    )

    profile = json.loads(foreign.run("invert", survey, "--quick", "--adopt", "--json").stdout)["site"]
    assert abs(profile["vs30_m_s"] / 30 * _travel_time_s(simulation.ground, 30) - 1) < 0.1
    foreign.run("report", survey, "--out", folder / "reports")
    assert f"{profile['vs30_m_s']:.0f}" in (folder / "reports/analysis-report.html").read_text(
        encoding="utf-8"
    )
    foreign.run("export", survey, "--format", "mseed", "--out", folder / "out")
    assert in_files(folder / "out") == tally(blocks)
    return survey


def _travel_time_s(ground, depth_m):
    tops_m = np.cumsum([0, *(each.thickness_m for each in ground.layers[:-1])]).clip(max=depth_m)
    return np.sum(np.diff([*tops_m, depth_m]) / [each.vs_m_s for each in ground.layers])


def _kill_and_restart(foreign, folder, ports):
    def station(speed):
        (file := folder / "station.toml").write_text(
            f'id = "XX.A01"\nbroker = "mqtt://127.0.0.1:{ports[3]}"\n'
            f'[digitiser]\ndriver = "replay"\nfiles = ["files/XX.A01.mseed"]\nspeed = {speed}\n'
        )
        return foreign.running(folder / "station.log", "station", file)

    def node():
        return foreign.running(folder / "node.log", "central", folder / "killed", *ports)

    with node() as first, station(2):
        first.url = f"http://127.0.0.1:{ports[1]}"
        first.wait_for_results(lambda document: document["node"]["messages"]["accepted"] > 3, timeout_s=600)
        assert (
            "Another tremord is writing"
            in foreign.run("verify", folder / "killed", "--repair", check=False).stderr
        )
    with node() as second, station('"max"') as again:
        assert again.process.wait(600) == 0
        assert second.stop(signal.SIGINT) == 0
