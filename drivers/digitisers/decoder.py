"""What a digitiser's decoder is: bytes in, samples out, with no socket and no clock."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from tremord.drivers.block import Block
from tremord.drivers.transport.framing import Framer
from tremord.dsp.types import NS_PER_S


class Scan(NamedTuple):
    """One sample of each channel, from a digitiser that does not say when it took them."""

    values: tuple[int, ...]
    lost: int | None = 0
    """How many scans are missing before this one; None where some may be."""
    overdue: int = 0
    """How many more had been taken by the time this one could be decoded."""
    wall_ns: int | None = None
    """The kernel's stamp, where there is one."""


Decoded = Block | Scan
"""A block's station is empty unless the stream names it. Its channel is a name, or the input's number."""


class Decoder(Framer[Decoded]):
    """Only `starts` and `frame` are needed; the rest is for digitisers that must be spoken to."""

    awaits_replies = False
    """Whether the digitiser sends more only once it has been answered."""

    def __init__(self) -> None:
        super().__init__()
        self.rate_hz: float | None = None
        """The nominal rate of the scans."""
        self.inputs: Sequence[int] = ()
        """The numbers of the inputs in a scan, from 0, where they are not simply the first."""
        self.lags_ns: Sequence[int] = ()
        """Of a multiplexer: how long after a scan's time each of its values was taken."""
        self.jitter_ns = 0
        """By how much more a value's time may be out."""
        self.silence: str | None = None
        """What to check if the source answers and gives no samples."""
        self.facts: dict[str, object] = {}
        """What the device says of itself, such as `latitude_deg`."""
        self.problem: str | None = None
        self.refusal: str | None = None
        """Set to have the connection made again."""
        self.unsent = b""
        """Bytes put here are sent to the digitiser."""

    def connect(self) -> None:
        """A new connection begins, after `finish` has ended the last."""

    def release(self) -> list[Decoded]:
        """The line is quiet: give up what was held back for a later frame to confirm."""
        return []

    def keep_alive(self) -> None:
        """Called every few seconds."""

    def bookmark(self) -> dict[str, int]:
        """Where a source that keeps its past should go on from after a restart."""
        return {}

    def outgoing(self) -> bytes:
        """What should be sent to the digitiser now."""
        data, self.unsent = self.unsent, b""
        return data


class RateFinder:
    """For streams that date their packets but do not state their rate: holds the first until it is known."""

    _PACKETS = 5

    def __init__(self, usual_hz: Sequence[float], rate_hz: float | None) -> None:
        self.rate_hz = rate_hz
        self._usual_hz = usual_hz
        self._held: list[Block] = []

    def add(self, block: Block) -> list[Block]:
        self._held.append(block)
        enough = self.rate_hz or sum(each.channel == block.channel for each in self._held) >= self._PACKETS
        return self.release() if enough else []

    def release(self) -> list[Block]:
        if self._held and self.rate_hz is None:
            self.rate_hz = self._measure()
        if self.rate_hz is None:
            del self._held[:-1000]
            return []
        held, self._held = self._held, []
        return [replace(block, rate_hz=self.rate_hz) for block in held]

    def _measure(self) -> float | None:
        """A lost packet only lowers the rate that two show, so the highest usual one is right."""
        ordered = sorted(self._held, key=lambda block: (block.channel, block.start_ns))
        seen_hz = [
            len(a.samples) * NS_PER_S / (b.start_ns - a.start_ns)
            for a, b in pairwise(ordered)
            if a.channel == b.channel and b.start_ns > a.start_ns
        ]
        return max(
            (usual for usual in self._usual_hz for hz in seen_hz if abs(hz / usual - 1) < 0.06), default=None
        )
