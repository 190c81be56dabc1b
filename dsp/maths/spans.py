"""Arithmetic on spans of integers, each from its start up to but not including its end."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence

Span = tuple[int, int]
ALWAYS: Span = (-(2**63), 2**63)


def union(spans: Iterable[Span]) -> list[Span]:
    """The same points as ascending spans that do not touch."""
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        elif start < end:
            merged.append((start, end))
    return merged


def joined(spans: Iterable[Span], longest_gap: int) -> list[Span]:
    """Their union, with every gap up to a length filled."""
    return [(start, end - longest_gap) for start, end in union((a, b + longest_gap) for a, b in spans)]


def hull(spans: Iterable[Span]) -> Span | None:
    """From the first start to the last end."""
    merged = union(spans)
    return (merged[0][0], merged[-1][1]) if merged else None


def clip(spans: Iterable[Span], within: Span) -> list[Span]:
    """What of each span lies within another."""
    cut = ((max(start, within[0]), min(end, within[1])) for start, end in spans)
    return [(start, end) for start, end in cut if start < end]


def touch(spans: Sequence[Span], other: Span) -> bool:
    """Whether any of some ascending spans overlaps another."""
    after = bisect_right(spans, other[0], key=lambda span: span[1])
    return after < len(spans) and spans[after][0] < other[1]


def shared(groups: Iterable[Iterable[Span]], least: int) -> list[Span]:
    """Where at least so many of the groups have a span. The spans within a group must not overlap."""
    steps = sorted(step for spans in groups for start, end in spans for step in ((start, 1), (end, -1)))
    found, depth, opened = [], 0, 0
    for point, change in steps:
        depth += change
        if change > 0 and depth == least:
            opened = point
        elif change < 0 and depth == least - 1:
            found.append((opened, point))
    return union(found)


def length(spans: Iterable[Span]) -> int:
    """The total length of spans that do not overlap."""
    return sum(end - start for start, end in spans)


def without(spans: Iterable[Span], holes: Iterable[Span]) -> list[Span]:
    """What of some ascending spans lies in none of the holes."""
    edges = [ALWAYS[0], *(edge for hole in union(holes) for edge in hole), ALWAYS[1]]
    return shared([spans, list(zip(edges[::2], edges[1::2], strict=True))], 2)


def ceil_div(a: int, b: int) -> int:
    """a / b rounded up, exactly: nanoseconds since 1970 do not fit a float."""
    return -(-a // b)
