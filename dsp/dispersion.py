"""Every estimator on one layout's coherencies."""

from dataclasses import dataclass

from tremord.dsp.array import ArrayData
from tremord.dsp.combined import combine_methods
from tremord.dsp.curve import Curve
from tremord.dsp.espac import espac
from tremord.dsp.spac import RingCoherency, ring_coherencies, spac
from tremord.dsp.validity import Yardstick, judge_wavefield
from tremord.dsp.wavefield import fit_wavefield


@dataclass(frozen=True)
class Dispersion:
    curves: dict[str, Curve]
    """By method, `combined` first."""
    rings: list[RingCoherency]
    yardstick: Yardstick


def measure_dispersion(data: ArrayData) -> Dispersion:
    yardstick = judge_wavefield(data, fit_wavefield(data))
    rings = ring_coherencies(data)
    methods = {"spac": spac(yardstick, rings), "espac": espac(yardstick, rings)}
    combined = combine_methods(yardstick, list(methods.values()))
    return Dispersion({"combined": combined, **methods, "wavefield": yardstick.curve}, rings, yardstick)
