"""A SeedLink server that keeps a ring, as the documents and the source of two real ones describe.

`ringserver` has one series of numbers, resumes after the newest packet that a request names with its right
time, and else goes by time. `seiscomp` has a series for each station, and believes any number that it has.
`plain` is the same, and refuses every time. All match wildcards, and send nothing that ends before a time
given.
"""

import io
import socket
import threading
import time
from contextlib import contextmanager, suppress
from fnmatch import fnmatchcase

import obspy

from support.frames import seedlink_packet


class Ring:
    def __init__(self, kind, version):
        self.kind, self.version, self.commands, self.streaming = kind, version, [], 0
        self._records, self._first, self._era = [], 1, 0

    def add(self, records):
        self._records = [*self._records, *((raw, obspy.read(io.BytesIO(raw))[0].stats) for raw in records)]

    def restart(self, first, dropped=0):
        """It hangs up, forgets its oldest records, and numbers the rest from `first`."""
        self._records, self._first, self._era = self._records[dropped:], first, self._era + 1

    def _numbered(self):
        counts = {}
        for raw, stats in self._records:
            series = stats.station if self.kind != "ringserver" else ""
            counts[series] = counts.get(series, self._first - 1) + 1
            yield counts[series], raw, stats

    def serve(self, connection):
        version, requests, era = 3, [], self._era
        for words in (line.decode().split() for line in connection.makefile("rb")):
            self.commands.append(" ".join(words))
            reply = b"OK\r\n"
            if words[0] == "HELLO":
                reply = (
                    b"SeedLink v4.0 :: SLPROTO:3.1" + b" SLPROTO:4.0" * (self.version == 4) + b"\r\nRing\r\n"
                )
            elif words[0] == "SLPROTO":
                version = 4
            elif words[0] == "STATION":
                requests.append({"id": words[1] if version == 4 else f"{words[2]}_{words[1]}", "selects": []})
            elif words[0] == "SELECT":
                code = words[1].removesuffix(".D").replace("_", "")
                requests[-1]["selects"].append(code if len(code) > 3 else f"*{code}")
            elif words[0] in ("DATA", "TIME"):
                number, when = [*words[1:], None, None][:2] if words[0] == "DATA" else ("ALL", words[1])
                if when and self.kind == "plain":
                    reply = b"ERROR\r\n"
                else:
                    when = when and obspy.UTCDateTime(
                        *([when] if version == 4 else map(int, when.split(",")))
                    )
                    number = int(number, 16 if version == 3 else 10) if number not in (None, "ALL") else None
                    requests[-1] |= {"number": number, "time": when}
            elif words[0] == "END":
                return self._stream(connection, version, requests, era)
            connection.sendall(reply)
        return None

    def _start(self, requests, station):
        """The index of the first record to send of a station, and the time before which none is."""
        rows = list(self._numbered())
        asked = (
            requests
            if self.kind == "ringserver"
            else [next(r for r in requests if fnmatchcase(station, r["id"]))]
        )
        since, named = min((r["time"] for r in asked if r["time"]), default=None), []
        for request in (r for r in asked if r["number"] is not None):
            for index, (number, _, stats) in enumerate(rows):
                if self.kind == "ringserver":
                    timely = (
                        not request["time"] or int(stats.starttime.timestamp) == request["time"].timestamp
                    )
                    named += [index + 1] * (number == request["number"] - 1 and timely)
                elif f"{stats.network}_{stats.station}" == station and number == request["number"]:
                    named.append(index)
        return max(named) if named else 0 if since or any(r["number"] for r in asked) else len(rows), since

    def _stream(self, connection, version, requests, era):
        stations = ("XX_A01", "XX_A02", "XX_B01")
        starts = {
            s: self._start(requests, s) for s in stations if any(fnmatchcase(s, r["id"]) for r in requests)
        }
        self.streaming, sent = self.streaming + 1, 0
        connection.settimeout(0.02)
        while era == self._era:
            for index, (number, raw, stats) in list(enumerate(self._numbered()))[sent:]:
                sent, station = index + 1, f"{stats.network}_{stats.station}"
                first, since = starts.get(station, (sent, None))
                selects = next((r["selects"] for r in requests if fnmatchcase(station, r["id"])), None) or [
                    "*"
                ]
                wanted = any(fnmatchcase(stats.location + stats.channel, each) for each in selects)
                if era == self._era and wanted and index >= first and not (since and stats.endtime < since):
                    connection.sendall(seedlink_packet(version, number, raw))
            with suppress(TimeoutError):
                if not connection.recv(100):
                    return
            time.sleep(0.01)


@contextmanager
def ring_server(kind, version):
    """Gives its port and its ring."""
    ring = Ring(kind, version)

    def accept():
        with suppress(OSError):
            while True:
                connection, _ = listener.accept()
                with connection, suppress(OSError):
                    ring.serve(connection)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=accept, daemon=True).start()
        try:
            yield listener.getsockname()[1], ring
        finally:
            listener.shutdown(socket.SHUT_RDWR)
