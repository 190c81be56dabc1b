"""What can be wrong with a simulated sensor. Each fault touches all of a station's channels."""

import math
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Fault:
    """Lasts from `start_s` to `end_s`, in seconds from the start of the simulation by the station's clock."""

    start_s: float = -math.inf
    end_s: float = math.inf


@dataclass(frozen=True)
class Polarity(Fault):
    """The leads are swapped."""


@dataclass(frozen=True)
class Gain(Fault):
    """Ground motion is multiplied. A factor of 0 is an unplugged sensor: only electronic noise is left."""

    factor: float


@dataclass(frozen=True)
class Response(Fault):
    """A geophone in place of the flat sensor. Of two at once, the later in the list holds."""

    corner_hz: float
    damping: float = 0.7


@dataclass(frozen=True)
class ClockOffset(Fault):
    """The clock reads ahead of UTC by `offset_s`, so waves seem to arrive that much late."""

    offset_s: float


@dataclass(frozen=True)
class Dead(Fault):
    """Every sample is zero."""


@dataclass(frozen=True)
class Clipped(Fault):
    """Samples are limited to `level` times the vertical signal's RMS."""

    level: float = 1.0


@dataclass(frozen=True)
class Railed(Fault):
    """The mass is against its stop: a large offset with only electronic noise on it."""

    offset_counts: int = 6_000_000


@dataclass(frozen=True)
class Incoherent(Fault):
    """A share of the signal's power is replaced by noise of the same spectrum, as with poor coupling."""

    share: float = 1.0


@dataclass(frozen=True)
class Gap(Fault):
    """No samples are recorded."""


@dataclass(frozen=True)
class Turned(Fault):
    """The sensor's north points this far clockwise of north."""

    azimuth_deg: float


@dataclass(frozen=True)
class SwappedHorizontals(Fault):
    """North and east are on each other's channel."""


@dataclass(frozen=True)
class Busy(Fault):
    """People walk by this often, for the whole simulation."""

    footsteps_per_min: float = 6.0
