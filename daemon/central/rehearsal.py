"""A whole survey in one process: a recording or a simulation through real stations, MQTT and a node."""

import asyncio
import logging
import secrets
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

from tremord.daemon.central.node import Node
from tremord.daemon.fieldwork.layout import Layout
from tremord.daemon.station.spool import Spool
from tremord.daemon.station.station import Station
from tremord.daemon.survey.layouts import place_recording, recording_span_ns
from tremord.daemon.survey.survey import Survey
from tremord.daemon.system.tasks import race, together
from tremord.daemon.wire.address import BrokerUrl
from tremord.daemon.wire.limits import check_station_id
from tremord.daemon.wire.topics import Topics
from tremord.drivers.block import SampleSource
from tremord.drivers.replay.driver import Pace, ReplayDriver
from tremord.dsp.errors import InputError

_log = logging.getLogger(__name__)


class Rehearsal:
    """Run `node.run()` and `play()` side by side. A `speed` of None is as fast as the node acknowledges."""

    def __init__(
        self,
        source: SampleSource,
        layouts: Sequence[Layout],
        speed: float | None,
        survey: Survey,
        broker: BrokerUrl,
        truth: Sequence[tuple[float, float]] | None = None,
    ) -> None:
        span_ns = recording_span_ns(source)
        if span_ns is None:
            raise InputError("The recording has no samples to play.")
        self._source, self._broker = source, broker
        self._names = sorted({check_station_id(found.station) for found in source.coverage()})
        self._pace = Pace(span_ns[0], speed)
        self._span_ns, self._alone = span_ns, not survey.layouts()
        self._playing: tuple[int, int | None] = (0, None)
        self._coming = _fit_into(survey, layouts, span_ns)
        # A name of its own keeps it apart from any other survey on the same broker.
        self._topics = Topics(f"rehearsal-{secrets.token_hex(8)}")
        self.node = Node(survey, broker, self._topics, truth)
        self._begin_layout()

    async def play(self) -> None:
        """Play to the end, wait for every acknowledgement, and finish the node's results."""
        with ExitStack() as stack:
            spools = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="tremord-")))
            stations = [
                self._station(name, stack.enter_context(closing(Spool(spools / str(number)))))
                for number, name in enumerate(self._names)
            ]
            await self.node.listening.wait()
            await race(together(station.run() for station in stations), self._follow_layouts())
        while self._coming:
            self._begin_layout()
        await self.node.finish()

    def _station(self, name: str, spool: Spool) -> Station:
        driver = ReplayDriver(self._source, name, self._pace)
        return Station(name, driver, spool, self._broker, self._topics, hold_back=True)

    async def _follow_layouts(self) -> None:
        while True:
            await asyncio.sleep(0.1)
            if self._coming and self._pace.now_ns() >= (self._playing[1] or 0):
                self._begin_layout()

    def _begin_layout(self) -> None:
        layout = self._coming.pop(0)
        survey = self.node.survey
        # As a crew would: each layout is open while it is played, and is ended before the next.
        for before in (
            each for each in survey.layouts() if each.id == self._playing[0] and each.end_ns is None
        ):
            survey.update_layout(replace(before, end_ns=self._playing[1]))
        if self._alone:
            added = survey.add_layout(layout.name, layout.kind, layout.start_ns, None, layout.positions)
        else:
            added = place_recording(
                survey,
                layout,
                (layout.start_ns or self._span_ns[0], layout.end_ns or self._span_ns[1]),
                layout.name,
            )
        self._playing = (added.id, layout.end_ns)
        self.node.layouts_changed()
        _log.info("Playing %d stations in the layout %r.", len(self._names), layout.name)


def _fit_into(survey: Survey, layouts: Sequence[Layout], span_ns: tuple[int, int]) -> list[Layout]:
    """The layouts to add, unless the survey already has their time."""
    spans_ns = [span for found in survey.archive.coverage() for span in found.spans_ns]
    if any(start < span_ns[1] and span_ns[0] < end for start, end in spans_ns):
        raise InputError(
            f"The survey {survey.path} already has data from that time, which would be archived twice. "
            "Give --survey a new folder."
        )
    return list(layouts)
