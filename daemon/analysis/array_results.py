"""An array's dispersion from its coherencies and positions, and that part of the results document."""

from collections.abc import Mapping, Sequence

import numpy as np

from tremord.daemon.analysis.array_findings import tone_findings
from tremord.daemon.analysis.document import Json, numbers
from tremord.daemon.exclusion import Exclusion
from tremord.drivers.positions import Position
from tremord.dsp.array import LEAST_STATIONS, ArrayData
from tremord.dsp.coherency import Coherencies
from tremord.dsp.curve import Curve
from tremord.dsp.dispersion import Dispersion, measure_dispersion
from tremord.dsp.finding import Finding
from tremord.dsp.geometry import Geometry
from tremord.dsp.ladder import POINTS_PER_OCTAVE
from tremord.dsp.response import array_limits

_TAPE_ERROR_M, _TAPE_ERROR_PER_M = 0.01, 0.001


def measure_array(
    coherencies: Coherencies, positions: Mapping[str, Position], exclusions: Sequence[Exclusion] = ()
) -> tuple[Dispersion | None, list[Finding]]:
    """The curves of the stations that have a position, once there are enough of them."""
    left_out = {each.station for each in exclusions if not each.span_ns}
    wanted = [station for station in coherencies.stations if station not in left_out]
    placed = coherencies.only([station for station in wanted if station in positions])
    findings = [_unplaced(station) for station in wanted if station not in positions]
    findings += tone_findings(placed.tones, len(placed.stations))
    if len(placed.stations) < LEAST_STATIONS:
        message = (
            f"A dispersion curve needs at least {LEAST_STATIONS} stations with a position, and "
            f"{len(placed.stations)} {'is' if len(placed.stations) == 1 else 'are'} recording."
        )
        return None, [*findings, Finding("too_few_stations", "warning", (), message)]
    positions_m = np.array([(positions[station].x_m, positions[station].y_m) for station in placed.stations])
    geometry = Geometry(positions_m - positions_m.mean(axis=0))
    error_m = np.full(len(positions_m), _TAPE_ERROR_M + _TAPE_ERROR_PER_M * geometry.distance_m.max())
    bands_hz = tuple(each.band_hz for each in exclusions if each.band_hz)
    return measure_dispersion(ArrayData(placed, geometry, error_m, bands_hz)), findings


def _unplaced(station: str) -> Finding:
    message = f"{station} has no position in this layout, so it is left out of the curve. Give it one."
    return Finding("no_position", "error", (station,), message)


def curve_section(curve: Curve) -> list[Json]:
    columns = (curve.frequency_hz, curve.velocity_m_s, curve.sigma * curve.velocity_m_s)
    return [
        {
            "frequency_hz": frequency_hz,
            "velocity_m_s": velocity_m_s,
            "sigma_m_s": sigma_m_s,
            "valid": not reason,
            "reason": reason or None,
            "higher_mode": higher_mode,
        }
        for frequency_hz, velocity_m_s, sigma_m_s, reason, higher_mode in zip(
            *map(numbers, columns), curve.reason.tolist(), curve.higher_mode.tolist(), strict=True
        )
    ]


def array_section(dispersion: Dispersion) -> Json:
    """What the geometry can resolve, and what the wavefield is like."""
    data, directions = dispersion.yardstick.data, dispersion.directions
    limits, known = array_limits(data.geometry.positions_m), np.isfinite(directions.noise_ratio)
    by_frequency = {key: numbers(values) for key, values in vars(directions).items()}
    # The noise that matters is that of the longest waves.
    lowest = np.flatnonzero(known)[:POINTS_PER_OCTAVE]
    return {
        "stations": list(data.coherencies.stations),
        "shortest_m": float(data.geometry.distance_m.min()),
        "longest_m": float(data.geometry.distance_m.max()),
        "kmin_rad_m": numbers(limits.kmin_rad_m),
        "kmax_rad_m": limits.kmax_rad_m,
        "noise_ratio": float(np.median(directions.noise_ratio[lowest])) if known.any() else None,
        "longest_wavelength_m": float(np.median(directions.longest_wavelength_m[lowest]))
        if known.any()
        else None,
        "one_sidedness": float(np.median(directions.one_sidedness[known])) if known.any() else None,
        "wavefield": {"frequency_hz": numbers(data.frequency_hz), **by_frequency},
    }


def rings_section(dispersion: Dispersion) -> list[Json]:
    """`fitted` is what the combined curve predicts, where that is valid."""
    combined, share = dispersion.curves["combined"], dispersion.yardstick.fit.share
    wavenumber_rad_m = np.where(combined.valid, combined.wavenumber_rad_m, np.nan)
    return [
        {
            "radius_m": each.ring.radius_m,
            "inner_m": float(each.ring.distance_m.min()),
            "outer_m": float(each.ring.distance_m.max()),
            "pairs": len(each.ring.pairs),
            "frequency_hz": numbers(combined.frequency_hz),
            "coherency": numbers(each.coherency),
            "sigma": numbers(each.sigma),
            "fitted": numbers(share * each.expected(wavenumber_rad_m)),
        }
        for each in dispersion.rings
    ]
