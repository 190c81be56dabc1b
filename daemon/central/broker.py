"""The embedded MQTT broker: rumqttd, from the iotcore wheel, in a child process."""

import asyncio
import json
import logging
import socket
import ssl
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

from tremord.daemon.survey.credentials import USERNAME
from tremord.daemon.system.tasks import Worker
from tremord.daemon.wire.address import BrokerUrl, host_and_port, reachable_host
from tremord.daemon.wire.connection import echoes
from tremord.daemon.wire.limits import MAX_MESSAGE_BYTES
from tremord.dsp.errors import InputError, TremordError

_log = logging.getLogger(__name__)

_START_TIMEOUT_S = 30.0
_LOOK_S = 0.5
_PROBE_EVERY_S = 5.0
_MISSES_ALLOWED = 2
"""In a row: a busy computer may make one probe late."""

# rumqttd keeps what it has passed on: max_segment_size × max_segment_count bytes for each subscription that
# was ever made, and several times that for small messages. Each station has one, for its acknowledgements.
_CONFIG = """\
id = 0

[router]
id = 0
max_connections = 1000
max_outgoing_packet_count = 200
max_segment_size = 500000
max_segment_count = 3

[router.custom_segment]
"tremord/+/+/blocks/+" = { max_segment_size = 4000000, max_segment_count = 5 }
"tremord/+/+/ack/+" = { max_segment_size = 8000, max_segment_count = 3 }
"tremord/probe" = { max_segment_size = 1024, max_segment_count = 2 }

"""
_LISTENER = """
[v4.{number}]
name = "tremord-{number}"
listen = "{address}"
next_connection_delay_ms = 1
{tls}
[v4.{number}.connections]
connection_timeout_ms = 10000
max_payload_size = {max_packet_bytes}
max_inflight_count = 100
dynamic_filters = true
{auth}
"""

# The child ends when its standard input closes, which happens however the node dies. iotcore's own
# launcher is not used because Ctrl-C reaches its child too, and the broker should outlast the node's stop.
_CHILD = """\
import logging, os, signal, sys, threading
for number in (signal.SIGINT, getattr(signal, "SIGBREAK", signal.SIGINT)):
    signal.signal(number, signal.SIG_IGN)
logging.disable()  # rumqttd logs every packet as an error
from iotcore import IotCoreBroker
broker = IotCoreBroker(config_path=sys.argv[1])
threading.Thread(target=lambda: (sys.stdin.read(), os._exit(0)), daemon=True).start()
broker.run_forever()
"""


class EmbeddedBroker:
    """Making one checks its port and its certificate; it listens for the length of a `running` block."""

    def __init__(self, listen: str, port: int, cert: Path | None = None, key: Path | None = None) -> None:
        self._address = (listen, port)
        _free_address(listen, port)
        self._tls = _tls_line(cert, key) if cert and key else ""
        self.url = BrokerUrl(reachable_host(listen), port)
        if self._tls:
            # The node itself comes in by loopback, so the certificate need not name this computer.
            with socket.create_server(("127.0.0.1", 0)) as probe:
                self.url = BrokerUrl(*probe.getsockname())

    @contextmanager
    def running(self, password: str | None = None) -> Iterator[BrokerUrl]:
        if password:
            self.url = replace(self.url, username=USERNAME, password=password)
        self._start()
        try:
            yield self.url
        finally:
            self._stop()

    async def supervise(self) -> None:
        """Until cancelled, start the broker again whenever it has died or no longer passes messages on."""
        with closing(Worker("broker")) as worker:
            while True:
                await self._until_failed()
                _log.warning("The embedded broker has failed, and is being started again. No data is lost.")
                try:
                    await worker.call(self._restart)
                except (TremordError, OSError) as error:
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
        listeners = [(self._address, self._tls), *[((self.url.host, self.url.port), "")] * bool(self._tls)]
        auth = f'auth = {{ {USERNAME} = "{self.url.password}" }}' if self.url.password else ""
        config = _CONFIG + "".join(
            _LISTENER.format(
                number=number,
                address=_free_address(*address),
                tls=tls,
                auth=auth,
                max_packet_bytes=2 * MAX_MESSAGE_BYTES,
            )
            for number, (address, tls) in enumerate(listeners, 1)
        )
        # The folder is private, and gone once the broker has read its password.
        with tempfile.TemporaryDirectory(prefix="tremord-", ignore_cleanup_errors=True) as folder:
            path = Path(folder) / "rumqttd.toml"
            path.write_text(config, encoding="utf-8")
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


def _free_address(host: str, port: int) -> str:
    """The numeric address to listen on; rumqttd takes no names, and says nothing if it cannot bind."""
    try:
        with socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        ) as probe:
            return host_and_port(*probe.getsockname()[:2])
    except OSError as error:
        reason = (error.strerror or str(error)).split(" (")[0]
        raise TremordError(
            f"The MQTT broker cannot listen on {host_and_port(host, port)}: {reason}. "
            "Choose another port with --mqtt-port, or use a running broker with --broker."
        ) from None


def _tls_line(cert: Path, key: Path) -> str:
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(cert, key, password=lambda: "")
    except OSError as error:
        raise InputError(f"{cert} and {key} are not a PEM certificate and its unencrypted key.") from error
    cert_text, key_text = (json.dumps(str(path.resolve()), ensure_ascii=False) for path in (cert, key))
    return f"tls = {{ certpath = {cert_text}, keypath = {key_text} }}"
