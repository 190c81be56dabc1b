"""What a station sends next, and when it sends it again. No I/O, and the clock is passed in."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

RESEND_AFTER_S = 5.0
MIN_WINDOW_BYTES = 16_384
MAX_WINDOW_BYTES = 262_144
_PROMPT_S = 1.0
"""An acknowledgement slower than this means a queue on the way, in which live data would wait too."""


@dataclass
class _Flight:
    """One message that has not been acknowledged in full."""

    waiting: list[range]
    size_bytes: int
    sent_s: float
    due_s: float


class Outbox:
    """The unacknowledged sequence numbers of one station.

    The newest blocks go first, then the backlog from its oldest end. The backlog may have one window of
    bytes in flight and live data a second, so that it need not wait. The window follows the link's speed.
    """

    def __init__(self, spooled: Iterable[range], clock: Callable[[], float]) -> None:
        self._clock = clock
        self._unsent = _merged(spooled)
        self._flights: list[_Flight] = []
        self._kept: list[range] = []
        self._barred: list[range] = []
        self._sent_up_to = 0
        self._window_bytes = MIN_WINDOW_BYTES

    @property
    def backlog_blocks(self) -> int:
        """Spooled for this survey, and not yet acknowledged."""
        in_flight = sum(len(span) for flight in self._flights for span in flight.waiting)
        return in_flight + sum(map(len, self._unsent))

    def add(self, sequences: range) -> None:
        """These blocks are now in the spool."""
        self._sort([*self._unsent, *self._kept, sequences])

    @property
    def kept_blocks(self) -> int:
        """Spooled for other surveys."""
        return sum(map(len, self._kept))

    def kept_of(self, sequences: range) -> int:
        return self.kept_blocks - sum(map(len, _without(self._kept, _merged([sequences]))))

    def keep_back(self, spans: Iterable[range]) -> None:
        """These numbers, and no others, are not to be sent."""
        if (barred := _merged(spans)) != self._barred:
            self._barred = barred
            self._recall([each for each in self._flights if _without(each.waiting, barred) != each.waiting])

    def next_message(self) -> tuple[range, int] | None:
        """The blocks to send now, most urgent first, and the bytes to stop at. Report them with `sent`."""
        now_s = self._clock()
        if late := [flight for flight in self._flights if flight.due_s <= now_s]:
            self._recall(late)
            self._window_bytes = max(MIN_WINDOW_BYTES, self._window_bytes // 2)
        if not self._unsent:
            return None
        in_flight_bytes = sum(flight.size_bytes for flight in self._flights)
        is_live = self._unsent[-1].stop > self._sent_up_to
        if in_flight_bytes >= self._window_bytes * (2 if is_live else 1):
            return None
        return (self._unsent[-1][::-1] if is_live else self._unsent[0]), self._window_bytes // 4

    def sent(self, sequences: range, size_bytes: int) -> None:
        """These blocks, a leading part of what `next_message` offered, are on their way."""
        first, last = sorted((sequences[0], sequences[-1]))
        span = range(first, last + 1)
        self._unsent = _without(self._unsent, [span])
        self._sent_up_to = max(self._sent_up_to, span.stop)
        now_s = self._clock()
        self._flights.append(_Flight([span], size_bytes, now_s, now_s + RESEND_AFTER_S))

    def held(self, spans: Iterable[range]) -> list[range]:
        """Those of these blocks that still wait for an acknowledgement."""
        in_flight = (span for flight in self._flights for span in flight.waiting)
        waiting = _merged([*self._unsent, *self._kept, *in_flight])
        return _without(waiting, _without(waiting, _merged(spans)))

    def acknowledge(self, spans: Iterable[range]) -> None:
        """The node has these on disk."""
        done, now_s = _merged(spans), self._clock()
        self._unsent, self._kept = _without(self._unsent, done), _without(self._kept, done)
        link_is_moving = False
        for flight in self._flights:
            flight.waiting = _without(flight.waiting, done)
            if not flight.waiting:
                link_is_moving = True
                self._adapt_window(flight, now_s)
            elif link_is_moving:
                # It was queued behind one that has only just arrived, so it is slow rather than lost.
                flight.due_s = now_s + RESEND_AFTER_S
        self._flights = [flight for flight in self._flights if flight.waiting]

    def restart(self) -> None:
        """The connection or the node is new: whatever was in flight is lost."""
        self._recall(self._flights)
        self._sent_up_to = 0
        self._window_bytes = MIN_WINDOW_BYTES

    def _recall(self, lost: list[_Flight]) -> None:
        self._sort([*self._unsent, *self._kept, *(span for flight in lost for span in flight.waiting)])
        self._flights = [flight for flight in self._flights if flight not in lost]

    def _sort(self, spans: Iterable[range]) -> None:
        waiting = _merged(spans)
        self._unsent = _without(waiting, self._barred)
        self._kept = _without(waiting, self._unsent)

    def _adapt_window(self, flight: _Flight, now_s: float) -> None:
        change = flight.size_bytes if now_s - flight.sent_s <= _PROMPT_S else -flight.size_bytes // 2
        self._window_bytes = min(MAX_WINDOW_BYTES, max(MIN_WINDOW_BYTES, self._window_bytes + change))


def _merged(spans: Iterable[range]) -> list[range]:
    """The same numbers as ascending ranges that do not touch."""
    result: list[range] = []
    for span in sorted(filter(None, spans), key=lambda span: span.start):
        if result and span.start <= result[-1].stop:
            result[-1] = range(result[-1].start, max(result[-1].stop, span.stop))
        else:
            result.append(span)
    return result


def _without(spans: list[range], holes: list[range]) -> list[range]:
    """The numbers in `spans` that are in none of the ascending `holes`."""
    result = []
    for span in spans:
        start = span.start
        for hole in holes:
            if hole.start < span.stop and hole.stop > start:
                result.append(range(start, hole.start))
                start = hole.stop
        result.append(range(start, span.stop))
    return [span for span in result if span]
