"""The central node: broker → archive → acknowledgement, with the analysis and the live state beside it."""

import asyncio
import logging
import secrets
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from functools import partial
from typing import Any

from tremord.daemon.central.analyst import Analyst
from tremord.daemon.central.intake import Inbox, Outcome, acknowledgements, commit
from tremord.daemon.central.roster import Roster
from tremord.daemon.mqtt import BrokerUrl, Link
from tremord.daemon.survey.survey import Survey
from tremord.daemon.tasks import Worker, race, wait_for_event
from tremord.daemon.wire import Ack, Topics, WireError, decode_status, encode_ack, encode_status
from tremord.dsp.errors import TremordError
from tremord.dsp.finding import Finding

_log = logging.getLogger(__name__)

_HEARTBEAT_S = 1.0
_GATHER_S = 0.05
"""Stations send on the same second: a short wait lets one sync cover them all."""
_REPACK_S = 5.0


class Node:
    """`results`, `status` and `revision` never block, and may be used from any thread.

    `truth` is a simulation's true curve, as frequencies in Hz and velocities in m/s.
    """

    def __init__(
        self,
        survey: Survey,
        broker: BrokerUrl,
        topics: Topics,
        truth: Sequence[tuple[float, float]] | None = None,
    ) -> None:
        self.survey = survey
        self.listening = asyncio.Event()
        """Set when the node has first subscribed."""
        self._topics = topics
        self._truth = [{"frequency_hz": f, "velocity_m_s": v} for f, v in truth] if truth else None
        self._link = Link(broker, "The central node", self._on_message)
        self._session_id = secrets.token_hex(8)
        self._analyst = Analyst(survey)
        self._roster = Roster(time.monotonic)
        self._inbox = Inbox()
        self._disk = Worker("archive")
        self._packer = Worker("repack")
        self._acks: deque[tuple[str, Ack]] = deque(maxlen=10_000)
        self._arrived = asyncio.Event()
        self._stored = asyncio.Event()
        self._counts = dict.fromkeys(("accepted", "duplicate", "malformed", "dropped"), 0)
        self._faults: dict[str, Finding] = {}
        self._finished = False

    @property
    def revision(self) -> int:
        """Goes up with each new analysis."""
        return self._analyst.revision

    def status(self) -> dict[str, Any]:
        """The live part of the results."""
        return self._status(self._analyst.document) | {"revision": self.revision}

    def results(self) -> dict[str, Any]:
        """The newest results document, with the live state. Its parts are shared: do not change them."""
        document = self._analyst.document
        status = self._status(document)
        analysed = {entry["id"]: entry for entry in document["stations"]}
        unanalysed: dict[str, Any] = {"x_m": None, "y_m": None, "windows_used": 0, "windows_rejected": {}}
        stations = [
            analysed.get(station, {"id": station} | unanalysed) | {"live": live}
            for station, live in status["stations"].items()
        ]
        findings = [asdict(finding) | {"stations": list(finding.stations)} for finding in self._findings()]
        return document | {
            "stations": stations,
            "findings": [*findings, *document["findings"]],
            "node": status["node"],
            "truth": self._truth,
        }

    async def run(self) -> None:
        """Run until cancelled, then leave everything in the day files."""
        try:
            await race(
                self._link.run(self._session),
                self._archive(),
                self._repack(),
                self._keep_log(),
                self._analyst.run(),
            )
        finally:
            self._disk.close()
            self._packer.close()
            self._analyst.close()
            self.survey.archive.repack(everything=True)

    def layouts_changed(self) -> None:
        """Call after changing the survey's layouts."""
        self._analyst.note_layouts()

    async def finish(self) -> None:
        """No more data will come: bring the results and the day files up to date. The node keeps running."""
        await self._analyst.update(final=True)
        await self._packer.call(partial(self.survey.archive.repack, everything=True))
        self._finished = True

    def _status(self, document: dict[str, Any]) -> dict[str, Any]:
        stations = self._roster.live([entry["id"] for entry in document["stations"]], self._finished)
        node = {
            "survey": self.survey.path.resolve().name,
            "broker": {"url": str(self._link.url), "connected": self._link.connected},
            "waiting_for": self._waiting_for(stations),
            "messages": self._counts.copy(),
            "finished": self._finished,
        }
        return {"node": node, "stations": stations}

    def _waiting_for(self, stations: dict[str, dict[str, Any]]) -> str | None:
        if not self._link.connected:
            return f"Waiting for the broker at {self._link.url}."
        if self._finished or any(live["age_s"] is not None for live in stations.values()):
            return None
        return f"Waiting for a station to send data to {self._link.url}."

    def _findings(self) -> list[Finding]:
        failures = filter(None, [self._analyst.failure, self.survey.damage(), *self._faults.copy().values()])
        return [*failures, *([] if self._finished else self._roster.findings())]

    def _on_message(self, topic: str, payload: bytes) -> None:
        try:
            station = self._topics.station_of(topic)
            if topic == self._topics.status(station):
                self._roster.note_heartbeat(station, decode_status(payload))
            elif self._inbox.put(station, payload):
                self._arrived.set()
            else:
                self._counts["dropped"] += 1
        except WireError as error:
            self._count_malformed(f"{topic[:100]!r}: {error}")

    def _count_malformed(self, problem: str) -> None:
        self._counts["malformed"] += 1
        if self._counts["malformed"].bit_count() == 1:  # The 1st, 2nd, 4th and so on, to keep the log short.
            _log.warning("Ignored malformed message no. %d, from %s", self._counts["malformed"], problem)

    async def _session(self) -> None:
        await self._link.subscribe(self._topics.all_blocks)
        await self._link.subscribe(self._topics.all_status)
        self.listening.set()
        heartbeat_due_s = time.monotonic()
        while True:
            if time.monotonic() >= heartbeat_due_s:
                heartbeat_due_s = time.monotonic() + _HEARTBEAT_S
                await self._link.publish(self._topics.node, encode_status({"session": self._session_id}))
            if self._acks:
                station, ack = self._acks.popleft()
                await self._link.publish(self._topics.ack(station), encode_ack(ack))
            else:
                await wait_for_event(self._stored, heartbeat_due_s - time.monotonic())

    async def _archive(self) -> None:
        while True:
            await self._arrived.wait()
            await asyncio.sleep(_GATHER_S)
            self._arrived.clear()
            while group := self._inbox.take_group():
                self._note(await self._disk.call(commit, group, self.survey.archive.store))

    def _note(self, outcome: Outcome) -> None:
        self._analyst.note_blocks(received.block for received in outcome.new)
        for received in outcome.new:
            self._roster.note_data(received.id, received.block)
        self._acks.extend(acknowledgements(outcome.durable))
        self._stored.set()
        self._counts["accepted"] += outcome.accepted
        self._counts["duplicate"] += outcome.duplicate
        for problem in outcome.malformed:
            self._count_malformed(problem)
        if outcome.failure or outcome.new:
            self._set_fault("store", outcome.failure, "Stations keep their data until it does.")

    async def _repack(self) -> None:
        while True:
            await asyncio.sleep(_REPACK_S)
            failure = None
            try:
                await self._packer.call(self.survey.archive.repack)
            except Exception as error:
                failure = str(error) or type(error).__name__
            self._set_fault("repack", failure, "What was acknowledged is safe in the journal.")

    async def _keep_log(self) -> None:
        while True:
            await asyncio.sleep(_HEARTBEAT_S)
            if entries := self._roster.sky_entries():
                with suppress(TremordError):  # A full disk has its own finding.
                    await self._disk.call(self.survey.log.add, entries)

    def _set_fault(self, step: str, failure: str | None, comfort: str) -> None:
        if failure is None:
            self._faults.pop(step, None)
            return
        message = f"The archive does not take new data ({failure}). {comfort} Check the survey's disk."
        if step not in self._faults:
            _log.error(message)
        self._faults[step] = Finding("archive", "error", (), message)
