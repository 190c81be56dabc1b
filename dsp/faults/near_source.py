"""A strong source inside the array: its waves are shared by all stations, and fade across them."""

from dataclasses import dataclass

import numpy as np

from tremord.dsp.maths.bands import lasting, running_median, span_hz
from tremord.dsp.maths.statistics import median
from tremord.dsp.signal.coherency import Coherencies

_LEAST_EXCESS_DB = 3.5
"""Chosen: 1.5 times the amplitude. Surface waves fade as 1/√r, so the station is under half as far away."""
_LOUD_DB = 2.5
"""Chosen: a third more amplitude, which is several times the scatter in gain that a huddle passes."""
_LEAST_GAIN_DB = -1.5
"""Chosen. A station that is mostly quieter than this is rather the furthest from a road, whose short waves
die out across the array. Its long waves are then no excess."""
_LEAST_COHERENCE = 0.75
"""Chosen. A station's own noise is loud too, but the others do not share it."""
_LEAST_AVERAGES = 16
"""Chosen. A power from n averages scatters by 4.3 / √n dB: here, a third of the least excess."""


@dataclass(frozen=True)
class NearSource:
    """The station nearest to a source, the band that the source owns, and the greatest excess in it."""

    station: str
    band_hz: tuple[float, float]
    excess_db: float


def find_near_source(coherencies: Coherencies) -> NearSource | None:
    """The station that is louder than the rest over a lasting band in which they hear the same; or None.

    A station's excess is its level in dB, less the median over stations, less its own median of that over
    frequency. Its coherence is the median of its row of the matrix, its own 1 included. Of several stations,
    the one with the largest summed excess is taken. A source that fills over half of the grid looks like a
    gain, and is missed.
    """
    known = np.isfinite(coherencies.power).all(axis=1) & (coherencies.averages.min(axis=1) >= _LEAST_AVERAGES)
    if not known.any():
        return None
    level_db = 10 * np.log10(np.where(known[:, None], coherencies.power, np.nan))
    level_db -= median(level_db)[:, None]
    # A gain is the same at all frequencies, and a source is not.
    level_db = running_median(level_db - np.maximum(median(level_db.T), _LEAST_GAIN_DB))
    shared = median(np.abs(coherencies.matrix())) > _LEAST_COHERENCE
    loud = [lasting(each > _LEAST_EXCESS_DB, own) for each, own in zip(level_db.T, shared.T, strict=True)]
    station = int(np.argmax([each[where].sum() for each, where in zip(level_db.T, loud, strict=True)]))
    band = loud[station]
    if not band.any():
        return None
    band_hz = span_hz(coherencies.frequency_hz, band)
    return NearSource(coherencies.stations[station], band_hz, float(level_db[band, station].max()))


def loud_stations(coherencies: Coherencies) -> dict[str, float]:
    """Those that are typically `_LOUD_DB` above the stations' median, and by how much.

    Alone it may be a gain. With a wavefield that is bent at that station, it is a source of all frequencies.
    """
    level_db = 10 * np.log10(coherencies.power)
    excess_db = median((level_db - median(level_db)[:, None]).T).tolist()
    return {name: own for name, own in zip(coherencies.stations, excess_db, strict=True) if own > _LOUD_DB}
