"""The `[timing]` table of a station's file, and the threads that keep its clock."""

import subprocess
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BaseModel, Field, model_validator

from tremord.drivers.timing import chrony, gpsd, pps
from tremord.drivers.timing.discipline import HOLDOVER_PPM, Discipline, Reading
from tremord.drivers.timing.receiver import Receiver
from tremord.drivers.transport.endpoint import Source
from tremord.drivers.transport.host_clock import HostClock, Instant
from tremord.drivers.transport.link import Link
from tremord.dsp.types import NS_PER_S

_Positive = Annotated[float, Field(gt=0, le=1000)]
_KERNEL_PULSE_MS, _DCD_PULSE_MS = 0.02, 2.0
_LOCAL_GPSD = "tcp://127.0.0.1:2947"


class TimingConfig(BaseModel):
    source: Literal["digitiser", "gnss", "gpsd", "chrony"] = "digitiser"
    nmea: str | None = None
    pps: str | None = None
    gpsd: str = _LOCAL_GPSD
    chrony_socket: str | None = None
    error_ms: _Positive | None = None
    """Of the pulse; or of the digitiser's own clock, when that is locked."""
    nmea_delay_s: Annotated[float, Field(ge=-0.4, le=2)] | None = None
    leap_seconds_known: bool = False
    holdover_ppm: _Positive = HOLDOVER_PPM

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.source == "gnss" and self.nmea is None:
            raise ValueError(
                'source = "gnss" needs the receiver, as in nmea = "serial:///dev/ttyAMA0?baud=9600"'
            )
        if self.source != "gnss" and (self.nmea or self.pps):
            raise ValueError('`nmea` and `pps` are read only with source = "gnss"')
        if self.pps == "dcd" and not (self.nmea or "").startswith("serial:"):
            raise ValueError('pps = "dcd" needs `nmea` to be a serial port')
        return self


class StationClock:
    """UTC as this station knows it. It reads its source for the length of a `running()` block."""

    def __init__(self, config: TimingConfig, folder: Path) -> None:
        self.config = config
        self.host = HostClock()
        self._discipline = Discipline(config.holdover_ppm)
        self._sleeps = 0
        self._stop = threading.Event()
        self._problems: dict[str, str | None] = {}
        self._coasting = False
        self._jobs: list[Callable[[], None]] = []
        self._gnss: Receiver | gpsd.GpsdClient | None = None
        self._link: Link | None = None
        error_ns = round(
            1e6 * (config.error_ms or (_DCD_PULSE_MS if config.pps == "dcd" else _KERNEL_PULSE_MS))
        )
        if config.nmea:
            source = Source.parse(
                config.nmea, folder, "timing.nmea", default_baud=9600, schemes=("serial", "tcp", "udp")
            )
            delay_ns = None if config.nmea_delay_s is None else round(config.nmea_delay_s * NS_PER_S)
            receiver = self._gnss = Receiver(self._discipline, error_ns, delay_ns, config.leap_seconds_known)
            self._jobs.append(partial(self._listen, source, b""))
            if config.pps:
                read, path = (
                    (pps.dcd_pulses, source.path)
                    if config.pps == "dcd"
                    else (pps.kernel_pulses, folder / config.pps)
                )
                self._jobs.append(partial(self._count_pulses, receiver, partial(read, path), path))
        elif config.source == "gpsd":
            self._gnss = gpsd.GpsdClient(self._discipline, error_ns)
            source = Source.parse(config.gpsd, folder, "timing.gpsd", schemes=("tcp",))
            self._jobs.append(partial(self._listen, source, gpsd.WATCH))
        elif config.source == "chrony":
            self._jobs.append(self._ask_chrony)

    @contextmanager
    def running(self) -> Iterator[None]:
        for job in self._jobs:
            # Not joined: waiting for a DCD edge cannot be interrupted.
            threading.Thread(target=job, name="timing", daemon=True).start()
        try:
            yield
        finally:
            self._stop.set()

    def read(self, now: Instant) -> Reading:
        if self._sleeps != self.host.sleeps:
            self._sleeps = self.host.sleeps
            self._discipline.forget()
        reading = self._discipline.read(now)
        if self._coasting and reading.timing.state == "locked":
            return reading._replace(timing=replace(reading.timing, state="holdover"))
        return reading

    def status(self) -> dict[str, object]:
        now = self.host.now()
        reading = self.read(now)
        status: dict[str, object] = {"source": self.config.source, "steps": self._discipline.steps}
        if self.config.source != "digitiser":
            status |= {
                "state": reading.timing.state,
                "error_ns": reading.timing.error_ns,
                "utc_ns": reading.utc_ns,
            }
        problems = [self._link and self._link.problem, *self._problems.copy().values()]
        if gnss := self._gnss:
            if isinstance(gnss, Receiver):
                sky, heard = (
                    gnss.decoder.sky,
                    gnss.decoder.counts["sentences"] + gnss.decoder.counts["solutions"],
                )
                status |= {"rollovers": gnss.rollovers, "bad_sentences": gnss.decoder.counts["bad_frames"]}
                problems.append(gnss.problem)
            else:
                sky, heard = gnss.sky, gnss.reports
            status |= {key: value for key, value in asdict(sky).items() if key not in ("leap_known", "cold")}
            fix = sky.fix if gnss.has_fix(now.tick_ns) else "none"
            status |= {"fix": fix, "reports": heard, "pulse": gnss.has_pulse(now.tick_ns)}
        return status | {"problem": next(filter(None, problems), None)}

    def _listen(self, source: Source, greeting: bytes) -> None:
        link = self._link = Link(source, self.host, self._stop)
        for data, now in link.arrivals():
            if data is None:
                link.send(greeting)
            elif self._gnss:
                self._gnss.feed(data, now)

    def _count_pulses(
        self, receiver: Receiver, pulses: Callable[[HostClock, threading.Event], Iterator[int]], path: Path
    ) -> None:
        while not self._stop.is_set():
            try:
                for tick_ns in pulses(self.host, self._stop):
                    self._problems["pps"] = None
                    receiver.pulse(tick_ns)
            except (OSError, ImportError) as error:
                why = getattr(error, "strerror", None) or "this needs Linux"
                self._problems["pps"] = f"No pulse can be read from {path}: {why}. Check timing.pps."
                self._stop.wait(2)

    def _ask_chrony(self) -> None:
        socket = ("-h", self.config.chrony_socket) if self.config.chrony_socket else ()
        command = (chrony.COMMAND[0], *socket, *chrony.COMMAND[1:])
        while not self._stop.is_set():
            try:
                before = self.host.now()
                done = subprocess.run(command, capture_output=True, text=True, timeout=3, check=False)
                now = self.host.now()
                found = chrony.parse_tracking(done.stdout or done.stderr, now)
            except (OSError, ValueError, subprocess.TimeoutExpired) as error:
                self._problems["chrony"] = (
                    f"chrony cannot be asked ({error}). Check that it is installed and runs."
                )
            else:
                self._problems["chrony"] = None if found else "chrony has no source. Check `chronyc sources`."
                # A step while chronyc ran would leave its answer about another time.
                if found and abs(now.tick_at(before.wall_ns) - before.tick_ns) < 1_000_000:
                    self._coasting = not found[1]
                    self._discipline.refer(found[0])
            self._stop.wait(2)
