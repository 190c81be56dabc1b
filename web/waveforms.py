"""Samples from the archive, reduced to what a screen can show."""

import math
from collections.abc import Sequence

import numpy as np

from tremord.daemon.results.section import Section
from tremord.daemon.results.stations import Rejection, Station
from tremord.daemon.survey.samples.archive import Coverage, SampleSource
from tremord.dsp.maths import spans
from tremord.dsp.types import NS_PER_S, FloatArray

_FULL_SCALE = 100


class Trace(Section):
    """The lowest and highest sample of each column, in hundredths of `peak` about `centre`."""

    station: str
    channel: str
    newest_ns: int
    centre: float
    peak: float
    low: list[int | None]
    high: list[int | None]
    rejected: list[Rejection]


class Waveforms(Section):
    """One component of every station, on one time axis."""

    component: str
    components: list[str]
    oldest_ns: int | None = None
    newest_ns: int | None = None
    start_ns: int | None = None
    end_ns: int | None = None
    traces: Sequence[Trace] = ()


def waveforms(
    archive: SampleSource,
    stations: Sequence[Station],
    span_s: int,
    columns: int,
    component: str,
    end_ns: int | None = None,
) -> Waveforms:
    """One trace a station, on one time axis that by default ends at the newest sample."""
    coverage = [channel for channel in archive.coverage() if channel.spans_ns]
    components = sorted({channel.channel[-1:].upper() for channel in coverage} - {""}, reverse=True)
    if component not in components and components:
        component = components[0]
    shown = [channel for channel in coverage if not component or channel.channel[-1:].upper() == component]
    if not shown:
        return Waveforms(component=component, components=components)
    recording = {each.id for each in stations if each.live and each.live.state == "recording"}
    leading = [channel for channel in shown if channel.station in recording] or shown
    column_ns = span_s * NS_PER_S // columns
    # Columns lie on an absolute grid, so that a trace scrolls without shimmering.
    newest_ns = _newest_ns([c.spans_ns[-1][1] for c in leading], span_s)
    end_ns = -(-(end_ns or newest_ns) // column_ns) * column_ns
    start_ns = end_ns - columns * column_ns
    # A station whose code has changed is shown once, under the code that it had then.
    present = {each.station for each in shown if spans.touch(each.spans_ns, (start_ns, end_ns))}
    last = {each.station: each for each in sorted(shown, key=lambda each: each.spans_ns[-1][1])}
    shown = [
        each
        for each in shown
        if (
            spans.touch(each.spans_ns, (start_ns, end_ns))
            if each.station in present
            else each is last[each.station]
        )
    ]
    rejections = {station.id: station.recent_rejections for station in stations}
    traces = [
        _trace(
            channel,
            *_extremes(archive, channel.station, channel.channel, start_ns, column_ns, columns),
            [w for w in rejections.get(channel.station, ()) if w.end_ns > start_ns and w.start_ns < end_ns],
        )
        for channel in shown
    ]
    return Waveforms(
        component=component,
        components=components,
        oldest_ns=min(each.spans_ns[0][0] for each in leading),
        newest_ns=newest_ns,
        start_ns=start_ns,
        end_ns=end_ns,
        traces=traces,
    )


def _newest_ns(ends_ns: list[int], span_s: int) -> int:
    """The latest end that most stations are near: one wrong date must not push the rest off screen."""
    middle_ns = sorted(ends_ns)[len(ends_ns) // 2]
    return max(end_ns for end_ns in ends_ns if end_ns - middle_ns <= span_s * NS_PER_S // 2)


def _extremes(
    archive: SampleSource, station: str, channel: str, start_ns: int, column_ns: int, columns: int
) -> tuple[FloatArray, FloatArray]:
    """The lowest and highest sample in each column; NaN where there is none."""
    low, high = np.full(columns, np.nan), np.full(columns, np.nan)
    for block in archive.read(station, channel, start_ns, start_ns + columns * column_ns):
        offsets_ns = block.start_ns - start_ns + np.arange(len(block.samples)) * (NS_PER_S / block.rate_hz)
        column = np.floor(offsets_ns / column_ns).astype(np.int64)
        keep = (column >= 0) & (column < columns) & np.isfinite(block.samples)
        samples = block.samples[keep].astype(np.float64)
        np.fmin.at(low, column[keep], samples)
        np.fmax.at(high, column[keep], samples)
    return low, high


def _trace(channel: Coverage, low: FloatArray, high: FloatArray, rejected: list[Rejection]) -> Trace:
    """As small integers, whatever the digitiser's units."""
    centre = peak = 0.0
    if not np.isnan(low).all():
        centre = float(np.nanmedian(low / 2 + high / 2))
        peak = max(float(np.nanmax(high)) - centre, centre - float(np.nanmin(low)))

    def steps(values: FloatArray) -> list[int | None]:
        scaled = (values - centre) / (peak or 1.0) * _FULL_SCALE
        return [None if math.isnan(value) else round(value) for value in scaled.tolist()]

    return Trace(
        station=channel.station,
        channel=channel.channel,
        newest_ns=channel.spans_ns[-1][1],
        centre=centre,
        peak=peak,
        low=steps(low),
        high=steps(high),
        rejected=rejected,
    )
