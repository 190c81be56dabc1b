"""Which of a station's channels are its vertical and its horizontals."""

from collections.abc import Iterable, Sequence

from tremord.drivers.block import Coverage
from tremord.dsp.maths import spans
from tremord.dsp.maths.spans import Span
from tremord.dsp.types import NS_PER_S

_VERTICAL = frozenset("ZVU3")
"""The last letter of a code: SEED's Z and 3, and the V and U that loggers use for vertical and up."""
_HORIZONTAL = frozenset("NE12XYRTL")
"""North and east, numbered, x and y, and radial, transverse and longitudinal."""
_SEISMOMETER = frozenset("HLP")
"""The middle letter of a SEED code. An accelerometer beside it (N) is too noisy for the ground's hum."""
_RECENT_NS = 300 * NS_PER_S
"""Chosen: more than one channel of a station ever lags another."""

Channels = tuple[Coverage, Coverage, Coverage]


def verticals(coverage: Iterable[Coverage]) -> dict[str, Coverage]:
    """By station. A station's only channel is its vertical, unless its code says that it is not."""
    by_station: dict[str, list[Coverage]] = {}
    for channel in coverage:
        by_station.setdefault(channel.station, []).append(channel)
    found = {}
    for station, channels in sorted(by_station.items()):
        named = [each for each in channels if each.channel[-1:].upper() in _VERTICAL]
        if named:
            found[station] = max(named, key=_preference)
        elif len(channels) == 1 and not _is_horizontal(channels[0].channel):
            found[station] = channels[0]
    return found


def in_use(coverage: Iterable[Coverage], edges_ns: Span) -> list[Coverage]:
    """The channels that have samples in a span, but for a vertical that another has taken over from."""
    found = [(each, spans.length(spans.clip(each.spans_ns, edges_ns))) for each in coverage]
    longest_ns: dict[str, int] = {}
    for each, length_ns in found:
        if each.channel[-1:].upper() in _VERTICAL:
            longest_ns[each.station] = max(length_ns, longest_ns.get(each.station, 0))
    return [
        each
        for each, length_ns in found
        if length_ns
        and (each.channel[-1:].upper() not in _VERTICAL or 2 * length_ns >= longest_ns[each.station])
    ]


def newest(coverage: Sequence[Coverage]) -> list[Coverage]:
    """The channels that each station had when it last recorded."""
    ends_ns: dict[str, int] = {}
    for each in coverage:
        ends_ns[each.station] = max(each.spans_ns[-1][1], ends_ns.get(each.station, spans.ALWAYS[0]))
    return [each for each in coverage if each.spans_ns[-1][1] > ends_ns[each.station] - _RECENT_NS]


def newest_verticals(coverage: Sequence[Coverage]) -> dict[str, Coverage]:
    """By station: the vertical that it last recorded, whatever codes it had before."""
    return verticals(coverage) | verticals(newest(coverage))


def vertical_codes(coverage: Iterable[Coverage], station: str) -> list[str]:
    """A station's verticals: the one that it prefers, and those that it had at other times."""
    own, found = [each for each in coverage if each.station == station], list[Coverage]()
    while chosen := verticals(own).get(station):
        found.append(chosen)
        own = [
            each
            for each in own
            if each.channel[-1:].upper() in _VERTICAL and each is not chosen
            if spans.length(spans.without(each.spans_ns, chosen.spans_ns)) > _RECENT_NS // 5
        ]
    return [each.channel for each in found]


def horizontals(coverage: Sequence[Coverage]) -> dict[str, tuple[Coverage, Coverage]]:
    """By station: north and east, or 1 and 2, of the same instrument as its vertical."""
    by_code = {(each.station, each.channel.upper()): each for each in coverage}
    found = {}
    for station, vertical in verticals(coverage).items():
        stem = vertical.channel.upper()[:-1]
        for north, east in ("NE", "YX", "12"):
            if (station, stem + north) in by_code and (station, stem + east) in by_code:
                found[station] = (by_code[station, stem + north], by_code[station, stem + east])
                break
    return found


def three_components(coverage: Sequence[Coverage]) -> dict[str, Channels]:
    """By station: up, north and east."""
    upright = verticals(coverage)
    return {name: (upright[name], *pair) for name, pair in horizontals(coverage).items()}


def _is_horizontal(code: str) -> bool:
    # Loggers number their inputs: "1" or "CH1" alone says nothing of direction, but "EH1" does.
    numbered = code.upper().removeprefix("CH").isdigit()
    return code[-1:].upper() in _HORIZONTAL and not numbered


def _preference(channel: Coverage) -> tuple[bool, bool, int, str]:
    code = channel.channel.upper()
    return code.endswith("Z"), code[-2:-1] in _SEISMOMETER, round(channel.rate_hz), code
