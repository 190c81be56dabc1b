"""Adding a recording to a survey, or what another survey has kept for it."""

import json
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from pathlib import Path

from tremord.daemon.fieldwork.agreed import by_station
from tremord.daemon.survey.samples.archive import Archive
from tremord.daemon.survey.survey import Survey
from tremord.daemon.system.durable import replace_text
from tremord.daemon.wire.blocks import check_block
from tremord.drivers.block import Block, Coverage, SampleSource, read_between
from tremord.drivers.text.encoding import read_text
from tremord.dsp.errors import InputError
from tremord.dsp.maths import spans
from tremord.dsp.signal.instrument import Sensor
from tremord.dsp.types import NS_PER_S

_STEP_NS = 3600 * NS_PER_S


def check_recording(source: SampleSource) -> None:
    """Refuse, before anything is written, a recording that the archive cannot hold."""
    for channel in source.coverage():
        for start_ns in (channel.spans_ns[0][0], channel.spans_ns[-1][1] - NS_PER_S):
            for block in source.read(channel.station, channel.channel, start_ns, start_ns + NS_PER_S):
                check_block(block)


def import_recording(archive: Archive, source: SampleSource, progress: Callable[[float], None]) -> int:
    """Add the samples of times that the archive does not have yet, and count them."""
    held = {(each.station, each.channel): each.spans_ns for each in archive.coverage()}
    coverage, added = source.coverage(), 0
    for number, channel in enumerate(coverage):
        key, half_ns = (channel.station, channel.channel), round(NS_PER_S / channel.rate_hz / 2)
        missing = spans.without(channel.spans_ns, held.get(key, ()))
        for start_ns, end_ns in ((start, end) for start, end in missing if end - start > half_ns):
            for from_ns in range(start_ns, end_ns, _STEP_NS):
                span_ns = (from_ns - half_ns, min(from_ns + _STEP_NS, end_ns) - half_ns)
                blocks = read_between(source, channel, *span_ns)
                archive.add(
                    replace(block, samples=block.samples.astype(block.samples.dtype.str[1:]))
                    for block in blocks
                )
                added += sum(len(block.samples) for block in blocks)
        progress((number + 1) / len(coverage))
    archive.repack(everything=True)
    return added


class Unclaimed:
    """A `SampleSource` of what a survey holds from before its first layout's own samples."""

    def __init__(self, survey: Survey) -> None:
        self._archive, counted = survey.archive, survey.counted()
        coverage, first = counted.coverage(), next(iter(survey.layouts()), None)
        before_ns = (spans.ALWAYS[0], first.edges_ns[0] if first else spans.ALWAYS[1])
        self._spans_ns = {
            station: spans.union([*spans.clip(own, before_ns), *counted.strays.earlier_ns.get(station, ())])
            for station, own in (dict.fromkeys(counted.strays.earlier_ns, ()) | by_station(coverage)).items()
        }

    def coverage(self) -> list[Coverage]:
        found = (
            replace(
                each, spans_ns=tuple(spans.shared([each.spans_ns, self._spans_ns.get(each.station, ())], 2))
            )
            for each in self._archive.coverage()
        )
        return [each for each in found if each.spans_ns]

    def read(self, station: str, channel: str, start_ns: int, end_ns: int) -> list[Block]:
        return self._archive.read(station, channel, start_ns, end_ns)


def keep_sensors(folder: Path, known: Mapping[str, Sensor], sensors: Mapping[str, Sensor]) -> None:
    """Add responses to survey.toml, where the user can see them. A survey has one for each station."""
    lines = []
    for name, sensor in sensors.items():
        if known.get(name, sensor) != sensor:
            raise InputError(f"{folder / 'survey.toml'} has another sensor for {name}. Correct it there.")
        if name not in known:
            lines.append(f"\n[analysis.sensors.{json.dumps(name, ensure_ascii=False)}]")
            lines += [f"{key} = {json.dumps(value)}" for key, value in asdict(sensor).items() if value]
    if lines:
        file = folder / "survey.toml"
        replace_text(file, "\n".join([read_text(file, 2**20), *lines, ""]))
