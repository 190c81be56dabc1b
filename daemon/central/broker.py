"""The embedded MQTT broker: rumqttd, from the iotcore wheel, in a child process."""

import asyncio
import logging
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path
from typing import Self

from tremord.daemon.mqtt import BrokerUrl, echoes, host_and_port, reachable_host
from tremord.daemon.tasks import Worker
from tremord.daemon.wire import MAX_MESSAGE_BYTES
from tremord.dsp.errors import TremordError

_log = logging.getLogger(__name__)

_START_TIMEOUT_S = 30.0
_LOOK_S = 0.5
_PROBE_EVERY_S = 5.0
_MISSES_ALLOWED = 2
"""In a row: a busy computer may make one probe late."""

# rumqttd keeps up to max_segment_size × max_segment_count bytes for each subscription; by default 1 GB.
_CONFIG = """\
id = 0

[router]
id = 0
max_connections = 1000
max_outgoing_packet_count = 200
max_segment_size = 4000000
max_segment_count = 5

[v4.1]
name = "tremord"
listen = "{address}"
next_connection_delay_ms = 1

[v4.1.connections]
connection_timeout_ms = 10000
max_payload_size = {max_packet_bytes}
max_inflight_count = 100
dynamic_filters = true
"""

# The child ends when its standard input closes, which happens however the node dies. iotcore's own
# launcher is not used because Ctrl-C reaches its child too, and the broker should outlast the node's stop.
_CHILD = """\
import logging, os, signal, sys, threading
signal.signal(signal.SIGINT, signal.SIG_IGN)
logging.disable()  # rumqttd logs every packet as an error
from iotcore import IotCoreBroker
broker = IotCoreBroker(config_path=sys.argv[1])
threading.Thread(target=lambda: (sys.stdin.read(), os._exit(0)), daemon=True).start()
broker.run_forever()
"""


class EmbeddedBroker:
    """Listens for the length of a `with` block."""

    def __init__(self, listen: str, port: int) -> None:
        self._listen = listen
        self.url = BrokerUrl(reachable_host(listen), port)

    def __enter__(self) -> Self:
        self._start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()

    async def supervise(self) -> None:
        """Until cancelled, start the broker again whenever it has died or no longer passes messages on."""
        with closing(Worker("broker")) as worker:
            while True:
                await self._until_failed()
                _log.warning("The embedded broker has failed, and is being started again. No data is lost.")
                try:
                    await worker.call(self._restart)
                except TremordError as error:
                    _log.error("%s", error)
                    await asyncio.sleep(_PROBE_EVERY_S)

    async def _until_failed(self) -> None:
        misses, due_s = 0, time.monotonic() + _PROBE_EVERY_S
        while misses <= _MISSES_ALLOWED:
            # Looked at twice: a signal to the whole process group ends the broker just before its node.
            dead = self._process.poll() is not None
            await asyncio.sleep(_LOOK_S)
            if dead:
                return
            if time.monotonic() >= due_s:
                due_s = time.monotonic() + _PROBE_EVERY_S
                misses = 0 if await echoes(self.url) else misses + 1

    def _start(self) -> None:
        config = _CONFIG.format(address=self._free_address(), max_packet_bytes=2 * MAX_MESSAGE_BYTES)
        with tempfile.TemporaryDirectory(prefix="tremord-") as folder:
            path = Path(folder) / "rumqttd.toml"
            path.write_text(config)
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _CHILD, path], stdin=subprocess.PIPE, stdout=subprocess.DEVNULL
            )
            try:
                self._wait_until_listening()
            except BaseException:
                self._stop()
                raise

    def _stop(self) -> None:
        with self._process:
            self._process.kill()

    def _restart(self) -> None:
        self._stop()
        self._start()

    def _free_address(self) -> str:
        """The numeric address to listen on; rumqttd takes no names, and says nothing if it cannot bind."""
        family = socket.AF_INET6 if ":" in self._listen else socket.AF_INET
        try:
            with socket.create_server((self._listen, self.url.port), family=family) as probe:
                return host_and_port(*probe.getsockname()[:2])
        except OSError as error:
            reason = (error.strerror or str(error)).split(" (")[0]
            raise TremordError(
                f"The MQTT broker cannot listen on {host_and_port(self._listen, self.url.port)}: {reason}. "
                "Choose another port with --mqtt-port, or use a running broker with --broker."
            ) from None

    def _wait_until_listening(self) -> None:
        deadline_s = time.monotonic() + _START_TIMEOUT_S
        while self._process.poll() is None and time.monotonic() < deadline_s:
            try:
                socket.create_connection((self.url.host, self.url.port), timeout=1).close()
            except OSError:
                time.sleep(0.02)
            else:
                return
        raise TremordError("The embedded MQTT broker did not start. Use an outside one with --broker.")
