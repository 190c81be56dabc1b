"""The battery on Linux and Windows, and Wi-Fi on Linux."""

import ctypes
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Battery:
    percent: float
    charging: bool


def battery(root: Path = Path("/sys/class/power_supply")) -> Battery | None:
    """The emptiest battery that powers the computer: a mouse has one too."""
    if sys.platform == "win32":
        # A SYSTEM_POWER_STATUS begins with the mains, flags of which 128 is no battery, and the percentage.
        status = (ctypes.c_ubyte * 12)()
        known = ctypes.windll.kernel32.GetSystemPowerStatus(status) and status[1] < 128 and status[2] <= 100
        return Battery(status[2], status[0] == 1) if known else None
    found = []
    for supply in root.glob("*"):
        with suppress(OSError, ValueError):
            if _read(supply / "type") in ("Battery", "UPS") and _read(supply / "scope") != "Device":
                found.append(
                    (int(_read(supply / "capacity")), _read(supply / "status") in ("Charging", "Full"))
                )
    return Battery(*min(found)) if found else None


def wifi_dbm(table: Path = Path("/proc/net/wireless")) -> int | None:
    """The strongest link's signal level."""
    levels = []
    for line in _read(table).splitlines()[2:]:
        with suppress(IndexError, ValueError):
            levels.append(int(line.split()[3].rstrip(".")))
    return max((level for level in levels if -120 < level < 0), default=None)


def _read(path: Path) -> str:
    try:
        return path.read_text(errors="replace").strip()
    except OSError:
        return ""
