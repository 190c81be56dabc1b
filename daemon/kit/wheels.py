"""The wheels that a station is installed from: its libraries from the package index, and this very
tremord."""

import base64
import hashlib
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Sequence
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

from tremord.dsp.errors import TremordError

_PACKAGES = ("cli", "daemon", "deploy", "drivers", "dsp", "web")
_GLIBC_MINORS = range(17, 37)
"""From the oldest that wheels are built for, up to Debian 12's."""


def gather(folder: Path, requirements: Path, machine: str, pythons: Sequence[str]) -> int:
    """Replace the folder's wheels, or on a failure leave them as they were. Gives their number."""
    platforms = [f"manylinux2014_{machine}", *(f"manylinux_2_{minor}_{machine}" for minor in _GLIBC_MINORS)]
    with tempfile.TemporaryDirectory(prefix="tremord-") as draft:
        for python in pythons:
            command = [
                sys.executable,
                "-m",
                "pip",
                "download",
                "--quiet",
                "--only-binary=:all:",
                "--dest",
                draft,
            ]
            command += ["--python-version", python, *(f"--platform={each}" for each in platforms)]
            # pip comes too, as Debian's Python has none.
            done = subprocess.run(
                [*command, "-r", str(requirements), "pip"], capture_output=True, check=False
            )
            if done.returncode:
                said = done.stderr.decode(errors="replace").strip().splitlines()
                raise TremordError(
                    f"The wheels for Python {python} on {machine} cannot be fetched ({''.join(said[-1:])}). "
                    "This step needs pip and the internet; --offline keeps the libraries that the kit has."
                )
        folder.mkdir(exist_ok=True)
        for old in folder.glob("*.whl"):
            old.unlink()
        return len([shutil.copyfile(each, folder / each.name) for each in Path(draft).glob("*.whl")])


def write_own_wheel(folder: Path) -> Path:
    """From the files that are running, as tremord is on no index. It asks for no library."""
    folder.mkdir(exist_ok=True)
    name, contents = f"tremord-{version('tremord')}", dict[str, bytes]()
    for package in _PACKAGES:
        root = Path(str(files(f"tremord.{package}")))
        found = (
            each for each in sorted(root.rglob("*")) if each.is_file() and "__pycache__" not in each.parts
        )
        contents |= {
            f"tremord/{package}/{each.relative_to(root).as_posix()}": each.read_bytes() for each in found
        }
    described = {
        "METADATA": f"Metadata-Version: 2.1\nName: tremord\nVersion: {version('tremord')}\n",
        "WHEEL": "Wheel-Version: 1.0\nGenerator: tremord\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        "entry_points.txt": "[console_scripts]\ntremord = tremord.cli.main:main\n",
    }
    contents |= {f"{name}.dist-info/{key}": text.encode() for key, text in described.items()}
    record = [f"{key},sha256={_digest(raw)},{len(raw)}\n" for key, raw in contents.items()]
    contents[f"{name}.dist-info/RECORD"] = "".join([*record, f"{name}.dist-info/RECORD,,\n"]).encode()
    for old in folder.glob("tremord-*.whl"):
        old.unlink()
    with zipfile.ZipFile(path := folder / f"{name}-py3-none-any.whl", "w", zipfile.ZIP_DEFLATED) as wheel:
        for key, raw in contents.items():
            wheel.writestr(key, raw)
    return path


def _digest(raw: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(raw).digest()).rstrip(b"=").decode()
