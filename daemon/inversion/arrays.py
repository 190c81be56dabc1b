"""The layouts' coherencies and H/V as targets, on one grid of frequencies."""

from collections.abc import Sequence

import numpy as np

from tremord.daemon.results.curves import Pairs, curve_of
from tremord.daemon.results.document import LayoutResults
from tremord.dsp.arrays.pairs import Geometry
from tremord.dsp.errors import InputError
from tremord.dsp.inversion.grid import Grid
from tremord.dsp.inversion.pairs import Measured, reduce_pairs, reduce_rings
from tremord.dsp.inversion.targets import CoherencyTarget, Group, HvTarget, Points
from tremord.dsp.maths.statistics import MAD_TO_SIGMA
from tremord.dsp.reasons import NOT_THE_GROUNDS
from tremord.dsp.types import BoolArray, FloatArray

_MOST_FREQUENCIES = 28
"""Chosen: closer frequencies share their errors, and only cost time."""
_BELOW, _ABOVE, _HV_BELOW = 1.3, 2.6, 1.5
"""Chosen: coherencies still tell of the ground this far beyond the last valid points, and H/V further
down."""
SOURCES_M, _SOURCES_PER_APERTURE = 110.0, 1.8
"""Chosen: where the sources are first thought to be. The search moves them."""
_WAVELENGTH_PER_APERTURE = 6.0
"""Chosen: longer waves lose under a quarter of their coherency across an array, and near sources do as
much."""
_BLUR = 0.04
"""Chosen: about the step between the velocities that are scouted."""
_HV_SIGMA = 0.15
"""Chosen: how well ln H/V follows the model at one frequency."""
_MOST_RINGS = 8
_SPOILED = (*NOT_THE_GROUNDS, "too_few_windows")


def has_coherencies(layout: LayoutResults) -> bool:
    """Without a valid point, nothing says that they are those of surface waves."""
    return bool(layout.pairs or layout.rings) and any(
        each.valid for each in layout.curves.get("combined", ())
    )


def reach_m(layouts: Sequence[LayoutResults]) -> float:
    """The longest wavelength that their size lets them tell from a near source's field."""
    return _WAVELENGTH_PER_APERTURE * max(map(_aperture_m, layouts), default=np.inf)


def scale_error(layouts: Sequence[LayoutResults]) -> float:
    """That of the layout whose positions are worst."""
    return max((each.pairs.scale_error for each in layouts if each.pairs), default=0.0)


def array_groups(layouts: Sequence[LayoutResults], curve: Points, with_hv: bool) -> tuple[Group, Group]:
    """What is fitted; and as its guide, the coherencies at every other frequency, blurred."""
    if not layouts:
        raise InputError(
            "There are no coherencies to fit: they need a recording of an array, with positions."
        )
    curves = [curve_of(each.curves["combined"]) for each in layouts]
    valid_hz = np.concatenate([each.frequency_hz[each.valid] for each in curves])
    with_hv, low_hz = with_hv and any(each.hv for each in layouts), valid_hz.min() / _BELOW
    # All layouts' frequencies are from one series, twelve to the octave.
    all_hz = np.unique(np.concatenate([each.frequency_hz for each in curves]))
    all_hz = all_hz[(all_hz >= low_hz / _HV_BELOW**with_hv) & (all_hz <= valid_hz.max() * _ABOVE)]
    all_hz = all_hz[all_hz <= max(valid_hz.max(), *(_highest_hz(each) for each in layouts))]
    frequency_hz = all_hz[:: -(-len(all_hz) // _MOST_FREQUENCIES)]
    distance_m = max(SOURCES_M, _SOURCES_PER_APERTURE * max(map(_aperture_m, layouts)))

    def group(some_hz: FloatArray, blur: float, hv: HvTarget | None) -> Group:
        grid = Grid(some_hz, curve.at(some_hz).values, distance_m)
        targets = [target for each in layouts if (target := _target(each, grid, low_hz, blur)).rows.any()]
        if not targets:
            raise InputError("Too few pairs of stations share a signal for their coherencies to be fitted.")
        return Group(grid, targets, hv)

    hv = _hv(layouts, frequency_hz) if with_hv else None
    return group(frequency_hz, 0, hv), group(frequency_hz[::-2][::-1], _BLUR, None)


def _aperture_m(layout: LayoutResults) -> float:
    if layout.pairs:
        return float(_geometry(layout.pairs).distance_m.max())
    return max(ring.outer_m for ring in layout.rings)


def _highest_hz(layout: LayoutResults) -> float:
    return float(layout.pairs.frequency_hz.max(initial=0)) if layout.pairs else 0.0


def _geometry(pairs: Pairs) -> Geometry:
    return Geometry(np.column_stack([pairs.x_m, pairs.y_m]))


def _target(layout: LayoutResults, grid: Grid, low_hz: float, blur: float) -> CoherencyTarget:
    if not (pairs := layout.pairs):
        return CoherencyTarget(*_of_rings(layout, grid), layout.id)
    curve, kept = curve_of(layout.curves["combined"]), pairs.frequency_hz >= low_hz
    velocity_m_s = np.where(curve.valid, curve.velocity_m_s, np.nan)
    measured = Measured(
        _geometry(pairs),
        pairs.frequency_hz[kept],
        (pairs.real + 1j * pairs.imaginary)[kept],
        pairs.averages[kept],
        velocity_m_s[_nearest(curve.frequency_hz, pairs.frequency_hz[kept])],
    )
    return CoherencyTarget(*reduce_pairs(measured, grid, blur), layout.id)


def _of_rings(layout: LayoutResults, grid: Grid) -> tuple[FloatArray, FloatArray, BoolArray]:
    """Between the layout's first valid point and its last."""
    rings, curve = (
        sorted(layout.rings, key=lambda ring: -ring.pairs)[:_MOST_RINGS],
        curve_of(layout.curves["combined"]),
    )
    valid_hz, at = curve.frequency_hz[curve.valid], _nearest(rings[0].frequency_hz, grid.frequency_hz)
    coherency, sigma = np.array([(ring.coherency[at], ring.sigma[at]) for ring in rings]).transpose(1, 2, 0)
    outside = (grid.frequency_hz < valid_hz.min()) | (grid.frequency_hz > valid_hz.max())
    coherency[outside | np.isin(curve.reason[_nearest(curve.frequency_hz, grid.frequency_hz)], _SPOILED)] = (
        np.nan
    )
    return reduce_rings(np.array([ring.radius_m for ring in rings]), coherency, sigma, grid)


def _nearest(known_hz: FloatArray, wanted_hz: FloatArray) -> np.ndarray:
    return np.abs(known_hz - wanted_hz[:, None]).argmin(axis=1)


def _hv(layouts: Sequence[LayoutResults], frequency_hz: FloatArray) -> HvTarget | None:
    """The median of all stations, where all have a curve. Their scatter widens the error."""
    curves = [each for layout in layouts for each in layout.hv.values()]
    x = np.log(frequency_hz)
    with np.errstate(all="ignore"):
        logs = np.array(
            [np.interp(x, np.log(each.frequency_hz), np.log(each.ratio), np.nan, np.nan) for each in curves]
        )
    rows = np.isfinite(logs).all(axis=0)
    if rows.sum() < 3:
        return None
    middle = np.median(logs[:, rows], axis=0)
    sigma = np.hypot(_HV_SIGMA, MAD_TO_SIGMA * np.median(np.abs(logs[:, rows] - middle), axis=0))
    return HvTarget(Points(frequency_hz[rows], np.exp(middle), sigma), rows)
