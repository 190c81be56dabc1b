"""One span of time of a source or of some layouts."""

from collections.abc import Iterable
from dataclasses import replace

from tremord.daemon.fieldwork.layout import Layout
from tremord.drivers.block import Block, Coverage, SampleSource
from tremord.dsp.maths import spans
from tremord.dsp.maths.spans import Span


class Between:
    """A `SampleSource` of the samples taken in a span."""

    def __init__(self, source: SampleSource, span_ns: Span) -> None:
        self._source, self._span_ns = source, span_ns

    def coverage(self) -> list[Coverage]:
        found = self._source.coverage()
        cut = (replace(each, spans_ns=tuple(spans.clip(each.spans_ns, self._span_ns))) for each in found)
        return [each for each in cut if each.spans_ns]

    def read(self, station: str, channel: str, start_ns: int, end_ns: int) -> list[Block]:
        blocks = self._source.read(station, channel, start_ns, end_ns)
        return [part for block in blocks if len((part := block.between(*self._span_ns)).samples)]


def layouts_between(layouts: Iterable[Layout], span_ns: Span) -> list[Layout]:
    return [
        replace(
            each,
            start_ns=each.start_ns if start_ns == each.edges_ns[0] else start_ns,
            end_ns=each.end_ns if end_ns == each.edges_ns[1] else end_ns,
        )
        for each in layouts
        for start_ns, end_ns in spans.clip([each.edges_ns], span_ns)
    ]
