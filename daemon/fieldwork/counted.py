"""Which samples count in a layout. The others stay where they are, and `review/strays.py` tells of them."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from tremord.daemon.fieldwork.agreed import SESSION_GAP_NS, Recorded, by_station, wild_sessions
from tremord.daemon.fieldwork.layout import Layout
from tremord.drivers.block import Block, Coverage, SampleSource
from tremord.dsp.maths import spans
from tremord.dsp.maths.spans import Span
from tremord.dsp.types import NS_PER_S

OTHER_SITE_NS = 300 * NS_PER_S
"""Chosen: packing up and laying out again take longer."""


@dataclass(frozen=True)
class Evidence:
    """What is known of the samples besides their dates."""

    layouts: Sequence[Layout] = ()
    first_heard_ns: int | None = None
    """When the survey's node first heard its stations, by their clocks."""
    twice_ns: Recorded = field(default_factory=dict)
    misdated: Collection[str] = ()
    """The names under which a spare's wrongly dated start is archived."""


@dataclass(frozen=True)
class Strays:
    """What does not count, by station."""

    wild_ns: Recorded = field(default_factory=dict)
    earlier_ns: Recorded = field(default_factory=dict)
    """From before the stations came here: a backlog that named no survey."""
    twice_ns: Recorded = field(default_factory=dict)

    def of(self, station: str) -> list[Span]:
        kinds = (self.wild_ns, self.earlier_ns, self.twice_ns)
        return spans.union(span for each in kinds for span in each.get(station, ()))


class Counted:
    """A `SampleSource` without the strays, as they were at the last call of `coverage`. For one thread."""

    def __init__(self, source: SampleSource, evidence: Callable[[], Evidence] = Evidence) -> None:
        self._source, self._evidence = source, evidence
        self.strays = Strays()
        self.kept: list[Coverage] = []

    def coverage(self) -> list[Coverage]:
        evidence = self._evidence()
        coverage = [each for each in self._source.coverage() if each.station not in evidence.misdated]
        self.strays = _strays(by_station(coverage), evidence)
        kept = (_without(each, self.strays.of(each.station)) for each in coverage)
        self.kept = [each for each in kept if each.spans_ns]
        return self.kept

    def read(self, station: str, channel: str, start_ns: int, end_ns: int) -> list[Block]:
        blocks = self._source.read(station, channel, start_ns, end_ns)
        if not (holes_ns := self.strays.of(station)):
            return blocks
        return sorted((part for each in blocks for part in _parts(each, holes_ns)), key=lambda b: b.start_ns)


def _strays(recorded: Recorded, evidence: Evidence) -> Strays:
    wild_ns = wild_sessions(recorded, map(_vouched_ns, evidence.layouts))
    earlier_ns: list[Span] = []
    first, heard_ns = next(iter(evidence.layouts), None), evidence.first_heard_ns
    if first and first.start_ns is None and heard_ns is not None:
        believed_ns = spans.without(spans.union(span for own in recorded.values() for span in own), wild_ns)
        visits_ns = spans.joined(believed_ns, OTHER_SITE_NS)
        if spans.touch(visits_ns, (heard_ns - NS_PER_S, heard_ns + NS_PER_S)):
            until_ns = min(heard_ns, first.edges_ns[1]) - OTHER_SITE_NS
            # A first layout that was over before any station was heard has no other data to be told from.
            earlier_ns = [each for each in visits_ns if each[1] < until_ns and heard_ns <= first.edges_ns[1]]
    return Strays(_within(recorded, wild_ns), _within(recorded, earlier_ns), evidence.twice_ns)


def _vouched_ns(layout: Layout) -> Span:
    """Between its edges; or near its only one, as an open side takes in any date."""
    edges_ns = [each for each in (layout.start_ns, layout.end_ns) if each is not None]
    if len(edges_ns) == 1:
        return spans.clip([layout.edges_ns], (edges_ns[0] - SESSION_GAP_NS, edges_ns[0] + SESSION_GAP_NS))[0]
    return layout.edges_ns if edges_ns else (0, 0)


def _within(recorded: Recorded, sessions_ns: Sequence[Span]) -> Mapping[str, list[Span]]:
    found = {name: spans.shared([own, sessions_ns], 2) for name, own in recorded.items() if sessions_ns}
    return {name: own for name, own in found.items() if own}


def _without(channel: Coverage, holes_ns: list[Span]) -> Coverage:
    return (
        replace(channel, spans_ns=tuple(spans.without(channel.spans_ns, holes_ns))) if holes_ns else channel
    )


def _parts(block: Block, holes_ns: list[Span]) -> Iterator[Block]:
    if not spans.touch(holes_ns, span_ns := (block.start_ns, block.end_ns)):
        yield block
        return
    yield from (
        part for left in spans.without([span_ns], holes_ns) if len((part := block.between(*left)).samples)
    )
