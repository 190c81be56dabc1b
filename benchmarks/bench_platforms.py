"""The main job of `tests/support/foreign.py` on Windows under Wine and on ARM under qemu; and an inversion's
time.

python benchmarks/bench_platforms.py [wine] [qemu]

It needs micromamba, and Debian's wine, wine64, binutils-mingw-w64-x86-64, qemu-user-static and
libc6-arm64-cross.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

import harness  # noqa: F401
from support import foreign

SECOND_INVERSION = """
import sys, time
from tremord.daemon.inversion import job
from tremord.daemon.inversion.problem import pose
from tremord.daemon.review.request import Request, analyse
from pathlib import Path
problem = pose(*analyse(Request([Path(sys.argv[1])])))
for _ in range(2):
    started_s = time.perf_counter()
    site = job.invert(problem, job.QUICK_ROUNDS, 2)
print(f"Vs30 {site.vs30_m_s:.1f} m/s in {time.perf_counter() - started_s:.1f} s")
"""


def main(*names):
    here = foreign.Foreign([sys.executable], dict(os.environ))
    for name in names or ("wine", "qemu"):
        with tempfile.TemporaryDirectory() as folder, getattr(foreign, name)() as there:
            started_s = time.monotonic()
            survey = foreign.main_job(there, Path(folder))
            print(
                f"{name}: the same curve, and every sample after the kills; "
                f"{time.monotonic() - started_s:.0f} s"
            )
            for where, python in (("here", here), (name, there)) if name == "wine" else ():
                print(
                    f"  a second inversion, {where}: "
                    f"{python.run(survey, code=SECOND_INVERSION).stdout.strip()}"
                )


if __name__ == "__main__":
    main(*sys.argv[1:])
