"""A source that is opened again whenever it fails or falls silent."""

import logging
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, suppress

from tremord.drivers.transport.endpoint import Source
from tremord.drivers.transport.host_clock import HostClock, Instant
from tremord.drivers.transport.ports import Port, open_port
from tremord.dsp.types import NS_PER_S

_log = logging.getLogger(__name__)

SILENCE_S = 12
_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.25, 4.0


def reason(error: OSError) -> str:
    """In the system's own words. Windows' numbers for sockets are not the C library's."""
    known = error.errno and error.errno > 0 and os.name == "posix"
    return os.strerror(error.errno or 0) if known else (error.strerror or str(error)).rstrip(".")


class Link:
    """For one thread, so that arrivals are stamped outside the event loop."""

    def __init__(
        self,
        source: Source,
        clock: HostClock,
        stop: threading.Event,
        opener: Callable[[Source], Port] = open_port,
    ) -> None:
        self.problem: str | None = None
        self.connections = 0
        self._source, self._clock, self._stop, self._open = source, clock, stop, opener
        self._port: Port | None = None
        self._nap_s = 0.0
        self._hung_up: str | None = None
        self._pause_s = _FIRST_PAUSE_S

    def arrivals(self) -> Iterator[tuple[bytes | None, Instant]]:
        """Until stopped: None at each new connection, then bytes, which are empty when time merely passes."""
        while not self._stop.is_set():
            try:
                with closing(self._open(self._source)) as self._port:
                    self.connections += 1
                    yield None, self._clock.now()
                    yield from self._read(self._port)
            except OSError as error:
                why = reason(error)
                self._tell(
                    f"{self._source.text} cannot be read: {why}. Check the cable, the power and the address."
                )
            self._port = None
            yield b"", self._clock.now()
            self._stop.wait(self._pause_s)
            self._pause_s = min(2 * self._pause_s, _LONGEST_PAUSE_S)

    def send(self, data: bytes) -> None:
        """A failure shows at the next read."""
        if data and self._port:
            with suppress(OSError):
                self._port.write(data)

    def nap(self, seconds: float) -> None:
        """Sleep before the next read. What comes meanwhile is given with the first bytes that come after."""
        self._nap_s = seconds

    def hang_up(self, why: str) -> None:
        """End this connection, and make a new one after a pause."""
        self._hung_up = why

    def _read(self, port: Port) -> Iterator[tuple[bytes, Instant]]:
        opened_ns = heard_ns = self._clock.now().tick_ns
        self._hung_up = None
        while not self._stop.is_set():
            waiting = b""
            if self._nap_s:
                time.sleep(self._nap_s)
                waiting, self._nap_s = port.read(), 0
            try:
                data, now = waiting + port.read(), self._clock.now()
            except OSError:
                yield waiting, self._clock.now()
                raise
            yield data, now
            if self._hung_up:
                return self._tell(self._hung_up)
            heard_ns = now.tick_ns if data else heard_ns
            if self.problem and heard_ns > opened_ns and now.tick_ns - opened_ns > NS_PER_S // 2:
                _log.info("%s is being read again.", self._source.text)
                self.problem, self._pause_s = None, _FIRST_PAUSE_S
            if now.tick_ns - heard_ns > SILENCE_S * NS_PER_S:
                self._pause_s = 0.01
                return self._tell(f"{self._source.text} is open but silent. Check the cable and the power.")

    @property
    def stranger(self) -> str | None:
        """A second sender, whose datagrams are ignored."""
        return getattr(self._port, "stranger", None)

    def _tell(self, problem: str) -> None:
        if problem != self.problem:
            _log.warning(problem)
        self.problem = problem
