"""What the miniSEED records on the wire and in the day files have in common."""

import json
from collections.abc import Iterator, Mapping

import numpy as np
from pymseed import DataEncoding, MS3Record

from tremord.drivers.block import Timing, TimingState
from tremord.dsp.types import Samples

_ENCODINGS = {"i": DataEncoding.INT32, "f": DataEncoding.FLOAT32, "d": DataEncoding.FLOAT64}
_QUALITY_PERCENT: dict[TimingState, int] = {"locked": 100, "holdover": 60, "unsynchronised": 0}
_FLAGS = {"unsynchronised": 2, "locked": 4}


def sample_type(samples: Samples) -> str:
    """libmseed's letter. NumPy's own is `l` for int32 on Windows."""
    return "i" if samples.dtype.kind == "i" else "f" if samples.dtype.itemsize == 4 else "d"


def packed(record: MS3Record, samples: Samples) -> Iterator[bytes]:
    kind = sample_type(samples)
    return record.generate(np.ascontiguousarray(samples, samples.dtype.newbyteorder("=")).view(kind), kind)


def new_record(most_bytes: int, samples: Samples, timing: Timing, extra: Mapping[str, object]) -> MS3Record:
    """With an encoding that holds the samples exactly, and the timing state in miniSEED's own terms."""
    encoding = DataEncoding.STEIM2 if _fits_steim2(samples) else _ENCODINGS[sample_type(samples)]
    record = MS3Record(most_bytes, encoding)
    record.flags = _FLAGS.get(timing.state, 0)
    if timing.state in _QUALITY_PERCENT:
        extra = {**extra, "FDSN": {"Time": {"Quality": _QUALITY_PERCENT[timing.state]}}}
    if extra:
        record.extra = json.dumps(extra)
    return record


def timing_state(record: MS3Record) -> TimingState:
    """What `new_record` was given."""
    quality = json.loads(record.extra or "{}").get("FDSN", {}).get("Time", {}).get("Quality")
    return next((state for state, percent in _QUALITY_PERCENT.items() if percent == quality), "unknown")


def _fits_steim2(samples: Samples) -> bool:
    """Whether these are integers whose every step fits its 30 bits."""
    if samples.dtype.kind != "i":
        return False
    return int(np.abs(np.subtract(samples[1:], samples[:-1], dtype=np.int64)).max(initial=0)) < 2**29
