"""A check that the node asks of a station while it records."""

import asyncio
import time
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict
from typing import Any

from tremord.daemon.station.verdicts import Verdict
from tremord.drivers.block import Block

_RECENT_S, _MOST_BLOCKS = 10.0, 1000


class AskedChecks:
    """The node's heartbeat names a check, and the station's heartbeats then carry its verdicts."""

    def __init__(self) -> None:
        self.judge: Callable[[list[Block], Mapping[str, Any]], list[Verdict]] = lambda blocks, status: []
        self.asked: object = None
        self._answered: object = None
        self._verdicts: dict[str, list[Verdict]] = {}
        self._recent: deque[tuple[float, Block]] = deque(maxlen=_MOST_BLOCKS)

    def note(self, blocks: Iterable[Block]) -> None:
        now_s = time.monotonic()
        self._recent.extend((now_s, block) for block in blocks)
        while self._recent and not _is_recent(*self._recent[0], now_s):
            self._recent.popleft()

    async def answer(self, stations: Iterable[str], status: Mapping[str, Any]) -> None:
        """If one is waiting. Each sensor of a logger is judged on its own blocks."""
        if not isinstance(asked := self.asked, str) or asked == self._answered:
            return
        blocks = [block for at_s, block in self._recent if _is_recent(at_s, block, time.monotonic())]
        reached = Verdict("broker", "pass", "The central node hears it.")
        self._verdicts = {
            name: [
                *await asyncio.to_thread(self.judge, [b for b in blocks if b.station == name], status),
                reached,
            ]
            for name in stations
        }
        self._answered = asked

    def status(self, station: str) -> dict[str, object]:
        if self.asked != self._answered or station not in self._verdicts:
            return {}
        return {
            "check": {"id": self._answered, "verdicts": [asdict(each) for each in self._verdicts[station]]}
        }


def _is_recent(at_s: float, block: Block, now_s: float) -> bool:
    """A long record takes as long to be followed by another."""
    return now_s - at_s < _RECENT_S + len(block.samples) / block.rate_hz
