"""A layout's Love curve and ellipticity, from the stations that have three components."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from tremord.daemon.analysis.record.channels import Channels
from tremord.daemon.analysis.record.windows import Window, WindowReader, evenly, whole_windows
from tremord.daemon.analysis.usable import Usable
from tremord.daemon.results.curves import Horizontals
from tremord.drivers.names import match_names
from tremord.drivers.position import Position
from tremord.dsp.dispersion.curve import Curve
from tremord.dsp.dispersion.love import measure as love
from tremord.dsp.finding import Finding
from tremord.dsp.maths import spans
from tremord.dsp.signal import three_component
from tremord.dsp.signal.clock_limits import highest_trusted_hz
from tremord.dsp.signal.instrument import Sensor
from tremord.dsp.signal.three_component import BIN_HZ, Motion
from tremord.dsp.types import NS_PER_S, BoolArray, ComplexArray

_STRETCH_NS = round(three_component.STRETCH_S * NS_PER_S)
_LEAST_STRETCHES, _MOST_STRETCHES = 3, 48
"""Chosen: the fewest that give a useful jackknife; and about an hour, which bounds the cost."""
_LEAST_STATIONS, _MOST_STATIONS = 4, 12
"""Chosen; benchmarks/bench_love.py holds them. The cost grows with the square of the number."""
_ONE_MODE_SIGMA = 0.3
"""Higher modes and the near field move the ellipticity this far from the fundamental mode's, which no
jackknife sees. Calibrated: benchmarks/bench_love.py."""
_LARGEST_ELLIPTICITY_SIGMA = 0.1
"""Chosen: twice the least error that the fit allows itself."""

_Key = tuple[int, tuple[str, ...], tuple[bool, ...]]
"""A stretch's number, the stations, and which of them can be used in it."""


@dataclass
class LoveRecord:
    """Stretches lie on a UTC grid. One that is whole never changes, so it is computed once."""

    stretches: dict[_Key, Motion | None] = field(default_factory=dict)
    _inputs: object = None
    _rayleigh: object = None
    _found: love.Horizontals | None = None

    def gather(
        self,
        reader: WindowReader,
        stations: Mapping[str, Channels],
        usable: Usable,
        sensors: Mapping[str, Sensor],
    ) -> tuple[tuple[str, ...], list[Finding]]:
        """Bring the stretches up to date, and give the stations that are in them."""
        usable_ns = {name: own for name, channels in stations.items() if (own := usable.together(channels))}
        unknown = tuple(
            name
            for name in usable_ns
            if stations[name][1].channel[-1] == "1" and name not in reader.azimuths_deg
        )
        names = tuple(name for name in usable_ns if name not in unknown)
        findings = _findings(unknown, len(names), len(usable_ns))
        if len(names) < _LEAST_STATIONS:
            return (), findings
        count = min(len(names), _MOST_STATIONS)
        names = tuple(names[i * len(names) // count] for i in range(count))
        whole = [whole_windows(usable_ns[name], _STRETCH_NS) for name in names]
        kept, self.stretches = self.stretches, {}
        for index in evenly(spans.shared(whole, _LEAST_STATIONS), _MOST_STRETCHES):
            key = (index, names, tuple(spans.touch(own, (index, index + 1)) for own in whole))
            if key not in kept:
                windows = [
                    reader.read(stations[name], index, _STRETCH_NS) if covered else None
                    for name, covered in zip(names, key[2], strict=True)
                ]
                kept[key] = _summarise(windows, list(match_names(names, sensors).values()))
            self.stretches[key] = kept[key]
        return names, findings

    def measure(self, places: Sequence[Position], rayleigh: Curve, final: bool) -> love.Horizontals | None:
        """Of the stations that were gathered. Unless `final`, it stands until there is another stretch."""
        rows = [(each.x_m, each.y_m) for each in places]
        inputs = (list(self.stretches), rows, rayleigh.valid.any())
        curve = (rayleigh.velocity_m_s.tobytes(), rayleigh.reason.tolist())
        if inputs != self._inputs or (final and curve != self._rayleigh):
            stretches = [each for each in self.stretches.values() if each]
            enough = len(stretches) >= _LEAST_STRETCHES
            self._found = love.measure_horizontals(stretches, np.array(rows), rayleigh) if enough else None
            self._inputs, self._rayleigh = inputs, curve
        return self._found


def _summarise(windows: Sequence[Window | None], sensors: Sequence[Sensor]) -> Motion | None:
    """Unlike sensors are corrected only if all are known."""
    spectra: ComplexArray = np.zeros((len(windows), 3, three_component.WINDOWS, len(BIN_HZ)), np.complex64)
    for row, window in _sound(windows).items():
        up, first, second = (
            three_component.window_spectra(each.samples, each.rate_hz, each.late_s) for each in window.traces
        )
        spectra[row] = up, *window.turned(first, second)
        if len(sensors) == len(windows):
            spectra[row] *= np.exp(-1j * np.angle(sensors[row].response(BIN_HZ)))
    if not spectra.any():
        return None
    motion, timely = three_component.summarise_motion(spectra), _timely(windows)
    return Motion(motion.cross * timely[:, :, None, :, None], motion.power * timely[:, None])


def _sound(windows: Sequence[Window | None]) -> dict[int, Window]:
    """By row. `Usable` has judged the verticals, and nothing before this the horizontals."""
    whole = {row: window for row, window in enumerate(windows) if window and window.is_sound}
    if not whole:
        return {}
    horizontals = [(each.samples, each.rate_hz) for window in whole.values() for each in window.traces[1:]]
    spoiled = three_component.spoiled_channels(horizontals).reshape(-1, 2)
    return {row: whole[row] for row, own in zip(whole, spoiled, strict=True) if not own.any()}


def _timely(windows: Sequence[Window | None]) -> BoolArray:
    """By frequency, station and station: whether their clocks are good enough, as for the verticals."""
    error_s = np.array([each.error_s if each else 0 for each in windows])
    clocks = [each and each.clock for each in windows]
    same = np.array([[a is not None and a == b for b in clocks] for a in clocks]) | np.eye(
        len(clocks), dtype=bool
    )
    highest_hz = highest_trusted_hz(np.where(same, 0, error_s[:, None] + error_s))
    return three_component.FREQUENCY_HZ[:, None, None] <= highest_hz


def _findings(unknown: tuple[str, ...], usable: int, with_horizontals: int) -> list[Finding]:
    if unknown:
        message = (
            f"The horizontals of {', '.join(unknown)} point an unknown way, so they are left out of the Love "
            "curve. Give their azimuths with --sensors, or under [analysis.azimuths_deg] in survey.toml."
        )
        return [Finding("azimuth", "info", unknown, message)]
    if usable < _LEAST_STATIONS and with_horizontals:
        message = (
            f"A Love curve needs both horizontals at {_LEAST_STATIONS} sound stations, and there are "
            f"{usable}."
        )
        return [Finding("no_horizontals", "info", (), message)]
    return []


def horizontals_section(found: love.Horizontals) -> Horizontals:
    sure = found.ellipticity_sigma < _LARGEST_ELLIPTICITY_SIGMA
    sigma = np.hypot(found.ellipticity_sigma, _ONE_MODE_SIGMA)
    return Horizontals(
        frequency_hz=found.love.frequency_hz,
        rayleigh_share=found.rayleigh_share,
        ellipticity=np.where(sure, found.ellipticity, np.nan),
        ellipticity_sigma=np.where(sure, sigma * found.ellipticity, np.nan),
        transverse_fk_m_s=found.transverse_m_s,
        radial_fk_m_s=found.radial_m_s,
    )
