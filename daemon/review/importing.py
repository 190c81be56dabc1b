"""A recording into a survey, as the layouts of its day."""

from collections.abc import Callable, Mapping, Sequence

from tremord.daemon.fieldwork.layout import Layout
from tremord.daemon.review.recording import Files
from tremord.daemon.survey import importing
from tremord.daemon.survey.layouts import place_recording, recording_span_ns
from tremord.daemon.survey.survey import Survey
from tremord.drivers.understood import Understood
from tremord.dsp.signal.instrument import Sensor


def import_day(
    survey: Survey,
    files: Files,
    layouts: Sequence[Layout],
    understood: Sequence[Understood],
    sensors: Mapping[str, Sensor],
    name: str | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> tuple[list[Layout], int]:
    """The survey's layouts that took it, and how many samples were new. Those of the carries are kept too."""
    importing.keep_sensors(survey.path, survey.settings.analysis.sensors, sensors)
    survey.note_turned(files.recording.turned_deg)
    survey.mend_damaged()
    placed: list[Layout] = []
    with survey.transaction():
        for number, layout in enumerate(layouts, 1):
            found = layout.start_ns is not None
            span_ns = layout.edges_ns if found else recording_span_ns(files.source) or (0, 0)
            own = f"{name} {number}" if name and len(layouts) > 1 else name
            placed.append(
                place_recording(survey, layout, span_ns, own, guessed=found and not layout.positions)
            )
        survey.note_understood(understood)
    return placed, importing.import_recording(survey.archive, files.source, progress)
