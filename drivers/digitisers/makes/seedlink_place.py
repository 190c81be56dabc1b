"""Where a SeedLink client had got to, and how it goes on from there. No I/O.

A server that has restarted may have given the old numbers to other records. So a request carries the last
record's time beside its number; what comes again is dropped; and if a channel still resumes with a gap, the
server is asked once more, by time alone.
"""

import re
from collections.abc import Mapping
from fnmatch import fnmatchcase

from tremord.drivers.block import Block
from tremord.drivers.timing.utc import DAY_NS, moment
from tremord.dsp.types import NS_PER_S

_LAGGING_NS = 600 * NS_PER_S
"""Chosen: a channel that is further behind its station's newest has stopped, and is not waited for."""
_RESENT_NS = 30 * DAY_NS
"""Chosen: a record that seems older than this is new, from a clock that has been reset."""
_END = "end "

_Channel = tuple[str, str]


class Place:
    """A bookmark has `NET.STA/VERSION` for a number, `NET.STA/start` for its time, and each channel's end."""

    def __init__(self, bookmark: Mapping[str, int], spooled_until_ns: Mapping[_Channel, int]) -> None:
        self._marks = dict(bookmark)
        # Version 0.1 kept only the numbers. Its spool knows the ends of channels that were not renamed.
        if bookmark:
            ends_ns = {
                f"{_END}{station}:{channel}": ns for (station, channel), ns in spooled_until_ns.items()
            }
            self._marks = ends_ns | self._marks
        self.has_heard = self.has_skipped = self._by_time = False
        self._resuming: set[str] = set()

    def bookmark(self) -> dict[str, int]:
        return self._marks.copy()

    def connect(self) -> None:
        self._by_time, self.has_skipped = self.has_skipped, False
        self._resuming = {key for key in self._marks if key.startswith(_END)}

    def known(self, pattern: str) -> list[str]:
        """The stations that have sent a record and match."""
        names = {key.partition("/")[0] for key in self._marks if not key.startswith(_END)}
        return sorted(
            name for name in names if fnmatchcase(name, pattern) and re.fullmatch(r"[\w-]*\.[\w-]+", name)
        )

    def requests(self, station: str, version: int) -> list[str]:
        """The best first. The station may be a pattern, which has no number of its own."""
        last, start_ns = (self._marks.get(f"{station}/{key}") for key in (version, "start"))
        by_number, by_time = ["DATA"], []
        if last is not None:
            plain = f"DATA {last + 1}" if version == 4 else f"DATA {(last + 1) % 0x1000000:06X}"
            by_number = [plain] if start_ns is None else [f"{plain} {_time(start_ns, version)}", plain]
        if (since_ns := self._since_ns(station)) is not None and (self._by_time or last is None):
            by_time = [f"{'DATA ALL' if version == 4 else 'TIME'} {_time(since_ns, version)}"]
        return [*by_time, *by_number]

    def note(
        self, station: str, version: int, sequence: int, start_ns: int, block: Block | None
    ) -> Block | None:
        """Gives what is new of a record. Once `has_skipped`, nothing counts until the next connection."""
        self.has_heard = True
        if block and not self.has_skipped:
            key, block = f"{_END}{block.station}:{block.channel}", self._resumed(block)
            if block and not self.has_skipped:
                # A late record leaves the end where it is, and a clock that was reset does not.
                before_ns = self._marks.get(key, block.end_ns)
                self._marks[key] = before_ns if 0 < before_ns - block.end_ns < DAY_NS else block.end_ns
        if self.has_skipped:
            return None
        self._marks |= {f"{station}/{version}": sequence, f"{station}/start": start_ns}
        return block

    def _resumed(self, block: Block) -> Block | None:
        if (key := f"{_END}{block.station}:{block.channel}") not in self._resuming:
            return block
        done_ns, half_ns = self._marks[key], round(NS_PER_S / block.rate_hz / 2)
        self.has_skipped = block.start_ns > done_ns + half_ns and not self._by_time
        if done_ns - _RESENT_NS < block.start_ns < done_ns - half_ns:
            block = block.between(done_ns - half_ns, block.end_ns + half_ns)
        if not len(block.samples):
            return None
        self._resuming.discard(key)
        return block

    def _since_ns(self, pattern: str) -> int | None:
        """From when its channels lack samples; or, for one that has never been heard, the others'."""
        ends_ns = {key.removeprefix(_END): ns for key, ns in self._marks.items() if key.startswith(_END)}
        own = [
            ns for key, ns in ends_ns.items() if fnmatchcase(".".join(re.split(r"[.:]", key)[:2]), pattern)
        ]
        found = own or list(ends_ns.values())
        return min((ns for ns in found if ns > max(found) - _LAGGING_NS), default=None)


def _time(time_ns: int, version: int) -> str:
    return f"{moment(time_ns):%Y-%m-%dT%H:%M:%SZ}" if version == 4 else f"{moment(time_ns):%Y,%m,%d,%H,%M,%S}"
