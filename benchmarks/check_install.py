"""Install tremord outside the checkout, from a wheel and from a git URL, and see the demo serve its curve.

    python benchmarks/check_install.py [wheel] [git] [station]

Each gets a new virtual environment, so this needs a package index. Both are built from the last commit.
"""

import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from harness import ROOT
from support.browser import VIEWS, chromium, dashboard, open_view
from support.live import ramp_station
from support.processes import serving


def wheel(folder):
    subprocess.run(["git", "clone", "--quiet", ROOT, folder / "clone"], check=True)
    build = [sys.executable, "-m", "build", "--outdir", folder / "dist", folder / "clone"]
    subprocess.run(build, check=True, stdout=subprocess.DEVNULL)
    return next((folder / "dist").glob("*.whl"))


def git(_folder):
    return f"git+{ROOT.as_uri()}"


def install(requirement, folder):
    subprocess.run([sys.executable, "-m", "venv", folder / "venv"], check=True)
    pip = [folder / "venv/bin/pip", "install", "--quiet", "--disable-pip-version-check", requirement]
    subprocess.run(pip, check=True, cwd=folder)
    return folder / "venv/bin/tremord"


def watch_demo(program):
    """Seconds from the command to the verdict and to the first valid points, as a browser shows them."""
    with chromium() as browser:
        started_s = time.monotonic()
        with serving("demo", program=[program]) as demo:
            with dashboard(browser, demo.url) as page:
                page.locator('.answer[href="#huddle"]', has_text="Pass").wait_for()
                verdict_s = time.monotonic() - started_s
                page.get_by_text(re.compile(r"\d+ of \d+ points valid")).wait_for()
                curve_s = time.monotonic() - started_s
                page.get_by_text("True curve").wait_for()
                for view in VIEWS:
                    open_view(page, view).locator("canvas, svg, .name").first.wait_for()
            if demo.stop() != 0 or "Traceback" in demo.log():
                sys.exit(f"The demo did not stop cleanly:\n{demo.log()}")
    return verdict_s, curve_s


def station_alone(folder):
    """With only the station's requirements, a station sends a recording to a node."""
    subprocess.run([sys.executable, "-m", "venv", folder / "venv"], check=True)
    for what in (["-r", ROOT / "deploy/requirements-station.txt"], ["--no-deps", wheel(folder)]):
        subprocess.run(
            [folder / "venv/bin/pip", "install", "-q", "--disable-pip-version-check", *what], check=True
        )
    with serving("central", folder / "survey") as node:
        command = [folder / "venv/bin/tremord", "station", ramp_station(folder, node.mqtt_port, 60)]
        subprocess.run(command, check=True, timeout=60, cwd=folder)
    print("station: runs with deploy/requirements-station.txt alone")


def main(*names):
    sources = {"wheel": wheel, "git": git}
    for name in names or [*sources, "station"]:
        with tempfile.TemporaryDirectory() as temporary:
            folder = Path(temporary)
            if name == "station":
                station_alone(folder)
                continue
            verdict_s, curve_s = watch_demo(install(sources[name](folder), folder))
        print(f"{name}: the huddle's verdict after {verdict_s:.0f} s, a curve after {curve_s:.0f} s")


if __name__ == "__main__":
    main(*sys.argv[1:])
