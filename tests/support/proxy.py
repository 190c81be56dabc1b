"""A TCP proxy on loopback that can cut, stall or slow the link."""

import socket
import threading
import time
from contextlib import contextmanager, suppress


class Proxy:
    def __init__(self, listener, target_port):
        self.port = listener.getsockname()[1]
        self.stalled, self.bytes_per_s = False, None
        self._listener, self._target_port, self._sockets = listener, target_port, []
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self):
        sockets, self._sockets = self._sockets, []
        for each in sockets:
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)

    def _accept(self):
        while True:
            try:
                near, _ = self._listener.accept()
            except OSError:
                return
            try:
                far = socket.create_connection(("127.0.0.1", self._target_port))
            except OSError:
                near.close()
                continue
            self._sockets += [near, far]
            for pair in ((near, far), (far, near)):
                threading.Thread(target=self._pump, args=pair, daemon=True).start()

    def _pump(self, source, sink):
        with suppress(OSError), source:
            while data := source.recv(2048):
                while self.stalled:
                    time.sleep(0.05)
                if rate := self.bytes_per_s:
                    time.sleep(len(data) / rate)
                sink.sendall(data)
        with suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)


@contextmanager
def proxy(target_port):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        running = Proxy(listener, target_port)
        try:
            yield running
        finally:
            running.stalled = False
            running.cut()
            listener.shutdown(socket.SHUT_RDWR)
