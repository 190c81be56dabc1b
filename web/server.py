"""Runs the dashboard's HTTP server inside the central node's event loop."""

import asyncio
import contextlib
import errno
import os
import socket
from collections.abc import Iterator
from typing import TYPE_CHECKING

from tremord.dsp.errors import TremordError

if TYPE_CHECKING:
    from tremord.daemon.central.node import Node

# The kernel would otherwise queue megabytes of old states for a slow phone.
_SEND_BUFFER_BYTES = 65_536


def bind(host: str, port: int) -> socket.socket:
    """A listening socket, taken early so that a port in use is reported before anything starts."""
    if not 0 <= port <= 65_535:
        raise TremordError(f"{port} is not a port. Give --port a number up to 65535.")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        sock = socket.create_server((host, port), family=family)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise TremordError(
                f"Port {port} is in use. Stop the program that has it, or choose another with --port."
            ) from error
        why = os.strerror(error.errno) if error.errno and error.errno > 0 else "unknown address"
        raise TremordError(
            f"The dashboard cannot listen on {host}, port {port}: {why}. Check --listen and --port."
        ) from error
    sock.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER_BYTES)
    return sock


async def serve(node: "Node", sock: socket.socket, stop: asyncio.Event, token: str | None = None) -> None:
    """Serves the dashboard and the API on `sock` until `stop` is set, then closes it."""
    import uvicorn

    from tremord.web.app import create_app

    class Server(uvicorn.Server):
        @contextlib.contextmanager
        def capture_signals(self) -> Iterator[None]:
            yield  # Signals belong to the caller.

        async def on_tick(self, counter: int) -> bool:
            return await super().on_tick(counter) or stop.is_set()

        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            # A browser never hangs up, and one that has stopped reading would block a polite close.
            for connection in list(self.server_state.connections):
                connection.transport.abort()
            await super().shutdown(sockets)

    config = uvicorn.Config(
        create_app(node, stop, token),
        lifespan="off",
        ws="none",
        log_config=None,
        log_level="error",
        access_log=False,
        server_header=False,
        timeout_graceful_shutdown=2,
    )
    await Server(config).serve([sock])
