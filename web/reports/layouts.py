"""A layout as the reports need it: its results, and what the survey holds of it besides."""

from collections.abc import Mapping

import numpy as np

from tremord.daemon.analysis.record.channels import in_use, verticals
from tremord.daemon.results.document import LayoutResults
from tremord.daemon.survey.survey import Survey
from tremord.dsp.maths import spans
from tremord.dsp.maths.spans import Span
from tremord.dsp.types import NS_PER_S
from tremord.web.waveforms import Waveforms, waveforms

_TRACE_S = 120


class ReportedLayout(LayoutResults):
    span_ns: Span
    """From its first sample to its last."""
    radius_m: float
    details: Mapping[str, str]
    timing_states: list[str]
    files: list[str]
    traces: Waveforms
    photos: list[tuple[str, bytes]]
    """Each caption, and the JPEG."""


def reported(survey: Survey, layout: LayoutResults) -> ReportedLayout:
    edges_ns = (layout.start_ns or spans.ALWAYS[0], layout.end_ns or spans.ALWAYS[1])
    samples = survey.counted(with_doubled=True)
    channels = verticals(in_use(samples.coverage(), edges_ns)).values()
    recorded = spans.union(span for each in channels for span in spans.clip(each.spans_ns, edges_ns))
    span_ns = (recorded[0][0], recorded[-1][1])
    logs = (survey.archive.timing_log(each.station, each.channel) for each in channels)
    points = np.array([complex(at.x_m, at.y_m) for at in layout.positions.values()] or [0])
    shown_ns = min(span_ns[1], (span_ns[0] + span_ns[1]) // 2 + _TRACE_S * NS_PER_S // 2)
    return ReportedLayout(
        **vars(layout),
        span_ns=span_ns,
        radius_m=float(np.abs(points - points.mean()).max()),
        details=survey.detail(f"layout {layout.id}", {}),
        timing_states=sorted(
            {each.state for log in logs for each in log if spans.touch([each[:2]], span_ns)}
        ),
        files=survey.archive.files.paths(*span_ns),
        traces=waveforms(samples, [], _TRACE_S, 700, "Z", shown_ns),
        photos=[
            (photo.caption, survey.photos.jpeg(photo.id) or b"")
            for photo in survey.photos.all()
            if photo.layout == layout.id
        ],
    )
