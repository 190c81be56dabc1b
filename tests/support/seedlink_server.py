"""A small SeedLink server, versions 3 and 4. Tests check it with ObsPy's client and EarthScope's."""

import socket
import threading
from contextlib import contextmanager, suppress

from support.frames import seedlink_packet


class _Server:
    def __init__(self, records, version, first, break_after):
        self.records, self.version, self.first, self.break_after = records, version, first, break_after
        self.commands = []

    def serve(self, connection):
        version, starts, station, line = 3, {}, None, b""
        while byte := connection.recv(1):
            if byte not in b"\r\n":
                line += byte
                continue
            words, line = line.decode().split(), b""
            if not words:
                continue
            self.commands.append(" ".join(words))
            reply = b"OK\r\n"
            match words[0].upper():
                case "HELLO":
                    offer = b"v4.0 (test) :: SLPROTO:4.0 SLPROTO:3.1" if self.version == 4 else b"v3.1 (test)"
                    reply = b"SeedLink " + offer + b"\r\nTest server\r\n"
                case "SLPROTO":
                    version = 4
                case "STATION":
                    station = words[1].split("_")[-1].encode().ljust(5)
                    if all(record[8:13] != station for record in self.records):
                        reply = b"ERROR\r\n"
                case "DATA" | "FETCH" | "TIME":
                    resumes = words[0] == "DATA" and len(words) > 1 and words[1] != "ALL"
                    wanted = int(words[1], 16 if version == 3 else 10) if resumes else self.first
                    starts[station] = (wanted - self.first) % 0x1000000
                case "END":
                    if not self._stream(connection, version, starts):
                        return
                    reply = b"END" if any(command.startswith("TIME") for command in self.commands) else b""
                case "INFO":
                    reply = b""
            connection.sendall(reply)

    def _stream(self, connection, version, starts):
        for index, record in enumerate(self.records):
            if index >= starts.get(record[8:13], len(self.records)):
                packet = seedlink_packet(version, self.first + index, record)
                if index == self.break_after:
                    self.break_after = None
                    connection.sendall(packet[:200])
                    return False
                connection.sendall(packet)
        return True


@contextmanager
def seedlink_server(records, version, first=1, break_after=None):
    """Gives its port and the commands that it has heard. It hangs up once, inside packet `break_after`."""
    server = _Server(records, version, first, break_after)

    def accept():
        while True:
            try:
                connection, _ = listener.accept()
            except OSError:
                return
            with connection, suppress(OSError):
                server.serve(connection)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=accept, daemon=True).start()
        try:
            yield listener.getsockname()[1], server.commands
        finally:
            listener.shutdown(socket.SHUT_RDWR)
