"""An array's dispersion from its coherencies and positions, and that part of the results document."""

from collections.abc import Mapping

import numpy as np

from tremord.daemon.analysis.document import Json, numbers
from tremord.drivers.positions import Position
from tremord.dsp.array import LEAST_STATIONS, ArrayData
from tremord.dsp.coherency import Coherencies
from tremord.dsp.curve import Curve
from tremord.dsp.dispersion import Dispersion, measure_dispersion
from tremord.dsp.finding import Finding
from tremord.dsp.geometry import Geometry

_TAPE_ERROR_M, _TAPE_ERROR_PER_M = 0.01, 0.001


def measure_array(
    coherencies: Coherencies, positions: Mapping[str, Position]
) -> tuple[Dispersion | None, list[Finding]]:
    """The curves of the stations that have a position, once there are enough of them."""
    findings = [_unplaced(station) for station in coherencies.stations if station not in positions]
    placed = coherencies.only(list(positions))
    if len(placed.stations) < LEAST_STATIONS:
        message = (
            f"A dispersion curve needs at least {LEAST_STATIONS} stations with a position, and "
            f"{len(placed.stations)} {'is' if len(placed.stations) == 1 else 'are'} recording."
        )
        return None, [*findings, Finding("too_few_stations", "warning", (), message)]
    positions_m = np.array([(positions[station].x_m, positions[station].y_m) for station in placed.stations])
    geometry = Geometry(positions_m - positions_m.mean(axis=0))
    error_m = np.full(len(positions_m), _TAPE_ERROR_M + _TAPE_ERROR_PER_M * geometry.distance_m.max())
    return measure_dispersion(ArrayData(placed, geometry, error_m)), findings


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
        }
        for frequency_hz, velocity_m_s, sigma_m_s, reason in zip(
            *map(numbers, columns), curve.reason.tolist(), strict=True
        )
    ]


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
