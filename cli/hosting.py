"""What a central node runs on: the dashboard's socket, a broker and a survey folder."""

import asyncio
import logging
import socket
import tempfile
from collections.abc import Awaitable, Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from tremord.daemon.central.broker import EmbeddedBroker
from tremord.daemon.central.node import Node
from tremord.daemon.mqtt import BrokerUrl, check_broker, host_and_port, reachable_host
from tremord.daemon.survey.survey import Survey
from tremord.daemon.tasks import race
from tremord.web import server

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Host:
    dashboard: socket.socket
    broker: BrokerUrl
    embedded: EmbeddedBroker | None

    async def serve(
        self, node: Node, play: Callable[[], Awaitable[None]] | None = None, then_stop: bool = False
    ) -> None:
        """Run the node and its dashboard, with `play` beside them, until cancelled or `then_stop` says."""
        host, port = self.dashboard.getsockname()[:2]
        _log.info("The dashboard is at http://%s/", host_and_port(reachable_host(host), port))

        async def play_and_stay() -> None:
            if play is not None:
                await play()
                if then_stop:
                    return
                _log.info("All the data is in. The dashboard stays up; press Ctrl-C to stop.")
            await asyncio.Future()

        stop = asyncio.Event()
        web = asyncio.create_task(server.serve(node, self.dashboard, stop))
        try:
            supervision = [self.embedded.supervise()] if self.embedded else []
            await race(node.run(), play_and_stay(), asyncio.shield(web), *supervision)
        finally:
            stop.set()
            await web


@contextmanager
def open_host(listen: str, port: int, mqtt_port: int, broker: str | None) -> Iterator[Host]:
    """Take the ports first, so a port in use or a broker that is down is reported before anything is made."""
    with ExitStack() as stack:
        dashboard = stack.enter_context(server.bind(listen, port))
        if broker is None:
            embedded = stack.enter_context(EmbeddedBroker(listen, mqtt_port))
            yield Host(dashboard, embedded.url, embedded)
        else:
            url = BrokerUrl.parse(broker)
            with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
                runner.run(check_broker(url))
            yield Host(dashboard, url, None)


@contextmanager
def open_survey(folder: Path | None) -> Iterator[Survey]:
    """The survey in that folder, made if it is new; with no folder, one that is deleted afterwards."""
    with ExitStack() as stack:
        if folder is None:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="tremord-"))) / "survey"
        yield stack.enter_context(closing(Survey.open(folder, create=True, writable=True)))
