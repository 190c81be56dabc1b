"""The analysis settings. Every one has a default that needs no knowledge of the site."""

from dataclasses import dataclass, field
from typing import Literal

from tremord.dsp.errors import InputError
from tremord.dsp.sensor import Sensor


def _require(condition: bool, message: str) -> None:
    if not condition:
        raise InputError(message)


@dataclass(frozen=True)
class QcSettings:
    """How windows are chosen."""

    sta_s: float = 1.0
    lta_s: float = 30.0
    sta_lta_min: float = 0.2
    sta_lta_max: float = 2.5
    bad_sample_fraction: float = 0.02
    peak_over_rms: float = 4.0
    rms_deviations: float = 2.0
    rail_offset_rms: float = 1000.0

    def __post_init__(self) -> None:
        _require(0.05 <= self.sta_s <= 5, "qc.sta_s must be between 0.05 and 5 s.")
        _require(5 * self.sta_s <= self.lta_s <= 120, "qc.lta_s must be between 5 times qc.sta_s and 120 s.")
        _require(0 <= self.sta_lta_min < 1, "qc.sta_lta_min must be at least 0 and below 1.")
        _require(self.sta_lta_max > 1, "qc.sta_lta_max must be above 1.")
        _require(0 <= self.bad_sample_fraction <= 1, "qc.bad_sample_fraction must be between 0 and 1.")
        _require(self.peak_over_rms > 1, "qc.peak_over_rms must be above 1.")
        _require(self.rms_deviations > 0, "qc.rms_deviations must be above 0.")
        _require(self.rail_offset_rms >= 10, "qc.rail_offset_rms must be at least 10.")


@dataclass(frozen=True)
class HuddleSettings:
    """What a huddle must show to pass."""

    band_hz: tuple[float, float] | None = None
    """The band that must agree. By default, the band in which the ground is louder than the sensors."""
    rolling_s: float = 240.0
    """How much of the newest data a live huddle is judged on."""
    min_coherence: float = 0.95
    max_phase_deg: float = 5.0
    max_gain_error: float = 0.075

    def __post_init__(self) -> None:
        low, high = self.band_hz or (1, 2)
        _require(0 < low < high < 1e6, "The huddle band needs two frequencies above 0 Hz, the lower first.")
        _require(self.rolling_s >= 120, "huddle.rolling_s must be at least 120 s.")
        _require(0 < self.min_coherence < 1, "huddle.min_coherence must be between 0 and 1.")
        _require(0 < self.max_phase_deg < 90, "huddle.max_phase_deg must be between 0 and 90°.")
        _require(0 < self.max_gain_error < 1, "huddle.max_gain_error must be a fraction between 0 and 1.")


@dataclass(frozen=True)
class AnalysisSettings:
    """The `[analysis]` table of survey.toml."""

    smoothing: Literal["parzen", "konno-ohmachi"] = "parzen"
    qc: QcSettings = field(default_factory=QcSettings)
    huddle: HuddleSettings = field(default_factory=HuddleSettings)
    sensors: dict[str, Sensor] = field(default_factory=dict)
    """By station, where they are not all alike."""
    azimuths_deg: dict[str, float] = field(default_factory=dict)
    """By station: where its first horizontal points, if not north."""
