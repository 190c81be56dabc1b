"""What the benchmarks share. Importing it puts the tests' helpers on the path."""

import os
import subprocess
import sys
import time
from multiprocessing import Pool
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("TREMORD_DATA", ROOT.parent / "shared" / "data"))
sys.path.insert(0, str(ROOT / "tests"))


def in_parallel(function, arguments):
    with Pool() as pool:
        return pool.starmap(function, arguments, chunksize=1)


def measured(*arguments):
    """Seconds and peak megabytes of one `tremord` command, start-up included."""
    started_s = time.perf_counter()
    command = [Path(sys.executable).with_name("tremord"), *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{command} failed")
    return time.perf_counter() - started_s, usage.ru_maxrss / 1024
