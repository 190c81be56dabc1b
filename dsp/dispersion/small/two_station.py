"""Two-station SPAC: one pair's coherency is a·J0(kr) only if the waves come from all around (Aki, 1957).

One plane wave from an angle θ to the pair gives exp(ikr·cos θ) instead. So the curve must show that it is a
J0: no imaginary part, and a first trough of the right depth. The tests and their numbers are this project's
own; benchmarks/bench_hard_arrays.py holds them.
"""

import numpy as np

from tremord.dsp.dispersion.curve import Reasons, Rule, first_reasons
from tremord.dsp.dispersion.wavefield_fit import WavefieldFit
from tremord.dsp.maths.bands import neighbourhood_mean
from tremord.dsp.maths.bessel import j0
from tremord.dsp.signal.array_data import ArrayData
from tremord.dsp.signal.ladder import POINTS_PER_OCTAVE
from tremord.dsp.types import FloatArray

_KR = np.linspace(0.02, 3.83, 200)
"""J0's first branch, down to its trough."""
_MOST_KR = 3.4
"""Beyond it J0 is too flat to invert."""
_LEAST_PLATEAU, _LEAST_AVERAGES = 0.7, 64
"""Of the coherency of long waves; and the averages at which chance no longer lifts it."""
_TROUGH = (-0.52, -0.25)
"""Over the plateau. Even waves give −0.40; a second harmonic that moves k by 15 % takes it about this far."""
_MOST_IMAGINARY = 0.12
"""Over the plateau. Waves with a mean direction of length m along the pair give up to 1.16·m."""
_LEAST_DOUBT, _DOUBT_PER_NOISE = 0.003, 0.5
"""σ of a is the first plus the second times 1 − a."""
_UNEVEN_SIGMA = 0.02
"""Of ln k: an allowance for the unevenness that passes these tests."""


def refit(data: ArrayData, fit: WavefieldFit) -> tuple[WavefieldFit, Reasons, FloatArray]:
    """Invert Re γ = a·J0(kr) from its plateau, which gives a, down to its first trough.

    Scattering and faster modes both make the trough shallow, so past J0's zero a is taken to change as (kr)²
    to what the trough implies. Before the zero they pull opposite ways, and a is left as it is. Half of that
    change is its doubt throughout. Also gives the reasons against each frequency, and the σ of
    ln k that time will not mend.
    """
    known = data.usable[:, 0] & ~data.toned & ~data.excluded
    coherency, rows = data.coherency[:, 0], np.arange(len(known))
    smooth, imaginary = (
        known * neighbourhood_mean(np.where(known, part, np.nan), 1)
        for part in (coherency.real, coherency.imag)
    )
    top = int(np.argmax(smooth * (data.coherencies.averages[:, 0] >= _LEAST_AVERAGES)))
    share, crossed = smooth[top], np.flatnonzero((rows > top) & (smooth < 0))
    everywhere, none = np.ones(len(rows), bool), np.zeros(len(rows))
    if share < _LEAST_PLATEAU:
        return fit, first_reasons([(everywhere, "poor_fit")]), none
    if not len(crossed):
        rules: list[Rule] = [(smooth > _LEAST_PLATEAU, "wavelength_too_long"), (everywhere, "poor_fit")]
        return fit, first_reasons(rules), none
    trough = crossed[0] + int(np.argmin(smooth[crossed[0] :][:POINTS_PER_OCTAVE]))
    branch, depth = known & (rows > top) & (rows < trough), smooth[trough] / share
    change = share * (np.clip(depth, *_TROUGH) / j0(_KR[-1]) - 1) * (_KR / _KR[-1]) ** 2
    table = (share + change * (j0(_KR) < 0)) * j0(_KR)
    kr = np.interp(-coherency.real, -np.minimum.accumulate(table), _KR)
    slope = np.minimum(kr * np.interp(kr, _KR, np.gradient(table, _KR)), -1e-6)
    doubt = np.hypot(_LEAST_DOUBT + _DOUBT_PER_NOISE * (1 - share), np.interp(kr, _KR, change) / 2)
    branch &= kr < _MOST_KR
    solved = fit.solved(
        branch,
        wavenumber_rad_m=kr[branch] / data.geometry.distance_m[0],
        gradient=1 / slope[branch, None],
        sigma=0.0,
        share=share,
        share_gradient=0.0,
        excess_misfit=0.0,
        unevenness=0.0,
    )
    sideways = np.abs(neighbourhood_mean(imaginary, 2)[top:trough]).max() > _MOST_IMAGINARY * share
    uneven = sideways or not _TROUGH[0] < depth < _TROUGH[1]
    rules = [
        (rows <= top, "wavelength_too_long"),
        (~branch, "aliased"),
        (everywhere & uneven, "from_the_side"),
    ]
    return solved, first_reasons(rules), np.hypot(doubt * j0(kr) / slope, _UNEVEN_SIGMA)
