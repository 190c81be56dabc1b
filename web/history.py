"""Looking back through a survey: its timeline, and a station's spectrogram."""

from typing import Any

import numpy as np

from tremord.daemon.analysis.record.channels import vertical_codes
from tremord.daemon.results.document import Results
from tremord.daemon.survey.samples.archive import Coverage, SampleSource
from tremord.daemon.survey.survey import Survey
from tremord.dsp.maths import spans
from tremord.dsp.types import NS_PER_S

_COLUMNS, _BANDS, _SAMPLES = 160, 48, 1024
_RANGE_DB = 50
_MOST_SPANS = 300


def history(survey: Survey, results: Results, station: str | None) -> object:
    """As JSON: the whole survey's timeline, and the spectrogram of one station, by default the first."""
    samples = survey.counted(with_doubled=True)
    upright = _upright(samples.coverage())
    if not (stations := _timeline(survey, upright, results)):
        return {"stations": []}
    chosen = next((each for each in stations if each["id"] == station), stations[0])
    start_ns, end_ns = chosen["recorded"][0][0], chosen["recorded"][-1][1]
    picture = _spectrogram(samples, upright[chosen["id"]], start_ns, end_ns)
    return {"stations": stations, "start_ns": start_ns, "end_ns": end_ns, "spectrogram": picture}


def _upright(coverage: list[Coverage]) -> dict[str, list[Coverage]]:
    """Each station's verticals."""
    codes = {name: vertical_codes(coverage, name) for name in sorted({each.station for each in coverage})}
    return {
        name: [c for c in coverage if c.station == name and c.channel in own]
        for name, own in codes.items()
        if own
    }


def _timeline(survey: Survey, upright: dict[str, list[Coverage]], results: Results) -> list[dict[str, Any]]:
    """By station: when it `recorded`, when its `timing` was poor, and the share of windows `rejected`."""
    stations = []
    for name, channels in upright.items():
        own_ns = spans.union(span for each in channels for span in each.spans_ns)
        poor = [
            span
            for span in survey.archive.timing_log(name, *(each.channel for each in channels))
            if span.state in ("holdover", "unsynchronised") and spans.touch(own_ns, span[:2])
        ]
        rejected = [
            row for each in results.layouts if name in each.windows for row in each.windows[name].history
        ]
        recorded = _coarse(own_ns)
        stations.append(
            {
                "id": name,
                "recorded": recorded,
                "timing": _coarse([span[:2] for span in poor]),
                "rejected": rejected,
            }
        )
    return stations


def _coarse(spans_ns: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """With only the longest breaks, where there are more than a screen can show."""
    breaks = sorted(range(1, len(spans_ns)), key=lambda i: spans_ns[i - 1][1] - spans_ns[i][0])[:_MOST_SPANS]
    firsts = [0, *sorted(breaks)][: len(spans_ns)]
    return [
        (spans_ns[a][0], spans_ns[b - 1][1])
        for a, b in zip(firsts, [*firsts[1:], len(spans_ns)], strict=False)
    ]


def _spectrogram(samples: SampleSource, channels: list[Coverage], start_ns: int, end_ns: int) -> object:
    """One window for each column, so a week costs no more than a minute. Levels span 50 dB, from 0 to 99.

    The bands are those of the newest rate. A window at another rate has as many seconds, and so the same
    bins.
    """
    rate_hz = max(channels, key=lambda each: each.spans_ns[-1][1]).rate_hz
    edges = np.unique(np.geomspace(3, 0.45 * _SAMPLES, _BANDS).astype(int))
    power_db = np.full((_COLUMNS, len(edges) - 1), np.nan)
    lasts_ns = round(_SAMPLES / rate_hz * NS_PER_S)
    for column in range(_COLUMNS):
        from_ns = start_ns + (end_ns - start_ns) * (2 * column + 1) // (2 * _COLUMNS) - lasts_ns // 2
        span_ns = (from_ns, from_ns + lasts_ns)
        channel = next((each for each in channels if spans.touch(each.spans_ns, span_ns)), channels[0])
        blocks = samples.read(channel.station, channel.channel, *span_ns)
        values = np.concatenate([[], *(block.between(*span_ns).samples for block in blocks)])
        count = round(_SAMPLES * blocks[0].rate_hz / rate_hz) if blocks else _SAMPLES
        if len(values) >= max(count - 2, 8) and np.isfinite(values).all():
            spectrum = (
                np.abs(np.fft.rfft((values - values.mean()) * np.hanning(len(values)), count) / count) ** 2
            )
            spectrum = np.pad(spectrum, (0, _SAMPLES))
            power_db[column] = 10 * np.log10(np.add.reduceat(spectrum, edges)[:-1] / np.diff(edges) + 1e-300)
    top_db = np.nanquantile(power_db, 0.995) if np.isfinite(power_db).any() else 0
    levels = np.nan_to_num(99 * (1 + (power_db - top_db) / _RANGE_DB)).clip(0, 99).astype(int)
    return {"frequency_hz": (edges * rate_hz / _SAMPLES).tolist(), "levels": levels.tolist()}
