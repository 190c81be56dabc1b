"""Which traces of a SEG-Y or Seismic Unix file are one sensor's. Writers number them in many ways."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from pathlib import Path

from tremord.drivers.files.piece import UnreadableError
from tremord.drivers.files.reading import Reading
from tremord.drivers.files.traces import Trace
from tremord.dsp.types import NS_PER_S

_Keys = Sequence[Hashable]
"""One for each trace, equal for those of one sensor."""


def by_sensor(path: Path, traces: list[Trace], reading: Reading) -> list[Trace]:
    """With one number for each channel. The nth channel of each component belongs to the nth sensor."""
    components = defaultdict(list)
    for trace in traces:
        components[trace.channel].append(trace)
    found: list[Trace] = []
    stations: list[str] = []
    for own in components.values():
        keys, numbers = _sensors(path, own, reading), [trace.number for trace in own]
        places = {key: place for place, key in enumerate(dict.fromkeys(keys), 1)}
        if keys != numbers:
            taken = max((trace.number for trace in found), default=0)
            numbers = [taken + places[key] for key in keys]
            own = [replace(trace, number=number) for trace, number in zip(own, numbers, strict=True)]
        found += own
        stations += [f"{places[key]:02}" for key in keys]
    if len(set(stations)) == 1:
        return found
    return [replace(t, station=name) if t.channel else t for t, name in zip(found, stations, strict=True)]


def _sensors(path: Path, traces: list[Trace], reading: Reading) -> _Keys:
    """The fewest sensors of which none records twice at once. Of equals, the first is the best attested."""
    numbers = [trace.number for trace in traces]
    possible: list[_Keys] = [numbers] if _in_turn(traces, numbers) else []
    if possible and len(set(numbers)) == max(Counter(trace.start_ns for trace in traces).values()):
        return numbers  # The usual spread: that many record at once.
    if all(abs(_gap_ns(a, b)) <= _slack_ns(a) for a, b in pairwise(traces)):
        possible.append([0] * len(traces))  # A node's own fix may wander from trace to trace.
    places = [trace.position for trace in traces]
    for keys in _other_keys(traces, bool(possible)):
        if _in_turn(traces, keys) and len(set(zip(keys, places, strict=True))) == len(set(keys)):
            possible.append(keys)
    if not possible:
        raise UnreadableError("several of its records have one start time; save each with its own time")
    keys = min(possible, key=lambda each: len(set(each)))
    if keys is not numbers and len(set(keys)) > 1 and len(set(places)) == 1 and traces[0].start_ns is None:
        reading.remark(
            path.name,
            "its undated records of one trace each are taken as sensors that began together.",
            "a start time in each trace's header",
        )
    return keys


def _other_keys(traces: list[Trace], numbered: bool) -> Iterator[_Keys]:
    yield [trace.position for trace in traces]
    yield (records := [trace.record for trace in traces])
    # Whole spreads that share a start time have lost their times, and are not more sensors.
    if not numbered and len({trace.number for trace in traces}) > 1 and not _in_turn(traces, records):
        return
    yield list(accumulate((_overlap(a, b) for a, b in pairwise(traces)), initial=0))
    seen: Counter[int | None] = Counter()
    places = []
    for trace in traces:
        seen[trace.start_ns] += 1
        places.append(seen[trace.start_ns])
    if len(set(seen.values())) == 1:
        yield places


def _in_turn(traces: list[Trace], keys: _Keys) -> bool:
    sensors = defaultdict(list)
    for trace, key in sorted(zip(traces, keys, strict=True), key=lambda each: each[0].start_ns or 0):
        sensors[key].append(trace)
    return not any(_overlap(a, b) for own in sensors.values() for a, b in pairwise(own))


def _overlap(earlier: Trace, later: Trace) -> bool:
    return _gap_ns(earlier, later) < -_slack_ns(earlier)


def _gap_ns(earlier: Trace, later: Trace) -> float:
    return (later.start_ns or 0) - (earlier.start_ns or 0) - earlier.count * NS_PER_S / earlier.rate_hz


def _slack_ns(trace: Trace) -> float:
    """The headers count whole seconds."""
    return NS_PER_S * min(1, trace.count / trace.rate_hz / 2)
