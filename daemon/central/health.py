"""The node's own disk and battery, and the findings on any computer's. No I/O but the reading of the disk."""

import shutil
from collections import deque
from collections.abc import Iterator
from pathlib import Path

from tremord.daemon.results.live import Disk
from tremord.daemon.survey.settings import AlertSettings
from tremord.daemon.system.vitals import Battery, battery
from tremord.dsp.finding import Finding

_BYTES_PER_SAMPLE = 3.0
"""Steim-2 needs one to four."""
_LOW_BYTES = 100_000_000
_AVERAGE_OVER = 30


class Health:
    def __init__(self) -> None:
        self.disk: Disk | None = None
        self.battery: Battery | None = None
        self._rates: deque[float] = deque(maxlen=_AVERAGE_OVER)

    def measure(self, folder: Path, samples_per_s: float) -> None:
        self._rates.append(samples_per_s)
        try:
            free_bytes = shutil.disk_usage(folder).free
        except OSError:
            free_bytes = 0
        per_hour = max(self._rates) * _BYTES_PER_SAMPLE * 3600
        self.disk = Disk(
            free_bytes=free_bytes, hours_left=round(free_bytes / per_hour, 1) if per_hour else None
        )
        self.battery = battery()

    def findings(self, limits: AlertSettings) -> Iterator[Finding]:
        disk = self.disk
        hours = disk.hours_left if disk else None
        if disk and (disk.free_bytes < _LOW_BYTES or (hours is not None and hours < limits.disk_hours)):
            lasts = f", enough for {hours:.0f} h" if hours is not None else ""
            message = f"The central node's disk has {disk.free_bytes / 1e6:,.0f} MB left{lasts}. Make room."
            yield Finding("disk", "warning", (), message)
        yield from battery_findings(None, self.battery, limits)


def battery_findings(station: str | None, state: Battery | None, limits: AlertSettings) -> Iterator[Finding]:
    if state and state.percent <= limits.battery_percent and not state.charging:
        message = (
            f"The battery of {station or 'the central node'} is at {state.percent:.0f} %. "
            "Charge or change it."
        )
        yield Finding("battery", "warning", (station,) if station else (), message)
